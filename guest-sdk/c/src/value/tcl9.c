/* The functions on values that Tcl 9 added. They work in any running Tcl. */
#include <tclTomMath.h>

#include "number.h"
#include "utf.h"

/* Puts `noun` in the place of what the error in the result says was expected. */
static int expected_instead(Tcl_Interp *interp, const char *noun) {
    const char *rest = interp ? strstr(Tcl_GetStringResult(interp), " but got ") : NULL;
    if (rest) {
        Tcl_SetObjResult(interp, MESSAGE("expected ", noun, rest));
    }
    return TCL_ERROR;
}

int Tcl_HasStringRep(Tcl_Obj *obj) {
    return !is_pure(obj);
}

Tcl_ObjInternalRep *Tcl_FetchInternalRep(Tcl_Obj *obj, const Tcl_ObjType *type) {
    return obj->typePtr == type ? &obj->internalRep : NULL;
}

void Tcl_FreeInternalRep(Tcl_Obj *obj) {
    /* With no type, nothing would fetch the string form from the origin. */
    if (!is_pure(obj)) {
        text_of(obj);
    }
    value_change_type(obj, NULL);
}

void Tcl_StoreInternalRep(Tcl_Obj *obj, const Tcl_ObjType *type, const Tcl_ObjInternalRep *form) {
    Tcl_FreeInternalRep(obj);
    if (form) {
        obj->internalRep = *form;
        obj->typePtr = type;
    }
}

char *Tcl_InitStringRep(Tcl_Obj *obj, const char *bytes, unsigned length) {
    bool is_resized = obj->bytes;
    char *text = Tcl_AttemptRealloc(obj->bytes, value_checked_size(length) + 1);
    if (!text) {
        return NULL;
    }
    if (is_resized) {
        obj->bytes = NULL;
        value_end_change(obj);
    }
    if (obj->typePtr == &value_string_type) {
        value_change_type(obj, NULL);
    }
    if (bytes) {
        memcpy(text, bytes, length);
    }
    text[length] = '\0';
    obj->length = length;
    return obj->bytes = text;
}

unsigned char *Tcl_GetBytesFromObj(Tcl_Interp *interp, Tcl_Obj *obj, Tcl_Size *length) {
    if (obj->typePtr != &value_bytes_type || !is_pure(obj)) {
        const char *text = text_of(obj), *end = text + obj->length;
        for (int index = 0, character; text < end; index++) {
            int size = value_read_code_point(text, &character);
            if (character > 0xFF && value_host_major() >= 9) {
                value_reject(interp, obj, HOST_KIND_BYTES);
                return NULL;
            }
            if (character > 0xFF) {
                (void)FAIL(
                    interp,
                    Tcl_ObjPrintf("expected byte sequence but character %d was '%.*s' (U+%06X)",
                                  index, size, text, character),
                    "TCL", "VALUE", "BYTES");
                return NULL;
            }
            text += size;
        }
    }
    return Tcl_GetByteArrayFromObj(obj, length);
}

static bool is_absent(const char *text, int flags, char *truth) {
    bool absent = (flags & TCL_NULL_OK) && (!text || !*text);
    if (absent && truth) {
        *truth = -1;
    }
    return absent;
}

static int store_truth(Tcl_Interp *interp, int code, int truth, int flags, char *to) {
    if (code == TCL_OK && to) {
        *to = truth;
    }
    bool was_optional = code != TCL_OK && (flags & TCL_NULL_OK);
    return was_optional ? expected_instead(interp, "boolean value or \"\"") : code;
}

int Tcl_GetBool(Tcl_Interp *interp, const char *text, int flags, char *to) {
    if (is_absent(text, flags, to)) {
        return TCL_OK;
    }
    int truth = 0, code = Tcl_GetBoolean(interp, text, &truth);
    return store_truth(interp, code, truth, 0, to);
}

int Tcl_GetBoolFromObj(Tcl_Interp *interp, Tcl_Obj *obj, int flags, char *to) {
    if (!obj) {
        return Tcl_GetBool(interp, NULL, flags, to);
    }
    if ((flags & TCL_NULL_OK) && is_absent(text_of(obj), flags, to)) {
        return TCL_OK;
    }
    int truth = 0, code = Tcl_GetBooleanFromObj(interp, obj, &truth);
    return store_truth(interp, code, truth, flags, to);
}

/* As in Tcl, the number that this points to lasts until the next call. */
int Tcl_GetNumberFromObj(Tcl_Interp *interp, Tcl_Obj *obj, void **number, int *type) {
    static Tcl_ObjInternalRep small;
    static mp_int big;
    if (!value_become_number(obj)) {
        value_reject(interp, obj, HOST_KIND_DOUBLE);
        return expected_instead(interp, "number");
    }
    small = obj->internalRep;
    *number = &small;
    if (is_integer(obj)) {
        small.wideValue = integer_of(obj);
        *type = TCL_NUMBER_INT;
    } else if (obj->typePtr == &value_double_type) {
        *type = __builtin_isnan(small.doubleValue) ? TCL_NUMBER_NAN : TCL_NUMBER_DOUBLE;
    } else {
        mp_clear(&big);
        *number = &big;
        *type = TCL_NUMBER_BIG;
        return Tcl_GetBignumFromObj(interp, obj, &big);
    }
    return TCL_OK;
}

int Tcl_GetNumber(Tcl_Interp *interp, const char *text, Tcl_Size length, void **number, int *type) {
    Tcl_Obj *obj = Tcl_NewStringObj(text, length);
    int code = Tcl_GetNumberFromObj(interp, obj, number, type);
    TclFreeObj(obj);
    return code;
}

int Tcl_GetWideUIntFromObj(Tcl_Interp *interp, Tcl_Obj *obj, Tcl_WideUInt *number) {
    if (!value_become_integer(obj)) {
        if (obj->typePtr != &value_double_type) {
            return value_reject_text(interp, obj, HOST_KIND_INTEGER);
        }
        value_reject(interp, obj, HOST_KIND_INTEGER);
        return expected_instead(interp, "unsigned integer");
    }
    IntegerText integer = {0};
    if (is_integer(obj)) {
        integer.magnitude = integer_of(obj);
        integer.negative = integer_of(obj) < 0;
    } else {
        value_scan_integer(REP(obj), strlen(REP(obj)), &integer);
    }
    if (integer.negative) {
        return FAIL(interp, MESSAGE("expected unsigned integer but got \"", text_of(obj), "\""),
                    "TCL", "VALUE", "INTEGER");
    }
    if (integer.overflowed) {
        return value_integer_overflow(interp);
    }
    *number = integer.magnitude;
    return TCL_OK;
}

void Tcl_SetWideUIntObj(Tcl_Obj *obj, Tcl_WideUInt number) {
    char digits[TCL_INTEGER_SPACE];
    int length = value_format_integer(digits, number / 10);
    digits[length] = '0' + number % 10;
    IntegerText integer = {
        .radix = 10, .digits = digits, .end = digits + length + 1, .magnitude = number};
    value_begin_overwrite(obj, NULL, __func__);
    value_set_integer_rep(obj, &integer);
}

Tcl_Obj *Tcl_NewWideUIntObj(Tcl_WideUInt number) {
    Tcl_Obj *obj = Tcl_NewObj();
    Tcl_SetWideUIntObj(obj, number);
    return obj;
}

/* One term of an index, limited to what a sum of two can hold. */
static bool read_term(const char *text, const char *end, Tcl_WideInt *term) {
    IntegerText integer;
    if (!value_scan_integer(text, end - text, &integer)) {
        return false;
    }
    const uint64_t most = INT64_MAX / 2;
    *term = integer.overflowed || integer.magnitude > most ? most : integer.magnitude;
    *term = integer.negative ? -*term : *term;
    return true;
}

/* As in Tcl, an index that is further out than the place next to the list is as far out as can be. */
static Tcl_WideInt from_start(Tcl_WideInt index, int last) {
    return index >= 0 ? index : last == -1 ? INT_MIN : -1;
}

static Tcl_WideInt from_end(Tcl_WideInt offset, int last) {
    offset = offset > INT64_MAX / 4 ? 1 : offset;
    return offset <= 0 || (offset == 1 && last != -1) ? last + offset : INT_MAX;
}

static bool read_index(const char *text, const char *end, int last, Tcl_WideInt *index) {
    if (read_term(text, end, index)) {
        *index = from_start(*index, last);
        return true;
    }
    const char *sign = text + strspn(text, " \t\n\v\f\r+-");
    sign += strcspn(sign, "+-");
    Tcl_WideInt offset = 0;
    if (sign < end && (sign == text || is_space(sign[-1]) || is_space(sign[1]) ||
                       !read_term(sign + 1, end, &offset))) {
        return false;
    }
    offset = *sign == '-' ? -offset : offset;
    if (sign - text == 3 && !memcmp(text, "end", 3)) {
        *index = from_end(offset, last);
    } else if (read_term(text, sign, index)) {
        bool is_huge = *index + offset > INT64_MAX / 4;
        *index = is_huge ? from_end(1, last) : from_start(*index + offset, last);
    } else {
        return false;
    }
    return true;
}

int Tcl_GetIntForIndex(Tcl_Interp *interp, Tcl_Obj *obj, Tcl_Size last, Tcl_Size *index) {
    Tcl_WideInt wide;
    const char *text = text_of(obj);
    if (!read_index(text, text + obj->length, last, &wide)) {
        return FAIL(
            interp,
            MESSAGE("bad index \"", text, "\": must be integer?[+-]integer? or end?[+-]integer?"),
            "TCL", "VALUE", "INDEX");
    }
    if (index) {
        *index = wide < 0 && last >= 0 ? TCL_INDEX_NONE
                 : wide > INT_MAX      ? INT_MAX
                 : wide < INT_MIN      ? INT_MIN
                                       : wide;
    }
    return TCL_OK;
}

int Tcl_UniCharFold(int character) {
    return character > 0xFFFF ? character : Tcl_UniCharToLower(character);
}
