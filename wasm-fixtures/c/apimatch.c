/* Regular expressions with each flag, and character classes. */

#include "api.h"

/* c::exec pattern compileFlags text offset groups matchFlags */
COMMAND(exec) {
    Tcl_RegExp regexp = Tcl_GetRegExpFromObj(interp, objv[1], NUMBER(2));
    int found =
        regexp ? Tcl_RegExpExecObj(interp, regexp, objv[3], NUMBER(4), NUMBER(5), NUMBER(6)) : -1;
    if (found < 0) {
        return TCL_ERROR;
    }
    Tcl_RegExpInfo info;
    Tcl_RegExpGetInfo(regexp, &info);
    add_number(found);
    add_number(info.nsubs);
    int count = NUMBER(5) < 0 || NUMBER(5) > info.nsubs ? (int)info.nsubs + 1 : NUMBER(5);
    for (int i = 0; found && !(NUMBER(2) & TCL_REG_NOSUB) && i < count; i++) {
        Tcl_Size start = info.matches[i].start + NUMBER(4), end = info.matches[i].end + NUMBER(4);
        add(info.matches[i].start < 0 ? text_obj(NULL)
            : start == end            ? Tcl_NewObj()
                                      : Tcl_GetRange(objv[3], start, end - 1));
    }
    if (NUMBER(2) & TCL_REG_CANMATCH) {
        add_number(info.extendStart);
    }
    return TCL_OK;
}

/* c::ranges pattern text skipped */
COMMAND(ranges) {
    Tcl_RegExp regexp = Tcl_RegExpCompile(interp, TEXT(1));
    int found = regexp ? Tcl_RegExpExec(interp, regexp, TEXT(2) + NUMBER(3), TEXT(2)) : -1;
    for (int i = 0; found > 0 && i < 3; i++) {
        const char *start, *end;
        Tcl_RegExpRange(regexp, i, &start, &end);
        add(start ? Tcl_NewStringObj(start, end - start) : text_obj(NULL));
    }
    return found < 0 ? TCL_ERROR : TCL_OK;
}

COMMAND(match) {
    int as_object = Tcl_RegExpMatchObj(interp, objv[2], objv[1]);
    int as_string = as_object < 0 ? -1 : Tcl_RegExpMatch(interp, TEXT(2), TEXT(1));
    return as_string < 0 ? TCL_ERROR : give(Tcl_ObjPrintf("%d %d", as_object, as_string));
}

/* A checksum of each class and case, over a range of characters. */
COMMAND(classes) {
    uint32_t sums[14] = {0};
    for (int c = NUMBER(1), last = NUMBER(2); c <= last; c++) {
        int is_narrow = c <= 0xFFFF;
        int answers[] = {
            !!Tcl_UniCharIsAlnum(c),
            !!Tcl_UniCharIsAlpha(c),
            !!Tcl_UniCharIsControl(c),
            !!Tcl_UniCharIsDigit(c),
            !!Tcl_UniCharIsGraph(c),
            !!Tcl_UniCharIsLower(c),
            !!Tcl_UniCharIsPrint(c),
            !!Tcl_UniCharIsPunct(c),
            !!Tcl_UniCharIsSpace(c),
            !!Tcl_UniCharIsUpper(c),
            !!Tcl_UniCharIsWordChar(c),
            is_narrow ? Tcl_UniCharToLower(c) : 0,
            is_narrow ? Tcl_UniCharToUpper(c) : 0,
            is_narrow ? Tcl_UniCharToTitle(c) : 0,
        };
        for (int i = 0; i < 14; i++) {
            sums[i] = sums[i] * 31 + answers[i];
        }
    }
    for (int i = 0; i < 14; i++) {
        add_number(sums[i]);
    }
    return TCL_OK;
}

COMMAND(cases) {
    for (int i = 0; i < 3; i++) {
        char *text = strcpy(Tcl_Alloc(strlen(TEXT(1)) + 1), TEXT(1));
        Tcl_Size length = i == 0   ? Tcl_UtfToLower(text)
                          : i == 1 ? Tcl_UtfToUpper(text)
                                   : Tcl_UtfToTitle(text);
        add(Tcl_NewStringObj(text, length));
        Tcl_Free(text);
    }
    return TCL_OK;
}

COMMAND(compare) {
    int order = Tcl_UtfNcasecmp(TEXT(1), TEXT(2), NUMBER(3));
#if TCL_MAJOR_VERSION < 9
    if (order != Tcl_UniCharNcasecmp(Tcl_GetUnicode(objv[1]), Tcl_GetUnicode(objv[2]), NUMBER(3))) {
        return give_text("they disagree");
    }
#endif
    return give_number((order > 0) - (order < 0));
}

ENTRY_POINTS(Apimatch)
