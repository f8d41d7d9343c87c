#ifndef WASMLOAD_NAMESPACE_H
#define WASMLOAD_NAMESPACE_H

#include "interp/script.h"

/* A new object with the full name that `name` has in a namespace. NULL is the current one. */
Tcl_Obj *wl_qualify(Tcl_Namespace *context, const char *name);

/* The namespace that holds what has this full name. */
Tcl_Namespace *wl_namespace_of(const char *full_name);

/* The namespace that has this full name. */
Tcl_Namespace *wl_namespace_named(const char *full_name);

/* A namespace's full name. NULL is the current one. */
HostText wl_namespace_name(Tcl_Namespace *namespace);

#endif
