/* Arithmetic on an mp_int. */
#include "mp.h"

static int longer(const mp_int *a, const mp_int *b) {
    return a->used > b->used ? a->used : b->used;
}

static mp_err with_digit(mp_err (*operation)(const mp_int *, const mp_int *, mp_int *),
                         const mp_int *a, mp_digit b, mp_int *to) {
    mp_digit digits[3];
    mp_int view = value_mp_view(b, digits);
    return operation(a, &view, to);
}

mp_err mp_neg(const mp_int *a, mp_int *to) {
    mp_copy(a, to);
    to->sign = to->used && to->sign == MP_ZPOS ? MP_NEG : MP_ZPOS;
    return MP_OKAY;
}

mp_err mp_add(const mp_int *a, const mp_int *b, mp_int *to) {
    if (mp_cmp_mag(a, b) == MP_LT) {
        return mp_add(b, a, to);
    }
    mp_int sum = value_mp_zeros(a->used + 1, a->sign);
    int direction = a->sign == b->sign ? 1 : -1, carry = 0;
    for (int i = 0; i < sum.used; i++) {
        carry += (int)digit_at(a, i) + direction * (int)digit_at(b, i);
        sum.dp[i] = carry & MP_MASK;
        carry >>= MP_DIGIT_BIT;
    }
    return value_mp_store(sum, to);
}

mp_err mp_sub(const mp_int *a, const mp_int *b, mp_int *to) {
    mp_int opposite = *b;
    opposite.sign = b->sign == MP_NEG ? MP_ZPOS : MP_NEG;
    return mp_add(a, &opposite, to);
}

mp_err mp_mul(const mp_int *a, const mp_int *b, mp_int *to) {
    mp_int product = value_mp_zeros(a->used + b->used, a->sign ^ b->sign);
    for (int j = 0; j < b->used; j++) {
        uint64_t carry = 0;
        for (int i = 0; i <= a->used; i++) {
            carry += (uint64_t)digit_at(a, i) * b->dp[j] + product.dp[i + j];
            product.dp[i + j] = carry & MP_MASK;
            carry >>= MP_DIGIT_BIT;
        }
    }
    return value_mp_store(product, to);
}

mp_err mp_add_d(const mp_int *a, mp_digit b, mp_int *to) {
    return with_digit(mp_add, a, b, to);
}

mp_err mp_sub_d(const mp_int *a, mp_digit b, mp_int *to) {
    return with_digit(mp_sub, a, b, to);
}

mp_err mp_mul_d(const mp_int *a, mp_digit b, mp_int *to) {
    return with_digit(mp_mul, a, b, to);
}

mp_err mp_sqr(const mp_int *a, mp_int *to) {
    return mp_mul(a, a, to);
}

/* Moves the magnitude up by `bits`, or down if that is negative. */
static mp_err shift(const mp_int *a, int bits, mp_int *to) {
    int part = (bits % MP_DIGIT_BIT + MP_DIGIT_BIT) % MP_DIGIT_BIT;
    int whole = (bits - part) / MP_DIGIT_BIT;
    int count = a->used + whole + 1;
    mp_int shifted = value_mp_zeros(count > 0 ? count : 0, a->sign);
    for (int i = 0; i < count; i++) {
        mp_digit from_below = digit_at(a, i - whole - 1) >> (MP_DIGIT_BIT - part);
        shifted.dp[i] = (digit_at(a, i - whole) << part | from_below) & MP_MASK;
    }
    return value_mp_store(shifted, to);
}

mp_err mp_mul_2d(const mp_int *a, int bits, mp_int *to) {
    return bits < 0 ? MP_VAL : shift(a, bits, to);
}

mp_err mp_mul_2(const mp_int *a, mp_int *to) {
    return shift(a, 1, to);
}

mp_err mp_div_2(const mp_int *a, mp_int *to) {
    return shift(a, -1, to);
}

mp_err mp_lshd(mp_int *a, int digits) {
    return shift(a, digits > 0 ? digits * MP_DIGIT_BIT : 0, a);
}

void mp_rshd(mp_int *a, int digits) {
    shift(a, digits > 0 ? -digits * MP_DIGIT_BIT : 0, a);
}

mp_err mp_div_2d(const mp_int *a, int bits, mp_int *quotient, mp_int *remainder) {
    mp_int high = {0}, rounded = {0};
    bits = bits > 0 ? bits : 0;
    shift(a, -bits, &high);
    if (remainder) {
        shift(&high, high.used ? bits : 0, &rounded);
        mp_sub(a, &rounded, remainder);
        mp_clear(&rounded);
    }
    return value_mp_store(high, quotient);
}

mp_err mp_mod_2d(const mp_int *a, int bits, mp_int *to) {
    return mp_div_2d(a, bits, NULL, to);
}

/* Rounds down, as a shift in two's complement does. */
mp_err mp_signed_rsh(const mp_int *a, int bits, mp_int *to) {
    bool rounds = a->sign == MP_NEG && mp_cnt_lsb(a) < bits;
    mp_div_2d(a, bits, to, NULL);
    return mp_sub_d(to, rounds, to);
}

mp_err mp_div_d(const mp_int *a, mp_digit b, mp_int *quotient, mp_digit *remainder) {
    if (!b) {
        return MP_VAL;
    }
    mp_int result = value_mp_zeros(a->used, a->sign);
    uint64_t rest = 0;
    for (int i = a->used; i-- > 0; rest %= b) {
        rest = rest << MP_DIGIT_BIT | a->dp[i];
        result.dp[i] = rest / b;
    }
    if (remainder) {
        *remainder = rest;
    }
    return value_mp_store(result, quotient);
}

mp_err TclBN_mp_div_3(const mp_int *a, mp_int *quotient, mp_digit *remainder) {
    return mp_div_d(a, 3, quotient, remainder);
}

/* The digits at `top` and the two below it, closely enough to estimate a quotient digit. */
static double leading(const mp_int *a, int top) {
    const double base = MP_MASK + 1;
    return (digit_at(a, top) * base + digit_at(a, top - 1)) * base + digit_at(a, top - 2) +
           digit_at(a, top - 3) / base;
}

/* Long division. Rounds towards zero. */
mp_err mp_div(const mp_int *a, const mp_int *b, mp_int *quotient, mp_int *remainder) {
    if (!b->used) {
        return MP_VAL;
    }
    mp_int divisor = *b, multiple = {0}, rest = value_mp_zeros(0, MP_ZPOS);
    mp_int result = value_mp_zeros(a->used, a->sign ^ b->sign);
    divisor.sign = MP_ZPOS;
    for (int i = a->used; i-- > 0;) {
        mp_lshd(&rest, 1);
        mp_add_d(&rest, a->dp[i], &rest);
        /* The estimate is off by less than one, so this is never too small. */
        result.dp[i] = leading(&rest, b->used) / leading(b, b->used) + 1;
        mp_mul_d(&divisor, result.dp[i], &multiple);
        for (mp_sub(&rest, &multiple, &rest); rest.sign == MP_NEG; result.dp[i]--) {
            mp_add(&rest, &divisor, &rest);
        }
    }
    mp_clear(&multiple);
    rest.sign = a->sign;
    value_mp_store(rest, remainder);
    return value_mp_store(result, quotient);
}

mp_err TclBN_mp_div_ld(const mp_int *a, Tcl_WideUInt b, mp_int *quotient, Tcl_WideUInt *remainder) {
    mp_digit digits[3];
    mp_int divisor = value_mp_view(b, digits), rest = {0};
    mp_err error = mp_div(a, &divisor, quotient, &rest);
    if (remainder) {
        *remainder = TclBN_mp_get_mag_ull(&rest);
    }
    mp_clear(&rest);
    return error;
}

/* The result has the sign of `b`. */
mp_err mp_mod(const mp_int *a, const mp_int *b, mp_int *to) {
    mp_int rest = {0};
    if (mp_div(a, b, NULL, &rest) != MP_OKAY) {
        return MP_VAL;
    }
    if (rest.used && rest.sign != b->sign) {
        mp_add(&rest, b, &rest);
    }
    return value_mp_store(rest, to);
}

mp_err TclBN_mp_expt_d(const mp_int *a, unsigned power, mp_int *to) {
    mp_int result;
    mp_init_set(&result, 1);
    for (int bit = 32; bit-- > 0;) {
        mp_sqr(&result, &result);
        if (power >> bit & 1) {
            mp_mul(&result, a, &result);
        }
    }
    return value_mp_store(result, to);
}

mp_err TclBN_mp_expt_d_ex(const mp_int *a, mp_digit power, mp_int *to, int fast) {
    (void)fast;
    return TclBN_mp_expt_d(a, power, to);
}

/* Newton's method, from above. */
mp_err mp_sqrt(const mp_int *a, mp_int *to) {
    if (a->sign == MP_NEG) {
        return MP_VAL;
    }
    mp_int root = {0}, better;
    mp_init_set(&better, a->used != 0);
    shift(&better, (mp_count_bits(a) + 1) / 2, &better);
    do {
        mp_exch(&root, &better);
        if (mp_div(a, &root, &better, NULL) != MP_OKAY) {
            break;
        }
        mp_add(&better, &root, &better);
        mp_div_2(&better, &better);
    } while (mp_cmp(&better, &root) == MP_LT);
    mp_clear(&better);
    return value_mp_store(root, to);
}

/* One digit of the two's complement, from the lowest up. `*carry` starts at 1. */
static mp_digit complement_if(bool negative, mp_digit digit, mp_digit *carry) {
    if (!negative) {
        return digit;
    }
    digit = (~digit & MP_MASK) + *carry;
    *carry = digit >> MP_DIGIT_BIT;
    return digit & MP_MASK;
}

static mp_digit combine(char operation, mp_digit a, mp_digit b) {
    return operation == '&' ? a & b : operation == '|' ? a | b : a ^ b;
}

static mp_err bitwise(char operation, const mp_int *a, const mp_int *b, mp_int *to) {
    mp_int result = value_mp_zeros(longer(a, b) + 1, combine(operation, a->sign, b->sign));
    mp_digit carries[3] = {1, 1, 1};
    for (int i = 0; i < result.used; i++) {
        mp_digit digit = combine(operation, complement_if(a->sign, digit_at(a, i), &carries[0]),
                                 complement_if(b->sign, digit_at(b, i), &carries[1]));
        result.dp[i] = complement_if(result.sign, digit, &carries[2]);
    }
    return value_mp_store(result, to);
}

mp_err mp_and(const mp_int *a, const mp_int *b, mp_int *to) {
    return bitwise('&', a, b, to);
}

mp_err mp_or(const mp_int *a, const mp_int *b, mp_int *to) {
    return bitwise('|', a, b, to);
}

mp_err mp_xor(const mp_int *a, const mp_int *b, mp_int *to) {
    return bitwise('^', a, b, to);
}

#define SAME_AS(name) __attribute__((alias(name)))

mp_err TclBN_mp_tc_and(const mp_int *, const mp_int *, mp_int *) SAME_AS("TclBN_mp_and");
mp_err TclBN_mp_tc_or(const mp_int *, const mp_int *, mp_int *) SAME_AS("TclBN_mp_or");
mp_err TclBN_mp_tc_xor(const mp_int *, const mp_int *, mp_int *) SAME_AS("TclBN_mp_xor");
