/* The installed tclInt.h without stubs, so that the linker sees each call by its name. */
#ifndef WASMLOAD_TCL_INT_H
#define WASMLOAD_TCL_INT_H
#pragma clang system_header
#include <tclPort.h>
#include <wasmload-private.h>

#pragma push_macro("USE_TCL_STUBS")
#undef USE_TCL_STUBS
#if __has_include("../tcl/tclInt.h")
#include "../tcl/tclInt.h"
#else
#include_next <tclInt.h>
#endif
#pragma pop_macro("USE_TCL_STUBS")

/* Without stubs it takes this to be Tcl's own source, and goes straight to Tcl's allocator. */
#undef Tcl_AttemptAlloc
#undef Tcl_AttemptRealloc
#undef Tcl_Free

WASMLOAD_PRIVATE(Interp);
WASMLOAD_PRIVATE(Command);
WASMLOAD_PRIVATE(Namespace);

#endif
