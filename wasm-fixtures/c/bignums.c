/* The functions of tclTomMath.h, as probes. */
#define MP_WUR
#define TCL_NO_TOMMATH_H
#include <tclTomMath.h>

#include "facts.h"

/* Adds the number, or the error, and leaves the number ready for use. */
static void add_big(Call *call, mp_err error, mp_int *number) {
    add_number(call, error);
    if (error == MP_OKAY) {
        add(call, Tcl_NewBignumObj(number));
    } else {
        mp_clear(number);
    }
    mp_init(number);
}

static void add_copy(Call *call, const mp_int *number) {
    mp_int copy;
    add_big(call, mp_init_copy(&copy, number), &copy);
    mp_clear(&copy);
}

/* arithmetic a b small */
static int arithmetic(Call *call) {
    mp_int a, b, c, d;
    TRY(Tcl_GetBignumFromObj(call->interp, call->words[0], &a));
    TRY(Tcl_GetBignumFromObj(call->interp, call->words[1], &b));
    int small = int_at(call, 2);
    mp_digit digit = small * small * small, rest = 0;
    mp_init_multi(&c, &d, NULL);
    add_number(call, mp_cmp(&a, &b));
    add_number(call, mp_cmp_mag(&a, &b));
    add_number(call, mp_cmp_d(&a, digit));
    add_number(call, mp_count_bits(&a));
    add_number(call, mp_cnt_lsb(&a));
    add_big(call, mp_add(&a, &b, &c), &c);
    add_big(call, mp_sub(&a, &b, &c), &c);
    add_big(call, mp_mul(&a, &b, &c), &c);
    add_big(call, mp_div(&a, &b, &c, &d), &c);
    add_copy(call, &d);
    add_big(call, mp_mod(&a, &b, &c), &c);
    add_big(call, mp_and(&a, &b, &c), &c);
    add_big(call, mp_or(&a, &b, &c), &c);
    add_big(call, mp_xor(&a, &b, &c), &c);
    add_big(call, mp_neg(&a, &c), &c);
    add_big(call, mp_sqr(&a, &c), &c);
    add_big(call, mp_sqrt(&a, &c), &c);
    add_big(call, mp_expt_d(&a, small % 5, &c), &c);
    add_big(call, mp_add_d(&a, digit, &c), &c);
    add_big(call, mp_sub_d(&a, digit, &c), &c);
    add_big(call, mp_mul_d(&a, digit, &c), &c);
    add_big(call, mp_div_d(&a, digit, &c, &rest), &c);
    add_number(call, rest);
    add_big(call, mp_mul_2(&a, &c), &c);
    add_big(call, mp_div_2(&a, &c), &c);
    add_big(call, mp_mul_2d(&a, small, &c), &c);
    add_big(call, mp_div_2d(&a, small, &c, &d), &c);
    add_copy(call, &d);
    add_big(call, mp_mod_2d(&a, small, &c), &c);
    add_big(call, mp_signed_rsh(&a, small, &c), &c);

    /* A result may be one of the operands. */
    mp_copy(&a, &c);
    mp_mul(&c, &b, &c);
    mp_sub(&b, &c, &c);
    mp_exch(&c, &d);
    mp_grow(&d, 40);
    mp_shrink(&d);
    mp_clamp(&d);
    add_copy(call, &d);
    mp_zero(&d);
    add_copy(call, &d);
    mp_clear_multi(&a, &b, &c, &d, NULL);
    return TCL_OK;
}

/* spell a radix room text */
static int spell(Call *call) {
    mp_int a;
    TRY(Tcl_GetBignumFromObj(call->interp, call->words[0], &a));
    char text[512] = {0};
    size_t written = 0;
    int size = 0, radix = int_at(call, 1), room = int_at(call, 2);
    add_number(call, mp_radix_size(&a, radix, &size));
    add_number(call, size);
    mp_err error = mp_to_radix(&a, text, room, &written, radix);
    add_number(call, error);
    add_raw(call, text, error == MP_OKAY ? written : 0);
    add_number(call, mp_ubin_size(&a));
    add_number(call, error = mp_to_ubin(&a, (unsigned char *)text, room, &written));
    add_raw(call, text, error == MP_OKAY ? written : 0);
    add_big(call, mp_read_radix(&a, text_at(call, 3), radix), &a);
    mp_clear(&a);
    return TCL_OK;
}

/* objects value real */
static int objects(Call *call) {
    mp_int a;
    double real;
    Tcl_Obj *copy = Tcl_DuplicateObj(call->words[0]), *other = Tcl_NewStringObj("old", -1);
    Tcl_IncrRefCount(copy);
    int code = Tcl_TakeBignumFromObj(call->interp, copy, &a);
    Tcl_DecrRefCount(copy);
    if (code == TCL_OK) {
        Tcl_SetBignumObj(other, &a);
    }
    add(call, other);
    TRY(code);
    TRY(Tcl_GetDoubleFromObj(call->interp, call->words[1], &real));
    TRY(Tcl_InitBignumFromDouble(call->interp, real, &a));
    return add(call, Tcl_DbNewBignumObj(&a, __FILE__, __LINE__));
}

#if TCL_MAJOR_VERSION < 9
/* digits a b small wide. What Tcl 9 lacks, or does with digits of another size. */
static int digits(Call *call) {
    mp_int a, b, c;
    Tcl_WideInt wide;
    TRY(Tcl_GetBignumFromObj(call->interp, call->words[0], &a));
    TRY(Tcl_GetBignumFromObj(call->interp, call->words[1], &b));
    TRY(Tcl_GetWideIntFromObj(call->interp, call->words[3], &wide));
    int small = int_at(call, 2);
    mp_digit rest = 0;
    Tcl_WideUInt wide_rest = 0;
    add_number(call, TclBN_epoch());
    add_number(call, TclBN_revision());
    add_number(call, TclBN_mp_get_mag_ull(&a));
    mp_init_size(&c, small);
    add_big(call, TclBN_mp_tc_and(&a, &b, &c), &c);
    add_big(call, TclBN_mp_tc_or(&a, &b, &c), &c);
    add_big(call, TclBN_mp_tc_xor(&a, &b, &c), &c);
    add_big(call, TclBN_mp_div_3(&a, &c, &rest), &c);
    add_number(call, rest);
    add_big(call, TclBN_mp_div_ld(&a, wide & MP_MASK, &c, &wide_rest), &c);
    add_number(call, wide_rest);
    add_big(call, TclBN_mp_expt_d_ex(&a, small % 4, &c, small & 4), &c);
    mp_set(&c, wide);
    add_big(call, MP_OKAY, &c);
    add_big(call, TclBN_mp_set_int(&c, (unsigned)wide), &c);
    TclBN_mp_set_ll(&c, wide);
    add_big(call, MP_OKAY, &c);
    TclBN_mp_set_ull(&c, wide);
    add(call, Tcl_NewBignumObj(&c));
    mp_init_set(&c, wide);
    add(call, Tcl_NewBignumObj(&c));
    TclBN_mp_init_set_int(&c, (unsigned)wide);
    add(call, Tcl_NewBignumObj(&c));
    TclBNInitBignumFromLong(&c, (int)wide);
    add(call, Tcl_NewBignumObj(&c));
    TclBNInitBignumFromWideInt(&c, wide);
    add(call, Tcl_NewBignumObj(&c));
    TclBNInitBignumFromWideUInt(&c, wide);
    add(call, Tcl_NewBignumObj(&c));

    char text[512] = {0};
    unsigned long size = small;
    add_number(call, TclBN_mp_toradix_n(&a, text, 10, small));
    add_number(call, TclBN_mp_to_unsigned_bin_n(&a, (unsigned char *)text, &size));
    add_number(call, size);
    add_number(call, TclBN_mp_to_unsigned_bin(&a, (unsigned char *)text));
    add_raw(call, text, mp_ubin_size(&a));
    mp_lshd(&a, small % 4);
    mp_rshd(&b, small % 4);
    for (int i = 0; i < a.used; i++) {
        add_number(call, a.dp[i]);
    }
    add_copy(call, &b);
    mp_clear_multi(&a, &b, NULL);
    return TCL_OK;
}
#endif

/* Only Tcl 9 has this field, and the compiler's own checks do not know it. */
static int print(Call *call) {
    mp_int a;
    TRY(Tcl_GetBignumFromObj(call->interp, call->words[1], &a));
    return add(call, Tcl_ObjPrintf(text_at(call, 0), &a));
}

int Bignums_Init(Tcl_Interp *interp) {
    static const Probe probes[] = {
        {"probe::arithmetic", 3, arithmetic},
        {"probe::spell", 4, spell},
        {"probe::objects", 2, objects},
#if TCL_MAJOR_VERSION < 9
        {"probe::digits", 4, digits},
#endif
        {"probe::print", 2, print},
        {NULL, 0, NULL},
    };
    TRY(create_probes(interp, probes));
    return Tcl_TomMath_InitStubs(interp, "8.6-") ? TCL_OK : TCL_ERROR;
}
