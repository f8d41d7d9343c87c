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

/* What Tcl 9 added. A count is an int here, so its second kind of method is the same as the first. */
#if !defined(WASMLOAD_TCL_OO_H) && !defined(WASMLOAD_NO_TCL9) && !__has_include("../tcl/is-tcl9.h")
#define WASMLOAD_TCL_OO_H

#define TCL_OO_METHOD_VERSION_1 1
#define TCL_OO_METHOD_VERSION_2 2
#define TCL_OO_METADATA_VERSION_1 1
#define TCL_OO_METHOD_PUBLIC 1
#define TCL_OO_METHOD_UNEXPORTED 0
#define TCL_OO_METHOD_PRIVATE 0x20

#define Tcl_MethodCallProc2 Tcl_MethodCallProc
#define Tcl_MethodType2 Tcl_MethodType
#define Tcl_MethodIsType2 Tcl_MethodIsType
#define Tcl_NewInstanceMethod2 Tcl_NewInstanceMethod
#define Tcl_NewMethod2 Tcl_NewMethod

EXTERN int Tcl_MethodIsPrivate(Tcl_Method method);
EXTERN Tcl_Class Tcl_GetClassOfObject(Tcl_Object object);
EXTERN Tcl_Obj *Tcl_GetObjectClassName(Tcl_Interp *interp, Tcl_Object object);

#endif
