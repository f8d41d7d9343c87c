/* Makes the running Tcl look like one that the loader cannot hook. It is native only. */

#include <string.h>
#include <tcl.h>

static TclStubs changed;
static Tcl_CmdInfo tclsLoad;

static void LaterVersion(int *major, int *minor, int *patch, int *type) {
    (void)type;
    *major = 9;
    *minor = 7;
    *patch = 0;
}

static Tcl_Command NeverResumable(Tcl_Interp *interp, const char *name, Tcl_ObjCmdProc *run,
                                  Tcl_ObjCmdProc *resumable, void *data, Tcl_CmdDeleteProc *deleted) {
    (void)resumable;
    return Tcl_CreateObjCommand(interp, name, run, data, deleted);
}

/* The next library to load takes its stubs from this copy. */
static TclStubs *OwnStubs(Tcl_Interp *interp) {
    struct Start {
        void *legacy[2];
        int errorLine;
        const TclStubs *stubs;
    };
    changed = *tclStubsPtr;
    ((struct Start *)interp)->stubs = &changed;
    return &changed;
}

static int OwnLoad(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    (void)data;
    return tclsLoad.objProc(tclsLoad.objClientData, interp, objc, objv);
}

static int Pretend(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    const char *what = Tcl_GetString(objv[objc - 1]);
    (void)data;
    if (strcmp(what, "version") == 0) {
        OwnStubs(interp)->tcl_GetVersion = LaterVersion;
    } else if (strcmp(what, "layout") == 0) {
        OwnStubs(interp)->tcl_NRCreateCommand = NeverResumable;
    } else {
        /* Another interpreter's record outlives the command that is replaced here. */
        Tcl_GetCommandInfo(Tcl_CreateInterp(), "load", &tclsLoad);
        Tcl_CreateObjCommand(interp, "load", OwnLoad, NULL, NULL);
    }
    return TCL_OK;
}

DLLEXPORT int Strangehost_Init(Tcl_Interp *interp) {
    if (!Tcl_InitStubs(interp, "8.6-", 0)) {
        return TCL_ERROR;
    }
    Tcl_CreateObjCommand(interp, "pretend", Pretend, NULL, NULL);
    return TCL_OK;
}
