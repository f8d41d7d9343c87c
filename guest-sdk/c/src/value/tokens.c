/* Substituting parsed tokens. */
#include "containers.h"

static int substitute(Tcl_Interp *interp, const Tcl_Token *tokens, int count, Tcl_Obj **value);

static int read_variable(Tcl_Interp *interp, const Tcl_Token *variable, Tcl_Obj **value) {
    Tcl_Obj *index = NULL;
    if (variable->numComponents > 1) {
        int code = substitute(interp, variable + 2, variable->numComponents - 1, &index);
        if (code != TCL_OK) {
            return code;
        }
    }
    Tcl_Obj *name = Tcl_NewStringObj(variable[1].start, variable[1].size);
    Tcl_IncrRefCount(name);
    *value = Tcl_ObjGetVar2(interp, name, index, TCL_LEAVE_ERR_MSG);
    Tcl_DecrRefCount(name);
    if (index) {
        Tcl_DecrRefCount(index);
    }
    return *value ? TCL_OK : TCL_ERROR;
}

static int substitute_one(Tcl_Interp *interp, const Tcl_Token *token, Tcl_Obj **value) {
    switch (token->type) {
    case TCL_TOKEN_TEXT:
        *value = Tcl_NewStringObj(token->start, token->size);
        return TCL_OK;
    case TCL_TOKEN_BS: {
        char bytes[4];
        int read;
        int length = value_backslash(token->start, token->start + token->size, &read, bytes);
        *value = Tcl_NewStringObj(bytes, length);
        return TCL_OK;
    }
    case TCL_TOKEN_COMMAND: {
        int code = Tcl_EvalEx(interp, token->start + 1, token->size - 2, 0);
        *value = Tcl_GetObjResult(interp);
        return code;
    }
    case TCL_TOKEN_VARIABLE:
        return read_variable(interp, token, value);
    default:
        value_panic("unexpected token type in Tcl_EvalTokensStandard");
    }
}

/* On success the caller has a reference to `*value`. A lone token keeps its value's type. */
static int substitute(Tcl_Interp *interp, const Tcl_Token *tokens, int count, Tcl_Obj **value) {
    Tcl_Obj *joined = Tcl_NewObj();
    Tcl_IncrRefCount(joined);
    for (int i = 0; i < count; i += 1 + tokens[i].numComponents) {
        Tcl_Obj *part;
        int code = substitute_one(interp, &tokens[i], &part);
        if (code != TCL_OK) {
            Tcl_DecrRefCount(joined);
            return code;
        }
        Tcl_IncrRefCount(part);
        if (1 + tokens[i].numComponents == count) {
            Tcl_DecrRefCount(joined);
            joined = part;
        } else {
            Tcl_AppendObjToObj(joined, part);
            Tcl_DecrRefCount(part);
        }
    }
    *value = joined;
    return TCL_OK;
}

int Tcl_EvalTokensStandard(Tcl_Interp *interp, Tcl_Token *tokens, int count) {
    Tcl_Obj *value;
    int code = substitute(interp, tokens, count, &value);
    if (code == TCL_OK) {
        Tcl_SetObjResult(interp, value);
        Tcl_DecrRefCount(value);
    }
    return code;
}

Tcl_Obj *Tcl_EvalTokens(Tcl_Interp *interp, Tcl_Token *tokens, int count) {
    Tcl_Obj *value;
    if (substitute(interp, tokens, count, &value) != TCL_OK) {
        return NULL;
    }
    Tcl_ResetResult(interp);
    return value;
}

const char *Tcl_ParseVar(Tcl_Interp *interp, const char *start, const char **after) {
    Tcl_Parse parse;
    if (Tcl_ParseVarName(interp, start, -1, &parse, 0) != TCL_OK) {
        return NULL;
    }
    if (after) {
        *after = start + parse.tokenPtr->size;
    }
    if (parse.numTokens == 1) {
        return "$";
    }
    Tcl_Obj *value;
    int code = read_variable(interp, parse.tokenPtr, &value);
    Tcl_FreeParse(&parse);
    if (code != TCL_OK) {
        return NULL;
    }
    Tcl_ResetResult(interp);
    return text_of(value);
}
