/* The interpreter's result. */

#include "interp/call.h"

void wl_send_result(void) {
    HostValue value = wl_call->result ? value_lend(wl_call->result) : host_text_value("", 0);
    host_set_result(HOST_VALUE(value));
    value_lent(value);
    wl_call->host_is_dirty = true;
}

/*
 * Natively a script's result usually has another holder, such as a variable or a literal, and
 * extensions get away with using it after it is replaced. One that the extension has a reference
 * to is not kept, since it would then look shared.
 */
static __attribute__((noinline)) void let_go(Tcl_Obj *old) {
    if (wl_call->result_is_received && !Tcl_IsShared(old)) {
        Tcl_Obj *older = wl_call->replaced;
        wl_call->replaced = old;
        old = older;
    }
    wl_call->result_is_received = false;
    wl_drop(old);
}

int wl_receive_result(int code, HostValue value) {
    wl_call->host_is_dirty = true;
    Tcl_SetObjResult(wl_interp, value_receive(value));
    wl_call->result_is_received = true;
    return code;
}

int wl_receive_failure(Tcl_Interp *interp, const HostResult *outcome) {
    if (interp) {
        return wl_receive_result(TCL_ERROR, outcome->value);
    }
    wl_call->host_is_dirty = true;
    value_discard(outcome->value);
    return TCL_ERROR;
}

void Tcl_SetObjResult(Tcl_Interp *interp, Tcl_Obj *obj) {
    (void)interp;
    Tcl_Obj *old = wl_call->result;
    wl_call->result = wl_retain(obj);
    if (old) {
        let_go(old);
    }
}

Tcl_Obj *Tcl_GetObjResult(Tcl_Interp *interp) {
    (void)interp;
    if (!wl_call->result) {
        wl_call->result = wl_retain(Tcl_NewObj());
    }
    return wl_call->result;
}

const char *Tcl_GetStringResult(Tcl_Interp *interp) {
    return Tcl_GetString(Tcl_GetObjResult(interp));
}

void Tcl_FreeResult(Tcl_Interp *interp) {
    (void)interp;
    /* Extensions keep a pointer to an unshared result across a reset, which empties it in place. */
    Tcl_Obj *old = wl_call->result;
    if (old && !Tcl_IsShared(old) && !wl_call->result_is_received) {
        Tcl_SetStringObj(old, "", 0);
    } else if (old) {
        wl_call->result = NULL;
        let_go(old);
    }
}

void Tcl_ResetResult(Tcl_Interp *interp) {
    Tcl_FreeResult(interp);
    if (wl_call->host_is_dirty) {
        host_reset_result();
        wl_call->host_is_dirty = false;
    }
}

void Tcl_SetResult(Tcl_Interp *interp, char *text, Tcl_FreeProc *free_proc) {
    Tcl_SetObjResult(interp, Tcl_NewStringObj(text ? text : "", -1));
    if (!text || free_proc == TCL_STATIC || free_proc == TCL_VOLATILE) {
        return;
    }
    if (free_proc == TCL_DYNAMIC) {
        Tcl_Free(text);
    } else {
        wl_call_loosely(free_proc, text, NULL);
    }
}

static Tcl_Obj *unshared_result(Tcl_Interp *interp) {
    Tcl_Obj *result = Tcl_GetObjResult(interp);
    if (Tcl_IsShared(result)) {
        Tcl_SetObjResult(interp, Tcl_DuplicateObj(result));
    }
    return wl_call->result;
}

void Tcl_AppendResultVA(Tcl_Interp *interp, va_list strings) {
    Tcl_AppendStringsToObjVA(unshared_result(interp), strings);
}

void Tcl_AppendResult(Tcl_Interp *interp, ...) {
    va_list strings;
    va_start(strings, interp);
    Tcl_AppendResultVA(interp, strings);
    va_end(strings);
}

void Tcl_AppendElement(Tcl_Interp *interp, const char *element) {
    int flags, length;
    char *quoted = Tcl_Alloc(Tcl_ScanElement(element, &flags) + 3);
    Tcl_Obj *result = unshared_result(interp);
    const char *text = Tcl_GetStringFromObj(result, &length);
    int space = value_needs_space(text, text + length) ? 1 : 0;
    quoted[0] = ' ';
    length = Tcl_ConvertElement(element, quoted + space, flags | (space ? TCL_DONT_QUOTE_HASH : 0));
    Tcl_AppendToObj(result, quoted, space + length);
    Tcl_Free(quoted);
}

void Tcl_SaveResult(Tcl_Interp *interp, Tcl_SavedResult *saved) {
    saved->objResultPtr = Tcl_GetObjResult(interp);
    wl_call->result = NULL;
    wl_call->result_is_received = false;
}

void Tcl_RestoreResult(Tcl_Interp *interp, Tcl_SavedResult *saved) {
    Tcl_ResetResult(interp);
    Tcl_SetObjResult(interp, saved->objResultPtr);
    Tcl_DiscardResult(saved);
}

void Tcl_DiscardResult(Tcl_SavedResult *saved) {
    Tcl_DecrRefCount(saved->objResultPtr);
}

void Tcl_TransferResult(Tcl_Interp *source, int code, Tcl_Interp *target) {
    /* An extension knows one interpreter, whose result is already where it should be. */
    (void)source;
    (void)code;
    (void)target;
}
