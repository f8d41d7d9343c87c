/* Registers Probe as a statically linked library. It is native only. */
#include <tcl.h>

static int static_init(Tcl_Interp *interp) {
    Tcl_SetVar2(interp, "log", NULL, "static", TCL_GLOBAL_ONLY);
    return TCL_OK;
}

DLLEXPORT int Statics_Init(Tcl_Interp *interp) {
    if (Tcl_InitStubs(interp, "8.6-", 0) == NULL) {
        return TCL_ERROR;
    }
#if TCL_MAJOR_VERSION < 9
    tclStubsPtr->tcl_StaticPackage(NULL, "Probe", static_init, static_init);
#else
#undef Tcl_StaticLibrary
    Tcl_StaticLibrary(NULL, "Probe", static_init, static_init);
#endif
    return TCL_OK;
}
