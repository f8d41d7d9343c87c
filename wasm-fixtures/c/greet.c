/* A small, ordinary extension, for the tests of installing, packing and embedding: wasm only. */
#include <tcl.h>

static int greet(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    (void)data;
    if (objc != 2) {
        Tcl_WrongNumArgs(interp, 1, objv, "name");
        return TCL_ERROR;
    }
    Tcl_SetObjResult(interp, Tcl_ObjPrintf("hello, %s", Tcl_GetString(objv[1])));
    return TCL_OK;
}

DLLEXPORT int Greet_Init(Tcl_Interp *interp) {
    Tcl_CreateObjCommand(interp, "greet", greet, NULL, NULL);
    return TCL_OK;
}

DLLEXPORT int Greet_SafeInit(Tcl_Interp *interp) {
    return Greet_Init(interp);
}
