/* Reading, writing and unsetting variables. */

#include "interp/variable.h"

#include "value/shared.h"

static int check(Variable variable, const HostResult *outcome) {
    return wl_check(variable.flags & TCL_LEAVE_ERR_MSG ? wl_interp : NULL, outcome);
}

static const char *string_or_null(Tcl_Obj *obj) {
    return obj ? Tcl_GetString(obj) : NULL;
}

static Tcl_Obj *receive(Variable variable, const HostLinkResult *out, Cell *spare) {
    if (UNLIKELY(out->failed)) {
        return_cell(spare);
        check(variable, &(HostResult){.failed = true, .value = out->message});
        return NULL;
    }
    return value_receive_linked(&out->linked, spare);
}

Tcl_Obj *Tcl_GetVar2Ex(Tcl_Interp *interp, const char *name, const char *index, int flags) {
    (void)interp;
    Variable variable = wl_variable(name, index, flags);
    HostLinkResult out;
    wl_before_script();
    Cell *spare = take_cell();
    host_read_var(HOST_VARIABLE(variable), spare, &out);
    return receive(variable, &out, spare);
}

Tcl_Obj *Tcl_ObjGetVar2(Tcl_Interp *interp, Tcl_Obj *name, Tcl_Obj *index, int flags) {
    return Tcl_GetVar2Ex(interp, Tcl_GetString(name), string_or_null(index), flags);
}

/* Extensions keep a few strings, such as a library's path, for longer than the variable does. */
static const char *lasting_string(Tcl_Obj *value) {
    enum { KEPT_STRINGS = 64, KEPT_STRING_LIMIT = 1024 };
    static char *kept[KEPT_STRINGS];
    static int kept_count;
    const char *text = Tcl_GetString(value);
    for (int i = 0; i < kept_count; i++) {
        if (strcmp(kept[i], text) == 0) {
            return kept[i];
        }
    }
    /* The first strings are the ones that an init function reads, and they are never freed. */
    if (kept_count == KEPT_STRINGS || value->length > KEPT_STRING_LIMIT) {
        return text;
    }
    return kept[kept_count++] = wl_copy_string(text);
}

const char *Tcl_GetVar2(Tcl_Interp *interp, const char *name, const char *index, int flags) {
    Tcl_Obj *value = Tcl_GetVar2Ex(interp, name, index, flags);
    return value ? lasting_string(value) : NULL;
}

/* A value that the host has already goes as that, so that the two variables share it. */
static HostValue lend_for_variable(Tcl_Obj *value) {
    Cell *cell = (Cell *)value;
    if (cell->flags & WATCHED) {
        value_sync_one(cell);
    }
    bool is_seen = cell->flags & (ORIGIN_ARGUMENT | ORIGIN_LINKED);
    return is_seen ? host_held_value(value_origin(cell)) : value_lend(value);
}

static Tcl_Obj *replace(Variable variable, Tcl_Obj *value) {
    HostLinkResult out;
    HostValue lent = lend_for_variable(value);
    Cell *cell = (Cell *)value, *spare = take_cell();
    host_write_var(HOST_VARIABLE(variable), HOST_VALUE(lent), HOST_EDIT_REPLACE, cell, spare, &out);
    value_lent(lent);
    if (out.failed || out.linked.token != cell) {
        Tcl_DecrRefCount(value);
        return receive(variable, &out, spare);
    }
    /* The link is about to take its place. */
    value->refCount--;
    receive(variable, &out, spare);
    value_remember_sent(cell, lent);
    if (value->typePtr == &value_bytes_type && REP(value)) {
        value_expose_bytes(cell);
    }
    return value;
}

static Tcl_Obj *append(Variable variable, Tcl_Obj *value) {
    HostLinkResult out;
    HostValue lent = value_lend(value);
    Cell *spare = take_cell();
    uint32_t how = variable.flags & TCL_LIST_ELEMENT ? HOST_EDIT_APPEND_ELEMENT : HOST_EDIT_APPEND_TEXT;
    host_write_var(HOST_VARIABLE(variable), HOST_VALUE(lent), how, NULL, spare, &out);
    value_lent(lent);
    Tcl_DecrRefCount(value);
    Tcl_Obj *whole = receive(variable, &out, spare);
    if (whole) {
        ((Cell *)whole)->flags |= LINK_APPENDED;
    }
    return whole;
}

Tcl_Obj *Tcl_SetVar2Ex(Tcl_Interp *interp, const char *name, const char *index, Tcl_Obj *value,
                       int flags) {
    (void)interp;
    Variable variable = wl_variable(name, index, flags);
    if ((flags & TCL_LIST_ELEMENT) && !(flags & TCL_APPEND_VALUE)) {
        value = Tcl_NewListObj(1, &value);
    } else if (!is_cell(value)) {
        value = Tcl_DuplicateObj(value);
    }
    Tcl_IncrRefCount(value);
    wl_before_script();
    return flags & TCL_APPEND_VALUE ? append(variable, value) : replace(variable, value);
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
    return check(variable, &out);
}

/* See wasmload-variables.h. */

static bool is_use_announced;

int wasmload_announce_use(void) {
    return is_use_announced = true;
}

Tcl_Obj *wasmload_set_new_value(Tcl_Interp *interp, const char *name, const char *index,
                                Tcl_Obj *value, int flags) {
    if (is_use_announced || (flags & (TCL_APPEND_VALUE | TCL_LIST_ELEMENT))) {
        is_use_announced = false;
        return Tcl_SetVar2Ex(interp, name, index, value, flags);
    }
    Variable variable = wl_variable(name, index, flags);
    HostResult out;
    wl_before_script();
    HostValue lent = value_lend(value);
    host_set_var(HOST_VARIABLE(variable), HOST_VALUE(lent), &out);
    value_lent(lent);
    TclFreeObj(value);
    if (out.failed) {
        check(variable, &out);
        return NULL;
    }
    if (out.optional.present) {
        value_discard(out.optional.value);
    }
    return value;
}

Tcl_Obj *wasmload_value_if_used(Tcl_Obj *value, int announced) {
    (void)announced;
    return value;
}

const char *wasmload_string_if_used(Tcl_Obj *value) {
    return Tcl_GetString(value);
}
