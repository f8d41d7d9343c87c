/* A well-behaved plugin: it counts the words that it has seen. */

#include <tcl.h>

#ifndef UNIT
#define UNIT "words"
#endif

/* This lasts until the plugin is restarted. */
static int total;

static int answer(ClientData data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    (void)data;
    if (objc != 2) {
        Tcl_WrongNumArgs(interp, 1, objv, "line");
        return TCL_ERROR;
    }
    int in_word = 0;
    for (const char *next = Tcl_GetString(objv[1]); *next != '\0'; next++) {
        total += *next != ' ' && !in_word;
        in_word = *next != ' ';
    }
    Tcl_SetObjResult(interp, Tcl_ObjPrintf("%d " UNIT " so far", total));
    return TCL_OK;
}

int Plugin_Init(Tcl_Interp *interp) {
    Tcl_CreateObjCommand(interp, "::plugin::answer", answer, NULL, NULL);
    return TCL_OK;
}
