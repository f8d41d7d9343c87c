/* Functions that today's headers make into macros, and that older headers call. */

#include <tcl.h>

int(Tcl_EvalObj)(Tcl_Interp *interp, Tcl_Obj *script) {
    return Tcl_EvalObj(interp, script);
}

int(Tcl_GlobalEvalObj)(Tcl_Interp *interp, Tcl_Obj *script) {
    return Tcl_GlobalEvalObj(interp, script);
}

const char *(Tcl_PkgPresent)(Tcl_Interp *interp, const char *name, const char *version, int exact) {
    return Tcl_PkgPresent(interp, name, version, exact);
}

const char *(Tcl_PkgRequire)(Tcl_Interp *interp, const char *name, const char *version, int exact) {
    return Tcl_PkgRequire(interp, name, version, exact);
}

int(Tcl_PkgProvide)(Tcl_Interp *interp, const char *name, const char *version) {
    return Tcl_PkgProvide(interp, name, version);
}

const char *(Tcl_GetVar)(Tcl_Interp *interp, const char *name, int flags) {
    return Tcl_GetVar(interp, name, flags);
}

const char *(Tcl_SetVar)(Tcl_Interp *interp, const char *name, const char *value, int flags) {
    return Tcl_SetVar(interp, name, value, flags);
}

int(Tcl_UnsetVar)(Tcl_Interp *interp, const char *name, int flags) {
    return Tcl_UnsetVar(interp, name, flags);
}

int(Tcl_UpVar)(Tcl_Interp *interp, const char *frame, const char *name, const char *local,
               int flags) {
    return Tcl_UpVar(interp, frame, name, local, flags);
}

int(Tcl_TraceVar)(Tcl_Interp *interp, const char *name, int flags, Tcl_VarTraceProc *proc,
                  void *data) {
    return Tcl_TraceVar(interp, name, flags, proc, data);
}

void(Tcl_UntraceVar)(Tcl_Interp *interp, const char *name, int flags, Tcl_VarTraceProc *proc,
                     void *data) {
    Tcl_UntraceVar(interp, name, flags, proc, data);
}

void *(Tcl_VarTraceInfo)(Tcl_Interp *interp, const char *name, int flags, Tcl_VarTraceProc *proc,
                         void *last) {
    return Tcl_VarTraceInfo(interp, name, flags, proc, last);
}
