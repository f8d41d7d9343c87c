/* The installed tk.h without stubs, so that the linker sees each call by its name. */
#pragma clang system_header
#include <tcl.h>

#pragma push_macro("USE_TK_STUBS")
#undef USE_TK_STUBS
#if __has_include("../tcl/tk.h")
#include "../tcl/tk.h"
#else
#include_next <tk.h>
#endif
#pragma pop_macro("USE_TK_STUBS")
