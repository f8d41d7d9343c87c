/*
 * On 64-bit Unix, long is also Tcl_WideInt, int64_t and time_t, and sources use one for another.
 * Here it has 32 bits, so these calls go by the type of what they are given.
 */
#ifndef WASMLOAD_LONG_H
#define WASMLOAD_LONG_H

#define Tcl_NewLongObj(...) Tcl_NewWideIntObj(__VA_ARGS__)
#define Tcl_SetLongObj(...) Tcl_SetWideIntObj(__VA_ARGS__)

/* C++ refuses a pointer of another type by itself. */
#ifndef __cplusplus
static __inline__ int wasmload_get_wide(Tcl_Interp *interp, Tcl_Obj *obj, void *to) {
    return Tcl_GetWideIntFromObj(interp, obj, (Tcl_WideInt *)to);
}

static __inline__ int wasmload_get_narrow(Tcl_Interp *interp, Tcl_Obj *obj, void *to, int has_sign) {
    Tcl_WideInt wide;
    if (Tcl_GetWideIntFromObj(interp, obj, &wide) != TCL_OK) {
        return TCL_ERROR;
    }
    if (wide != (long)wide && (has_sign || wide != (unsigned long)wide)) {
        /* Tcl words the refusal. */
        obj = Tcl_NewWideIntObj((Tcl_WideInt)1 << 32);
        Tcl_IncrRefCount(obj);
        Tcl_GetLongFromObj(interp, obj, (long *)to);
        Tcl_DecrRefCount(obj);
        return TCL_ERROR;
    }
    *(long *)to = (long)wide;
    return TCL_OK;
}

static __inline__ int wasmload_get_long(Tcl_Interp *interp, Tcl_Obj *obj, long *to) {
    return wasmload_get_narrow(interp, obj, to, 1);
}

static __inline__ int wasmload_get_unsigned(Tcl_Interp *interp, Tcl_Obj *obj, unsigned long *to) {
    return wasmload_get_narrow(interp, obj, to, 0);
}

#define Tcl_GetLongFromObj(interp, obj, to)                                                        \
    (__extension__ _Generic((to), long long *: wasmload_get_wide,                                  \
         unsigned long long *: wasmload_get_wide, default: Tcl_GetLongFromObj))(interp, obj, to)
#define Tcl_GetWideIntFromObj(interp, obj, to)                                                     \
    (__extension__ _Generic((to), long *: wasmload_get_long,                                       \
         unsigned long *: wasmload_get_unsigned, default: Tcl_GetWideIntFromObj))(interp, obj, to)
#endif

#endif
