/* The installed tclStringRep.h, whose structures are not in the sandbox. */
#ifndef WASMLOAD_TCL_STRING_REP_H
#define WASMLOAD_TCL_STRING_REP_H
#pragma clang system_header
#include <tclInt.h>

#if __has_include("../tcl/tclStringRep.h")
#include "../tcl/tclStringRep.h"
#else
#include_next <tclStringRep.h>
#endif

WASMLOAD_PRIVATE(String);

#endif
