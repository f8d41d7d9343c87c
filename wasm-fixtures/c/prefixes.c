/* Many prefixes in one file. Each entry point adds its own name to the list ::log. */
#include <tcl.h>

static int announce(Tcl_Interp *interp, const char *name) {
    if (Tcl_InitStubs(interp, "8.6-", 0) == NULL) {
        return TCL_ERROR;
    }
    Tcl_SetVar2(interp, "log", NULL, name, TCL_GLOBAL_ONLY | TCL_APPEND_VALUE | TCL_LIST_ELEMENT);
    Tcl_SetObjResult(interp, Tcl_NewStringObj(name, -1));
    return TCL_OK;
}

#define INIT(name)                                                                                 \
    DLLEXPORT int name(Tcl_Interp *interp) {                                                       \
        return announce(interp, #name);                                                            \
    }
#define UNLOAD(name)                                                                               \
    DLLEXPORT int name(Tcl_Interp *interp, int flags) {                                            \
        (void)flags;                                                                               \
        return announce(interp, #name);                                                            \
    }
#define COMPLETE(Prefix)                                                                           \
    INIT(Prefix##_Init) INIT(Prefix##_SafeInit) UNLOAD(Prefix##_Unload) UNLOAD(Prefix##_SafeUnload)

COMPLETE(Foo)
COMPLETE(Xyz)
COMPLETE(Last)
COMPLETE(Under_score)
/* The probe fixture's prefix, for a file that stands in for another version of it. */
COMPLETE(Probe)

INIT(Plain_Init)

INIT(Trusting_Init)
UNLOAD(Trusting_Unload)

INIT(Clingy_Init)
INIT(Clingy_SafeInit)
UNLOAD(Clingy_Unload)

INIT(Wary_Init)
INIT(Wary_SafeInit)
UNLOAD(Wary_SafeUnload)
