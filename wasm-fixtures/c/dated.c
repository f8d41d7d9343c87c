/* An extension that asks for Tcl 8, as most do. Tcl 9 would refuse a native build, so it is wasm only. */
#include <tcl.h>

static int twice(ClientData data, Tcl_Interp *interp, int objc, Tcl_Obj *CONST objv[]) {
    int length;
    (void)data;
    char *text = Tcl_GetStringFromObj(objv[objc - 1], &length);
    Tcl_SetResult(interp, text, TCL_VOLATILE);
    Tcl_AppendResult(interp, text, (char *)NULL);
    return TCL_OK;
}

DLLEXPORT int Dated_Init(Tcl_Interp *interp) {
    if (Tcl_InitStubs(interp, "8.4", 0) == NULL || Tcl_PkgRequire(interp, "Tcl", "8.4", 0) == NULL) {
        return TCL_ERROR;
    }
    Tcl_CreateObjCommand(interp, "twice", twice, NULL, NULL);
    return Tcl_PkgProvide(interp, "dated", "1.0");
}
