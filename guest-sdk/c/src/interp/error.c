/* The error code, the stack trace and the return options, all of which the host keeps. */

#include "interp/script.h"

void Tcl_SetObjErrorCode(Tcl_Interp *interp, Tcl_Obj *code) {
    (void)interp;
    HostValue value = value_lend(wl_retain(code));
    host_set_error_code(HOST_VALUE(value));
    value_lent(value);
    Tcl_DecrRefCount(code);
    wl_call->host_is_dirty = true;
}

void Tcl_SetErrorCodeVA(Tcl_Interp *interp, va_list words) {
    Tcl_Obj *code = Tcl_NewListObj(0, NULL);
    for (const char *word; (word = va_arg(words, const char *));) {
        Tcl_ListObjAppendElement(NULL, code, Tcl_NewStringObj(word, -1));
    }
    Tcl_SetObjErrorCode(interp, code);
}

void Tcl_SetErrorCode(Tcl_Interp *interp, ...) {
    va_list words;
    va_start(words, interp);
    Tcl_SetErrorCodeVA(interp, words);
    va_end(words);
}

int wl_fail(Tcl_Interp *interp, Tcl_Obj *message, const char *first, const char *second,
            const char *third, const char *fourth) {
    if (interp) {
        Tcl_SetErrorCode(interp, first, second, third, fourth, NULL);
        Tcl_SetObjResult(interp, message);
    } else {
        Tcl_BounceRefCount(message);
    }
    return TCL_ERROR;
}

void Tcl_AddObjErrorInfo(Tcl_Interp *interp, const char *message, int length) {
    (void)interp;
    wl_send_result();
    host_add_error_info(message, length < 0 ? strlen(message) : (size_t)length);
}

void Tcl_AddErrorInfo(Tcl_Interp *interp, const char *message) {
    Tcl_AddObjErrorInfo(interp, message, -1);
}

void Tcl_AppendObjToErrorInfo(Tcl_Interp *interp, Tcl_Obj *message) {
    int length;
    const char *text = Tcl_GetStringFromObj(wl_retain(message), &length);
    Tcl_AddObjErrorInfo(interp, text, length);
    Tcl_DecrRefCount(message);
}

int Tcl_GetErrorLine(Tcl_Interp *interp) {
    (void)interp;
    return host_get_error_line();
}

void Tcl_SetErrorLine(Tcl_Interp *interp, int line) {
    (void)interp;
    host_set_error_line(line);
}

Tcl_Obj *Tcl_GetReturnOptions(Tcl_Interp *interp, int code) {
    (void)interp;
    HostValue options;
    wl_send_result();
    host_get_return_options(code, &options);
    return value_receive(options);
}

int Tcl_SetReturnOptions(Tcl_Interp *interp, Tcl_Obj *options) {
    (void)interp;
    wl_send_result();
    HostValue value = value_lend(wl_retain(options));
    int code = host_set_return_options(HOST_VALUE(value));
    value_lent(value);
    Tcl_DecrRefCount(options);
    if (code == TCL_ERROR) {
        /* Bad options leave a message. */
        host_get_result(&value);
        wl_receive_result(code, value);
    }
    return code;
}

void Tcl_LogCommandInfo(Tcl_Interp *interp, const char *script, const char *command, int length) {
    (void)interp;
    if (command) {
        wl_send_result();
        wl_before_script();
        host_log_command(script, command - script, command,
                         length < 0 ? strlen(command) : (size_t)length);
    }
}

void Tcl_WrongNumArgs(Tcl_Interp *interp, int objc, Tcl_Obj *const objv[], const char *usage) {
    (void)interp;
    HostValue *words = wl_zeroed((objc + 1) * sizeof *words);
    for (int i = 0; i < objc; i++) {
        const char *keyword = value_matched_keyword(objv[i]);
        words[i] = keyword ? host_text_value(keyword, strlen(keyword)) : value_lend(objv[i]);
    }
    HostText text = host_string(usage);
    HostValue message;
    host_wrong_args(words, objc, HOST_OPTION(text), &message);
    for (int i = 0; i < objc; i++) {
        if (!value_matched_keyword(objv[i])) {
            value_lent(words[i]);
        }
    }
    free(words);
    wl_receive_result(TCL_ERROR, message);
}

void Tcl_BackgroundException(Tcl_Interp *interp, int code) {
    if (code != TCL_OK) {
        wl_send_result();
        host_background_error(code);
        Tcl_ResetResult(interp);
    }
}

void Tcl_BackgroundError(Tcl_Interp *interp) {
    Tcl_BackgroundException(interp, TCL_ERROR);
}

struct Tcl_InterpState_ {
    HostHandle handle;
    Tcl_Obj *result;
};

Tcl_InterpState Tcl_SaveInterpState(Tcl_Interp *interp, int code) {
    Tcl_InterpState state = wl_zeroed(sizeof *state);
    state->handle = host_save_state(code);
    state->result = wl_retain(Tcl_GetObjResult(interp));
    return state;
}

int Tcl_RestoreInterpState(Tcl_Interp *interp, Tcl_InterpState state) {
    int code = host_restore_state(state->handle);
    wl_call->host_is_dirty = true;
    Tcl_SetObjResult(interp, state->result);
    Tcl_DecrRefCount(state->result);
    free(state);
    return code;
}

void Tcl_DiscardInterpState(Tcl_InterpState state) {
    host_cancel(state->handle);
    Tcl_DecrRefCount(state->result);
    free(state);
}
