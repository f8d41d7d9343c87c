/* Functions of Tcl 8.6's tclInt.h that extensions borrow, and that need none of its structures. */
#include "object.h"

int TclFormatInt(char *buffer, long number) {
    return value_format_integer(buffer, number);
}

static bool read_int(const char *text, const char *end, int *number) {
    Tcl_Obj *obj = Tcl_NewStringObj(text, end - text);
    int code = Tcl_GetIntFromObj(NULL, obj, number);
    TclFreeObj(obj);
    return code == TCL_OK;
}

static bool read_sum(const char *text, const char *end, int last, int *index) {
    const char *sign = text + strspn(text, " \t\n\v\f\r+-");
    sign += strcspn(sign, "+-");
    int first = last, second = 0;
    size_t length = sign - text;
    /* "end" may be abbreviated if it stands alone. */
    bool is_end = length && length <= 3 && !memcmp(text, "end", length) && (length == 3 || !*sign);
    if (!length || (!is_end && (is_space(sign[-1]) || !read_int(text, sign, &first))) ||
        (*sign && (is_space(sign[1]) || !read_int(sign + 1, end, &second)))) {
        return false;
    }
    *index = *sign == '-' ? (unsigned)first - second : (unsigned)first + second;
    return true;
}

/* Unlike Tcl 9's Tcl_GetIntForIndex, it leaves an index that is out of range as it is. */
int TclGetIntForIndex(Tcl_Interp *interp, Tcl_Obj *obj, int last, int *index) {
    if (Tcl_GetIntFromObj(NULL, obj, index) == TCL_OK) {
        return TCL_OK;
    }
    const char *text = text_of(obj);
    if (read_sum(text, text + obj->length, last, index)) {
        return TCL_OK;
    }
    return FAIL(
        interp,
        MESSAGE("bad index \"", text, "\": must be integer?[+-]integer? or end?[+-]integer?"),
        "TCL", "VALUE", "INDEX");
}
