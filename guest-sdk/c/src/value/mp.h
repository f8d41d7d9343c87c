/*
 * The functions of tclTomMath.h, by schoolbook methods. Running out of memory is a panic, as it is
 * in Tcl, so only a bad argument makes one fail.
 */
#ifndef WASMLOAD_VALUE_MP_H
#define WASMLOAD_VALUE_MP_H

#define MP_WUR
#include <tclTomMath.h>

#include "object.h"

static inline mp_digit digit_at(const mp_int *number, int index) {
    return index >= 0 && index < number->used ? number->dp[index] : 0;
}

/* Results are built apart from the operands, since any of those may be the destination. */
mp_int value_mp_zeros(int count, mp_sign sign);

/* Moves a result into `to`, or frees it if that is NULL. */
mp_err value_mp_store(mp_int result, mp_int *to);

/* A read-only number over the caller's three digits. */
mp_int value_mp_view(uint64_t magnitude, mp_digit digits[3]);

/* Free it with Tcl_Free. */
char *value_mp_text(const mp_int *number, int radix);

#endif
