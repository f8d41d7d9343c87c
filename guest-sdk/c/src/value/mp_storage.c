/* Making, copying, comparing and converting an mp_int. */
#include "mp.h"

mp_int value_mp_zeros(int count, mp_sign sign) {
    mp_int number = {.used = count, .sign = sign};
    mp_grow(&number, count + 1);
    return number;
}

mp_err value_mp_store(mp_int result, mp_int *to) {
    if (to) {
        mp_clamp(&result);
        mp_exch(&result, to);
    }
    mp_clear(&result);
    return MP_OKAY;
}

mp_int value_mp_view(uint64_t magnitude, mp_digit digits[3]) {
    mp_int view = {.alloc = 3, .dp = digits};
    for (; magnitude; magnitude >>= MP_DIGIT_BIT) {
        digits[view.used++] = magnitude & MP_MASK;
    }
    return view;
}

int TclBN_epoch(void) {
    return TCLTOMMATH_EPOCH;
}

int TclBN_revision(void) {
    return TCLTOMMATH_REVISION;
}

const char *TclTomMathInitializeStubs(Tcl_Interp *interp, const char *version, int epoch,
                                      int revision) {
    (void)epoch, (void)revision;
    return Tcl_PkgInitStubsCheck(interp, version, 0);
}

mp_err mp_grow(mp_int *number, int count) {
    if (count > number->alloc) {
        int size = value_checked_size((uint64_t)count * sizeof(mp_digit));
        number->dp = (mp_digit *)Tcl_Realloc((char *)number->dp, size);
        memset(number->dp + number->alloc, 0, (count - number->alloc) * sizeof(mp_digit));
        number->alloc = count;
    }
    return MP_OKAY;
}

mp_err mp_shrink(mp_int *number) {
    return mp_copy(number, number);
}

void mp_clamp(mp_int *number) {
    while (number->used && !number->dp[number->used - 1]) {
        number->used--;
    }
    if (!number->used) {
        number->sign = MP_ZPOS;
    }
}

mp_err mp_init_size(mp_int *number, int count) {
    *number = (mp_int){0};
    return mp_grow(number, count > 4 ? count : 4);
}

mp_err mp_init(mp_int *number) {
    return mp_init_size(number, 0);
}

mp_err mp_init_multi(mp_int *number, ...) {
    va_list others;
    va_start(others, number);
    for (; number; number = va_arg(others, mp_int *)) {
        mp_init(number);
    }
    va_end(others);
    return MP_OKAY;
}

void mp_clear(mp_int *number) {
    free(number->dp);
    *number = (mp_int){0};
}

void mp_clear_multi(mp_int *number, ...) {
    va_list others;
    va_start(others, number);
    for (; number; number = va_arg(others, mp_int *)) {
        mp_clear(number);
    }
    va_end(others);
}

void mp_exch(mp_int *a, mp_int *b) {
    mp_int old = *a;
    *a = *b;
    *b = old;
}

mp_err mp_copy(const mp_int *from, mp_int *to) {
    return mp_mul_2d(from, 0, to);
}

mp_err mp_init_copy(mp_int *to, const mp_int *from) {
    *to = (mp_int){0};
    return mp_copy(from, to);
}

void TclBN_mp_set_ull(mp_int *number, Tcl_WideUInt magnitude) {
    mp_digit digits[3];
    mp_int view = value_mp_view(magnitude, digits);
    mp_copy(&view, number);
}

void TclBN_mp_set_ll(mp_int *number, Tcl_WideInt wide) {
    TclBN_mp_set_ull(number, wide < 0 ? -(uint64_t)wide : (uint64_t)wide);
    number->sign = wide < 0 ? MP_NEG : MP_ZPOS;
}

void mp_zero(mp_int *number) {
    TclBN_mp_set_ull(number, 0);
}

void mp_set(mp_int *number, mp_digit digit) {
    TclBN_mp_set_ull(number, digit & MP_MASK);
}

mp_err TclBN_mp_set_int(mp_int *number, unsigned long magnitude) {
    TclBN_mp_set_ull(number, magnitude);
    return MP_OKAY;
}

int TclBNInitBignumFromWideUInt(mp_int *number, Tcl_WideUInt magnitude) {
    *number = (mp_int){0};
    TclBN_mp_set_ull(number, magnitude);
    return MP_OKAY;
}

int TclBNInitBignumFromWideInt(mp_int *number, Tcl_WideInt wide) {
    *number = (mp_int){0};
    TclBN_mp_set_ll(number, wide);
    return MP_OKAY;
}

int TclBNInitBignumFromLong(mp_int *number, long narrow) {
    return TclBNInitBignumFromWideInt(number, narrow);
}

mp_err mp_init_set(mp_int *number, mp_digit digit) {
    return TclBNInitBignumFromWideUInt(number, digit & MP_MASK);
}

mp_err TclBN_mp_init_set_int(mp_int *number, unsigned long magnitude) {
    return TclBNInitBignumFromWideUInt(number, magnitude);
}

Tcl_WideUInt TclBN_mp_get_mag_ull(const mp_int *number) {
    return ((uint64_t)digit_at(number, 2) << MP_DIGIT_BIT | digit_at(number, 1)) << MP_DIGIT_BIT |
           digit_at(number, 0);
}

mp_ord mp_cmp_mag(const mp_int *a, const mp_int *b) {
    for (int i = a->used > b->used ? a->used : b->used; i-- > 0;) {
        if (digit_at(a, i) != digit_at(b, i)) {
            return digit_at(a, i) < digit_at(b, i) ? MP_LT : MP_GT;
        }
    }
    return MP_EQ;
}

mp_ord mp_cmp(const mp_int *a, const mp_int *b) {
    mp_ord order = a->sign == b->sign ? mp_cmp_mag(a, b) : MP_GT;
    return a->sign == MP_NEG ? -order : order;
}

mp_ord mp_cmp_d(const mp_int *a, mp_digit b) {
    mp_digit digits[3];
    mp_int view = value_mp_view(b, digits);
    return mp_cmp(a, &view);
}

int mp_count_bits(const mp_int *number) {
    int top = number->used - 1;
    return top < 0 ? 0 : top * MP_DIGIT_BIT + 32 - __builtin_clz(number->dp[top]);
}

int mp_cnt_lsb(const mp_int *number) {
    for (int i = 0; i < number->used; i++) {
        if (number->dp[i]) {
            return i * MP_DIGIT_BIT + __builtin_ctz(number->dp[i]);
        }
    }
    return 0;
}

static const char digit_names[] =
    "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz+/";

static bool is_radix(int radix) {
    return radix >= 2 && radix <= 64;
}

/* Conversions take as many places at a time as one digit can hold. */
static bool holds_another_place(mp_digit scale, int radix) {
    return scale <= MP_MASK / radix;
}

mp_err mp_read_radix(mp_int *number, const char *text, int radix) {
    mp_zero(number);
    bool negative = *text == '-';
    mp_digit scale = 1, places = 0;
    for (text += negative; is_radix(radix); text++) {
        const char *name = *text ? strchr(digit_names, *text) : NULL;
        unsigned digit = radix <= 36 || !name ? digit_value(*text) : (unsigned)(name - digit_names);
        if (digit >= (unsigned)radix || !holds_another_place(scale, radix)) {
            mp_mul_d(number, scale, number);
            mp_add_d(number, places, number);
            scale = 1;
            places = 0;
        }
        if (digit >= (unsigned)radix) {
            break;
        }
        scale *= radix;
        places = places * radix + digit;
    }
    if (!is_radix(radix) || (*text && *text != '\r' && *text != '\n')) {
        mp_zero(number);
        return MP_VAL;
    }
    return negative ? mp_neg(number, number) : MP_OKAY;
}

char *value_mp_text(const mp_int *number, int radix) {
    size_t size = mp_count_bits(number) + 3;
    char *text = Tcl_Alloc(size), *start = text + size - 1;
    *start = '\0';
    mp_int rest;
    mp_init_copy(&rest, number);
    mp_digit scale = 1;
    while (holds_another_place(scale, radix)) {
        scale *= radix;
    }
    do {
        mp_digit places;
        mp_div_d(&rest, scale, &rest, &places);
        for (mp_digit left = scale; left > 1; left /= radix) {
            *--start = digit_names[places % radix];
            if (!(places /= radix) && !rest.used) {
                break;
            }
        }
    } while (rest.used);
    mp_clear(&rest);
    if (number->sign == MP_NEG) {
        *--start = '-';
    }
    return memmove(text, start, text + size - start);
}

/* With no buffer this only measures. The size counts the terminator. */
int TclBN_mp_to_radix(const mp_int *number, char *to, size_t room, size_t *written, int radix) {
    if (room < 2 || !is_radix(radix)) {
        return room < 2 ? MP_BUF : MP_VAL;
    }
    char *text = value_mp_text(number, radix);
    size_t size = strlen(text) + 1;
    if (to && size <= room) {
        memcpy(to, text, size);
    }
    if (written && size <= room) {
        *written = size;
    }
    free(text);
    return size <= room ? MP_OKAY : MP_BUF;
}

mp_err TclBN_mp_toradix_n(const mp_int *number, char *to, int radix, int room) {
    return room < 0 ? MP_VAL : TclBN_mp_to_radix(number, to, room, NULL, radix);
}

mp_err mp_radix_size(const mp_int *number, int radix, int *size) {
    size_t written = 0;
    mp_err error = TclBN_mp_to_radix(number, NULL, SIZE_MAX, &written, radix);
    *size = written;
    return error;
}

size_t TclBN_mp_unsigned_bin_size(const mp_int *number) {
    return (mp_count_bits(number) + 7) / 8;
}

int TclBN_mp_to_ubin(const mp_int *number, unsigned char *to, size_t room, size_t *written) {
    size_t size = TclBN_mp_unsigned_bin_size(number);
    if (size > room) {
        return MP_BUF;
    }
    for (size_t i = 0; i < size; i++) {
        int index = i * 8 / MP_DIGIT_BIT;
        uint64_t two = (uint64_t)digit_at(number, index + 1) << MP_DIGIT_BIT | number->dp[index];
        to[size - 1 - i] = two >> (i * 8 % MP_DIGIT_BIT);
    }
    if (written) {
        *written = size;
    }
    return MP_OKAY;
}

mp_err TclBN_mp_to_unsigned_bin(const mp_int *number, unsigned char *to) {
    return TclBN_mp_to_ubin(number, to, SIZE_MAX, NULL);
}

mp_err TclBN_mp_to_unsigned_bin_n(const mp_int *number, unsigned char *to, unsigned long *size) {
    return TclBN_mp_to_ubin(number, to, *size, size) == MP_OKAY ? MP_OKAY : MP_VAL;
}
