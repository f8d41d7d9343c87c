/* Expressions and math functions. */

#include <errno.h>
#include <limits.h>
#include <math.h>

#include "interp/script.h"

int Tcl_ExprObj(Tcl_Interp *interp, Tcl_Obj *expression, Tcl_Obj **result) {
    HostResult out;
    wl_before_script();
    HostValue value = value_lend_script(expression);
    host_expr(HOST_VALUE(value), &out);
    value_lent(value);
    wl_call->host_is_dirty = true;
    if (!out.failed) {
        /* A custom value comes back as itself, and Tcl gives a copy. */
        Tcl_Obj *received = value_receive(out.value);
        *result = wl_retain(received->refCount ? Tcl_DuplicateObj(received) : received);
    }
    return wl_check(interp, &out);
}

typedef int Converter(Tcl_Interp *interp, Tcl_Obj *value, void *out);

static int to_double(Tcl_Interp *interp, Tcl_Obj *value, void *out) {
    if (Tcl_GetDoubleFromObj(NULL, value, out) == TCL_OK) {
        return TCL_OK;
    }
    Tcl_Obj *message = value_join("expected number but got \"", Tcl_GetString(value), "\"", NULL);
    return wl_fail(interp, message, "TCL", "VALUE", "NUMBER", NULL);
}

static int to_long(Tcl_Interp *interp, Tcl_Obj *value, void *out) {
    double real;
    if (Tcl_GetLongFromObj(NULL, value, out) == TCL_OK) {
        return TCL_OK;
    }
    if (to_double(interp, value, &real) != TCL_OK) {
        return TCL_ERROR;
    }
    if (real > (double)ULONG_MAX || real < -(double)ULONG_MAX) {
        const char *message = "integer value too large to represent";
        return wl_fail(interp, Tcl_NewStringObj(message, -1), "ARITH", "IOVERFLOW", message, NULL);
    }
    *(long *)out = (long)(Tcl_WideInt)real;
    return TCL_OK;
}

static int to_boolean(Tcl_Interp *interp, Tcl_Obj *value, void *out) {
    return Tcl_GetBooleanFromObj(interp, value, (int *)out);
}

static int to_result(Tcl_Interp *interp, Tcl_Obj *value, void *out) {
    (void)out;
    Tcl_SetObjResult(interp, value);
    return TCL_OK;
}

static int from_obj(Tcl_Interp *interp, Tcl_Obj *expression, Converter *convert, void *out) {
    Tcl_Obj *value;
    if (Tcl_ExprObj(interp, expression, &value) != TCL_OK) {
        return TCL_ERROR;
    }
    int code = convert(interp, value, out);
    Tcl_DecrRefCount(value);
    return code;
}

static int from_string(Tcl_Interp *interp, const char *text, Converter *convert, void *out) {
    Tcl_Obj *expression = wl_retain(Tcl_NewStringObj(*text ? text : "0", -1));
    int code = from_obj(interp, expression, convert, out);
    Tcl_DecrRefCount(expression);
    return code;
}

int Tcl_ExprLongObj(Tcl_Interp *interp, Tcl_Obj *expression, long *out) {
    return from_obj(interp, expression, to_long, out);
}

int Tcl_ExprDoubleObj(Tcl_Interp *interp, Tcl_Obj *expression, double *out) {
    return from_obj(interp, expression, to_double, out);
}

int Tcl_ExprBooleanObj(Tcl_Interp *interp, Tcl_Obj *expression, int *out) {
    return from_obj(interp, expression, to_boolean, out);
}

int Tcl_ExprLong(Tcl_Interp *interp, const char *expression, long *out) {
    return from_string(interp, expression, to_long, out);
}

int Tcl_ExprDouble(Tcl_Interp *interp, const char *expression, double *out) {
    return from_string(interp, expression, to_double, out);
}

int Tcl_ExprBoolean(Tcl_Interp *interp, const char *expression, int *out) {
    return from_string(interp, expression, to_boolean, out);
}

int Tcl_ExprString(Tcl_Interp *interp, const char *expression) {
    return from_string(interp, expression, to_result, NULL);
}

typedef struct {
    Tcl_MathProc *proc;
    void *data;
    int count;
    Tcl_ValueType types[];
} MathFunction;

/* The low 64 bits of a number that is not a wide integer, as wide() gives them. */
static int truncate_to_wide(Tcl_Interp *interp, Tcl_Obj *obj, double real, Tcl_WideInt *wide) {
    Tcl_Obj *digits = Tcl_Format(NULL, "%lld", 1, &obj);
    if (!digits && isinf(real)) {
        const char *message = "integer value too large to represent";
        return wl_fail(interp, Tcl_NewStringObj(message, -1), "ARITH", "IOVERFLOW", message, NULL);
    }
    uint64_t bits = digits ? 0 : (uint64_t)fmod(fabs(real), 0x1p64);
    for (const char *at = digits ? Tcl_GetString(digits) : ""; *at; at++) {
        bits = *at == '-' ? 0 : bits * 10 + (*at - '0');
    }
    Tcl_BounceRefCount(digits);
    *wide = (Tcl_WideInt)(real < 0 ? -bits : bits);
    return TCL_OK;
}

static int read_argument(Tcl_Interp *interp, Tcl_Obj *obj, Tcl_ValueType type, Tcl_Value *value) {
    if (Tcl_GetDoubleFromObj(NULL, obj, &value->doubleValue) != TCL_OK) {
        const char *message = "argument to math function didn't have numeric value";
        return wl_fail(interp, Tcl_NewStringObj(message, -1), "NONE", NULL, NULL, NULL);
    }
    bool is_integer = Tcl_GetWideIntFromObj(NULL, obj, &value->wideValue) == TCL_OK;
    if (!is_integer && (type == TCL_INT || type == TCL_WIDE_INT) &&
        truncate_to_wide(interp, obj, value->doubleValue, &value->wideValue) != TCL_OK) {
        return TCL_ERROR;
    }
    value->intValue = (long)value->wideValue;
    Tcl_ValueType integer_type = value->intValue == value->wideValue ? TCL_INT : TCL_WIDE_INT;
    value->type = type != TCL_EITHER ? type : is_integer ? integer_type : TCL_DOUBLE;
    return TCL_OK;
}

/* A procedure reports a bad result as the C library does. */
static int check_real_result(Tcl_Interp *interp, double real) {
    bool is_extreme = real == 0 || isinf(real);
    if (!isnan(real) && (errno == 0 || (errno == ERANGE && is_extreme))) {
        return TCL_OK;
    }
    if (isnan(real) || errno == EDOM) {
        const char *message = "domain error: argument not in valid range";
        return wl_fail(interp, Tcl_NewStringObj(message, -1), "ARITH", "DOMAIN", message, NULL);
    }
    if (errno == ERANGE || isinf(real)) {
        const char *message = "floating-point value too large to represent";
        return wl_fail(interp, Tcl_NewStringObj(message, -1), "ARITH", "OVERFLOW", message, NULL);
    }
    Tcl_Obj *message = Tcl_ObjPrintf("unknown floating-point error, errno = %d", errno);
    return wl_fail(interp, message, "ARITH", "UNKNOWN", Tcl_GetString(message), NULL);
}

static int call_math_function(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    MathFunction *function = data;
    if (objc - 1 != function->count) {
        const char *name = Tcl_GetString(objv[0]), *colon = strrchr(name, ':');
        Tcl_Obj *message =
            value_join(objc - 1 < function->count ? "not enough" : "too many",
                       " arguments for math function \"", colon ? colon + 1 : name, "\"", NULL);
        return wl_fail(interp, message, "TCL", "WRONGARGS", NULL, NULL);
    }
    Tcl_Value arguments[objc], result = {0};
    memset(arguments, 0, sizeof arguments);
    for (int i = 1; i < objc; i++) {
        if (read_argument(interp, objv[i], function->types[i - 1], &arguments[i - 1]) != TCL_OK) {
            return TCL_ERROR;
        }
    }
    errno = 0;
    int code = function->proc(function->data, interp, arguments, &result);
    if (code == TCL_OK && result.type != TCL_INT && result.type != TCL_WIDE_INT) {
        code = check_real_result(interp, result.doubleValue);
    }
    if (code == TCL_OK) {
        Tcl_SetObjResult(interp, result.type == TCL_INT ? Tcl_NewLongObj(result.intValue)
                                 : result.type == TCL_WIDE_INT
                                     ? Tcl_NewWideIntObj(result.wideValue)
                                     : Tcl_NewDoubleObj(result.doubleValue));
    }
    return code;
}

void Tcl_CreateMathFunc(Tcl_Interp *interp, const char *name, int count, Tcl_ValueType *types,
                        Tcl_MathProc *proc, ClientData data) {
    MathFunction *function = wl_zeroed(sizeof *function + count * sizeof *types);
    *function = (MathFunction){proc, data, count};
    memcpy(function->types, types, count * sizeof *types);
    Tcl_Obj *command = value_join("::tcl::mathfunc::", name, NULL);
    Tcl_CreateObjCommand(interp, Tcl_GetString(command), call_math_function, function, free);
    Tcl_BounceRefCount(command);
}

int Tcl_GetMathFuncInfo(Tcl_Interp *interp, const char *name, int *count, Tcl_ValueType **types,
                        Tcl_MathProc **proc, ClientData *data) {
    Tcl_CmdInfo info;
    Tcl_Obj *command = value_join("tcl::mathfunc::", name, NULL);
    bool found = Tcl_GetCommandInfo(interp, Tcl_GetString(command), &info);
    Tcl_BounceRefCount(command);
    *count = -1;
    *types = NULL;
    *proc = NULL;
    *data = NULL;
    if (!found) {
        Tcl_Obj *message = value_join("unknown math function \"", name, "\"", NULL);
        return wl_fail(interp, message, "TCL", "LOOKUP", "MATHFUNC", name);
    }
    if (info.objProc == call_math_function) {
        MathFunction *function = info.objClientData;
        size_t size = function->count * sizeof **types;
        *count = function->count;
        *types = memcpy(wl_zeroed(size + 1), function->types, size);
        *proc = function->proc;
        *data = function->data;
    }
    return TCL_OK;
}

Tcl_Obj *Tcl_ListMathFuncs(Tcl_Interp *interp, const char *pattern) {
    Tcl_Obj *names = wl_ask(interp, wl_words("::info functions %s", pattern));
    wl_insist(names ? TCL_OK : TCL_ERROR);
    return wl_as_new(names);
}
