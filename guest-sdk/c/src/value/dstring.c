/* Dynamic strings. Tcl_DStringAppendElement is with the rest of list quoting. */
#include "object.h"

void Tcl_DStringInit(Tcl_DString *string) {
    string->string = string->staticSpace;
    string->length = 0;
    string->spaceAvl = TCL_DSTRING_STATIC_SIZE;
    string->staticSpace[0] = '\0';
}

void Tcl_DStringFree(Tcl_DString *string) {
    if (string->string != string->staticSpace) {
        Tcl_Free(string->string);
    }
    Tcl_DStringInit(string);
}

static NEVER_INLINE void grow(Tcl_DString *string, uint64_t length) {
    int needed = value_checked_size(length) + 1;
    int doubled = string->spaceAvl < INT_MAX / 2 ? 2 * string->spaceAvl : INT_MAX;
    string->spaceAvl = needed > doubled ? needed : doubled;
    if (string->string == string->staticSpace) {
        string->string =
            memcpy(Tcl_Alloc(string->spaceAvl), string->staticSpace, TCL_DSTRING_STATIC_SIZE);
    } else {
        string->string = Tcl_Realloc(string->string, string->spaceAvl);
    }
}

void Tcl_DStringSetLength(Tcl_DString *string, int length) {
    length = length < 0 ? 0 : length;
    if (length >= string->spaceAvl) {
        grow(string, length);
    }
    string->length = length;
    string->string[length] = '\0';
}

char *Tcl_DStringAppend(Tcl_DString *string, const char *bytes, int length) {
    size_t count = length_or_strlen(bytes, length);
    size_t total = string->length + count;
    if (UNLIKELY(total >= (size_t)string->spaceAvl)) {
        size_t own_offset = (uintptr_t)bytes - (uintptr_t)string->string;
        grow(string, total);
        if (own_offset < (size_t)string->length) {
            bytes = string->string + own_offset;
        }
    }
    copy_bytes(string->string + string->length, bytes, count);
    string->length = total;
    string->string[total] = '\0';
    return string->string;
}

void Tcl_DStringStartSublist(Tcl_DString *string) {
    bool needs_space = value_needs_space(string->string, string->string + string->length);
    Tcl_DStringAppend(string, needs_space ? " {" : "{", -1);
}

void Tcl_DStringEndSublist(Tcl_DString *string) {
    Tcl_DStringAppend(string, "}", 1);
}

Tcl_Obj *Tcl_DStringToObj(Tcl_DString *string) {
    Tcl_Obj *obj = string->string == string->staticSpace
                       ? Tcl_NewStringObj(string->string, string->length)
                       : value_receive_text(host_text(string->string, string->length));
    Tcl_DStringInit(string);
    return obj;
}

void Tcl_DStringResult(Tcl_Interp *interp, Tcl_DString *string) {
    Tcl_ResetResult(interp);
    Tcl_SetObjResult(interp, Tcl_DStringToObj(string));
}

void Tcl_DStringGetResult(Tcl_Interp *interp, Tcl_DString *string) {
    Tcl_Obj *result = Tcl_GetObjResult(interp);
    const char *text = text_of(result);
    Tcl_DStringFree(string);
    Tcl_DStringAppend(string, text, result->length);
    Tcl_SetObjResult(interp, Tcl_NewObj());
}
