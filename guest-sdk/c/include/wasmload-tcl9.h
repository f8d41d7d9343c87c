/*
 * What Tcl 9 added to the C API, on top of Tcl 8.6's structures.
 *
 * `wasmload cc` leaves this out, by defining WASMLOAD_NO_TCL9, for a source that declares the same
 * names for itself.
 */
#ifndef WASMLOAD_TCL9_H
#define WASMLOAD_TCL9_H

#include <stddef.h>

#ifndef Tcl_Size
typedef int Tcl_Size;
#endif
#ifndef TCL_SIZE_MAX
#define TCL_SIZE_MAX __INT_MAX__
#endif
#ifndef TCL_SIZE_MODIFIER
#define TCL_SIZE_MODIFIER ""
#endif
#ifndef TCL_INDEX_NONE
#define TCL_INDEX_NONE (-1)
#endif
#ifndef TCL_HASH_TYPE
#define TCL_HASH_TYPE unsigned
#endif
#ifndef TCL_Z_MODIFIER
#define TCL_Z_MODIFIER "z"
#endif
#define TCL_T_MODIFIER "t"
#define TCL_AUTO_LENGTH (-1)
#define TCL_IO_FAILURE (-1)
#define TCL_COMBINE 0
#define TCL_NOINLINE __attribute__((noinline))

#define TCL_NULL_OK 32
#define TCL_INDEX_TEMP_TABLE 64

#define TCL_NUMBER_INT 2
#define TCL_NUMBER_BIG 3
#define TCL_NUMBER_DOUBLE 4
#define TCL_NUMBER_NAN 5

#define TCL_LINK_CHARS 15
#define TCL_LINK_BINARY 16

#define TCL_ENCODING_PROFILE_STRICT TCL_ENCODING_STOPONERROR
#define TCL_ENCODING_PROFILE_TCL8 0x01000000
#define TCL_ENCODING_PROFILE_REPLACE 0x02000000

/* A type has no list operations here, so its values convert through their strings. */
#define TCL_OBJTYPE_V0
#define TCL_OBJTYPE_V1(length)
#define TCL_OBJTYPE_V2(length, index, slice, reverse, elements, set, replace, in)

typedef __typeof__(((Tcl_Obj *)0)->internalRep) Tcl_ObjInternalRep;
typedef Tcl_ObjCmdProc Tcl_ObjCmdProc2;
typedef Tcl_PackageInitProc Tcl_LibraryInitProc;
typedef Tcl_PackageUnloadProc Tcl_LibraryUnloadProc;

#define Tcl_CreateObjCommand2 Tcl_CreateObjCommand
#define Tcl_NRCreateCommand2 Tcl_NRCreateCommand
#define Tcl_NRCallObjProc2 Tcl_NRCallObjProc
#ifndef Tcl_GetSizeIntFromObj
#define Tcl_GetSizeIntFromObj Tcl_GetIntFromObj
#endif
#define Tcl_UtfToChar16 Tcl_UtfToUniChar
#define Tcl_Char16Len Tcl_UniCharLen
#define Tcl_Char16ToUtfDString Tcl_UniCharToUtfDString
#define Tcl_UtfToChar16DString Tcl_UtfToUniCharDString
#define Tcl_BounceRefCount(obj) wasmload_bounce(obj)

static __inline__ void wasmload_bounce(Tcl_Obj *obj) {
    if (obj && obj->refCount <= 0) {
        TclFreeObj(obj);
    }
}

EXTERN void Tcl_FreeInternalRep(Tcl_Obj *obj);
EXTERN char *Tcl_InitStringRep(Tcl_Obj *obj, const char *bytes, unsigned length);
EXTERN Tcl_ObjInternalRep *Tcl_FetchInternalRep(Tcl_Obj *obj, const Tcl_ObjType *type);
EXTERN void Tcl_StoreInternalRep(Tcl_Obj *obj, const Tcl_ObjType *type,
                                 const Tcl_ObjInternalRep *form);
EXTERN int Tcl_HasStringRep(Tcl_Obj *obj);
EXTERN int Tcl_GetIntForIndex(Tcl_Interp *interp, Tcl_Obj *obj, Tcl_Size end, Tcl_Size *index);
EXTERN unsigned char *Tcl_GetBytesFromObj(Tcl_Interp *interp, Tcl_Obj *obj, Tcl_Size *length);
EXTERN int Tcl_GetBool(Tcl_Interp *interp, const char *text, int flags, char *value);
EXTERN int Tcl_GetBoolFromObj(Tcl_Interp *interp, Tcl_Obj *obj, int flags, char *value);
EXTERN int Tcl_GetNumber(Tcl_Interp *interp, const char *text, Tcl_Size length, void **number,
                         int *type);
EXTERN int Tcl_GetNumberFromObj(Tcl_Interp *interp, Tcl_Obj *obj, void **number, int *type);
EXTERN int Tcl_GetWideUIntFromObj(Tcl_Interp *interp, Tcl_Obj *obj, Tcl_WideUInt *value);
EXTERN Tcl_Obj *Tcl_NewWideUIntObj(Tcl_WideUInt value);
EXTERN void Tcl_SetWideUIntObj(Tcl_Obj *obj, Tcl_WideUInt value);
EXTERN Tcl_Obj *Tcl_DStringToObj(Tcl_DString *string);
EXTERN int Tcl_UniCharFold(int character);

EXTERN int Tcl_AsyncMarkFromSignal(Tcl_AsyncHandler handler, int signal);
EXTERN int Tcl_ExternalToUtfDStringEx(Tcl_Interp *interp, Tcl_Encoding encoding, const char *source,
                                      Tcl_Size length, int flags, Tcl_DString *string,
                                      Tcl_Size *error_at);
EXTERN int Tcl_UtfToExternalDStringEx(Tcl_Interp *interp, Tcl_Encoding encoding, const char *source,
                                      Tcl_Size length, int flags, Tcl_DString *string,
                                      Tcl_Size *error_at);
EXTERN Tcl_Size Tcl_GetEncodingNulLength(Tcl_Encoding encoding);
EXTERN int Tcl_FSTildeExpand(Tcl_Interp *interp, const char *path, Tcl_DString *expanded);
EXTERN int Tcl_LinkArray(Tcl_Interp *interp, const char *name, void *address, int type,
                         Tcl_Size count);
EXTERN int Tcl_RemoveChannelMode(Tcl_Interp *interp, Tcl_Channel channel, int mode);

/* These three store into any integer, enum or bool. */
#ifndef WASMLOAD_RUNTIME
static __inline__ int wasmload_store(int code, const int *found, void *to, size_t size) {
    Tcl_WideInt wide = code == TCL_OK ? *found : 0;
    if (code == TCL_OK && to) {
        __builtin_memcpy(to, &wide, size);
    }
    return code;
}

#define WASMLOAD_STORE(call, to)                                                                   \
    __extension__({                                                                                \
        int wasmload_found;                                                                        \
        wasmload_store(call, &wasmload_found, (to), sizeof *(to));                                 \
    })
#define Tcl_GetIndexFromObjStruct(interp, obj, table, stride, noun, flags, to)                     \
    WASMLOAD_STORE(                                                                                \
        (Tcl_GetIndexFromObjStruct)(interp, obj, table, stride, noun, flags, &wasmload_found), to)
#define Tcl_GetBoolean(interp, text, to)                                                           \
    WASMLOAD_STORE((Tcl_GetBoolean)(interp, text, &wasmload_found), to)
#define Tcl_GetBooleanFromObj(interp, obj, to)                                                     \
    WASMLOAD_STORE((Tcl_GetBooleanFromObj)(interp, obj, &wasmload_found), to)
#endif

#endif
