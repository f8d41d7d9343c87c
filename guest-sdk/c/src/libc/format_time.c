/*
 * The linker sends strftime here. WASI's knows no zone's name, and drops the rest of the text at
 * any of the usual extensions, such as %k and %^a.
 */

#define _GNU_SOURCE
#include <ctype.h>
#include <locale.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { FIELD_SIZE = 100 };

size_t __real_strftime(char *, size_t, const char *, const struct tm *);

/* Writes one conversion with no width. Returns false if there is no such letter. */
static bool convert(char *field, char letter, const struct tm *fields) {
    const char *from = strchr("klP", letter);
    char format[] = {'%', !from ? letter : letter == 'k' ? 'H' : letter == 'l' ? 'I' : 'p', '\0'};
    if (letter == 'Z') {
        strlcpy(field, fields->tm_zone ? fields->tm_zone : tzname[fields->tm_isdst > 0], FIELD_SIZE);
    } else if (letter == 'z' && fields->tm_isdst < 0) {
        *field = '\0';
    } else if (!__real_strftime(field, FIELD_SIZE, format, fields)) {
        return false;
    }
    return true;
}

size_t __wrap_strftime(char *out, size_t room, const char *format, const struct tm *fields) {
    size_t used = 0;
    while (*format && used < room) {
        if (*format != '%') {
            out[used++] = *format++;
            continue;
        }
        const char *start = format++;
        char pad = 0, field[FIELD_SIZE], *text = field;
        bool is_upper = false, is_swapped = false;
        for (; *format && strchr("_-0^#", *format); format++) {
            is_upper |= *format == '^';
            is_swapped |= *format == '#';
            pad = strchr("_-0", *format) ? *format : pad;
        }
        size_t width = isdigit(*format) ? strtoul(format, (char **)&format, 10) : 0;
        format += *format == 'E' || *format == 'O';
        char letter = *format;
        format += letter != '\0';
        if (!letter || !convert(field, letter, fields)) {
            size_t length = format - start;
            strlcpy(field, start, length < FIELD_SIZE ? length + 1 : FIELD_SIZE);
            letter = '%';
        }
        if (strchr("CdeGgHIjklMmSUuVWwYy", letter)) {
            width = width > strlen(text) || pad == '-' ? width : strlen(text);
            while (strchr("0 +", *text) && text[1]) {
                text++;
            }
            pad = pad ? pad : strchr("ekl", letter) ? '_' : '0';
        }
        for (size_t length = strlen(text); length < width && used < room; length++) {
            out[used++] = pad == '0' ? '0' : ' ';
        }
        bool is_lower = letter == 'P' || (is_swapped && strchr("pZ", letter));
        is_upper |= is_swapped && strchr("aAbBh", letter);
        for (; *text && used < room; text++) {
            out[used++] = is_lower ? tolower(*text) : is_upper ? toupper(*text) : *text;
        }
    }
    if (room) {
        out[used < room ? used : room - 1] = '\0';
    }
    return used < room ? used : 0;
}

/* Every locale writes times as C's does. */
size_t __wrap_strftime_l(char *out, size_t room, const char *format, const struct tm *fields,
                         locale_t locale) {
    (void)locale;
    return __wrap_strftime(out, room, format, fields);
}
