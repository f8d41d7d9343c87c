/* Backslash substitution. */
#include "containers.h"
#include "utf.h"

/* Reads up to `most` digits, and stops before the number would pass `limit`. */
static const char *read_digits(const char *at, const char *end, unsigned radix, int most, int limit,
                               int *number) {
    *number = 0;
    for (; most > 0 && at < end && digit_value(*at) < radix; most--, at++) {
        int longer = *number * radix + digit_value(*at);
        if (longer > limit) {
            break;
        }
        *number = longer;
    }
    return at;
}

/* `at` is just past the backslash, and before `end`. Returns the end of the sequence. */
static const char *read_escape(const char *at, const char *end, int *character) {
    static const char letters[] = "abfnrtv", controls[] = "\a\b\f\n\r\t\v";
    const char *letter = strchr(letters, *at);
    if (letter) {
        *character = controls[letter - letters];
        return at + 1;
    }
    if (*at == '\n') {
        do {
            at++;
        } while (at < end && (*at == ' ' || *at == '\t'));
        *character = ' ';
        return at;
    }
    if (digit_value(*at) < 8) {
        return read_digits(at, end, 8, 3, 0xFF, character);
    }
    int most = *at == 'x' ? 2 : *at == 'u' ? 4 : *at == 'U' ? 8 : 0;
    const char *after = read_digits(at + 1, end, 16, most, 0x10FFFF, character);
    if (after > at + 1) {
        return after;
    }
    /* A terminated copy, so that a sequence which `end` cuts short is not read beyond it. */
    char sequence[7] = {0};
    copy_bytes(sequence, at, end - at < 6 ? end - at : 6);
    return at + value_read_code_point(sequence, character);
}

int value_backslash(const char *text, const char *end, int *read, char *to) {
    int character = '\\';
    *read = text + 1 < end && text[1] ? read_escape(text + 1, end, &character) - text : 1;
    if (*read == 2 && character > 0x7FF) {
        /* A lead byte that is cut short. As a character it would take more room than it had. */
        *to = text[1];
        return 1;
    }
    return value_write_code_point(character, to);
}

int Tcl_UtfBackslash(const char *text, int *read, char *to) {
    /* Only a continued line can be long, and the text may be too long to measure on every call. */
    size_t reach = text[1] == '\n' ? 2 + strspn(text + 2, " \t") : strnlen(text, 16);
    char bytes[4];
    int count, length = value_backslash(text, text + reach, &count, bytes);
    if (read) {
        *read = count;
    }
    if (to) {
        memcpy(to, bytes, length);
    }
    return length;
}

char Tcl_Backslash(const char *text, int *read) {
    char bytes[5] = {0};
    Tcl_UtfBackslash(text, read, bytes);
    return Tcl_UniCharAtIndex(bytes, 0);
}
