/* Reading and writing Tcl's UTF-8. A byte that fits no sequence stands for itself. */
#include "utf.h"

static bool is_trail(char byte) {
    return (byte & 0xC0) == 0x80;
}

/* The length of the sequence of up to 3 bytes at `text`, which is 1 if it is malformed. */
static int read_short_sequence(const char *text, int *code_point) {
    unsigned char lead = text[0];
    if (lead >= 0xC0 && lead < 0xF0 && is_trail(text[1])) {
        int bits = (lead & 0x1F) << 6 | (text[1] & 0x3F);
        if (lead < 0xE0 && (bits == 0 || bits >= 0x80)) {
            *code_point = bits;
            return 2;
        }
        if (lead >= 0xE0 && bits >= 0x20 && is_trail(text[2])) {
            *code_point = bits << 6 | (text[2] & 0x3F);
            return 3;
        }
    }
    *code_point = lead;
    return 1;
}

/* The high surrogate that the first three bytes of a four-byte sequence give, or 0. */
static int high_surrogate_of(unsigned char lead, const char *trail) {
    if (lead < 0xF0 || lead > 0xF4 || !is_trail(trail[0]) || !is_trail(trail[1])) {
        return 0;
    }
    int top_bits = (lead & 7) << 8 | (trail[0] & 0x3F) << 2 | (trail[1] & 0x30) >> 4;
    int unit = 0xD800 + top_bits - (0x10000 >> 10);
    return is_high_surrogate(unit) ? unit : 0;
}

/*
 * A four-byte sequence takes two calls. The first reads its lead byte and gives the high surrogate.
 * The second finds that in `*unit`, and reads the other three.
 */
int Tcl_UtfToUniChar(const char *text, Tcl_UniChar *unit) {
    if (is_trail(text[0]) && is_high_surrogate(*unit)) {
        unsigned char lead = 0xF0 | (*unit - 0xD800 + (0x10000 >> 10)) >> 8;
        if (high_surrogate_of(lead, text) == *unit && is_trail(text[2])) {
            *unit = 0xDC00 | (text[1] & 0x0F) << 6 | (text[2] & 0x3F);
            return 3;
        }
    }
    int code_point = high_surrogate_of(text[0], text + 1);
    int length = code_point ? 1 : read_short_sequence(text, &code_point);
    *unit = code_point;
    return length;
}

int value_read_code_point(const char *text, int *code_point) {
    Tcl_UniChar high = 0;
    int length = Tcl_UtfToUniChar(text, &high);
    *code_point = high;
    if (is_high_surrogate(high)) {
        Tcl_UniChar low = high;
        int more = Tcl_UtfToUniChar(text + length, &low);
        if (is_low_surrogate(low)) {
            *code_point = 0x10000 + ((high & 0x3FF) << 10 | (low & 0x3FF));
            return length + more;
        }
    }
    return length;
}

static int write_sequence(int code_point, char *to) {
    if (code_point > 0 && code_point < 0x80) {
        *to = code_point;
        return 1;
    }
    int length = code_point < 0x800 ? 2 : code_point < 0x10000 ? 3 : 4;
    for (int i = length - 1; i > 0; i--, code_point >>= 6) {
        to[i] = 0x80 | (code_point & 0x3F);
    }
    to[0] = (0xF00 >> length) | code_point;
    return length;
}

int Tcl_UniCharToUtf(int character, char *to) {
    bool is_known = (unsigned)character <= 0xFFFF ||
                    ((unsigned)character <= 0x10FFFF && value_host_major() >= 9);
    return write_sequence(is_known ? character : REPLACEMENT_CHARACTER, to);
}

int value_write_code_point(int code_point, char *to) {
    return Tcl_UniCharToUtf(code_point, to);
}

/* Tcl 8.6 spells a character past U+FFFF as two surrogates, and steps through any other bytes. */
static bool starts_long_sequence(unsigned char lead, const char *trail) {
    return high_surrogate_of(lead, trail) && value_host_major() >= 9;
}

int Tcl_UtfCharComplete(const char *text, int length) {
    unsigned char lead = *text;
    if (lead < 0x80 || lead == 0xC1 || lead > 0xF4) {
        return length >= 1;
    }
    if (lead >= 0xF0 && value_host_major() >= 9) {
        return length >= 4;
    }
    return length >= (lead >= 0xC0 && lead < 0xE0 ? 2 : 3);
}

int Tcl_NumUtfChars(const char *text, int length) {
    const char *end = text + length_or_strlen(text, length);
    int count = 0;
    for (Tcl_UniChar unit = 0; text < end; count++) {
        text = next_unit_before(text, end, &unit);
    }
    return count;
}

const char *Tcl_UtfNext(const char *text) {
    int unused;
    bool is_long = starts_long_sequence(*text, text + 1) && is_trail(text[3]);
    return text + (is_long ? 4 : read_short_sequence(text, &unused));
}

const char *Tcl_UtfPrev(const char *text, const char *start) {
    if (text - start <= 1) {
        return start;
    }
    /* What follows `text` is not read: a sequence that it cuts short counts as whole. */
    for (int back = 2; back <= 4 && back <= text - start && is_trail(text[1 - back]); back++) {
        char sequence[3] = {text[-back], text[1 - back], 0x80};
        int unused;
        if (read_short_sequence(sequence, &unused) >= back ||
            starts_long_sequence(*sequence, sequence + 1)) {
            return text - back;
        }
    }
    return text - 1;
}

bool value_is_well_formed(const char *text, size_t length) {
    const uint64_t ones = UINT64_MAX / 0xFF;
    for (const char *end = text + length; text < end;) {
        uint64_t word;
        /* Eight bytes at a time, while each is from 1 to 127. */
        for (; end - text >= 8; text += 8) {
            memcpy(&word, text, 8);
            if ((word | (word - ones)) & ones * 0x80) {
                break;
            }
        }
        while ((signed char)*text > 0) {
            text++;
        }
        int unused, size = text < end ? read_short_sequence(text, &unused) : 0;
        if (size == 1) {
            if (!high_surrogate_of(*text, text + 1) || !is_trail(text[3]) ||
                value_host_major() < 9) {
                return false;
            }
            size = 4;
        }
        text += size;
    }
    return true;
}

size_t value_whole_characters(const char *text, size_t limit) {
    for (size_t back = 0; back <= 3 && back <= limit; back++) {
        const char *at = text + limit - back;
        if (!is_trail(*at)) {
            size_t length = high_surrogate_of(*at, at + 1) ? 4 : Tcl_UtfNext(at) - at;
            return length > back ? limit - back : limit;
        }
    }
    return limit;
}

const char *Tcl_UtfAtIndex(const char *text, int index) {
    const char *last = text;
    for (Tcl_UniChar unit = 0; index > 0; index--) {
        text = next_unit(last = text, &unit);
    }
    /* An index between the two halves of a character gives its end. */
    return text == last + 1 && (unsigned char)*last >= 0xF0 ? Tcl_UtfNext(last) : text;
}

Tcl_UniChar Tcl_UniCharAtIndex(const char *text, int index) {
    Tcl_UniChar unit = 0;
    for (; index >= 0; index--) {
        text = next_unit(text, &unit);
    }
    return unit;
}

const char *Tcl_UtfFindFirst(const char *text, int wanted) {
    for (int code_point, length;; text += length) {
        length = value_read_code_point(text, &code_point);
        if (code_point == wanted || !*text) {
            return code_point == wanted ? text : NULL;
        }
    }
}

const char *Tcl_UtfFindLast(const char *text, int wanted) {
    const char *last = NULL;
    for (int unused; (text = Tcl_UtfFindFirst(text, wanted));) {
        last = text;
        if (!*text) {
            break;
        }
        text += value_read_code_point(text, &unused);
    }
    return last;
}

int Tcl_UniCharLen(const Tcl_UniChar *units) {
    int count = 0;
    while (units[count]) {
        count++;
    }
    return count;
}

int Tcl_UniCharNcmp(const Tcl_UniChar *left, const Tcl_UniChar *right, unsigned long count) {
    for (unsigned long i = 0; i < count; i++) {
        if (left[i] != right[i]) {
            return left[i] - right[i];
        }
    }
    return 0;
}

int Tcl_UtfNcmp(const char *left, const char *right, unsigned long count) {
    Tcl_UniChar from_left = 0, from_right = 0;
    while (count-- && from_left == from_right) {
        left = next_unit(left, &from_left);
        right = next_unit(right, &from_right);
    }
    return from_left - from_right;
}

char *Tcl_UniCharToUtfDString(const Tcl_UniChar *units, int count, Tcl_DString *string) {
    count = count < 0 ? Tcl_UniCharLen(units) : count;
    int start = string->length;
    Tcl_DStringSetLength(string, value_checked_size(start + (uint64_t)count * 3));
    char *to = string->string + start;
    for (int i = 0; i < count; i++) {
        to += write_sequence(units[i], to);
    }
    Tcl_DStringSetLength(string, to - string->string);
    return string->string + start;
}

Tcl_UniChar *Tcl_UtfToUniCharDString(const char *text, int length, Tcl_DString *string) {
    const char *end = text + length_or_strlen(text, length);
    int start = string->length;
    uint64_t room = ((uint64_t)(end - text) + 1) * sizeof(Tcl_UniChar);
    Tcl_DStringSetLength(string, value_checked_size(start + room));
    Tcl_UniChar *units = (Tcl_UniChar *)(string->string + start);
    int count = 0;
    for (Tcl_UniChar unit = 0; text < end; units[count++] = unit) {
        text = next_unit_before(text, end, &unit);
    }
    units[count] = 0;
    Tcl_DStringSetLength(string, start + count * sizeof *units);
    return units;
}
