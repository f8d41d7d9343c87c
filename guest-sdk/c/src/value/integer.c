/* Integers of every size, in the notations of the running Tcl. */
#include "number.h"

int value_format_integer(char *buffer, Tcl_WideInt number) {
    char digits[TCL_INTEGER_SPACE];
    char *end = digits + sizeof digits, *start = end;
    uint64_t rest = number < 0 ? -(uint64_t)number : (uint64_t)number;
    do {
        *--start = '0' + rest % 10;
    } while (rest /= 10);
    if (number < 0) {
        *--start = '-';
    }
    copy_bytes(buffer, start, end - start);
    buffer[end - start] = '\0';
    return end - start;
}

/* Steps over a prefix such as 0x, and returns the radix. */
static unsigned scan_radix(const char **at, const char *end) {
    const char *text = *at;
    if (end - text < 2 || text[0] != '0') {
        return 10;
    }
    char letter = text[1] | 0x20;
    unsigned radix = letter == 'x' ? 16 : letter == 'o' ? 8 : letter == 'b' ? 2 : 0;
    if (radix || (letter == 'd' && value_host_major() >= 9)) {
        *at += 2;
        return radix ? radix : 10;
    }
    return value_host_major() >= 9 ? 10 : 8;
}

bool value_scan_integer(const char *text, size_t length, IntegerText *integer) {
    const char *end = text + length;
    while (text < end && is_space(*text)) {
        text++;
    }
    while (text < end && is_space(end[-1])) {
        end--;
    }
    bool negative = text < end && *text == '-';
    text += negative || (text < end && *text == '+');
    unsigned radix = scan_radix(&text, end);
    *integer = (IntegerText){.negative = negative, .radix = radix, .digits = text, .end = end};
    for (const char *at = text; at < end; at++) {
        unsigned digit = digit_value(*at);
        if (digit < radix) {
            uint64_t before = integer->magnitude;
            integer->magnitude = before * radix + digit;
            integer->overflowed |= before >> 59 && before > (UINT64_MAX - digit) / radix;
        } else if (*at != '_' || at == text || at + 1 == end || value_host_major() < 9) {
            return false;
        }
    }
    return text < end;
}

char *value_integer_digits(const IntegerText *integer, unsigned radix) {
    /* Long multiplication on digit values, the least significant first. */
    char *digits =
        Tcl_Alloc(value_checked_size((uint64_t)(integer->end - integer->digits) * 4 + 2));
    size_t count = 1;
    digits[0] = 0;
    for (const char *at = integer->digits; at < integer->end;) {
        uint32_t carry = 0, scale = 1;
        for (; at < integer->end && scale < (1 << 20); at++) {
            if (*at != '_') {
                carry = carry * integer->radix + digit_value(*at);
                scale *= integer->radix;
            }
        }
        for (size_t i = 0; i < count || carry; i++) {
            carry += i < count ? digits[i] * scale : 0;
            count += i == count;
            digits[i] = carry % radix;
            carry /= radix;
        }
    }
    for (size_t i = 0; i < (count + 1) / 2; i++) {
        int low = digits[i], high = digits[count - 1 - i];
        digits[i] = "0123456789abcdef"[high];
        digits[count - 1 - i] = "0123456789abcdef"[low];
    }
    digits[count] = '\0';
    return digits;
}

/* The text of an integer in plain decimal, without leading zeros. */
static char *decimal_text(const IntegerText *integer) {
    const char *digits = integer->digits;
    size_t count = integer->end - digits;
    char *converted = NULL;
    if (integer->radix != 10 || *digits == '0' || memchr(digits, '_', count)) {
        digits = converted = value_integer_digits(integer, 10);
        count = strlen(converted);
    }
    char *text = Tcl_Alloc(count + 2);
    text[0] = '-';
    memcpy(text + integer->negative, digits, count);
    text[integer->negative + count] = '\0';
    Tcl_Free(converted);
    return text;
}

void value_set_integer_rep(Tcl_Obj *obj, const IntegerText *integer) {
    if (integer->overflowed || integer->magnitude > (uint64_t)INT64_MAX + integer->negative) {
        char *text = decimal_text(integer);
        value_change_type(obj, &value_bignum_type);
        REP(obj) = text;
    } else {
        Tcl_WideInt number = integer->negative ? -integer->magnitude : integer->magnitude;
        value_change_type(obj, integer_type(number));
        obj->internalRep.wideValue = number;
    }
}

bool value_become_integer(Tcl_Obj *obj) {
    if (is_integer(obj) || obj->typePtr == &value_bignum_type) {
        return true;
    }
    if (obj->typePtr == &value_double_type) {
        return false;
    }
    IntegerText integer;
    const char *text = text_of(obj);
    if (!value_scan_integer(text, obj->length, &integer)) {
        return false;
    }
    value_set_integer_rep(obj, &integer);
    return true;
}

int value_not_a_number(Tcl_Interp *interp, Tcl_Obj *obj) {
    return FAIL(interp, MESSAGE("expected number but got \"", text_of(obj), "\""), "TCL", "VALUE",
                "NUMBER");
}

int value_reject(Tcl_Interp *interp, Tcl_Obj *obj, uint32_t kind) {
    HostValue unused;
    if (interp && value_ask_host(interp, obj, kind, &unused)) {
        value_discard(unused);
        return value_not_a_number(interp, obj);
    }
    return TCL_ERROR;
}

int value_reject_text(Tcl_Interp *interp, Tcl_Obj *obj, uint32_t kind) {
    /* Tcl 9.1 calls any dict "a list", even an empty one. */
    if (obj->typePtr == &value_dict_type && value_host_is_after_9_0()) {
        return value_reject(interp, obj, kind);
    }
    Tcl_Obj *text = Tcl_NewStringObj(text_of(obj), -1);
    Tcl_IncrRefCount(text);
    value_reject(interp, text, kind);
    Tcl_DecrRefCount(text);
    return TCL_ERROR;
}

int value_integer_overflow(Tcl_Interp *interp) {
    const char *message = "integer value too large to represent";
    return FAIL(interp, MESSAGE(message), "ARITH", "IOVERFLOW", message);
}

/* Whether the object is an "int". Up to nine plain digits, the usual word, become one here. */
ALWAYS_INLINE bool quickly_int(Tcl_Obj *obj) {
    if (obj->typePtr) {
        return obj->typePtr == &value_int_type;
    }
    const char *text = obj->bytes;
    unsigned length = obj->length;
    if (length - 1 > 8 || (text[0] == '0' && length > 1)) {
        return false;
    }
    int number = 0;
    for (unsigned i = 0; i < length; i++) {
        if (!is_digit(text[i])) {
            return false;
        }
        number = number * 10 + (text[i] - '0');
    }
    obj->typePtr = &value_int_type;
    obj->internalRep.wideValue = number;
    return true;
}

static NEVER_INLINE int get_wide(Tcl_Interp *interp, Tcl_Obj *obj, Tcl_WideInt *number) {
    if (!value_become_integer(obj)) {
        return value_reject(interp, obj, HOST_KIND_INTEGER);
    }
    if (is_integer(obj)) {
        *number = integer_of(obj);
        return TCL_OK;
    }
    /* Tcl 8.6 lets a bignum of 64 bits wrap around. */
    HostValue wrapped;
    if (!value_ask_host(interp, obj, HOST_KIND_INTEGER, &wrapped)) {
        return TCL_ERROR;
    }
    *number = wrapped.integer;
    return TCL_OK;
}

/* Tcl 8.6 has errors of its own for an `int`. */
static int reject_as_int(Tcl_Interp *interp, Tcl_Obj *obj) {
    if (value_become_number(obj) &&
        (obj->typePtr == &value_bignum_type || __builtin_isnan(obj->internalRep.doubleValue))) {
        return value_integer_overflow(interp);
    }
    return FAIL(interp, MESSAGE("expected integer but got \"", text_of(obj), "\""), "TCL", "VALUE",
                "INTEGER");
}

static NEVER_INLINE int get_long(Tcl_Interp *interp, Tcl_Obj *obj, long *number) {
    Tcl_WideInt wide;
    IntegerText big;
    /* A `long` of 64 bits wraps around in every Tcl, and the result may then fit. */
    if (value_become_integer(obj) && !is_integer(obj) &&
        value_scan_integer(REP(obj), strlen(REP(obj)), &big) && !big.overflowed && !big.negative) {
        wide = big.magnitude;
    } else if (get_wide(interp, obj, &wide) != TCL_OK) {
        return TCL_ERROR;
    }
    if (wide > UINT_MAX || wide < -(Tcl_WideInt)UINT_MAX ||
        (wide < INT_MIN && value_host_major() >= 9)) {
        return value_integer_overflow(interp);
    }
    *number = wide;
    return TCL_OK;
}

static NEVER_INLINE int get_int(Tcl_Interp *interp, Tcl_Obj *obj, int *number) {
    if (!(value_become_integer(obj) && is_integer(obj)) && value_host_major() < 9) {
        return reject_as_int(interp, obj);
    }
    long same_width;
    int code = get_long(interp, obj, &same_width);
    if (code == TCL_OK) {
        *number = same_width;
    }
    return code;
}

int Tcl_GetWideIntFromObj(Tcl_Interp *interp, Tcl_Obj *obj, Tcl_WideInt *number) {
    if (LIKELY(quickly_int(obj))) {
        *number = obj->internalRep.longValue;
        return TCL_OK;
    }
    return get_wide(interp, obj, number);
}

int Tcl_GetIntFromObj(Tcl_Interp *interp, Tcl_Obj *obj, int *number) {
    if (LIKELY(quickly_int(obj))) {
        *number = obj->internalRep.longValue;
        return TCL_OK;
    }
    return get_int(interp, obj, number);
}

int Tcl_GetLongFromObj(Tcl_Interp *interp, Tcl_Obj *obj, long *number) {
    if (LIKELY(quickly_int(obj))) {
        *number = obj->internalRep.longValue;
        return TCL_OK;
    }
    return get_long(interp, obj, number);
}

int Tcl_GetInt(Tcl_Interp *interp, const char *text, int *number) {
    Tcl_Obj *obj = Tcl_NewStringObj(text, -1);
    int code = Tcl_GetIntFromObj(interp, obj, number);
    TclFreeObj(obj);
    return code;
}

Tcl_Obj *Tcl_NewWideIntObj(Tcl_WideInt number) {
    Tcl_Obj *obj = new_object(integer_type(number));
    obj->internalRep.wideValue = number;
    return obj;
}

Tcl_Obj *Tcl_NewIntObj(int number) {
    return Tcl_NewWideIntObj(number);
}

Tcl_Obj *Tcl_NewLongObj(long number) {
    return Tcl_NewWideIntObj(number);
}

static void set_integer(Tcl_Obj *obj, Tcl_WideInt number, const char *caller) {
    value_begin_overwrite(obj, integer_type(number), caller);
    obj->internalRep.wideValue = number;
}

void Tcl_SetIntObj(Tcl_Obj *obj, int number) {
    set_integer(obj, number, __func__);
}

void Tcl_SetLongObj(Tcl_Obj *obj, long number) {
    set_integer(obj, number, __func__);
}

void Tcl_SetWideIntObj(Tcl_Obj *obj, Tcl_WideInt number) {
    set_integer(obj, number, __func__);
}

static void update_integer_text(Tcl_Obj *obj) {
    obj->length = value_format_integer(allocate_text(obj, TCL_INTEGER_SPACE), integer_of(obj));
}

static int set_integer_from_any(Tcl_Interp *interp, Tcl_Obj *obj) {
    Tcl_WideInt unused;
    return get_wide(interp, obj, &unused);
}

static void free_bignum(Tcl_Obj *obj) {
    Tcl_Free(REP(obj));
    obj->typePtr = NULL;
}

static void duplicate_bignum(Tcl_Obj *from, Tcl_Obj *to) {
    REP(to) = strcpy(Tcl_Alloc(strlen(REP(from)) + 1), REP(from));
    to->typePtr = &value_bignum_type;
}

static void update_bignum_text(Tcl_Obj *obj) {
    init_text(obj, REP(obj), strlen(REP(obj)));
}

const Tcl_ObjType value_int_type = {"int", NULL, NULL, update_integer_text, set_integer_from_any};
const Tcl_ObjType value_wide_type = {"wideInt", NULL, NULL, update_integer_text,
                                     set_integer_from_any};
const Tcl_ObjType value_bignum_type = {"bignum", free_bignum, duplicate_bignum, update_bignum_text,
                                       NULL};
