/*
 * Natively a variable owns its value, and an extension may use that for as long as the variable
 * keeps it. Here the value is a copy, which is "pinned" under the variable's name in its stead.
 */
#ifndef WASMLOAD_VARIABLE_H
#define WASMLOAD_VARIABLE_H

#include "interp/call.h"

typedef struct {
    const char *name;
    /* NULL unless an element's index is given apart from the name. */
    const char *index;
    int flags;
    uint32_t name_length, index_length;
} Variable;

static inline Variable wl_variable(const char *name, const char *index, int flags) {
    return (Variable){name, index, flags, strlen(name), index ? strlen(index) : 0};
}

enum { SCOPE_FLAGS = TCL_GLOBAL_ONLY | TCL_NAMESPACE_ONLY };

static inline uint32_t wl_lookup(int flags) {
    return (flags & TCL_GLOBAL_ONLY ? HOST_LOOKUP_GLOBAL : 0) |
           (flags & TCL_NAMESPACE_ONLY ? HOST_LOOKUP_NAMESPACE : 0) |
           (flags & TCL_LEAVE_ERR_MSG ? 0 : HOST_LOOKUP_QUIET);
}

#define HOST_VARIABLE(variable)                                                                    \
    (variable).name, (variable).name_length, (variable).index != NULL, (variable).index,           \
        (variable).index_length, wl_lookup((variable).flags)

Tcl_Obj *wl_pin(const Variable *variable, Tcl_Obj *value, bool was_read);

/* Pins a value that was read. Returns it, or an equal one that the extension already has. */
static inline Tcl_Obj *wl_pin_read(Variable variable, Tcl_Obj *value) {
    return wl_pin(&variable, value, true);
}

/* Pins a value that was written, or NULL for none, and lets go of the last. */
static inline Tcl_Obj *wl_pin_written(Variable variable, Tcl_Obj *value) {
    return wl_pin(&variable, value, false);
}

/* The string of a pinned value, or NULL for NULL. A short one outlives the running call. */
const char *wl_pinned_string(Tcl_Obj *value);

#endif
