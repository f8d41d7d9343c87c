#include "number.h"

/* 0 or 1 for a unique abbreviation of one of Tcl's six words, in any case, or else -1. */
static int read_word(const char *text, int length) {
    static const char words[][6] = {"false", "true", "no", "yes", "off", "on"};
    int truth = -1;
    for (int i = 0; i < 6 && length > 0 && length < 6; i++) {
        int same = 0;
        while (same < length && words[i][same] == (text[same] | 0x20)) {
            same++;
        }
        if (same == length) {
            if (truth >= 0) {
                return -1;
            }
            truth = i % 2;
        }
    }
    return truth;
}

static bool become_word(Tcl_Obj *obj) {
    const char *text = text_of(obj);
    int truth = read_word(text, obj->length);
    if (truth >= 0) {
        value_change_type(obj, &value_boolean_type);
        obj->internalRep.wideValue = truth;
    }
    return truth >= 0;
}

/* Stricter than Tcl_GetBooleanFromObj: of the numbers, only 0 and 1 pass. */
static int set_boolean_from_any(Tcl_Interp *interp, Tcl_Obj *obj) {
    const char *text = text_of(obj);
    if (obj->length == 1 && (*text == '0' || *text == '1')) {
        value_become_integer(obj);
        return TCL_OK;
    }
    if (become_word(obj)) {
        return TCL_OK;
    }
    if (!interp || (!obj->length && value_host_major() >= 9)) {
        return value_reject(interp, obj, HOST_KIND_BOOLEAN);
    }
    /* Tcl 9.1 has words of its own for a list. It would take any number. */
    if (value_host_is_after_9_0() && !value_become_number(obj)) {
        value_reject(interp, obj, HOST_KIND_BOOLEAN);
        return value_fail(interp, Tcl_GetObjResult(interp), "TCL", "VALUE", "BOOLEAN", NULL);
    }
    Tcl_Obj *message = MESSAGE("expected boolean value but got \"");
    Tcl_AppendLimitedToObj(message, text_of(obj), obj->length, 50, "");
    Tcl_AppendToObj(message, "\"", 1);
    return value_fail(interp, message, "TCL", "VALUE", "BOOLEAN", NULL);
}

int Tcl_GetBoolean(Tcl_Interp *interp, const char *text, int *truth) {
    Tcl_Obj *obj = Tcl_NewStringObj(text, -1);
    int code = set_boolean_from_any(interp, obj);
    if (code == TCL_OK) {
        *truth = obj->internalRep.longValue;
    }
    TclFreeObj(obj);
    return code;
}

int Tcl_GetBooleanFromObj(Tcl_Interp *interp, Tcl_Obj *obj, int *truth) {
    if (is_integer(obj)) {
        *truth = integer_of(obj) != 0;
        return TCL_OK;
    }
    if (obj->typePtr == &value_boolean_type ||
        (obj->typePtr != &value_double_type && become_word(obj))) {
        *truth = obj->internalRep.longValue;
        return TCL_OK;
    }
    double number;
    if (Tcl_GetDoubleFromObj(NULL, obj, &number) != TCL_OK) {
        return value_reject(interp, obj, HOST_KIND_BOOLEAN);
    }
    *truth = number != 0;
    return TCL_OK;
}

const Tcl_ObjType value_boolean_type = {"booleanString", NULL, NULL, NULL, set_boolean_from_any};
