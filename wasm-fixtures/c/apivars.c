/* Variables, traces and links. */

#include "api.h"

COMMAND(get) {
    return give(Tcl_GetVar2Ex(interp, TEXT(1), OPTIONAL(2), NUMBER(3)));
}

COMMAND(set) {
    return give(Tcl_SetVar2Ex(interp, TEXT(1), OPTIONAL(2), objv[3], NUMBER(4)));
}

COMMAND(unset) {
    return Tcl_UnsetVar2(interp, TEXT(1), OPTIONAL(2), NUMBER(3));
}

COMMAND(upvar) {
    return Tcl_UpVar2(interp, TEXT(1), TEXT(2), OPTIONAL(3), TEXT(4), 0);
}

/* Uses a value after reading its variable again, after reading others, and after a script. */
COMMAND(holdValue) {
    Tcl_Obj *first = Tcl_GetVar2Ex(interp, TEXT(1), NULL, 0);
    const char *text = Tcl_GetString(first);
    for (int i = 0; i < 1000; i++) {
        char index[TCL_INTEGER_SPACE];
        snprintf(index, sizeof index, "%d", i);
        Tcl_SetVar2(interp, "filler", index, "some other text", 0);
        Tcl_GetVar2Ex(interp, TEXT(1), NULL, 0);
    }
    Tcl_EvalObjEx(interp, objv[2], 0);
    Tcl_ResetResult(interp);
    add(first);
    add(text_obj(text));
    return TCL_OK;
}

COMMAND(holdString) {
    static const char *kept;
    kept = objc > 1 ? Tcl_GetVar(interp, TEXT(1), TCL_GLOBAL_ONLY) : kept;
    return give_text(kept);
}

/* Changes a value that only its variable holds, and never sets the variable again. */
COMMAND(changeInPlace) {
    Tcl_Obj *list = Tcl_SetVar2Ex(interp, TEXT(1), NULL, Tcl_NewListObj(0, NULL), 0);
    Tcl_ListObjAppendElement(NULL, list, text_obj("a"));
    int code = Tcl_EvalObjEx(interp, objv[2], 0);
    Tcl_ListObjAppendElement(NULL, list, text_obj("b"));
    return code;
}

enum { ALL_OPS = TCL_TRACE_READS | TCL_TRACE_WRITES | TCL_TRACE_UNSETS | TCL_TRACE_ARRAY };

static char *traced(void *data, Tcl_Interp *interp, const char *name, const char *index,
                    int flags) {
    int shown = flags & (ALL_OPS | TCL_TRACE_DESTROYED);
    note(Tcl_ObjPrintf("%s %s %x", name, index ? index : "NULL", shown));
    if (strcmp(data, "once") == 0) {
        Tcl_UntraceVar2(interp, name, index, ALL_OPS, traced, data);
    } else if (strcmp(data, "change") == 0) {
        Tcl_SetVar2(interp, name, index, "changed", 0);
    }
    return strcmp(data, "refuse") == 0 ? "refused" : NULL;
}

COMMAND(trace) {
    int ops = objc > 3 ? NUMBER(3) : ALL_OPS;
    return Tcl_TraceVar2(interp, TEXT(1), NULL, ops, traced, lasting(TEXT(2)));
}

COMMAND(untrace) {
    Tcl_UntraceVar2(interp, TEXT(1), NULL, ALL_OPS, traced, lasting(TEXT(2)));
    return TCL_OK;
}

COMMAND(traces) {
    for (void *each = NULL; (each = Tcl_VarTraceInfo2(interp, TEXT(1), NULL, 0, traced, each));) {
        add(text_obj(each));
    }
    return TCL_OK;
}

static union {
    int integer;
    double real;
    char *text;
    Tcl_WideInt wide;
} linked;

COMMAND(link) {
    memset(&linked, 0, sizeof linked);
    return Tcl_LinkVar(interp, TEXT(1), (char *)&linked, NUMBER(2));
}

COMMAND(unlink) {
    Tcl_UnlinkVar(interp, TEXT(1));
    return TCL_OK;
}

COMMAND(increment) {
    linked.integer++;
    if (objc > 1) {
        Tcl_UpdateLinkedVar(interp, TEXT(1));
    }
    return give_number(linked.integer);
}

ENTRY_POINTS(Apivars)
