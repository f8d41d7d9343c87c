/* From elements to the text of a list, quoted exactly as Tcl quotes them. */
#include "containers.h"

/* These share a word with TCL_DONT_USE_BRACES and TCL_DONT_QUOTE_HASH. */
enum {
    QUOTE_NOTHING = 0,
    QUOTE_WITH_BRACES = 2,
    QUOTE_WITH_BACKSLASHES = 4,
    /* For an element whose braces balance and whose only trouble is "]" or a double quote. */
    QUOTE_ALL_BUT_BRACES = 6,
    QUOTE_STYLE = 6,
};

/* What follows the backslash that protects a character, or 0 if it needs none. */
ALWAYS_INLINE char escape_for(char c) {
    static const char escapes[128] = {
        ['\t'] = 't', ['\n'] = 'n', ['\v'] = 'v',  ['\f'] = 'f', ['\r'] = 'r',
        [' '] = ' ',  ['"'] = '"',  ['$'] = '$',   [';'] = ';',  ['['] = '[',
        [']'] = ']',  ['{'] = '{',  ['\\'] = '\\', ['}'] = '}',
    };
    return (unsigned char)c < 128 ? escapes[(unsigned char)c] : 0;
}

/* Adds the style to `*flags`, and returns the most bytes that any style takes. */
static size_t scan_element(const char *text, size_t length, int *flags) {
    bool wants_braces = !length || *text == '{' || *text == '"';
    bool wants_backslashes = false, braces_fail = false, after_backslash = false;
    size_t special = 0;
    int depth = 0;
    for (size_t i = 0; i < length; i++) {
        char c = text[i];
        bool is_escaped = after_backslash;
        after_backslash = c == '\\' && !is_escaped;
        if (!escape_for(c)) {
            continue;
        }
        special++;
        if (c == '{' || c == '}') {
            depth += is_escaped ? 0 : c == '{' ? 1 : -1;
            braces_fail |= depth < 0;
        } else if (c == ']' || c == '"') {
            wants_backslashes = true;
        } else {
            wants_braces = true;
            braces_fail |= is_escaped && c == '\n';
        }
    }
    bool quotes_hash = length && *text == '#' && !(*flags & TCL_DONT_QUOTE_HASH);
    if (braces_fail || depth || after_backslash) {
        *flags |= QUOTE_WITH_BACKSLASHES;
    } else if (wants_braces || (quotes_hash && wants_backslashes)) {
        *flags |= QUOTE_WITH_BRACES;
    } else if (wants_backslashes) {
        *flags |= QUOTE_ALL_BUT_BRACES;
    }
    return length + special + 2;
}

static size_t quote_element(const char *text, size_t length, char *to, int flags) {
    int style = flags & QUOTE_STYLE;
    if (style != QUOTE_NOTHING && (flags & TCL_DONT_USE_BRACES)) {
        style = QUOTE_WITH_BACKSLASHES;
    }
    bool quotes_hash = length && *text == '#' && !(flags & TCL_DONT_QUOTE_HASH);
    if (!length || style == QUOTE_WITH_BRACES || (quotes_hash && style != QUOTE_WITH_BACKSLASHES)) {
        to[0] = '{';
        copy_bytes(to + 1, text, length);
        to[length + 1] = '}';
        return length + 2;
    }
    if (style == QUOTE_NOTHING) {
        copy_bytes(to, text, length);
        return length;
    }
    char *start = to;
    if (quotes_hash) {
        *to++ = '\\';
    }
    for (size_t i = 0; i < length; i++) {
        char escape = escape_for(text[i]);
        if (escape && (style == QUOTE_WITH_BACKSLASHES || (escape != '{' && escape != '}'))) {
            *to++ = '\\';
            *to++ = escape;
        } else {
            *to++ = text[i];
        }
    }
    return to - start;
}

int Tcl_ScanCountedElement(const char *text, int length, int *flags) {
    *flags = 0;
    return value_checked_size(scan_element(text, length_or_strlen(text, length), flags));
}

int Tcl_ScanElement(const char *text, int *flags) {
    return Tcl_ScanCountedElement(text, -1, flags);
}

int Tcl_ConvertCountedElement(const char *text, int length, char *to, int flags) {
    int written = quote_element(text, length_or_strlen(text, length), to, flags);
    to[written] = '\0';
    return written;
}

int Tcl_ConvertElement(const char *text, char *to, int flags) {
    return Tcl_ConvertCountedElement(text, -1, to, flags);
}

static void append_element(Tcl_DString *list, const char *text, size_t length, bool needs_space,
                           int flags) {
    int start = list->length;
    size_t room = scan_element(text, length, &flags);
    size_t own_offset = (uintptr_t)text - (uintptr_t)list->string;
    Tcl_DStringSetLength(list, value_checked_size((uint64_t)start + 1 + room));
    if (own_offset < (size_t)start) {
        text = list->string + own_offset;
    }
    if (needs_space) {
        list->string[start++] = ' ';
    }
    list->length = start + quote_element(text, length, list->string + start, flags);
    list->string[list->length] = '\0';
}

/* Only the first element of a list could be taken for a comment. */
static void append_to_flat_list(Tcl_DString *list, const char *text, size_t length) {
    append_element(list, text, length, list->length, list->length ? TCL_DONT_QUOTE_HASH : 0);
}

bool value_needs_space(const char *start, const char *end) {
    while (end > start && end[-1] == '{') {
        end--;
    }
    if (end == start) {
        return false;
    }
    if (!is_space(*--end)) {
        return true;
    }
    bool is_escaped = false;
    while (end > start && *--end == '\\') {
        is_escaped = !is_escaped;
    }
    return is_escaped;
}

char *Tcl_DStringAppendElement(Tcl_DString *list, const char *element) {
    const char *start = list->string, *end = start + list->length;
    bool needs_space = value_needs_space(start, end);
    while (end > start && is_space(end[-1])) {
        end--;
    }
    bool is_first = !needs_space && !value_needs_space(start, end);
    append_element(list, element, length_or_strlen(element, -1), needs_space,
                   is_first ? 0 : TCL_DONT_QUOTE_HASH);
    return list->string;
}

char *Tcl_Merge(int argc, const char *const *argv) {
    Tcl_DString list;
    Tcl_DStringInit(&list);
    for (int i = 0; i < argc; i++) {
        append_to_flat_list(&list, argv[i], length_or_strlen(argv[i], -1));
    }
    return list.string != list.staticSpace ? list.string
                                           : strcpy(Tcl_Alloc(list.length + 1), list.string);
}

static bool awaits_text(const Tcl_Obj *obj) {
    return is_filled_container(obj) && is_pure(obj);
}

/* Gives nested containers their text from the inside out, so that depth costs no stack. */
static NEVER_INLINE void make_nested_text(Tcl_Obj *outermost) {
    typedef struct {
        Tcl_Obj *container;
        int position;
    } Level;
    Level *levels = NULL, current = {outermost, 0};
    size_t depth = 0, capacity = 0;
    for (;;) {
        Tcl_Obj *child = next_child(current.container, &current.position);
        if (!child) {
            text_of(current.container);
            if (!depth) {
                break;
            }
            current = levels[--depth];
        } else if (awaits_text(child)) {
            if (depth == capacity) {
                capacity = 2 * capacity + 8;
                levels = (Level *)Tcl_Realloc((char *)levels, capacity * sizeof(Level));
            }
            levels[depth++] = current;
            current = (Level){child, 0};
        }
    }
    free(levels);
}

void value_update_container_text(Tcl_Obj *obj) {
    if (!REP(obj)) {
        value_fetch_text(obj);
        return;
    }
    Tcl_DString list;
    Tcl_DStringInit(&list);
    int position = 0;
    for (Tcl_Obj *child; (child = next_child(obj, &position));) {
        if (awaits_text(child)) {
            make_nested_text(child);
        }
        const char *text = text_of(child);
        append_to_flat_list(&list, text, child->length);
    }
    init_text(obj, list.string, list.length);
    Tcl_DStringFree(&list);
}
