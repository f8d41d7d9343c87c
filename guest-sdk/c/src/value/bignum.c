/* Between objects and mp_int. */
#include <math.h>

#include "mp.h"
#include "number.h"

void Tcl_SetBignumObj(Tcl_Obj *obj, mp_int *number) {
    char *text = value_mp_text(number, 10);
    IntegerText integer;
    value_scan_integer(text, strlen(text), &integer);
    value_begin_overwrite(obj, NULL, __func__);
    value_set_integer_rep(obj, &integer);
    free(text);
    mp_clear(number);
}

Tcl_Obj *Tcl_NewBignumObj(mp_int *number) {
    Tcl_Obj *obj = Tcl_NewObj();
    Tcl_SetBignumObj(obj, number);
    return obj;
}

int Tcl_GetBignumFromObj(Tcl_Interp *interp, Tcl_Obj *obj, mp_int *number) {
    if (!value_become_integer(obj)) {
        return value_reject(interp, obj, HOST_KIND_INTEGER);
    }
    if (is_integer(obj)) {
        TclBNInitBignumFromWideInt(number, integer_of(obj));
    } else {
        mp_init(number);
        mp_read_radix(number, REP(obj), 10);
    }
    return TCL_OK;
}

/* The object holds digits as text, so there is nothing to take that a copy would not give. */
int Tcl_TakeBignumFromObj(Tcl_Interp *interp, Tcl_Obj *obj, mp_int *number) {
    return Tcl_GetBignumFromObj(interp, obj, number);
}

int Tcl_InitBignumFromDouble(Tcl_Interp *interp, double real, mp_int *number) {
    enum { MANTISSA_BITS = 53 };
    if (!isfinite(real)) {
        return value_integer_overflow(interp);
    }
    int exponent;
    TclBNInitBignumFromWideInt(number, ldexp(frexp(real, &exponent), MANTISSA_BITS));
    if (exponent < MANTISSA_BITS) {
        mp_div_2d(number, MANTISSA_BITS - exponent, number, NULL);
    } else {
        mp_mul_2d(number, exponent - MANTISSA_BITS, number);
    }
    return TCL_OK;
}
