/*
 * What TCL_MEM_DEBUG turns calls into, and the functions that tcl.h hides behind macros. As in a
 * Tcl built without memory debugging, the place of the call is ignored.
 */
#include "object.h"

#define PLACE const char *file __attribute__((unused)), int line __attribute__((unused))

char *Tcl_DbCkalloc(unsigned size, PLACE) {
    return Tcl_Alloc(size);
}

char *Tcl_AttemptDbCkalloc(unsigned size, PLACE) {
    return Tcl_AttemptAlloc(size);
}

char *Tcl_DbCkrealloc(char *block, unsigned size, PLACE) {
    return Tcl_Realloc(block, size);
}

char *Tcl_AttemptDbCkrealloc(char *block, unsigned size, PLACE) {
    return Tcl_AttemptRealloc(block, size);
}

void Tcl_DbCkfree(char *block, PLACE) {
    Tcl_Free(block);
}

void Tcl_DbIncrRefCount(Tcl_Obj *obj, PLACE) {
    Tcl_IncrRefCount(obj);
}

void Tcl_DbDecrRefCount(Tcl_Obj *obj, PLACE) {
    Tcl_DecrRefCount(obj);
}

int Tcl_DbIsShared(Tcl_Obj *obj, PLACE) {
    return Tcl_IsShared(obj);
}

Tcl_Obj *Tcl_DbNewObj(PLACE) {
    return Tcl_NewObj();
}

Tcl_Obj *Tcl_DbNewStringObj(const char *bytes, int length, PLACE) {
    return Tcl_NewStringObj(bytes, length);
}

Tcl_Obj *(Tcl_DbNewBooleanObj)(int truth, PLACE) {
    return Tcl_NewBooleanObj(truth);
}

Tcl_Obj *Tcl_DbNewLongObj(long number, PLACE) {
    return Tcl_NewLongObj(number);
}

Tcl_Obj *Tcl_DbNewWideIntObj(Tcl_WideInt number, PLACE) {
    return Tcl_NewWideIntObj(number);
}

Tcl_Obj *Tcl_DbNewBignumObj(mp_int *number, PLACE) {
    return Tcl_NewBignumObj(number);
}

Tcl_Obj *Tcl_DbNewDoubleObj(double number, PLACE) {
    return Tcl_NewDoubleObj(number);
}

Tcl_Obj *Tcl_DbNewByteArrayObj(const unsigned char *bytes, int length, PLACE) {
    return Tcl_NewByteArrayObj(bytes, length);
}

Tcl_Obj *Tcl_DbNewListObj(int objc, Tcl_Obj *const *objv, PLACE) {
    return Tcl_NewListObj(objc, objv);
}

Tcl_Obj *Tcl_DbNewDictObj(PLACE) {
    return Tcl_NewDictObj();
}

void(Tcl_IncrRefCount)(Tcl_Obj *obj) {
    Tcl_IncrRefCount(obj);
}

void(Tcl_DecrRefCount)(Tcl_Obj *obj) {
    Tcl_DecrRefCount(obj);
}

int(Tcl_IsShared)(Tcl_Obj *obj) {
    return Tcl_IsShared(obj);
}

Tcl_Obj *(Tcl_NewBooleanObj)(int truth) {
    return Tcl_NewBooleanObj(truth);
}

void(Tcl_SetBooleanObj)(Tcl_Obj *obj, int truth) {
    Tcl_SetBooleanObj(obj, truth);
}

/* These three do nothing in a Tcl built without memory debugging. */

void(Tcl_InitMemory)(Tcl_Interp *interp) {
    (void)interp;
}

int(Tcl_DumpActiveMemory)(const char *file_name) {
    (void)file_name;
    return TCL_OK;
}

void(Tcl_ValidateAllMemory)(PLACE) {}
