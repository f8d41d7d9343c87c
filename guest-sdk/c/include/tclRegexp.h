/* The installed tclRegexp.h, whose structures are not in the sandbox. */
#ifndef WASMLOAD_TCL_REGEXP_H
#define WASMLOAD_TCL_REGEXP_H
#pragma clang system_header
#include <tclInt.h>

#if __has_include("../tcl/tclRegexp.h")
#include "../tcl/tclRegexp.h"
#else
#include_next <tclRegexp.h>
#endif

WASMLOAD_PRIVATE(TclRegexp);

#endif
