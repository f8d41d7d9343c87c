/* A variable's name, as the host takes it. */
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

#endif
