/* Joining words as `concat` does. */
#include "containers.h"

static void append_trimmed(Tcl_Obj *joined, const char *text, size_t length) {
    const char *full_end = text + length, *end = full_end;
    while (text < end && is_space(*text)) {
        text++;
    }
    while (text < end && is_space(end[-1])) {
        end--;
    }
    if (text == end) {
        return;
    }
    /* A backslash keeps the space that it protects. */
    end += end < full_end && end[-1] == '\\';
    if (joined->length) {
        Tcl_AppendToObj(joined, " ", 1);
    }
    Tcl_AppendToObj(joined, text, end - text);
}

char *Tcl_Concat(int argc, const char *const *argv) {
    Tcl_Obj *joined = Tcl_NewObj();
    for (int i = 0; i < argc; i++) {
        append_trimmed(joined, argv[i], strlen(argv[i]));
    }
    char *text = strcpy(Tcl_Alloc(joined->length + 1), joined->bytes);
    TclFreeObj(joined);
    return text;
}

static bool is_canonical_list(Tcl_Obj *obj) {
    return obj->typePtr == &value_list_type && rep_is_exact(obj);
}

/* Whether joining the elements gives the same value as joining the texts. */
static bool joins_as_list(Tcl_Obj *obj, bool is_first) {
    if (!is_canonical_list(obj)) {
        return !*text_of(obj);
    }
    Tcl_Obj *head;
    Tcl_ListObjIndex(NULL, obj, 0, &head);
    return is_first || !head || (!head->bytes && is_integer(head)) || *text_of(head) != '#';
}

Tcl_Obj *Tcl_ConcatObj(int objc, Tcl_Obj *const objv[]) {
    Tcl_Obj *joined = Tcl_NewObj();
    int lists = 0;
    while (lists < objc && joins_as_list(objv[lists], lists == 0)) {
        lists++;
    }
    for (int i = 0; i < objc; i++) {
        if (lists < objc) {
            const char *text = text_of(objv[i]);
            append_trimmed(joined, text, objv[i]->length);
        } else if (is_canonical_list(objv[i])) {
            Tcl_ListObjAppendList(NULL, joined, objv[i]);
        }
    }
    return joined;
}
