/* The installed tclTomMath.h without stubs, so that the linker sees each call by its name. */
#pragma clang system_header
#include <tcl.h>

/* Tcl 9's header would look for the machine's own bignum library. */
#define TCL_NO_TOMMATH_H 1

#pragma push_macro("USE_TCL_STUBS")
#undef USE_TCL_STUBS
#if __has_include("../tcl/tclTomMath.h")
#include "../tcl/tclTomMath.h"
#else
#include_next <tclTomMath.h>
#endif
#pragma pop_macro("USE_TCL_STUBS")
