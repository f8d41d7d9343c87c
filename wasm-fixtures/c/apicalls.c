/* Evaluation with each flag, limits, errors, packages, math functions and clean-up. */

#include <math.h>
#include <stdarg.h>
#include <stdio.h>

#include "api.h"

COMMAND(facts) {
    int major, minor, patch, type;
    Tcl_GetVersion(&major, &minor, &patch, &type);
    Tcl_GetVersion(NULL, NULL, NULL, NULL);
    return give(Tcl_ObjPrintf("%d.%d.%d %d %d %d %d", major, minor, patch, type, Tcl_IsSafe(interp),
                              Tcl_InterpDeleted(interp), Tcl_InterpActive(interp)));
}

static void note_activity(void *data) {
    note(Tcl_NewIntObj(Tcl_InterpActive(the_interp)));
}

/* An exception that reaches the top is an error, unless it was allowed. */
static void break_at_top(void *data) {
    note(Tcl_NewIntObj(Tcl_EvalEx(the_interp, "break", -1, 0)));
    Tcl_AllowExceptions(the_interp);
    note(Tcl_NewIntObj(Tcl_EvalEx(the_interp, "break", -1, 0)));
    note(Tcl_NewIntObj(Tcl_EvalEx(the_interp, "break", -1, 0)));
}

COMMAND(whenIdle) {
    Tcl_DoWhenIdle(note_activity, NULL);
    Tcl_DoWhenIdle(break_at_top, NULL);
    return TCL_OK;
}

COMMAND(words) {
    return Tcl_EvalObjv(interp, objc - 2, objv + 2, NUMBER(1));
}

COMMAND(script) {
    return Tcl_EvalObjEx(interp, objv[2], NUMBER(1));
}

static int eval_parts(Tcl_Interp *interp, ...) {
#if TCL_MAJOR_VERSION < 9
    va_list parts;
    va_start(parts, interp);
    int code = Tcl_VarEvalVA(interp, parts);
    va_end(parts);
    return code;
#else
    return TCL_OK;
#endif
}

COMMAND(evalStrings) {
    return (Tcl_Eval(interp, TEXT(1)) || Tcl_GlobalEval(interp, TEXT(1)) ||
            eval_parts(interp, "list", " ", "va", (char *)NULL) ||
            Tcl_VarEval(interp, "list ", TEXT(2), " [list x]", (char *)NULL));
}

#if TCL_MAJOR_VERSION < 9
/* The headers turn these into macros. */
COMMAND(evalFunctions) {
    return (Tcl_Eval)(interp, TEXT(1)) || (Tcl_GlobalEval)(interp, TEXT(1));
}
#endif

COMMAND(record) {
    return objc > 3 ? Tcl_RecordAndEval(interp, TEXT(2), NUMBER(1))
                    : Tcl_RecordAndEvalObj(interp, objv[2], NUMBER(1));
}

COMMAND(subst) {
    return give(Tcl_SubstObj(interp, objv[1], NUMBER(2)));
}

COMMAND(upvar) {
    return Tcl_UpVar2(interp, TEXT(1), TEXT(2), OPTIONAL(3), TEXT(4), NUMBER(5));
}

static int give_value(void *data[], Tcl_Interp *interp, int code) {
    Tcl_Obj *value = data[0];
    if (code == TCL_OK) {
        give(Tcl_ObjPrintf("%s, after %s", Tcl_GetString(value), Tcl_GetStringResult(interp)));
    }
    Tcl_DecrRefCount(value);
    return code;
}

PROC(resumable_nre) {
    if (IS(1, "expr")) {
        Tcl_Obj *value = Tcl_NewObj();
        Tcl_IncrRefCount(value);
        give_text("kept");
        Tcl_NRAddCallback(interp, give_value, value, NULL, NULL, NULL);
        return Tcl_NRExprObj(interp, objv[2], value);
    }
    if (IS(1, "subst")) {
        return Tcl_NRSubstObj(interp, objv[3], NUMBER(2));
    }
    if (IS(1, "script")) {
        return Tcl_NREvalObj(interp, objv[3], NUMBER(2));
    }
    if (IS(1, "swap")) {
        return Tcl_NRCmdSwap(interp, Tcl_GetCommandFromObj(interp, objv[2]), objc - 3, objv + 3, 0);
    }
    return Tcl_NREvalObjv(interp, objc - 3, objv + 3, NUMBER(2));
}

PROC(resumable) {
    return Tcl_NRCallObjProc(interp, resumable_nre, data, objc, objv);
}

COMMAND(defineResumable) {
    Tcl_NRCreateCommand(interp, "c::nr", resumable, resumable_nre, NULL, NULL);
    return TCL_OK;
}

/* Runs a script, and then asks every question about stopping. */
COMMAND(stopping) {
    if (objc > 1) {
        Tcl_EvalObjEx(interp, objv[1], 0);
    }
    int unwinds = Tcl_Canceled(interp, TCL_CANCEL_UNWIND);
    int canceled = Tcl_Canceled(interp, 0), ready = Tcl_LimitReady(interp) != 0;
    int exceeded = Tcl_LimitExceeded(interp) != 0, checked = Tcl_LimitCheck(interp);
    printf("%d %d %d %d %d\n", unwinds, canceled, ready, exceeded, checked);
    fflush(stdout);
    return checked || Tcl_Canceled(interp, TCL_LEAVE_ERR_MSG);
}

/* Runs a script that asks for cancellation, which Tcl then notes in an asynchronous handler. */
COMMAND(canceled) {
    int code = Tcl_EvalObjEx(interp, objv[1], 0);
    Tcl_ResetResult(interp);
    int answer = Tcl_Canceled(interp, NUMBER(2));
    printf("%d %d %s\n", code, answer, Tcl_GetStringResult(interp));
    fflush(stdout);
    return TCL_OK;
}

COMMAND(goesOn) {
    return give_number(Tcl_Canceled(interp, 0) == TCL_OK && Tcl_LimitCheck(interp) == TCL_OK &&
                       !Tcl_LimitExceeded(interp) && !Tcl_LimitReady(interp));
}

COMMAND(recursion) {
    return give_number(Tcl_SetRecursionLimit(interp, NUMBER(1)));
}

static void set_code(Tcl_Interp *interp, ...) {
#if TCL_MAJOR_VERSION < 9
    va_list words;
    va_start(words, interp);
    Tcl_SetErrorCodeVA(interp, words);
    va_end(words);
#endif
}

COMMAND(trail) {
    give_text("failed");
    set_code(interp, "FIRST", (char *)NULL);
    Tcl_SetObjErrorCode(interp, objv[1]);
    Tcl_AddObjErrorInfo(interp, "\n    cut here", 8);
    Tcl_AppendObjToErrorInfo(interp, Tcl_ObjPrintf("\n    line %d", 7));
    Tcl_SetErrorLine(interp, 41);
    Tcl_DiscardInterpState(Tcl_SaveInterpState(interp, TCL_ERROR));
    note(Tcl_NewIntObj(Tcl_GetErrorLine(interp)));
    if (objc > 2) {
        Tcl_BackgroundError(interp);
        return TCL_OK;
    }
    return TCL_ERROR;
}

COMMAND(logTwice) {
    Tcl_EvalObjEx(interp, objv[1], 0);
    Tcl_LogCommandInfo(interp, TEXT(2), TEXT(2) + NUMBER(3), NUMBER(4));
    Tcl_LogCommandInfo(interp, TEXT(2), TEXT(2), -1);
    return give(Tcl_GetReturnOptions(interp, TCL_ERROR));
}

COMMAND(numbers) {
    long integer = -1;
    double real = -1;
    int truth = -1;
    Tcl_Obj *value;
    give_text("kept");
    if (Tcl_ExprObj(interp, objv[1], &value) != TCL_OK) {
        return TCL_ERROR;
    }
    add(value);
    Tcl_DecrRefCount(value);
    if (Tcl_ExprLongObj(interp, objv[1], &integer) || Tcl_ExprDouble(interp, TEXT(1), &real) ||
        Tcl_ExprBoolean(interp, TEXT(1), &truth)) {
        return TCL_ERROR;
    }
    add(Tcl_ObjPrintf("%ld %g %d", integer, real, truth));
    return TCL_OK;
}

#if TCL_MAJOR_VERSION < 9
static int first_argument(void *data, Tcl_Interp *interp, Tcl_Value *arguments, Tcl_Value *result) {
    *result = arguments[0];
    return TCL_OK;
}

static int fail_as_told(void *data, Tcl_Interp *interp, Tcl_Value *arguments, Tcl_Value *result) {
    static const int errors[] = {0, EDOM, ERANGE};
    errno = errors[arguments[0].intValue];
    result->type = TCL_DOUBLE;
    result->doubleValue = arguments[1].doubleValue < 0 ? NAN : arguments[1].doubleValue;
    return TCL_OK;
}

COMMAND(defineFunctions) {
    Tcl_ValueType types[] = {TCL_INT, TCL_DOUBLE, TCL_WIDE_INT, TCL_EITHER};
    const char *names[] = {"as_int", "as_double", "as_wide", "as_either"};
    for (int i = 0; i < 4; i++) {
        Tcl_CreateMathFunc(interp, names[i], 1, &types[i], first_argument, NULL);
    }
    Tcl_CreateMathFunc(interp, "failing", 2, types, fail_as_told, lasting("data"));
    return give(Tcl_ListMathFuncs(interp, "as_*"));
}

COMMAND(function) {
    int count;
    Tcl_ValueType *types;
    Tcl_MathProc *proc;
    void *own;
    if (Tcl_GetMathFuncInfo(interp, TEXT(1), &count, &types, &proc, &own) != TCL_OK) {
        return TCL_ERROR;
    }
    return give(Tcl_ObjPrintf("%d %d %s", count, proc == fail_as_told && types[1] == TCL_DOUBLE,
                              own ? (char *)own : "NULL"));
}
#endif

COMMAND(package) {
    void *own = NULL;
    const char *version = NULL;
    if (IS(1, "provide")) {
        return Tcl_PkgProvideEx(interp, TEXT(2), TEXT(3), lasting("table"));
    } else if (IS(1, "require")) {
        version = Tcl_PkgRequireEx(interp, TEXT(2), OPTIONAL(3), NUMBER(4), &own);
    } else if (IS(1, "present")) {
        version = Tcl_PkgPresentEx(interp, TEXT(2), OPTIONAL(3), NUMBER(4), &own);
    } else if (Tcl_PkgRequireProc(interp, TEXT(2), objc - 3, objv + 3, &own) == TCL_OK) {
        version = Tcl_GetStringResult(interp);
    }
    return version ? give(Tcl_ObjPrintf("%s %s", version, own ? (char *)own : "NULL")) : TCL_ERROR;
}

COMMAND(checkVersion) {
    return Tcl_PkgInitStubsCheck(interp, TEXT(1), 0) ? give_text("met") : TCL_ERROR;
}

COMMAND(config) {
    const Tcl_Config config[] = {{TEXT(1), TEXT(2)}, {"same", TEXT(2)}, {NULL, NULL}};
    Tcl_RegisterConfig(interp, "built", config, "utf-8");
    return TCL_OK;
}

static void say(void *text) {
    printf("%s\n", (char *)text);
    fflush(stdout);
}

static void say_deleted(void *text, Tcl_Interp *interp) {
    printf("%s %d\n", (char *)text, Tcl_InterpDeleted(interp));
    fflush(stdout);
}

COMMAND(farewells) {
    Tcl_CallWhenDeleted(interp, say_deleted, lasting("cancelled"));
    Tcl_CallWhenDeleted(interp, say_deleted, lasting("deleted"));
    Tcl_DontCallWhenDeleted(interp, say_deleted, lasting("cancelled"));
    Tcl_SetAssocData(interp, "key", say_deleted, lasting("dropped"));
    Tcl_DeleteAssocData(interp, "key");
    Tcl_DeleteAssocData(interp, "key");
    return TCL_OK;
}

/* What a handler asks of Tcl for the first time must work while Tcl exits. */
static void say_class(void *data) {
    say(Tcl_UniCharIsAlpha(0x3B1) && Tcl_UniCharToUpper(0x3B1) == 0x391 ? "letter" : "other");
}

COMMAND(exit) {
    Tcl_CreateThreadExitHandler(say, lasting("thread"));
    Tcl_CreateThreadExitHandler(say, lasting("cancelled"));
    Tcl_CreateExitHandler(say_class, NULL);
    Tcl_CreateExitHandler(say, lasting("cancelled"));
    Tcl_CreateExitHandler(say, lasting("process"));
    Tcl_DeleteThreadExitHandler(say, lasting("cancelled"));
    Tcl_DeleteExitHandler(say, lasting("cancelled"));
    Tcl_Exit(NUMBER(1));
    return TCL_OK;
}

static void say_outcome(void *script) {
    int code = Tcl_EvalEx(the_interp, script, -1, 0);
    say(code == TCL_OK ? (char *)Tcl_GetStringResult(the_interp) : "failed");
}

COMMAND(atExit) {
    Tcl_CreateExitHandler(say_outcome, lasting(TEXT(1)));
    return TCL_OK;
}

COMMAND(nap) {
    Tcl_Time before, after;
    Tcl_GetTime(&before);
    Tcl_Sleep(NUMBER(1));
    Tcl_GetTime(&after);
    add_number(before.sec);
    add_number((Tcl_WideInt)(after.sec - before.sec) * 1000000 + after.usec - before.usec);
    return TCL_OK;
}

ENTRY_POINTS(Apicalls)
