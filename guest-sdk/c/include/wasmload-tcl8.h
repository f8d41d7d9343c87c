/*
 * Makes Tcl 9's tcl.h declare Tcl 8.6's API, which is what the runtime implements. That header has
 * 8.6's structures when asked for them, but lacks some functions and has changed others.
 */
#define TCL_MAJOR_VERSION 8
#define TCL_MINOR_VERSION 6
#define TCL_RELEASE_LEVEL TCL_FINAL_RELEASE
#define TCL_RELEASE_SERIAL 13
#define TCL_VERSION "8.6"
#define TCL_PATCH_LEVEL "8.6.13"

/* The declarations that changed go by under other names. */
#define Tcl_Alloc Tcl9_Alloc
#define Tcl_Free Tcl9_Free
#define Tcl_Realloc Tcl9_Realloc
#define Tcl_DbCkalloc Tcl9_DbCkalloc
#define Tcl_DbCkfree Tcl9_DbCkfree
#define Tcl_DbCkrealloc Tcl9_DbCkrealloc
#define Tcl_AttemptAlloc Tcl9_AttemptAlloc
#define Tcl_AttemptDbCkalloc Tcl9_AttemptDbCkalloc
#define Tcl_AttemptRealloc Tcl9_AttemptRealloc
#define Tcl_AttemptDbCkrealloc Tcl9_AttemptDbCkrealloc
#define Tcl_LinkVar Tcl9_LinkVar
#define Tcl_QueueEvent Tcl9_QueueEvent
#define Tcl_ThreadQueueEvent Tcl9_ThreadQueueEvent
#define Tcl_SetPanicProc Tcl9_SetPanicProc
#define Tcl_GetIndexFromObjStruct Tcl9_GetIndexFromObjStruct
#define Tcl_UniCharAtIndex Tcl9_UniCharAtIndex
#define Tcl_UniCharToLower Tcl9_UniCharToLower
#define Tcl_UniCharToTitle Tcl9_UniCharToTitle
#define Tcl_UniCharToUpper Tcl9_UniCharToUpper
#define Tcl_UtfToUniChar Tcl9_UtfToUniChar
#define Tcl_UniCharLen Tcl9_UniCharLen
#define Tcl_UniCharToUtfDString Tcl9_UniCharToUtfDString
#define Tcl_UtfToUniCharDString Tcl9_UtfToUniCharDString
#define Tcl_GetUniChar Tcl9_GetUniChar
#define Tcl_NewBignumObj Tcl9_NewBignumObj
#define Tcl_DbNewBignumObj Tcl9_DbNewBignumObj
#define Tcl_SetBignumObj Tcl9_SetBignumObj
#define Tcl_GetBignumFromObj Tcl9_GetBignumFromObj
#define Tcl_TakeBignumFromObj Tcl9_TakeBignumFromObj
#define Tcl_InitBignumFromDouble Tcl9_InitBignumFromDouble
#define Tcl_DriverCloseProc Tcl9_DriverCloseProc
#define Tcl_DriverSeekProc Tcl9_DriverSeekProc
#define Tcl_InitStubs Tcl9_InitStubs

#include "../tcl/tcl.h"

#undef Tcl_Alloc
#undef Tcl_Free
#undef Tcl_Realloc
#undef Tcl_DbCkalloc
#undef Tcl_DbCkfree
#undef Tcl_DbCkrealloc
#undef Tcl_AttemptAlloc
#undef Tcl_AttemptDbCkalloc
#undef Tcl_AttemptRealloc
#undef Tcl_AttemptDbCkrealloc
#undef Tcl_LinkVar
#undef Tcl_QueueEvent
#undef Tcl_ThreadQueueEvent
#undef Tcl_SetPanicProc
#undef Tcl_GetIndexFromObjStruct
#undef Tcl_UniCharAtIndex
#undef Tcl_UniCharToLower
#undef Tcl_UniCharToTitle
#undef Tcl_UniCharToUpper
#undef Tcl_UtfToUniChar
#undef Tcl_UniCharLen
#undef Tcl_UniCharToUtfDString
#undef Tcl_UtfToUniCharDString
#undef Tcl_GetUniChar
#undef Tcl_NewBignumObj
#undef Tcl_DbNewBignumObj
#undef Tcl_SetBignumObj
#undef Tcl_GetBignumFromObj
#undef Tcl_TakeBignumFromObj
#undef Tcl_InitBignumFromDouble
#undef Tcl_InitStubs
#undef Tcl_DriverCloseProc
#undef Tcl_DriverSeekProc

/* These are functions or types in 8.6. */
#undef Tcl_AddErrorInfo
#undef Tcl_AddObjErrorInfo
#undef Tcl_BackgroundError
#undef Tcl_BounceRefCount
#undef Tcl_DbNewLongObj
#undef Tcl_DictObjSize
#undef Tcl_Eval
#undef Tcl_FSSplitPath
#undef Tcl_GetAliasObj
#undef Tcl_GetBoolean
#undef Tcl_GetBooleanFromObj
#undef Tcl_GetBytesFromObj
#undef Tcl_GetCharLength
#undef Tcl_GetRange
#undef Tcl_GetString
#undef Tcl_GetStringFromObj
#undef Tcl_GetStringResult
#undef Tcl_GetUnicode
#undef Tcl_GetUnicodeFromObj
#undef Tcl_GlobalEval
#undef Tcl_ListObjGetElements
#undef Tcl_ListObjLength
#undef Tcl_NewIntObj
#undef Tcl_NewLongObj
#undef Tcl_NumUtfChars
#undef Tcl_ObjCmdProc2
#undef Tcl_PackageInitProc
#undef Tcl_PackageUnloadProc
#undef Tcl_ParseArgsObjv
#undef Tcl_SetIntObj
#undef Tcl_SetLongObj
#undef Tcl_SetResult
#undef Tcl_SplitList
#undef Tcl_SplitPath
#undef Tcl_StringMatch
#undef Tcl_UniCharToUtf
#undef Tcl_UtfAtIndex
#undef Tcl_UtfNcasecmp
#undef Tcl_UtfNcmp

#undef TCL_LINK_LONG
#undef TCL_LINK_ULONG
#define TCL_LINK_LONG 11
#define TCL_LINK_ULONG 12
#define TCL_INTERP_DESTROYED 0x100
#define TCL_PARSE_PART1 0x400
#define TCL_RESULT_SIZE 200
#define TCL_CHANNEL_VERSION_1 ((Tcl_ChannelTypeVersion)1)
#define TCL_CHANNEL_VERSION_2 ((Tcl_ChannelTypeVersion)2)
#define TCL_CHANNEL_VERSION_3 ((Tcl_ChannelTypeVersion)3)
#define TCL_CHANNEL_VERSION_4 ((Tcl_ChannelTypeVersion)4)
#define CONST const
#define CONST84 const
#define CONST84_RETURN const
#define VOID void
#define _ANSI_ARGS_(parameters) parameters
#define Tcl_DStringTrunc Tcl_DStringSetLength

#include <stdarg.h>

typedef struct mp_int mp_int;
typedef Tcl_LibraryInitProc Tcl_PackageInitProc;
typedef Tcl_LibraryUnloadProc Tcl_PackageUnloadProc;
typedef int Tcl_DriverCloseProc(void *, Tcl_Interp *);
typedef int Tcl_DriverSeekProc(void *, long, int, int *);
typedef enum { TCL_INT, TCL_DOUBLE, TCL_EITHER, TCL_WIDE_INT } Tcl_ValueType;

typedef struct {
    Tcl_ValueType type;
    long intValue;
    double doubleValue;
    Tcl_WideInt wideValue;
} Tcl_Value;

typedef int Tcl_MathProc(void *, Tcl_Interp *, Tcl_Value *, Tcl_Value *);

/* Laid out as far as the one field that the runtime uses. */
typedef struct {
    void *unused[2];
    Tcl_Obj *objResultPtr;
} Tcl_SavedResult;

EXTERN char *Tcl_Alloc(unsigned int);
EXTERN void Tcl_Free(char *);
EXTERN char *Tcl_Realloc(char *, unsigned int);
EXTERN char *Tcl_DbCkalloc(unsigned int, const char *, int);
EXTERN void Tcl_DbCkfree(char *, const char *, int);
EXTERN char *Tcl_DbCkrealloc(char *, unsigned int, const char *, int);
EXTERN char *Tcl_AttemptAlloc(unsigned int);
EXTERN char *Tcl_AttemptDbCkalloc(unsigned int, const char *, int);
EXTERN char *Tcl_AttemptRealloc(char *, unsigned int);
EXTERN char *Tcl_AttemptDbCkrealloc(char *, unsigned int, const char *, int);
EXTERN int Tcl_LinkVar(Tcl_Interp *, const char *, char *, int);
EXTERN void Tcl_QueueEvent(Tcl_Event *, Tcl_QueuePosition);
EXTERN void Tcl_ThreadQueueEvent(Tcl_ThreadId, Tcl_Event *, Tcl_QueuePosition);
EXTERN void Tcl_SetPanicProc(Tcl_PanicProc *);
EXTERN int Tcl_GetIndexFromObjStruct(Tcl_Interp *, Tcl_Obj *, const void *, int, const char *, int,
    int *);
EXTERN Tcl_UniChar Tcl_UniCharAtIndex(const char *, int);
EXTERN Tcl_UniChar Tcl_UniCharToLower(int);
EXTERN Tcl_UniChar Tcl_UniCharToTitle(int);
EXTERN Tcl_UniChar Tcl_UniCharToUpper(int);
EXTERN int Tcl_UtfToUniChar(const char *, Tcl_UniChar *);
EXTERN int Tcl_UniCharLen(const Tcl_UniChar *);
EXTERN char *Tcl_UniCharToUtfDString(const Tcl_UniChar *, int, Tcl_DString *);
EXTERN Tcl_UniChar *Tcl_UtfToUniCharDString(const char *, int, Tcl_DString *);
EXTERN Tcl_UniChar Tcl_GetUniChar(Tcl_Obj *, int);
EXTERN Tcl_Obj *Tcl_NewBignumObj(mp_int *);
EXTERN Tcl_Obj *Tcl_DbNewBignumObj(mp_int *, const char *, int);
EXTERN void Tcl_SetBignumObj(Tcl_Obj *, mp_int *);
EXTERN int Tcl_GetBignumFromObj(Tcl_Interp *, Tcl_Obj *, mp_int *);
EXTERN int Tcl_TakeBignumFromObj(Tcl_Interp *, Tcl_Obj *, mp_int *);
EXTERN int Tcl_InitBignumFromDouble(Tcl_Interp *, double, mp_int *);
EXTERN Tcl_Obj *Tcl_DbNewLongObj(long, const char *, int);
EXTERN Tcl_Obj *Tcl_NewIntObj(int);
EXTERN Tcl_Obj *Tcl_NewLongObj(long);
EXTERN void Tcl_SetIntObj(Tcl_Obj *, int);
EXTERN void Tcl_SetLongObj(Tcl_Obj *, long);
EXTERN void Tcl_AddErrorInfo(Tcl_Interp *, const char *);
EXTERN void Tcl_AddObjErrorInfo(Tcl_Interp *, const char *, int);
EXTERN void Tcl_BackgroundError(Tcl_Interp *);
EXTERN char Tcl_Backslash(const char *, int *);
EXTERN void Tcl_CreateMathFunc(Tcl_Interp *, const char *, int, Tcl_ValueType *, Tcl_MathProc *,
    void *);
EXTERN int Tcl_GetMathFuncInfo(Tcl_Interp *, const char *, int *, Tcl_ValueType **, Tcl_MathProc **,
    void * *);
EXTERN Tcl_Obj *Tcl_ListMathFuncs(Tcl_Interp *, const char *);
EXTERN int Tcl_Eval(Tcl_Interp *, const char *);
EXTERN int Tcl_GlobalEval(Tcl_Interp *, const char *);
EXTERN void Tcl_FreeResult(Tcl_Interp *);
EXTERN const char *Tcl_GetStringResult(Tcl_Interp *);
EXTERN void Tcl_SetResult(Tcl_Interp *, char *, Tcl_FreeProc *);
EXTERN int Tcl_StringMatch(const char *, const char *);
EXTERN void Tcl_AppendResultVA(Tcl_Interp *, va_list);
EXTERN void Tcl_AppendStringsToObjVA(Tcl_Obj *, va_list);
EXTERN void Tcl_SetErrorCodeVA(Tcl_Interp *, va_list);
EXTERN int Tcl_VarEvalVA(Tcl_Interp *, va_list);
EXTERN TCL_NORETURN void Tcl_PanicVA(const char *, va_list);
EXTERN void Tcl_SaveResult(Tcl_Interp *, Tcl_SavedResult *);
EXTERN void Tcl_RestoreResult(Tcl_Interp *, Tcl_SavedResult *);
EXTERN void Tcl_DiscardResult(Tcl_SavedResult *);
EXTERN const char *Tcl_GetDefaultEncodingDir(void);
EXTERN void Tcl_SetDefaultEncodingDir(const char *);
EXTERN Tcl_Obj *Tcl_EvalTokens(Tcl_Interp *, Tcl_Token *, int);
EXTERN Tcl_UniChar *Tcl_GetUnicode(Tcl_Obj *);
EXTERN int Tcl_UniCharNcmp(const Tcl_UniChar *, const Tcl_UniChar *, unsigned long);
EXTERN int Tcl_UniCharNcasecmp(const Tcl_UniChar *, const Tcl_UniChar *, unsigned long);
EXTERN int Tcl_UniCharCaseMatch(const Tcl_UniChar *, const Tcl_UniChar *, int);
EXTERN Tcl_DriverCloseProc *Tcl_ChannelCloseProc(const Tcl_ChannelType *);
EXTERN Tcl_DriverSeekProc *Tcl_ChannelSeekProc(const Tcl_ChannelType *);
EXTERN const char *Tcl_InitStubs(Tcl_Interp *, const char *, int);
