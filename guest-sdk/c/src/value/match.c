/* Glob patterns, as `string match` reads them. */
#include "utf.h"

enum { END = -1 };

/* A position in UTF-8 or in an array of Tcl_UniChar. */
typedef struct {
    const char *at;
    bool is_utf, ignores_case;
} Reader;

static int read_character(Reader *reader) {
    int character;
    if (reader->is_utf) {
        if (!*reader->at) {
            return END;
        }
        character = (unsigned char)*reader->at;
        reader->at += character < 0x80 ? 1 : value_read_code_point(reader->at, &character);
    } else {
        if (!(character = *(const Tcl_UniChar *)reader->at)) {
            return END;
        }
        reader->at += sizeof(Tcl_UniChar);
    }
    return reader->ignores_case && character <= 0xFFFF ? Tcl_UniCharToLower(character) : character;
}

static bool skip_if_next(Reader *reader, int wanted) {
    Reader ahead = *reader;
    if (read_character(&ahead) != wanted) {
        return false;
    }
    *reader = ahead;
    return true;
}

/* The pattern is just past "[". A set need not be closed, once a member has matched. */
static bool matches_set(Reader *pattern, int character) {
    for (bool found = false; !found;) {
        int first = read_character(pattern), last = first;
        if (first == END || first == ']') {
            return false;
        }
        if (skip_if_next(pattern, '-') && (last = read_character(pattern)) == END) {
            return false;
        }
        found =
            (first <= character && character <= last) || (last <= character && character <= first);
    }
    for (int skipped = 0; skipped != END && skipped != ']';) {
        skipped = read_character(pattern);
    }
    return true;
}

static bool matches_item(int item, Reader *pattern, int character) {
    if (item == END || character == END) {
        return false;
    }
    switch (item) {
    case '?':
        return true;
    case '[':
        return matches_set(pattern, character);
    case '\\':
        return read_character(pattern) == character;
    default:
        return item == character;
    }
}

/* Only the latest star is ever retried, so this needs no recursion and no exponential time. */
static bool matches(Reader text, Reader pattern) {
    Reader retry_text = text, retry_pattern = {0};
    for (;;) {
        int item = read_character(&pattern);
        if (item == '*') {
            retry_text = text;
            retry_pattern = pattern;
            continue;
        }
        int character = read_character(&text);
        if (item == END && character == END) {
            return true;
        }
        if (!matches_item(item, &pattern, character)) {
            if (!retry_pattern.at || read_character(&retry_text) == END) {
                return false;
            }
            text = retry_text;
            pattern = retry_pattern;
        }
    }
}

int Tcl_StringCaseMatch(const char *text, const char *pattern, int ignores_case) {
    return matches((Reader){text, true, ignores_case}, (Reader){pattern, true, ignores_case});
}

int Tcl_StringMatch(const char *text, const char *pattern) {
    return Tcl_StringCaseMatch(text, pattern, 0);
}

int Tcl_UniCharCaseMatch(const Tcl_UniChar *text, const Tcl_UniChar *pattern, int ignores_case) {
    return matches((Reader){(const char *)text, false, ignores_case},
                   (Reader){(const char *)pattern, false, ignores_case});
}
