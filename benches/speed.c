/* The C guest of the benchmarks. It is built both as a native library and as a component. */
#include <stdint.h>
#include <tcl.h>

#ifndef TCL_SIZE_MAX
typedef int Tcl_Size;
#endif

static int HasArguments(Tcl_Interp *interp, int objc, Tcl_Obj *const objv[], int count, const char *usage) {
    if (objc != count + 1) {
        Tcl_WrongNumArgs(interp, 1, objv, usage);
    }
    return objc == count + 1;
}

static int Add(void *unused, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    (void)unused;
    Tcl_WideInt a, b;
    if (!HasArguments(interp, objc, objv, 2, "a b") || Tcl_GetWideIntFromObj(interp, objv[1], &a) != TCL_OK ||
        Tcl_GetWideIntFromObj(interp, objv[2], &b) != TCL_OK) {
        return TCL_ERROR;
    }
    Tcl_SetObjResult(interp, Tcl_NewWideIntObj((Tcl_WideInt)((uint64_t)a + (uint64_t)b)));
    return TCL_OK;
}

/* 32-bit FNV-1a. */
static int Hash(void *unused, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    (void)unused;
    if (!HasArguments(interp, objc, objv, 1, "bytes")) {
        return TCL_ERROR;
    }
    Tcl_Size length;
    const unsigned char *bytes = Tcl_GetByteArrayFromObj(objv[1], &length);
    if (bytes == NULL) {
        return TCL_ERROR;
    }
    uint32_t hash = 0x811c9dc5u;
    for (Tcl_Size i = 0; i < length; i++) {
        hash = (hash ^ bytes[i]) * 0x01000193u;
    }
    Tcl_SetObjResult(interp, Tcl_NewWideIntObj(hash));
    return TCL_OK;
}

static int Sum(void *unused, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    (void)unused;
    Tcl_Size count;
    Tcl_Obj **elements;
    if (!HasArguments(interp, objc, objv, 1, "list") ||
        Tcl_ListObjGetElements(interp, objv[1], &count, &elements) != TCL_OK) {
        return TCL_ERROR;
    }
    uint64_t sum = 0;
    for (Tcl_Size i = 0; i < count; i++) {
        Tcl_WideInt element;
        if (Tcl_GetWideIntFromObj(interp, elements[i], &element) != TCL_OK) {
            return TCL_ERROR;
        }
        sum += (uint64_t)element;
    }
    Tcl_SetObjResult(interp, Tcl_NewWideIntObj((Tcl_WideInt)sum));
    return TCL_OK;
}

DLLEXPORT int Speed_Init(Tcl_Interp *interp) {
    if (Tcl_InitStubs(interp, "8.6-", 0) == NULL) {
        return TCL_ERROR;
    }
    Tcl_CreateObjCommand(interp, "speed::add", Add, NULL, NULL);
    Tcl_CreateObjCommand(interp, "speed::hash", Hash, NULL, NULL);
    Tcl_CreateObjCommand(interp, "speed::sum", Sum, NULL, NULL);
    return TCL_OK;
}

DLLEXPORT int Speed_SafeInit(Tcl_Interp *interp) {
    return Speed_Init(interp);
}

DLLEXPORT int Speed_Unload(Tcl_Interp *interp, int flags) {
    (void)flags;
    Tcl_DeleteCommand(interp, "speed::add");
    Tcl_DeleteCommand(interp, "speed::hash");
    Tcl_DeleteCommand(interp, "speed::sum");
    return TCL_OK;
}

DLLEXPORT int Speed_SafeUnload(Tcl_Interp *interp, int flags) {
    return Speed_Unload(interp, flags);
}
