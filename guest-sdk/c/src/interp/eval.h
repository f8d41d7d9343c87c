#ifndef WASMLOAD_EVAL_H
#define WASMLOAD_EVAL_H

#include "interp/script.h"

/* The `subst` command that does what TCL_SUBST_ flags ask for. */
Tcl_Obj *wl_subst_command(Tcl_Obj *text, int flags);

#endif
