#include "interp/script.h"

Tcl_Obj *wl_words(const char *pattern, ...) {
    Tcl_Obj *list = Tcl_NewListObj(0, NULL);
    va_list arguments;
    va_start(arguments, pattern);
    while (*pattern) {
        size_t length = strcspn(pattern, " ");
        Tcl_Obj *word;
        if (pattern[0] != '%') {
            word = Tcl_NewStringObj(pattern, (int)length);
        } else if (pattern[1] == 'o') {
            word = va_arg(arguments, Tcl_Obj *);
        } else if (pattern[1] == 'd') {
            word = Tcl_NewIntObj(va_arg(arguments, int));
        } else {
            const char *string = va_arg(arguments, const char *);
            word = string ? Tcl_NewStringObj(string, -1) : NULL;
        }
        if (word) {
            Tcl_ListObjAppendElement(NULL, list, word);
        }
        pattern += length + (pattern[length] == ' ');
    }
    va_end(arguments);
    return list;
}

void wl_lend_words(LentWords *words, int objc, Tcl_Obj *const objv[]) {
    size_t size = objc * sizeof *words->values;
    words->values = size <= sizeof words->few ? words->few : wl_zeroed(size);
    words->count = objc;
    wl_before_script();
    for (int i = 0; i < objc; i++) {
        words->values[i] = value_lend(objv[i]);
    }
}

void wl_words_lent(LentWords *words) {
    for (int i = 0; i < words->count; i++) {
        value_lent(words->values[i]);
    }
    if (words->values != words->few) {
        free(words->values);
    }
}

static int evaluate(Tcl_Obj *command, Tcl_Obj **result) {
    int objc;
    Tcl_Obj **objv;
    LentWords words;
    HostCompletion out;
    Tcl_ListObjGetElements(NULL, wl_retain(command), &objc, &objv);
    wl_lend_words(&words, objc, objv);
    host_call_builtin(words.values, objc, &out);
    wl_words_lent(&words);
    *result = wl_retain(value_receive(out.value));
    Tcl_DecrRefCount(command);
    return out.code;
}

/* A counted reference to the error code of the command that has just failed. */
static Tcl_Obj *last_error_code(void) {
    HostValue returned;
    host_get_return_options(TCL_ERROR, &returned);
    Tcl_Obj *options = wl_retain(value_receive(returned));
    Tcl_Obj *code, *key = wl_retain(Tcl_NewStringObj("-errorcode", -1));
    Tcl_DictObjGet(NULL, options, key, &code);
    Tcl_IncrRefCount(code);
    Tcl_DecrRefCount(key);
    Tcl_DecrRefCount(options);
    return code;
}

Tcl_Obj *wl_ask(Tcl_Interp *interp, Tcl_Obj *command) {
    Tcl_Obj *result;
    HostHandle state = host_save_state(TCL_OK);
    Tcl_Obj *error_code = evaluate(command, &result) == TCL_OK ? NULL : last_error_code();
    host_restore_state(state);
    if (!error_code) {
        return result;
    }
    if (interp) {
        Tcl_SetObjErrorCode(interp, error_code);
        Tcl_SetObjResult(interp, result);
    }
    Tcl_DecrRefCount(error_code);
    Tcl_DecrRefCount(result);
    return NULL;
}

int wl_run(Tcl_Interp *interp, Tcl_Obj *command) {
    Tcl_Obj *result = wl_ask(interp, command);
    wl_drop(result);
    return result ? TCL_OK : TCL_ERROR;
}

int wl_run_for_result(Tcl_Interp *interp, Tcl_Obj *command) {
    Tcl_Obj *result = wl_ask(interp, command);
    if (!result) {
        return TCL_ERROR;
    }
    Tcl_SetObjResult(interp, result);
    Tcl_DecrRefCount(result);
    return TCL_OK;
}

Tcl_Obj *wl_as_new(Tcl_Obj *obj) {
    if (obj) {
        obj->refCount--;
    }
    return obj;
}

Tcl_Obj *wl_keep_optional(Tcl_Obj **slot, const HostResult *outcome) {
    Tcl_Obj *value =
        outcome->optional.present ? wl_retain(value_receive(outcome->optional.value)) : NULL;
    if (!value || !*slot || strcmp(Tcl_GetString(*slot), Tcl_GetString(value)) != 0) {
        wl_assign(slot, value);
    }
    wl_drop(value);
    return *slot;
}
