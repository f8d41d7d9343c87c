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
} Variable;

enum { SCOPE_FLAGS = TCL_GLOBAL_ONLY | TCL_NAMESPACE_ONLY };

static inline uint32_t wl_lookup(int flags) {
    return (flags & TCL_GLOBAL_ONLY ? HOST_LOOKUP_GLOBAL : 0) |
           (flags & TCL_NAMESPACE_ONLY ? HOST_LOOKUP_NAMESPACE : 0) |
           (flags & TCL_LEAVE_ERR_MSG ? 0 : HOST_LOOKUP_QUIET);
}

#define HOST_VARIABLE(variable)                                                                    \
    (variable).name, strlen((variable).name), (variable).index != NULL, (variable).index,          \
        (variable).index ? strlen((variable).index) : 0, wl_lookup((variable).flags)

/* Pins a value that was read. Returns it, or an equal one that the extension already has. */
Tcl_Obj *wl_pin_read(Variable variable, Tcl_Obj *value);

/* Pins a value that was written, or NULL for none, and lets go of the last. */
Tcl_Obj *wl_pin_written(Variable variable, Tcl_Obj *value);

/* The string of a pinned value, or NULL for NULL. A short one outlives the running call. */
const char *wl_pinned_string(Tcl_Obj *value);

#endif
