#include <tcl.h>

static int greet(ClientData data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    (void)data;
    if (objc < 2 || objc > 3) {
        Tcl_WrongNumArgs(interp, 1, objv, "name ?greeting?");
        return TCL_ERROR;
    }
    const char *greeting = objc == 3 ? Tcl_GetString(objv[2]) : "Hello";
    Tcl_SetObjResult(interp, Tcl_ObjPrintf("%s, %s!", greeting, Tcl_GetString(objv[1])));
    return TCL_OK;
}

DLLEXPORT int @Prefix@_Init(Tcl_Interp *interp) {
    if (Tcl_InitStubs(interp, "8.6-", 0) == NULL) {
        return TCL_ERROR;
    }
    Tcl_CreateObjCommand(interp, "::@name@::greet", greet, NULL, NULL);
    return Tcl_PkgProvide(interp, "@name@", "0.1");
}

DLLEXPORT int @Prefix@_SafeInit(Tcl_Interp *interp) {
    return @Prefix@_Init(interp);
}

DLLEXPORT int @Prefix@_Unload(Tcl_Interp *interp, int flags) {
    (void)flags;
    Tcl_DeleteCommand(interp, "::@name@::greet");
    return TCL_OK;
}

DLLEXPORT int @Prefix@_SafeUnload(Tcl_Interp *interp, int flags) {
    return @Prefix@_Unload(interp, flags);
}
