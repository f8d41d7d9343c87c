/* Bignums, and Tcl 9's functions on values. Built as wasm only: scripts supply the answers. */
#define MP_WUR
#include <tclTomMath.h>

#include "facts.h"

static int add_big(Call *call, mp_err error, mp_int *number) {
    if (error == MP_OKAY) {
        add(call, Tcl_NewBignumObj(number));
    } else {
        add_text(call, "refused", -1);
        mp_clear(number);
    }
    return mp_init(number);
}

/* arithmetic a b small */
static int arithmetic(Call *call) {
    mp_int a, b, c, d;
    TRY(Tcl_GetBignumFromObj(call->interp, call->words[0], &a));
    TRY(Tcl_TakeBignumFromObj(call->interp, call->words[1], &b));
    int small = int_at(call, 2);
    mp_init_multi(&c, &d, NULL);
    add_number(call, mp_cmp(&a, &b));
    add_big(call, mp_add(&a, &b, &c), &c);
    add_big(call, mp_sub(&a, &b, &c), &c);
    add_big(call, mp_mul(&a, &b, &c), &c);
    add_big(call, mp_div(&a, &b, &c, &d), &c);
    add_big(call, mp_mod(&a, &b, &c), &c);
    add_big(call, mp_and(&a, &b, &c), &c);
    add_big(call, mp_or(&a, &b, &c), &c);
    add_big(call, mp_xor(&a, &b, &c), &c);
    add_big(call, mp_mul_2d(&a, small, &c), &c);
    add_big(call, mp_signed_rsh(&a, small, &c), &c);
    add_big(call, mp_mod_2d(&a, small, &c), &c);
    add_big(call, mp_expt_u32(&a, small % 5, &c), &c);
    add_big(call, mp_sqrt(&a, &c), &c);

    char text[1024];
    size_t size;
    mp_to_radix(&a, text, sizeof text, NULL, 16);
    add_text(call, text, -1);
    add_big(call, mp_read_radix(&c, text, 16), &c);
    mp_to_ubin(&a, (unsigned char *)text, sizeof text, &size);
    add_raw(call, text, size);
    mp_clear_multi(&a, &b, &c, &d, NULL);
    return TCL_OK;
}

static int whole_part(Call *call) {
    double real;
    mp_int number;
    TRY(Tcl_GetDoubleFromObj(call->interp, call->words[0], &real));
    TRY(Tcl_InitBignumFromDouble(call->interp, real, &number));
    return add(call, Tcl_NewBignumObj(&number));
}

static int classify(Call *call) {
    void *number;
    int type;
    TRY(Tcl_GetNumber(call->interp, text_at(call, 0), -1, &number, &type));
    if (type == TCL_NUMBER_BIG) {
        add_text(call, "big", -1);
        return add_number(call, mp_count_bits(number));
    }
    add_text(call, type == TCL_NUMBER_INT ? "int" : type == TCL_NUMBER_NAN ? "nan" : "double", -1);
    return add(call, type == TCL_NUMBER_INT ? Tcl_NewWideIntObj(*(Tcl_WideInt *)number)
                                            : Tcl_NewDoubleObj(*(double *)number));
}

static int unsigned_wide(Call *call) {
    Tcl_WideUInt number;
    TRY(Tcl_GetWideUIntFromObj(call->interp, call->words[0], &number));
    return add(call, Tcl_NewWideUIntObj(number));
}

static int position(Call *call) {
    Tcl_Size index;
    TRY(Tcl_GetIntForIndex(call->interp, call->words[0], 9, &index));
    return add_number(call, index);
}

static int strict_bytes(Call *call) {
    Tcl_Size length;
    return Tcl_GetBytesFromObj(call->interp, call->words[0], &length) ? add_number(call, length)
                                                                      : TCL_ERROR;
}

static int optional_truth(Call *call) {
    char truth;
    TRY(Tcl_GetBoolFromObj(call->interp, call->words[0], TCL_NULL_OK, &truth));
    return add_number(call, truth);
}

static void update_stars(Tcl_Obj *obj) {
    int count = obj->internalRep.longValue;
    memset(Tcl_InitStringRep(obj, NULL, count + 10), '*', count);
    Tcl_InitStringRep(obj, NULL, count);
}

static int stars(Call *call) {
    static const Tcl_ObjType type = {"stars", NULL, NULL, update_stars, NULL, TCL_OBJTYPE_V0};
    Tcl_Obj *obj = Tcl_NewObj();
    Tcl_StoreInternalRep(obj, &type, &(Tcl_ObjInternalRep){.longValue = int_at(call, 0)});
    Tcl_InvalidateStringRep(obj);
    add_number(call, Tcl_HasStringRep(obj));
    add_number(call, Tcl_FetchInternalRep(obj, &type)->longValue);
    Tcl_GetString(obj);
    Tcl_FreeInternalRep(obj);
    add_number(call, Tcl_FetchInternalRep(obj, &type) == NULL);
    return add(call, obj);
}

int Numbers_Init(Tcl_Interp *interp) {
    static const Probe probes[] = {
        {"arithmetic", 3, arithmetic},
        {"wholePart", 1, whole_part},
        {"classify", 1, classify},
        {"unsignedWide", 1, unsigned_wide},
        {"position", 1, position},
        {"strictBytes", 1, strict_bytes},
        {"optionalTruth", 1, optional_truth},
        {"stars", 1, stars},
        {NULL, 0, NULL},
    };
    return Tcl_TomMath_InitStubs(interp, "8.6-") ? create_probes(interp, probes) : TCL_ERROR;
}
