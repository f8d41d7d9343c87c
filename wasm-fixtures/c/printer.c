/* Uses C's standard I/O, which reaches WASI through the preview 1 adapter. It is wasm only. */
#include <stdio.h>
#include <tcl.h>
#include <unistd.h>

static int Print(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    (void)data;
    (void)interp;
    for (int i = 1; i < objc; i++) {
        printf("line %s\n", Tcl_GetString(objv[i]));
    }
    return TCL_OK;
}

static int FirstLine(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    char line[80] = "cannot open";
    FILE *file = fopen(Tcl_GetString(objv[objc - 1]), "r");
    (void)data;
    if (file != NULL) {
        (void)fscanf(file, "%79[^\n]", line);
        fclose(file);
    }
    Tcl_SetObjResult(interp, Tcl_NewStringObj(line, -1));
    return TCL_OK;
}

static int Doze(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    (void)data;
    (void)interp;
    (void)objc;
    (void)objv;
    sleep(3600);
    return TCL_OK;
}

int Printer_Init(Tcl_Interp *interp) {
    Tcl_CreateObjCommand(interp, "printLines", Print, NULL, NULL);
    Tcl_CreateObjCommand(interp, "firstLine", FirstLine, NULL, NULL);
    Tcl_CreateObjCommand(interp, "doze", Doze, NULL, NULL);
    return TCL_OK;
}

int Printer_SafeInit(Tcl_Interp *interp) {
    return Printer_Init(interp);
}
