/* The older ways to reach variables, scripts and the result. */

#include <stdarg.h>

#include "api.h"

static char *note_access(void *data, Tcl_Interp *interp, const char *name, const char *index,
                         int flags) {
    note(Tcl_ObjPrintf("%s %s %s", (char *)data, name, index ? index : "-"));
    return NULL;
}

/* Sets, reads and unsets a variable under a trace, and then once more without it. */
COMMAND(watch) {
    int flags = TCL_TRACE_READS | TCL_TRACE_WRITES;
    if (Tcl_TraceVar(interp, TEXT(1), flags, note_access, lasting("seen")) != TCL_OK) {
        return TCL_ERROR;
    }
    for (int turn = 0; turn < 2; turn++) {
        add(text_obj(Tcl_VarTraceInfo(interp, TEXT(1), 0, note_access, NULL)));
        add(text_obj(Tcl_SetVar(interp, TEXT(1), "a b", TCL_APPEND_VALUE | TCL_LIST_ELEMENT)));
        add(text_obj(Tcl_GetVar(interp, TEXT(1), 0)));
        Tcl_UntraceVar(interp, TEXT(1), flags, note_access, lasting("seen"));
    }
    add_number(Tcl_UnsetVar(interp, TEXT(1), 0));
    return Tcl_UnsetVar(interp, TEXT(1), NUMBER(2) ? TCL_LEAVE_ERR_MSG : 0) && NUMBER(2);
}

COMMAND(element) {
    return give_text(Tcl_GetVar2(interp, TEXT(1), OPTIONAL(2), TCL_LEAVE_ERR_MSG));
}

COMMAND(upvar) {
    return Tcl_UpVar(interp, TEXT(1), TEXT(2), TEXT(3), 0);
}

/* Evaluates a script, and puts back or discards the result from before it. */
COMMAND(aside) {
#if TCL_MAJOR_VERSION < 9
    Tcl_SavedResult saved;
    Tcl_SetObjResult(interp, objv[1]);
    Tcl_SaveResult(interp, &saved);
    note(Tcl_GetObjResult(interp));
    int code = NUMBER(3) ? Tcl_GlobalEvalObj(interp, objv[2]) : Tcl_EvalObj(interp, objv[2]);
    if (code == TCL_OK) {
        note(Tcl_GetObjResult(interp));
        Tcl_RestoreResult(interp, &saved);
    } else {
        Tcl_DiscardResult(&saved);
    }
    return code;
#else
    return TCL_ERROR;
#endif
}

#if TCL_MAJOR_VERSION < 9
static void append_all(Tcl_Interp *interp, ...) {
    va_list words;
    va_start(words, interp);
    Tcl_AppendResultVA(interp, words);
    va_end(words);
}

static void note_freed(char *text) {
    note_text(text);
}

COMMAND(rebuild) {
    Tcl_SetResult(interp, lasting("freed"), note_freed);
    Tcl_FreeResult(interp);
    Tcl_ResetResult(interp);
    append_all(interp, TEXT(1), "", TEXT(2), (char *)NULL);
    return TCL_OK;
}
#endif

COMMAND(transfer) {
    int code = Tcl_EvalObjEx(interp, objv[1], 0);
    Tcl_TransferResult(interp, code, interp);
    return code;
}

COMMAND(grow) {
    char *block = strcpy(Tcl_Alloc(strlen(TEXT(1)) + 1), TEXT(1));
    block = Tcl_Realloc(block, 100000);
    give_text(block);
    Tcl_Free(block);
    return TCL_OK;
}

COMMAND(checkStubs) {
    return Tcl_PkgInitStubsCheck(interp, TEXT(1), 0) ? give_text("met") : TCL_ERROR;
}

ENTRY_POINTS(Apiold)
