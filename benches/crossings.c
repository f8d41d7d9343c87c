/* Commands that do little but cross between Tcl and the extension, each in a way that real ones do. */
#include <stdio.h>
#include <tcl.h>

#ifndef TCL_SIZE_MAX
typedef int Tcl_Size;
#endif

#pragma GCC diagnostic ignored "-Wunused-parameter"
#define COMMAND(name) static int name(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])

enum { ROUNDS = 1000, COMMAND_COUNT = 27 };

static int give(Tcl_Interp *interp, Tcl_Obj *result) {
    Tcl_SetObjResult(interp, result);
    return TCL_OK;
}

COMMAND(byteAt) {
    Tcl_Size length;
    int position;
    const unsigned char *bytes = Tcl_GetByteArrayFromObj(objv[1], &length);
    if (Tcl_GetIntFromObj(interp, objv[2], &position) != TCL_OK || position >= length) {
        return TCL_ERROR;
    }
    return give(interp, Tcl_NewIntObj(bytes[position]));
}

COMMAND(records) {
    Tcl_Obj *all = Tcl_NewObj();
    for (int number = 0; number < ROUNDS; number++) {
        Tcl_Obj *record = Tcl_NewDictObj();
        Tcl_DictObjPut(interp, record, Tcl_NewStringObj("id", -1), Tcl_NewIntObj(number));
        Tcl_DictObjPut(interp, record, Tcl_NewStringObj("name", -1), Tcl_NewStringObj("twelve bytes", -1));
        Tcl_ListObjAppendElement(interp, all, record);
    }
    return give(interp, all);
}

COMMAND(loop) {
    for (int number = 0; number < ROUNDS; number++) {
        if (!Tcl_ObjSetVar2(interp, objv[1], NULL, Tcl_NewIntObj(number), TCL_LEAVE_ERR_MSG) ||
            Tcl_EvalObjEx(interp, objv[2], 0) != TCL_OK) {
            return TCL_ERROR;
        }
    }
    return TCL_OK;
}

COMMAND(store) {
    return Tcl_ObjSetVar2(interp, objv[1], NULL, Tcl_NewIntObj(1), TCL_LEAVE_ERR_MSG) ? TCL_OK : TCL_ERROR;
}

COMMAND(echo) {
    static const char *const subcommands[] = {"first", "second", "third", NULL};
    int index;
    if (Tcl_GetIndexFromObj(interp, objv[1], subcommands, "subcommand", 0, &index) != TCL_OK) {
        return TCL_ERROR;
    }
    return give(interp, Tcl_NewStringObj(Tcl_GetString(objv[2]), -1));
}

COMMAND(print) {
    return printf("%s\n", Tcl_GetString(objv[1])) < 0 ? TCL_ERROR : TCL_OK;
}

DLLEXPORT int Crossings_Init(Tcl_Interp *interp) {
    if (Tcl_InitStubs(interp, "8.6-", 0) == NULL) {
        return TCL_ERROR;
    }
    Tcl_CreateObjCommand(interp, "cross::byteAt", byteAt, NULL, NULL);
    Tcl_CreateObjCommand(interp, "cross::records", records, NULL, NULL);
    Tcl_CreateObjCommand(interp, "cross::loop", loop, NULL, NULL);
    Tcl_CreateObjCommand(interp, "cross::store", store, NULL, NULL);
    Tcl_CreateObjCommand(interp, "cross::echo", echo, NULL, NULL);
    for (int made = 5; made < COMMAND_COUNT; made++) {
        char name[32];
        snprintf(name, sizeof name, "cross::print%d", made);
        Tcl_CreateObjCommand(interp, name, print, NULL, NULL);
    }
    return TCL_OK;
}

DLLEXPORT int Crossings_SafeInit(Tcl_Interp *interp) {
    return Crossings_Init(interp);
}
