/* A plugin that does, on request, what would end a host that had loaded it natively. */

#include <stdint.h>
#include <string.h>
#include <tcl.h>

static int answer(ClientData data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    (void)data;
    const char *line = Tcl_GetString(objv[objc - 1]);
    if (strcmp(line, "crash") == 0) {
        *(volatile char *)UINTPTR_MAX = 1;
    } else if (strcmp(line, "spin") == 0) {
        for (;;) {
        }
    } else if (strcmp(line, "grow") == 0) {
        for (;;) {
            *(volatile char *)ckalloc(1 << 20) = 1;
        }
    } else if (strcmp(line, "double") == 0) {
        return Tcl_Eval(interp, "set text x; while 1 {append text $text}");
    } else if (strcmp(line, "exit") == 0) {
        return Tcl_Eval(interp, "exit");
    }
    Tcl_SetObjResult(interp, Tcl_NewStringObj("fine", -1));
    return TCL_OK;
}

int Plugin_Init(Tcl_Interp *interp) {
    Tcl_CreateObjCommand(interp, "::plugin::answer", answer, NULL, NULL);
    return Tcl_Eval(interp, "log started");
}
