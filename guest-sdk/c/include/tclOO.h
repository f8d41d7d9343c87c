/* The installed tclOO.h without stubs, so that the linker sees each call by its name. */
#pragma clang system_header
#include <tcl.h>

#undef USE_TCLOO_STUBS

#pragma push_macro("USE_TCL_STUBS")
#undef USE_TCL_STUBS
#if __has_include("../tcl/tclOO.h")
#include "../tcl/tclOO.h"
#else
#include_next <tclOO.h>
#endif
#pragma pop_macro("USE_TCL_STUBS")
