/* Scripts and substitution. */

#include "interp/eval.h"

static bool allow_exceptions;

void Tcl_AllowExceptions(Tcl_Interp *interp) {
    (void)interp;
    allow_exceptions = true;
}

static uint32_t how_to_eval(int flags) {
    uint32_t how = (flags & TCL_EVAL_GLOBAL ? HOST_EVAL_GLOBAL : 0) |
                   (flags & TCL_EVAL_DIRECT ? HOST_EVAL_DIRECT : 0) |
                   (allow_exceptions ? HOST_EVAL_ALLOW_EXCEPTIONS : 0);
    allow_exceptions = false;
    return how;
}

int wl_evaluate(Tcl_Obj *source, uint32_t language, int flags) {
    HostCompletion out;
    bool runs_once = source->refCount <= 0;
    bool is_allowed = how_to_eval(0) & HOST_EVAL_ALLOW_EXCEPTIONS;
    Tcl_IncrRefCount(source);
    wl_before_script();
    HostValue value = runs_once ? value_lend(source) : value_lend_script(source);
    host_evaluate(HOST_VALUE(value), language, flags, is_allowed, &out);
    value_lent(value);
    wl_receive_result(out.code, out.value);
    Tcl_DecrRefCount(source);
    return out.code;
}

int Tcl_EvalEx(Tcl_Interp *interp, const char *script, int length, int flags) {
    (void)interp;
    HostCompletion out;
    HostValue value = host_text_value(script, length < 0 ? strlen(script) : (size_t)length);
    wl_before_script();
    host_eval(HOST_VALUE(value), how_to_eval(flags | TCL_EVAL_DIRECT), &out);
    return wl_receive_result(out.code, out.value);
}

int Tcl_Eval(Tcl_Interp *interp, const char *script) {
    return Tcl_EvalEx(interp, script, -1, 0);
}

int Tcl_GlobalEval(Tcl_Interp *interp, const char *script) {
    return Tcl_EvalEx(interp, script, -1, TCL_EVAL_GLOBAL);
}

int Tcl_EvalObjEx(Tcl_Interp *interp, Tcl_Obj *script, int flags) {
    (void)interp;
    if (flags & RARE_EVAL_FLAGS) {
        return wl_evaluate(script, HOST_SCRIPT, flags);
    }
    HostCompletion out;
    bool runs_once = script->refCount <= 0 || (flags & TCL_EVAL_DIRECT);
    Tcl_IncrRefCount(script);
    wl_before_script();
    HostValue value = runs_once ? value_lend(script) : value_lend_script(script);
    host_eval(HOST_VALUE(value), how_to_eval(flags), &out);
    value_lent(value);
    wl_receive_result(out.code, out.value);
    Tcl_DecrRefCount(script);
    return out.code;
}

int Tcl_EvalObjv(Tcl_Interp *interp, int objc, Tcl_Obj *const objv[], int flags) {
    (void)interp;
    if (flags & RARE_EVAL_FLAGS) {
        /* The words stay the caller's, even those that have no reference. */
        for (int i = 0; i < objc; i++) {
            Tcl_IncrRefCount(objv[i]);
        }
        int code = wl_evaluate(Tcl_NewListObj(objc, objv), HOST_WORDS, flags);
        for (int i = 0; i < objc; i++) {
            wl_as_new(objv[i]);
        }
        return code;
    }
    LentWords words;
    HostCompletion out;
    uint32_t how = how_to_eval(flags & TCL_EVAL_GLOBAL);
    wl_lend_words(&words, objc, objv);
    host_eval_words(words.values, objc, how, &out);
    wl_words_lent(&words);
    return wl_receive_result(out.code, out.value);
}

int Tcl_VarEvalVA(Tcl_Interp *interp, va_list parts) {
    Tcl_Obj *script = Tcl_NewObj();
    Tcl_AppendStringsToObjVA(script, parts);
    return Tcl_EvalObjEx(interp, script, TCL_EVAL_DIRECT);
}

int Tcl_VarEval(Tcl_Interp *interp, ...) {
    va_list parts;
    va_start(parts, interp);
    int code = Tcl_VarEvalVA(interp, parts);
    va_end(parts);
    return code;
}

int Tcl_RecordAndEvalObj(Tcl_Interp *interp, Tcl_Obj *script, int flags) {
    /* Tcl too calls whatever has this name, and does not mind if that fails. */
    Tcl_EvalObjEx(interp, wl_words("::history add %o", wl_retain(script)), TCL_EVAL_GLOBAL);
    int code = Tcl_LimitExceeded(interp) ? TCL_ERROR : TCL_OK;
    if (code == TCL_OK && !(flags & TCL_NO_EVAL)) {
        code = Tcl_EvalObjEx(interp, script, flags & TCL_EVAL_GLOBAL);
    }
    wl_as_new(script);
    return code;
}

int Tcl_RecordAndEval(Tcl_Interp *interp, const char *text, int flags) {
    if (!*text) {
        Tcl_ResetResult(interp);
        return TCL_OK;
    }
    Tcl_Obj *script = wl_retain(Tcl_NewStringObj(text, -1));
    int code = Tcl_RecordAndEvalObj(interp, script, flags);
    Tcl_DecrRefCount(script);
    return code;
}

Tcl_Obj *Tcl_SubstObj(Tcl_Interp *interp, Tcl_Obj *text, int flags) {
    int code = wl_evaluate(wl_retain(text), HOST_TEMPLATE, flags);
    wl_as_new(text);
    return code == TCL_OK ? Tcl_GetObjResult(interp) : NULL;
}

int Tcl_InterpActive(Tcl_Interp *interp) {
    (void)interp;
    return host_is_active();
}
