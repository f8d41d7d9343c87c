/* An extension written for Tcl 9 alone. Its native build for 8.6 could not compile, and is empty. */
#include <stdio.h>
#include <tcl.h>

#if TCL_MAJOR_VERSION >= 9 || defined(__wasm__)

static int describe_list(Tcl_Interp *interp, Tcl_Obj *list, Tcl_Obj *position) {
    Tcl_Size length, index;
    Tcl_Obj **elements;
    if (Tcl_ListObjGetElements(interp, list, &length, &elements) != TCL_OK ||
        Tcl_GetSizeIntFromObj(interp, position, &index) != TCL_OK) {
        return TCL_ERROR;
    }
    const char *element = index >= 0 && index < length ? Tcl_GetString(elements[index]) : "nothing";
    Tcl_SetObjResult(interp, Tcl_ObjPrintf("%s of %" TCL_SIZE_MODIFIER "d", element, length));
    return TCL_OK;
}

static int sum_bytes(Tcl_Interp *interp, Tcl_Obj *value) {
    Tcl_Size length;
    const unsigned char *bytes = Tcl_GetBytesFromObj(interp, value, &length);
    if (bytes == NULL) {
        return TCL_ERROR;
    }
    Tcl_WideInt sum = 0;
    for (Tcl_Size at = 0; at < length; at++) {
        sum += bytes[at];
    }
    Tcl_SetObjResult(interp, Tcl_NewWideIntObj(sum));
    return TCL_OK;
}

static int count_characters(Tcl_Interp *interp, Tcl_Obj *value) {
    Tcl_Obj *copy = Tcl_NewStringObj(Tcl_GetString(value), TCL_INDEX_NONE);
    Tcl_SetObjResult(interp, Tcl_NewWideIntObj(Tcl_GetCharLength(copy)));
    Tcl_BounceRefCount(copy);
    return TCL_OK;
}

static int modern_command(void *data, Tcl_Interp *interp, Tcl_Size objc, Tcl_Obj *const objv[]) {
    static const char *const verbs[] = {"element", "sum", "length", NULL};
    enum { ELEMENT, SUM, LENGTH } verb;
    (void)data;
    if (objc < 3) {
        Tcl_WrongNumArgs(interp, 1, objv, "verb value ?index?");
        return TCL_ERROR;
    }
    if (Tcl_GetIndexFromObj(interp, objv[1], verbs, "verb", 0, &verb) != TCL_OK) {
        return TCL_ERROR;
    }
    return verb == ELEMENT ? describe_list(interp, objv[2], objv[objc - 1])
           : verb == SUM   ? sum_bytes(interp, objv[2])
                           : count_characters(interp, objv[2]);
}

static int start(Tcl_Interp *interp, const char *entry) {
    if (Tcl_InitStubs(interp, "9.0", 0) == NULL) {
        return TCL_ERROR;
    }
    Tcl_CreateObjCommand2(interp, "modern", modern_command, NULL, NULL);
    Tcl_SetObjResult(interp, Tcl_NewStringObj(entry, TCL_AUTO_LENGTH));
    return TCL_OK;
}

DLLEXPORT Tcl_LibraryInitProc Modern_Init, lower_Init, MixedCase_Init, Café_Init;

int Modern_Init(Tcl_Interp *interp) {
    return start(interp, "Modern");
}

/* Leaves a note in a file, because an interpreter that is being deleted can hold none. */
DLLEXPORT int Modern_Unload(Tcl_Interp *interp, int flags) {
    (void)interp;
    FILE *file = fopen("unloads", "a");
    if (file == NULL) {
        return TCL_ERROR;
    }
    fputs(flags == TCL_UNLOAD_DETACH_FROM_PROCESS ? "process " : "interpreter ", file);
    fclose(file);
    return TCL_OK;
}

/* Prefixes that only Tcl 9 can name or guess. */

int lower_Init(Tcl_Interp *interp) {
    return start(interp, "lower");
}

int MixedCase_Init(Tcl_Interp *interp) {
    return start(interp, "MixedCase");
}

int Café_Init(Tcl_Interp *interp) {
    return start(interp, "Café");
}

#endif
