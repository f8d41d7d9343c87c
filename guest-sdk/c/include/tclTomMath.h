/* The installed tclTomMath.h without stubs, so that the linker sees each call by its name. */
#pragma clang system_header
#include <tcl.h>

#pragma push_macro("USE_TCL_STUBS")
#undef USE_TCL_STUBS
#include_next <tclTomMath.h>
#pragma pop_macro("USE_TCL_STUBS")
