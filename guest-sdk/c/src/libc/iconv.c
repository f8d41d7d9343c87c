/* The linker sends iconv here. WASI's writes "*" for what the target lacks, where Linux's fails. */

#include <errno.h>
#include <iconv.h>
#include <locale.h>
#include <stdlib.h>

size_t __real_iconv(iconv_t, char **, size_t *, char **, size_t *);

/* Only its count tells of a stand-in, so it gets one character at a time. */
static size_t convert(iconv_t converter, char **in, size_t *in_left, char **out, size_t *out_left) {
    for (size_t offered = 1; *in_left;) {
        char *from = *in, *to = *out;
        size_t left = offered, room = *out_left;
        size_t replaced = __real_iconv(converter, &from, &left, &to, &room);
        if (replaced == (size_t)-1 && errno == EINVAL && offered < *in_left) {
            offered++;
            continue;
        }
        if (replaced) {
            errno = replaced == (size_t)-1 ? errno : EILSEQ;
            return -1;
        }
        *in_left -= offered;
        *in = from;
        *out = to;
        *out_left = room;
        offered = 1;
    }
    return 0;
}

size_t __wrap_iconv(iconv_t converter, char **in, size_t *in_left, char **out, size_t *out_left) {
    if (!in || !*in) {
        return __real_iconv(converter, in, in_left, out, out_left);
    }
    /* It reads and writes UTF-8 as the locale does. */
    int is_plain = MB_CUR_MAX == 1;
    if (is_plain) {
        setlocale(LC_CTYPE, "C.UTF-8");
    }
    size_t outcome = convert(converter, in, in_left, out, out_left);
    if (is_plain) {
        setlocale(LC_CTYPE, "C");
    }
    return outcome;
}
