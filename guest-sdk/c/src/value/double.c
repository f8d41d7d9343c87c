/* Doubles. The host prints them, and reads those that need more than one exact operation. */
#include "number.h"

/* Steps over digits, adds them to `*number`, and returns how many there were. */
static int scan_digits(const char **at, uint64_t *number) {
    const char *start = *at;
    for (; is_digit(**at); ++*at) {
        *number = *number * 10 + (**at - '0');
    }
    return *at - start;
}

/* Both 15 digits and 10^22 are exact in a double, so their product is rounded correctly. */
static bool read_short_decimal(const char *at, const char *end, double *number) {
    bool negative = *at == '-';
    at += negative;
    uint64_t mantissa = 0, written_exponent = 0;
    int whole = scan_digits(&at, &mantissa), fraction = 0;
    bool has_point = *at == '.';
    if (has_point) {
        at++;
        fraction = scan_digits(&at, &mantissa);
    }
    int exponent = -fraction;
    if ((*at | 0x20) == 'e') {
        bool downwards = *++at == '-';
        at += downwards || *at == '+';
        int count = scan_digits(&at, &written_exponent);
        if (count < 1 || count > 3) {
            return false;
        }
        exponent += downwards ? -(int)written_exponent : (int)written_exponent;
    } else if (!has_point) {
        return false;
    }
    if (at != end || whole + fraction < 1 || whole + fraction > 15 || abs(exponent) > 22) {
        return false;
    }
    double scale = 1;
    for (int i = abs(exponent); i > 0; i--) {
        scale *= 10;
    }
    double magnitude = exponent < 0 ? mantissa / scale : mantissa * scale;
    *number = negative ? -magnitude : magnitude;
    return true;
}

/* "NaN", with up to 13 hex digits in parentheses. The host refuses to convert it. */
static bool read_nan(const char *at, const char *end, bool negative, double *number) {
    if ((at[0] | 0x20) != 'n' || (at[1] | 0x20) != 'a' || (at[2] | 0x20) != 'n') {
        return false;
    }
    at += 3;
    uint64_t bits = 0;
    if (*at == '(') {
        int count = 0;
        for (at++; is_space(*at) || digit_value(*at) < 16; at++) {
            count += !is_space(*at);
            bits = is_space(*at) ? bits : bits * 16 + digit_value(*at);
        }
        if (count < 1 || count > 13 || *at++ != ')') {
            return false;
        }
    }
    while (is_space(*at)) {
        at++;
    }
    bits |= UINT64_C(0x7FF8) << 48 | (uint64_t)negative << 63;
    memcpy(number, &bits, sizeof bits);
    return at == end;
}

static bool read_double(Tcl_Obj *obj, double *number) {
    const char *at = obj->bytes, *end = at + obj->length;
    if (read_short_decimal(at, end, number)) {
        return true;
    }
    while (is_space(*at)) {
        at++;
    }
    bool negative = *at == '-';
    at += negative || *at == '+';
    if (!is_digit(*at) && *at != '.' && (*at | 0x20) != 'i') {
        return read_nan(at, end, negative, number);
    }
    HostValue converted;
    if (!value_ask_host(NULL, obj, HOST_KIND_DOUBLE, &converted)) {
        return false;
    }
    *number = converted.real;
    return true;
}

bool value_become_number(Tcl_Obj *obj) {
    if (obj->typePtr == &value_double_type || value_become_integer(obj)) {
        return true;
    }
    double number;
    if (!read_double(obj, &number)) {
        return false;
    }
    value_change_type(obj, &value_double_type);
    obj->internalRep.doubleValue = number;
    return true;
}

int Tcl_GetDoubleFromObj(Tcl_Interp *interp, Tcl_Obj *obj, double *number) {
    if (!value_become_number(obj)) {
        return value_reject(interp, obj, HOST_KIND_DOUBLE);
    }
    HostValue converted;
    if (is_integer(obj)) {
        *number = integer_of(obj);
    } else if (obj->typePtr == &value_double_type &&
               !__builtin_isnan(obj->internalRep.doubleValue)) {
        *number = obj->internalRep.doubleValue;
    } else if (value_ask_host(interp, obj, HOST_KIND_DOUBLE, &converted)) {
        *number = converted.real;
    } else {
        return TCL_ERROR;
    }
    return TCL_OK;
}

int Tcl_GetDouble(Tcl_Interp *interp, const char *text, double *number) {
    Tcl_Obj *obj = Tcl_NewStringObj(text, -1);
    int code = Tcl_GetDoubleFromObj(interp, obj, number);
    TclFreeObj(obj);
    return code;
}

Tcl_Obj *Tcl_NewDoubleObj(double number) {
    Tcl_Obj *obj = new_object(&value_double_type);
    obj->internalRep.doubleValue = number;
    return obj;
}

void Tcl_SetDoubleObj(Tcl_Obj *obj, double number) {
    value_begin_overwrite(obj, &value_double_type, __func__);
    obj->internalRep.doubleValue = number;
}

void Tcl_PrintDouble(Tcl_Interp *interp, double number, char *buffer) {
    (void)interp;
    HostValue value = {.tag = HOST_DOUBLE, .real = number};
    HostResult result;
    host_convert(HOST_VALUE(value), HOST_KIND_TEXT, true, &result);
    Tcl_Obj *text = value_receive(result.value);
    strlcpy(buffer, text_of(text), TCL_DOUBLE_SPACE);
    TclFreeObj(text);
}

static void update_double_text(Tcl_Obj *obj) {
    Tcl_PrintDouble(NULL, obj->internalRep.doubleValue, allocate_text(obj, TCL_DOUBLE_SPACE));
    obj->length = strlen(obj->bytes);
}

static int set_double_from_any(Tcl_Interp *interp, Tcl_Obj *obj) {
    return value_become_number(obj) ? TCL_OK : value_reject_text(interp, obj, HOST_KIND_DOUBLE);
}

const Tcl_ObjType value_double_type = {"double", NULL, NULL, update_double_text,
                                       set_double_from_any};
