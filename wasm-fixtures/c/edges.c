/* Functions on values at the edges of what they take, as probes. */
#include "facts.h"

/* range value first last */
static int range(Call *call) {
    return add(call, Tcl_GetRange(call->words[0], int_at(call, 1), int_at(call, 2)));
}

/* limited text limit ellipsis */
static int limited(Call *call) {
    Tcl_Obj *obj = Tcl_NewStringObj(">", 1);
    const char *ellipsis = strcmp(text_at(call, 2), "-") ? text_at(call, 2) : NULL;
    Tcl_AppendLimitedToObj(obj, text_at(call, 0), -1, int_at(call, 1), ellipsis);
    add_raw(call, Tcl_GetString(obj), -1);
    Tcl_DecrRefCount(obj);
    return TCL_OK;
}

/* shorten text count. A string that is only characters is cut in characters. */
static int shorten(Call *call) {
    Tcl_Size count;
    const Tcl_UniChar *units = Tcl_GetUnicodeFromObj(call->words[0], &count);
    Tcl_Obj *obj = Tcl_NewUnicodeObj(units, count);
    Tcl_SetObjLength(obj, int_at(call, 1) < count ? int_at(call, 1) : count);
    add_number(call, Tcl_GetCharLength(obj));
    Tcl_AppendToObj(obj, text_at(call, 0), -1);
    add_number(call, Tcl_GetCharLength(obj));
    Tcl_AppendUnicodeToObj(obj, Tcl_GetUnicode(obj), Tcl_GetCharLength(obj) / 2);
    Tcl_AppendObjToObj(obj, call->words[1]);
    return add(call, obj);
}

/* convert value type */
static int convert(Call *call) {
    Tcl_Obj *obj = call->words[0];
    TRY(Tcl_ConvertToType(call->interp, obj, Tcl_GetObjType(text_at(call, 1))));
    return add(call, obj);
}

/* replace list first count new. With no items at all, a count of them means nothing. */
static int replace(Call *call) {
    Tcl_Obj *list = Tcl_DuplicateObj(call->words[0]);
    int code = Tcl_ListObjReplace(call->interp, list, int_at(call, 1), int_at(call, 2),
                                  int_at(call, 3), call->words);
    add(call, list);
    add(call, Tcl_NewListObj(int_at(call, 3), NULL));
    return code;
}

/* resize text length */
static int resize(Call *call) {
    Tcl_DString string;
    Tcl_DStringInit(&string);
    Tcl_DStringAppend(&string, text_at(call, 0), -1);
    Tcl_Size old = Tcl_DStringLength(&string);
    Tcl_DStringSetLength(&string, int_at(call, 1));
    for (Tcl_Size i = old; i < Tcl_DStringLength(&string); i++) {
        Tcl_DStringValue(&string)[i] = '.';
    }
    Tcl_DStringAppendElement(&string, text_at(call, 0));
    add_raw(call, Tcl_DStringValue(&string), Tcl_DStringLength(&string) + 1);
    Tcl_DStringFree(&string);
    return TCL_OK;
}

/* parts text cut. Each part is added to one parse, and may be cut short. */
static int parts(Call *call) {
    Tcl_Interp *interp = call->interp;
    const char *text = text_at(call, 0), *at = text;
    int length = strlen(text) - int_at(call, 1), appends = 0;
    Tcl_Parse parse;
    for (; at < text + length && strchr("{\"$", *at); appends = 1) {
        int left = text + length - at, first = appends ? parse.numTokens : 0;
        TRY(*at == '{'   ? Tcl_ParseBraces(interp, at, left, &parse, appends, &at)
            : *at == '"' ? Tcl_ParseQuotedString(interp, at, left, &parse, appends, &at)
                         : Tcl_ParseVarName(interp, at, left, &parse, appends));
        at += parse.tokenPtr[first].start == at && *at == '$' ? parse.tokenPtr[first].size : 0;
    }
    for (int i = 0; appends && i < parse.numTokens; i++) {
        add_number(call, parse.tokenPtr[i].type);
        add_text(call, parse.tokenPtr[i].start, parse.tokenPtr[i].size);
    }
    if (appends) {
        Tcl_FreeParse(&parse);
    }
    return TCL_OK;
}

static Tcl_Size take_words(void *data, Tcl_Interp *interp, Tcl_Size objc, Tcl_Obj *const *objv,
                           void *call) {
    add(call, Tcl_NewListObj(objc, objv));
    Tcl_SetObjResult(interp, Tcl_NewStringObj("too few", -1));
    return objc < (Tcl_Size)(size_t)data ? -1 : (Tcl_Size)(size_t)data;
}

/* options keeps_others ?word ...? */
static int options(Call *call) {
    int flag = 0;
    const Tcl_ArgvInfo table[] = {
        {TCL_ARGV_CONSTANT, "-flag", (void *)7, &flag, "A flag", NULL},
        {TCL_ARGV_GENFUNC, "-none", (void *)take_words, call, "No words", (void *)0},
        {TCL_ARGV_GENFUNC, "-two", (void *)take_words, call, "Two words", (void *)2},
        {99, "-odd", NULL, NULL, "No type", NULL},
        TCL_ARGV_AUTO_REST,
        TCL_ARGV_TABLE_END,
    };
    Tcl_Size left = call->count;
    Tcl_Obj **others = NULL;
    TRY(Tcl_ParseArgsObjv(call->interp, table, &left, call->words,
                          int_at(call, 0) ? &others : NULL));
    add_number(call, flag);
    add_number(call, left);
    if (others) {
        add(call, Tcl_NewListObj(left, others));
        Tcl_Free((char *)others);
    }
    return TCL_OK;
}

int Edges_Init(Tcl_Interp *interp) {
    static const Probe probes[] = {
        {"probe::range", 3, range},     {"probe::limited", 3, limited},
        {"probe::shorten", 2, shorten}, {"probe::convert", 2, convert},
        {"probe::replace", 4, replace}, {"probe::resize", 2, resize},
        {"probe::parts", 2, parts},     {"probe::options", 1, options},
        {NULL, 0, NULL},
    };
    return create_probes(interp, probes);
}
