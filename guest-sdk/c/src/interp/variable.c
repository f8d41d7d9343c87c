/* Reading, writing and unsetting variables. */

#include "interp/variable.h"

#include "interp/script.h"

static int check(Variable variable, const HostResult *outcome) {
    return wl_check(variable.flags & TCL_LEAVE_ERR_MSG ? wl_interp : NULL, outcome);
}

static const char *string_or_null(Tcl_Obj *obj) {
    return obj ? Tcl_GetString(obj) : NULL;
}

Tcl_Obj *Tcl_GetVar2Ex(Tcl_Interp *interp, const char *name, const char *index, int flags) {
    (void)interp;
    Variable variable = wl_variable(name, index, flags);
    HostResult out;
    wl_before_script();
    host_get_var(HOST_VARIABLE(variable), &out);
    return check(variable, &out) == TCL_OK ? wl_pin_read(variable, value_receive(out.value)) : NULL;
}

Tcl_Obj *Tcl_ObjGetVar2(Tcl_Interp *interp, Tcl_Obj *name, Tcl_Obj *index, int flags) {
    return Tcl_GetVar2Ex(interp, Tcl_GetString(name), string_or_null(index), flags);
}

const char *Tcl_GetVar2(Tcl_Interp *interp, const char *name, const char *index, int flags) {
    return wl_pinned_string(Tcl_GetVar2Ex(interp, name, index, flags));
}

/* A new object with the name by which a command in the current frame reaches the variable. */
static Tcl_Obj *name_for_command(Variable variable) {
    Tcl_Obj *name = Tcl_NewObj();
    if ((variable.flags & SCOPE_FLAGS) && strncmp(variable.name, "::", 2) != 0) {
        if (!(variable.flags & TCL_GLOBAL_ONLY)) {
            HostText namespace;
            host_current_namespace(&namespace);
            Tcl_AppendToObj(name, namespace.bytes, namespace.length > 2 ? namespace.length : 0);
            free(namespace.bytes);
        }
        Tcl_AppendToObj(name, "::", 2);
    }
    Tcl_AppendStringsToObj(name, variable.name, variable.index ? "(" : NULL, variable.index, ")",
                           NULL);
    return name;
}

static inline Tcl_Obj *store(Variable variable, Tcl_Obj *value) {
    HostResult out;
    HostValue lent = value_lend(value);
    host_set_var(HOST_VARIABLE(variable), HOST_VALUE(lent), &out);
    value_lent(lent);
    if (check(variable, &out) != TCL_OK) {
        return NULL;
    }
    return wl_retain(out.optional.present ? value_receive(out.optional.value) : value);
}

static Tcl_Obj *append_to_copy(Variable variable, Tcl_Obj *value) {
    int scope = variable.flags & SCOPE_FLAGS;
    Tcl_Obj *old = Tcl_GetVar2Ex(wl_interp, variable.name, variable.index, scope);
    Tcl_Obj *whole = wl_retain(old ? Tcl_DuplicateObj(old) : Tcl_NewObj());
    int code = TCL_OK;
    if (variable.flags & TCL_LIST_ELEMENT) {
        code = Tcl_ListObjAppendElement(wl_interp, whole, value);
    } else {
        Tcl_AppendObjToObj(whole, value);
    }
    Tcl_Obj *stored = code == TCL_OK ? store(variable, whole) : NULL;
    Tcl_DecrRefCount(whole);
    return stored;
}

static __attribute__((noinline)) Tcl_Obj *append(Variable variable, Tcl_Obj *value) {
    const char *verb = variable.flags & TCL_LIST_ELEMENT ? "::lappend" : "::append";
    Tcl_Obj *command = wl_words("%s %o %o", verb, name_for_command(variable), value);
    /* A pin on the old value would make the host copy it for each append. */
    wl_pin_written(variable, NULL);
    Tcl_Obj *stored = wl_ask(variable.flags & TCL_LEAVE_ERR_MSG ? wl_interp : NULL, command);
    /* No command runs while an interpreter or a coroutine is being deleted, or once it is hidden.
     */
    bool could_run = stored || (wl_command_exists(verb) && Tcl_Canceled(wl_interp, 0) == TCL_OK);
    return could_run ? stored : append_to_copy(variable, value);
}

Tcl_Obj *Tcl_SetVar2Ex(Tcl_Interp *interp, const char *name, const char *index, Tcl_Obj *value,
                       int flags) {
    (void)interp;
    Variable variable = wl_variable(name, index, flags);
    if ((flags & TCL_LIST_ELEMENT) && !(flags & TCL_APPEND_VALUE)) {
        value = Tcl_NewListObj(1, &value);
    }
    Tcl_IncrRefCount(value);
    wl_before_script();
    Tcl_Obj *stored = flags & TCL_APPEND_VALUE ? append(variable, value) : store(variable, value);
    if (stored) {
        wl_pin_written(variable, stored);
        Tcl_DecrRefCount(stored);
    }
    Tcl_DecrRefCount(value);
    return stored;
}

Tcl_Obj *Tcl_ObjSetVar2(Tcl_Interp *interp, Tcl_Obj *name, Tcl_Obj *index, Tcl_Obj *value,
                        int flags) {
    return Tcl_SetVar2Ex(interp, Tcl_GetString(name), string_or_null(index), value, flags);
}

const char *Tcl_SetVar2(Tcl_Interp *interp, const char *name, const char *index, const char *value,
                        int flags) {
    return string_or_null(Tcl_SetVar2Ex(interp, name, index, Tcl_NewStringObj(value, -1), flags));
}

int Tcl_UnsetVar2(Tcl_Interp *interp, const char *name, const char *index, int flags) {
    (void)interp;
    Variable variable = wl_variable(name, index, flags);
    HostResult out;
    wl_before_script();
    host_unset_var(HOST_VARIABLE(variable), &out);
    if (wl_call->pins) {
        wl_pin_written(variable, NULL);
    }
    return check(variable, &out);
}

int Tcl_UpVar2(Tcl_Interp *interp, const char *frame, const char *name, const char *index,
               const char *local_name, int flags) {
    Tcl_Obj *other = name_for_command(wl_variable(name, index, 0));
    Tcl_Obj *local = name_for_command(wl_variable(local_name, NULL, flags));
    return wl_run(interp, wl_words("::upvar %s %o %o", frame, other, local));
}
