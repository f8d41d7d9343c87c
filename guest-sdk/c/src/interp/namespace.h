#ifndef WASMLOAD_NAMESPACE_H
#define WASMLOAD_NAMESPACE_H

#include "interp/script.h"

/* A new object with the full name that `name` has in a namespace. NULL is the current one. */
Tcl_Obj *wl_qualify(Tcl_Namespace *context, const char *name);

/* The namespace that holds what has this full name. */
Tcl_Namespace *wl_namespace_of(const char *full_name);

/* The namespace that has this full name. */
Tcl_Namespace *wl_namespace_named(const char *full_name);

/* Wraps a list from wl_words so that it runs in a namespace. NULL is the current one. */
Tcl_Obj *wl_in_namespace(Tcl_Namespace *context, Tcl_Obj *command);

#endif
