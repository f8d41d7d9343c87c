/*
 * The installed tcl.h, set up for a WebAssembly extension.
 *
 * The runtime is linked in, so calls are direct whether or not USE_TCL_STUBS is defined. The
 * extension always sees Tcl 8.6's structures, and runs in any Tcl that the loader runs in.
 */
#ifndef WASMLOAD_TCL_H
#define WASMLOAD_TCL_H
#pragma clang system_header

/* These would change a structure that the runtime shares, or expose a field that it ignores. */
#undef HAVE_STRUCT_STAT64
#undef TCL_MAJOR_VERSION
#undef TCL_UTF_MAX
#undef USE_INTERP_ERRORLINE
#undef USE_INTERP_RESULT

#pragma push_macro("USE_TCL_STUBS")
#undef USE_TCL_STUBS
#if __has_include("../tcl/is-tcl9.h")
#include "wasmload-tcl8.h"
#else
#include "../tcl/tcl.h"
#endif
#pragma pop_macro("USE_TCL_STUBS")

/*
 * In Tcl 9 one character may take four bytes, so a buffer of TCL_UTF_MAX has that many. To the
 * preprocessor the name below is 0, so a source still picks its code for a 16-bit Tcl_UniChar.
 */
enum { wasmload_fourth_utf_byte = 1 };
#undef TCL_UTF_MAX
#define TCL_UTF_MAX (3 + wasmload_fourth_utf_byte)

#ifndef WASMLOAD_RUNTIME
#include "wasmload-variables.h"
#include "wasmload-long.h"
#endif

#ifndef WASMLOAD_NO_TCL9
#include "wasmload-tcl9.h"
#endif
#if defined(USE_TCL_STUBS) && __has_include("../tcl/stub-names.h")
#include "../tcl/stub-names.h"
#endif

#endif
