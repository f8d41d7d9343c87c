/* A guest for the deadline and scaling benchmarks. */
#include <tcl.h>

static int Spin(void *unused, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    (void)unused, (void)interp, (void)objc, (void)objv;
    for (volatile unsigned turns = 0;; turns++) {
    }
    return TCL_OK;
}

static int Populate(void *unused, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    (void)unused;
    int count;
    if (objc != 2 || Tcl_GetIntFromObj(interp, objv[1], &count) != TCL_OK) {
        return TCL_ERROR;
    }
    for (int i = 0; i < count; i++) {
        Tcl_Obj *name = Tcl_ObjPrintf("command%d", i);
        Tcl_IncrRefCount(name);
        Tcl_CreateObjCommand(interp, Tcl_GetString(name), Spin, NULL, NULL);
        Tcl_DecrRefCount(name);
    }
    return TCL_OK;
}

int Stress_Init(Tcl_Interp *interp) {
    Tcl_CreateObjCommand(interp, "spin", Spin, NULL, NULL);
    Tcl_CreateObjCommand(interp, "populate", Populate, NULL, NULL);
    return TCL_OK;
}

int Stress_SafeInit(Tcl_Interp *interp) {
    return Stress_Init(interp);
}
