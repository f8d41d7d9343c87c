/* Takes values in and gives them back, to show what crossing the boundary does to them. */
#include <string.h>
#include <tcl.h>

#ifndef TCL_SIZE_MAX
typedef int Tcl_Size;
#endif

/* A new value with the same content, read through the C API as `kind`. NULL after an error. */
static Tcl_Obj *rebuild(Tcl_Interp *interp, const char *kind, Tcl_Obj *value) {
    Tcl_Size length;
    if (strcmp(kind, "integer") == 0) {
        Tcl_WideInt wide;
        return Tcl_GetWideIntFromObj(interp, value, &wide) ? NULL : Tcl_NewWideIntObj(wide);
    }
    if (strcmp(kind, "double") == 0) {
        double real;
        return Tcl_GetDoubleFromObj(interp, value, &real) ? NULL : Tcl_NewDoubleObj(real);
    }
    if (strcmp(kind, "bytes") == 0) {
        unsigned char *bytes = Tcl_GetByteArrayFromObj(value, &length);
        return Tcl_NewByteArrayObj(bytes, length);
    }
    if (strcmp(kind, "list") == 0) {
        Tcl_Obj **items;
        return Tcl_ListObjGetElements(interp, value, &length, &items)
                   ? NULL
                   : Tcl_NewListObj(length, items);
    }
    if (strcmp(kind, "dict") == 0) {
        Tcl_DictSearch search;
        Tcl_Obj *key, *item;
        int done;
        if (Tcl_DictObjFirst(interp, value, &search, &key, &item, &done) != TCL_OK) {
            return NULL;
        }
        Tcl_Obj *dict = Tcl_NewDictObj();
        for (; !done; Tcl_DictObjNext(&search, &key, &item, &done)) {
            Tcl_DictObjPut(NULL, dict, key, item);
        }
        return dict;
    }
    const char *text = Tcl_GetStringFromObj(value, &length);
    return Tcl_NewStringObj(text, length);
}

/* carry verb ?arg ...? value */
static int carry(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    (void)data;
    if (objc < 3) {
        Tcl_WrongNumArgs(interp, 1, objv, "verb ?arg ...? value");
        return TCL_ERROR;
    }
    const char *verb = Tcl_GetString(objv[1]);
    Tcl_Obj *value = objv[objc - 1], *result;
    if (strcmp(verb, "ignore") == 0) {
        return TCL_OK;
    } else if (strcmp(verb, "echo") == 0) {
        result = value;
    } else if (strcmp(verb, "all") == 0) {
        result = Tcl_NewListObj(objc - 2, objv + 2);
    } else if (strcmp(verb, "type") == 0) {
        result = Tcl_NewStringObj(value->typePtr ? value->typePtr->name : "", -1);
    } else if (strcmp(verb, "call") == 0) {
        return Tcl_EvalObjv(interp, objc - 2, objv + 2, 0);
    } else if (strcmp(verb, "store") == 0) {
        result = Tcl_ObjSetVar2(interp, objv[2], NULL, value, TCL_LEAVE_ERR_MSG);
    } else if (strcmp(verb, "fetch") == 0) {
        result = Tcl_ObjGetVar2(interp, value, NULL, TCL_LEAVE_ERR_MSG);
    } else {
        result = rebuild(interp, verb, value);
    }
    if (result == NULL) {
        return TCL_ERROR;
    }
    Tcl_SetObjResult(interp, result);
    return TCL_OK;
}

DLLEXPORT int Carrier_Init(Tcl_Interp *interp) {
    if (Tcl_InitStubs(interp, "8.6-", 0) == NULL) {
        return TCL_ERROR;
    }
    Tcl_CreateObjCommand(interp, "carry", carry, NULL, NULL);
    return TCL_OK;
}
