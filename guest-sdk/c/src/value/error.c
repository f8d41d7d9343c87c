/* Errors and panics that need no formatter, so that a small extension links none. */
#include "object.h"

Tcl_PanicProc *value_panic_proc;

void value_panic(const char *message) {
    Tcl_PanicProc *proc = value_panic_proc;
    value_panic_proc = NULL;
    if (proc) {
        proc("%s", message);
    }
    host_abort(message, strlen(message));
    __builtin_trap();
}

void value_refuse_shared(Tcl_Obj *obj, const char *caller) {
    if (!value_is_sole(obj)) {
        value_panic(Tcl_GetString(MESSAGE(caller, " called with shared object")));
    }
}

Tcl_Obj *value_join(const char *first, ...) {
    Tcl_Obj *joined = Tcl_NewStringObj(first, -1);
    va_list rest;
    va_start(rest, first);
    Tcl_AppendStringsToObjVA(joined, rest);
    va_end(rest);
    return joined;
}

int value_fail(Tcl_Interp *interp, Tcl_Obj *message, ...) {
    /* The words may point into the old result. */
    Tcl_Obj *code = Tcl_NewListObj(0, NULL);
    va_list words;
    va_start(words, message);
    for (const char *word; (word = va_arg(words, const char *));) {
        Tcl_ListObjAppendElement(NULL, code, Tcl_NewStringObj(word, -1));
    }
    va_end(words);
    Tcl_SetObjResult(interp, message);
    Tcl_SetObjErrorCode(interp, code);
    return TCL_ERROR;
}
