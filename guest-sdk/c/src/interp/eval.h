#ifndef WASMLOAD_EVAL_H
#define WASMLOAD_EVAL_H

#include "interp/script.h"

/* Flags that only the host's `evaluate` takes. */
enum { RARE_EVAL_FLAGS = TCL_EVAL_INVOKE | TCL_EVAL_NOERR };

/* Evaluates a value in one of the host's languages, and frees it unless it has another holder. */
int wl_evaluate(Tcl_Obj *source, uint32_t language, int flags);

#endif
