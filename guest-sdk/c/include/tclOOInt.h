/* The installed tclOOInt.h, whose structures are not in the sandbox. */
#ifndef WASMLOAD_TCL_OO_INT_H
#define WASMLOAD_TCL_OO_INT_H
#pragma clang system_header
#include <tclInt.h>
#include <tclOO.h>

#if __has_include("../tcl/tclOOInt.h")
#include "../tcl/tclOOInt.h"
#else
#include_next <tclOOInt.h>
#endif

WASMLOAD_PRIVATE(Object);
WASMLOAD_PRIVATE(Class);
WASMLOAD_PRIVATE(Method);
WASMLOAD_PRIVATE(CallContext);

#endif
