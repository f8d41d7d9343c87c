/*
 * Setting a variable returns its value, which must then be tied to the variable, and after an append
 * be copied in. Most callers only test for NULL. For them the compiler drops the calls below that
 * are said to be pure, and that work goes with them.
 */
#ifndef WASMLOAD_VARIABLES_H
#define WASMLOAD_VARIABLES_H

#ifdef __cplusplus
extern "C" {
#endif
/* Tells the next wasmload_set_new_value that its result is wanted. */
__attribute__((pure)) int wasmload_announce_use(void);
/* For a value that the caller has no other pointer to. Unannounced, it only says whether it failed. */
Tcl_Obj *wasmload_set_new_value(Tcl_Interp *, const char *, const char *, Tcl_Obj *, int);
__attribute__((pure, returns_nonnull)) Tcl_Obj *wasmload_value_if_used(Tcl_Obj *value, int announced);
__attribute__((pure, returns_nonnull)) const char *wasmload_string_if_used(Tcl_Obj *value);
#ifdef __cplusplus
}
#endif

#define WASMLOAD_INLINE static __inline__ __attribute__((always_inline))

WASMLOAD_INLINE Tcl_Obj *wasmload_set_new(Tcl_Interp *interp, const char *name, const char *index,
                                          Tcl_Obj *value, int flags) {
    int announced = wasmload_announce_use();
    value = wasmload_set_new_value(interp, name, index, value, flags);
    return value ? wasmload_value_if_used(value, announced) : 0;
}

WASMLOAD_INLINE const char *wasmload_set_var(Tcl_Interp *interp, const char *name, const char *index,
                                             const char *text, int flags) {
    Tcl_Obj *value = wasmload_set_new(interp, name, index, Tcl_NewStringObj(text, -1), flags);
    return value ? wasmload_string_if_used(value) : 0;
}
#define Tcl_SetVar2 wasmload_set_var

/* In C++ a template's comma could make a macro take another argument for the value. */
#ifndef __cplusplus
WASMLOAD_INLINE Tcl_Obj *wasmload_set_new_by_obj(Tcl_Interp *interp, Tcl_Obj *name, Tcl_Obj *index,
                                                 Tcl_Obj *value, int flags) {
    return wasmload_set_new(interp, Tcl_GetString(name), index ? Tcl_GetString(index) : 0, value, flags);
}

/* Whether the text of an argument makes a number or a string on the spot. */
#define WASMLOAD_STARTS(text, start) (__builtin_strncmp(text, start, sizeof start - 1) == 0)
#define WASMLOAD_IS_NEW(text)                                                                      \
    (WASMLOAD_STARTS(text, "Tcl_NewIntObj(") || WASMLOAD_STARTS(text, "Tcl_NewWideIntObj(") ||     \
     WASMLOAD_STARTS(text, "Tcl_NewLongObj(") || WASMLOAD_STARTS(text, "Tcl_NewBooleanObj(") ||    \
     WASMLOAD_STARTS(text, "Tcl_NewDoubleObj(") || WASMLOAD_STARTS(text, "Tcl_NewStringObj("))

#define Tcl_SetVar2Ex(interp, name, index, ...)                                                    \
    (WASMLOAD_IS_NEW(#__VA_ARGS__) ? wasmload_set_new : Tcl_SetVar2Ex)(interp, name, index, __VA_ARGS__)
#define Tcl_ObjSetVar2(interp, name, index, ...)                                                   \
    (WASMLOAD_IS_NEW(#__VA_ARGS__) ? wasmload_set_new_by_obj                                       \
                                   : Tcl_ObjSetVar2)(interp, name, index, __VA_ARGS__)
#endif

#endif
