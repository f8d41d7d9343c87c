/* From the text of a list to its elements. */
#include "containers.h"

static const char *skip_spaces(const char *at, const char *end) {
    while (at < end && is_space(*at)) {
        at++;
    }
    return at;
}

/* The first closing delimiter that counts, or `end`. A bare word, with 0, ends at a space. */
static const char *find_close(const char *at, const char *end, char open, bool *literal) {
    for (int depth = 1; at < end; at++) {
        if (*at == '\\') {
            char unused[4];
            int read;
            value_backslash(at, end, &read, unused);
            at += read - 1;
            *literal = open == '{';
        } else if (open == '{') {
            depth += (*at == '{') - (*at == '}');
            if (!depth) {
                break;
            }
        } else if (open ? *at == '"' : is_space(*at)) {
            break;
        }
    }
    return at;
}

static int report(Tcl_Interp *interp, Reading reading, char open, const char *junk,
                  const char *end) {
    if (!interp) {
        return TCL_ERROR;
    }
    const char *noun = reading == READING_LIST ? "list" : "dict";
    const char *type = reading == READING_LIST ? "LIST" : "DICTIONARY";
    const char *delimiter = open == '{' ? "brace" : "quote";
    if (!junk) {
        return value_fail(interp, MESSAGE("unmatched open ", delimiter, " in ", noun), "TCL",
                          "VALUE", type, open == '{' ? "BRACE" : "QUOTE", NULL);
    }
    int length = 0;
    while (junk + length < end && !is_space(junk[length])) {
        length++;
    }
    Tcl_Obj *message = MESSAGE(noun, " element in ", delimiter, "s followed by \"");
    Tcl_AppendLimitedToObj(message, junk, length, 20, "");
    Tcl_AppendToObj(message, "\" instead of space", -1);
    return value_fail(interp, message, "TCL", "VALUE", type, "JUNK", NULL);
}

int value_find_element(Tcl_Interp *interp, const char *text, const char *end, Reading reading,
                       Element *element) {
    text = skip_spaces(text, end);
    char open = text < end && (*text == '{' || *text == '"') ? *text++ : 0;
    element->literal = true;
    const char *after = find_close(text, end, open, &element->literal);
    element->start = text;
    element->size = after - text;
    if (open) {
        if (after++ == end) {
            return report(interp, reading, open, NULL, end);
        }
        if (after < end && !is_space(*after)) {
            return report(interp, reading, open, after, end);
        }
    }
    element->next = skip_spaces(after, end);
    return TCL_OK;
}

int value_copy_element(const Element *element, char *to) {
    if (element->literal) {
        copy_bytes(to, element->start, element->size);
        return element->size;
    }
    int length = 0;
    for (const char *at = element->start, *end = at + element->size; at < end;) {
        int read = 1;
        if (*at == '\\') {
            length += value_backslash(at, end, &read, to + length);
        } else {
            to[length++] = *at;
        }
        at += read;
    }
    return length;
}

/* No list has more elements than its text has runs of other characters than spaces. */
static size_t most_elements(const char *text, const char *end) {
    size_t count = 0;
    for (bool in_word = false; text < end; text++) {
        count += !in_word && !is_space(*text);
        in_word = !is_space(*text);
    }
    return count;
}

List *value_parse_list(Tcl_Interp *interp, Tcl_Obj *obj, Reading reading) {
    const char *text = text_of(obj), *end = text + obj->length;
    List *list = value_allocate_list(most_elements(text, end));
    for (Element element;; text = element.next) {
        if (value_find_element(interp, text, end, reading, &element) != TCL_OK) {
            value_release_list(list);
            return NULL;
        }
        if (element.start == end) {
            return list;
        }
        Tcl_Obj *item = new_object(NULL);
        item->length = value_copy_element(&element, allocate_text(item, element.size));
        item->bytes[item->length] = '\0';
        Tcl_IncrRefCount(item);
        list->items[list->count++] = item;
    }
}

int Tcl_SplitList(Tcl_Interp *interp, const char *text, int *argc, const char ***argv) {
    const char *end = text + strlen(text);
    size_t slots = most_elements(text, end) + 1;
    const char **elements = (const char **)Tcl_Alloc(
        value_checked_size((uint64_t)slots * sizeof(char *) + (end - text) + 1));
    char *to = (char *)(elements + slots);
    int count = 0;
    for (Element element;; text = element.next) {
        if (value_find_element(interp, text, end, READING_LIST, &element) != TCL_OK) {
            free(elements);
            return TCL_ERROR;
        }
        if (element.start == end) {
            break;
        }
        elements[count++] = to;
        to += value_copy_element(&element, to);
        *to++ = '\0';
    }
    elements[count] = NULL;
    *argc = count;
    *argv = elements;
    return TCL_OK;
}

/* From tclInt.h, but extensions that read lists in place declare it for themselves. */
int TclFindElement(Tcl_Interp *interp, const char *text, int length, const char **start,
                   const char **next, int *size, int *literal) {
    Element element;
    if (value_find_element(interp, text, text + length, READING_LIST, &element) != TCL_OK) {
        return TCL_ERROR;
    }
    *start = element.start;
    *next = element.next;
    if (size) {
        *size = element.size;
    }
    if (literal) {
        *literal = element.literal;
    }
    return TCL_OK;
}
