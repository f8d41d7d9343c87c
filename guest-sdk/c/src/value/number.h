/* Tcl's number syntax. */
#ifndef WASMLOAD_VALUE_NUMBER_H
#define WASMLOAD_VALUE_NUMBER_H

#include "object.h"

typedef struct {
    bool negative;
    unsigned radix;
    /* On Tcl 9 there may be underscores among the digits. */
    const char *digits, *end;
    /* The low 64 bits of the magnitude, and whether there are more. */
    uint64_t magnitude;
    bool overflowed;
} IntegerText;

bool value_scan_integer(const char *text, size_t length, IntegerText *integer);

/* Gives the object the type "int", "wideInt" or "bignum", if it is an integer. */
bool value_become_integer(Tcl_Obj *obj);

/* The same, or "double", which may be NaN. */
bool value_become_number(Tcl_Obj *obj);

/* Replaces the internal form. That of a "bignum" is its decimal text. */
void value_set_integer_rep(Tcl_Obj *obj, const IntegerText *integer);

/* The digits of the magnitude in another radix, in lower case. Free them with Tcl_Free. */
char *value_integer_digits(const IntegerText *integer, unsigned radix);

/* Leaves the running Tcl's error for an object that is not of this kind. */
int value_reject(Tcl_Interp *interp, Tcl_Obj *obj, uint32_t kind);

/* The same, for a function that reads the string form whatever the object's type. */
int value_reject_text(Tcl_Interp *interp, Tcl_Obj *obj, uint32_t kind);

int value_not_a_number(Tcl_Interp *interp, Tcl_Obj *obj);
int value_integer_overflow(Tcl_Interp *interp);

#endif
