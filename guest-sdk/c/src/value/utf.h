/* Tcl's flavour of UTF-8. A Tcl_UniChar has 16 bits, so a character past U+FFFF is two of them. */
#ifndef WASMLOAD_VALUE_UTF_H
#define WASMLOAD_VALUE_UTF_H

#include "object.h"

enum { REPLACEMENT_CHARACTER = 0xFFFD };

static inline bool is_high_surrogate(int unit) {
    return (unit & ~0x3FF) == 0xD800;
}

static inline bool is_low_surrogate(int unit) {
    return (unit & ~0x3FF) == 0xDC00;
}

/* Steps over one Tcl_UniChar. `*unit` must hold the previous one, or 0 at the start. */
ALWAYS_INLINE const char *next_unit(const char *text, Tcl_UniChar *unit) {
    if (LIKELY((unsigned char)*text < 0x80)) {
        *unit = *text;
        return text + 1;
    }
    return text + Tcl_UtfToUniChar(text, unit);
}

/* The same, but never past `end`: a sequence that is cut short counts as single bytes. */
ALWAYS_INLINE const char *next_unit_before(const char *text, const char *end, Tcl_UniChar *unit) {
    if (LIKELY((unsigned char)*text < 0x80) || !Tcl_UtfCharComplete(text, end - text)) {
        *unit = (unsigned char)*text;
        return text + 1;
    }
    return text + Tcl_UtfToUniChar(text, unit);
}

/* Reads a whole code point, from either form of one past U+FFFF, and returns its length. */
int value_read_code_point(const char *text, int *code_point);

/* As Tcl_UniCharToUtf, but in up to 4 bytes where the running Tcl has characters past U+FFFF. */
int value_write_code_point(int code_point, char *to);

/* Whether the running Tcl could hold these bytes as they are. They must be terminated. */
bool value_is_well_formed(const char *text, size_t length);

/* The length of the longest prefix, of at most `limit` bytes, that splits no character. */
size_t value_whole_characters(const char *text, size_t limit);

#endif
