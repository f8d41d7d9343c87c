/* Results, errors, evaluation, commands, namespaces, packages and clean-up. */

#include "api.h"

COMMAND(elements) {
    for (int i = 1; i < objc; i++) {
        Tcl_AppendElement(interp, TEXT(i));
    }
    return TCL_OK;
}

COMMAND(append) {
    Tcl_SetObjResult(interp, objv[1]);
    Tcl_AppendResult(interp, TEXT(2), "!", (char *)NULL);
    return TCL_OK;
}

COMMAND(resultAcrossReset) {
    Tcl_Obj *result = Tcl_GetObjResult(interp);
    Tcl_SetIntObj(result, 1);
    Tcl_ResetResult(interp);
    Tcl_AppendToObj(result, "kept", -1);
    return TCL_OK;
}

COMMAND(useReplaced) {
    Tcl_Obj *first;
    Tcl_EvalObjEx(interp, objv[1], 0);
    Tcl_ListObjIndex(NULL, Tcl_GetObjResult(interp), 0, &first);
    give_text("replaced");
    Tcl_AppendResult(interp, " ", Tcl_GetString(first), (char *)NULL);
    return TCL_OK;
}

COMMAND(fail) {
    Tcl_SetResult(interp, strcpy(Tcl_Alloc(8), "failed"), TCL_DYNAMIC);
    Tcl_SetErrorCode(interp, "MINE", TEXT(1), (char *)NULL);
    Tcl_AddErrorInfo(interp, "\n    (in C)");
    return TCL_ERROR;
}

COMMAND(usage) {
    static const char *const names[] = {"first", "second", NULL};
    int index;
    if (Tcl_GetIndexFromObj(interp, objv[1], names, "name", 0, &index) == TCL_OK) {
        Tcl_WrongNumArgs(interp, 2, objv, "more");
    }
    return TCL_ERROR;
}

COMMAND(recover) {
    Tcl_EvalObjEx(interp, objv[1], 0);
    Tcl_ResetResult(interp);
    return NUMBER(2);
}

COMMAND(options) {
    return give(Tcl_GetReturnOptions(interp, Tcl_EvalObjEx(interp, objv[1], 0)));
}

COMMAND(return) {
    give(objv[2]);
    return Tcl_SetReturnOptions(interp, objv[1]);
}

COMMAND(finally) {
    Tcl_InterpState state = Tcl_SaveInterpState(interp, Tcl_EvalObjEx(interp, objv[1], 0));
    Tcl_EvalObjEx(interp, objv[2], 0);
    return Tcl_RestoreInterpState(interp, state);
}

COMMAND(background) {
    Tcl_BackgroundException(interp, Tcl_EvalObjEx(interp, objv[1], 0));
    return TCL_OK;
}

COMMAND(log) {
    give_text("bad");
    Tcl_LogCommandInfo(interp, TEXT(1), TEXT(1) + NUMBER(2), -1);
    return give(Tcl_GetReturnOptions(interp, TCL_ERROR));
}

COMMAND(eval) {
    return Tcl_EvalEx(interp, TEXT(1), -1, objc > 2 ? TCL_EVAL_GLOBAL : 0);
}

COMMAND(words) {
    return Tcl_EvalObjv(interp, objc - 1, objv + 1, 0);
}

COMMAND(subst) {
    return give(Tcl_SubstObj(interp, objv[1], NUMBER(2)));
}

COMMAND(expr) {
    long integer = 0;
    double real = 0;
    int truth = 0;
    if (Tcl_ExprBooleanObj(interp, objv[1], &truth) || Tcl_ExprLong(interp, TEXT(1), &integer) ||
        Tcl_ExprDoubleObj(interp, objv[1], &real) || Tcl_ExprString(interp, TEXT(1))) {
        return TCL_ERROR;
    }
    return give(Tcl_ObjPrintf("%s %ld %g %d", Tcl_GetStringResult(interp), integer, real, truth));
}

static int reverse(void *data, Tcl_Interp *interp, int argc, const char *argv[]) {
    Tcl_AppendElement(interp, data);
    while (--argc > 0) {
        Tcl_AppendElement(interp, argv[argc]);
    }
    return TCL_OK;
}

COMMAND(stringCommand) {
    Tcl_CreateCommand(interp, TEXT(1), reverse, lasting(TEXT(2)), note_text);
    return TCL_OK;
}

PROC(self_destruct) {
    Tcl_Command token = Tcl_GetCommandFromObj(interp, objv[0]);
    add(text_obj(Tcl_GetCommandName(interp, token)));
    Tcl_Obj *full_name = Tcl_NewObj();
    Tcl_GetCommandFullName(interp, token, full_name);
    add(full_name);
    add_number(Tcl_DeleteCommandFromToken(interp, token));
    return TCL_OK;
}

COMMAND(oneShot) {
    Tcl_CreateObjCommand(interp, TEXT(1), self_destruct, lasting("gone"), note_text);
    return TCL_OK;
}

COMMAND(delete) {
    return give_number(Tcl_DeleteCommand(interp, TEXT(1)));
}

COMMAND(direct) {
    Tcl_CmdInfo info;
    if (!Tcl_GetCommandInfo(interp, TEXT(1), &info)) {
        return give_text("none");
    }
    note(text_obj(info.namespacePtr->fullName));
    return info.objProc(info.objClientData, interp, objc - 1, objv + 1);
}

COMMAND(retarget) {
    Tcl_CmdInfo info;
    Tcl_GetCommandInfo(interp, TEXT(1), &info);
    info.objProc = command_elements;
    info.deleteData = lasting("retargeted");
    return give_number(Tcl_SetCommandInfo(interp, TEXT(1), &info));
}

static void command_traced(void *data, Tcl_Interp *interp, const char *from, const char *to,
                           int flags) {
    note(Tcl_ObjPrintf("%s %s %x", from, to ? to : "NULL", flags));
}

COMMAND(traceCommand) {
    int flags = TCL_TRACE_RENAME | TCL_TRACE_DELETE;
    if (objc > 2) {
        add(text_obj(Tcl_CommandTraceInfo(interp, TEXT(1), 0, command_traced, NULL)));
        Tcl_UntraceCommand(interp, TEXT(1), flags, command_traced, lasting("data"));
        return TCL_OK;
    }
    return Tcl_TraceCommand(interp, TEXT(1), flags, command_traced, lasting("data"));
}

/* c::repeat count script */
static int repeat_step(void *data[], Tcl_Interp *interp, int code) {
    Tcl_Obj *const *objv = data[0];
    intptr_t done = (intptr_t)data[1];
    if (code != TCL_OK || done == NUMBER(1)) {
        note(Tcl_ObjPrintf("ended %d after %d", code, (int)done));
        return code == TCL_BREAK ? TCL_OK : code;
    }
    Tcl_NRAddCallback(interp, repeat_step, data[0], (void *)(done + 1), NULL, NULL);
    return Tcl_NREvalObj(interp, objv[2], 0);
}

PROC(repeat_nre) {
    return repeat_step((void *[]){(void *)objv, NULL}, interp, TCL_OK);
}

PROC(repeat) {
    return Tcl_NRCallObjProc(interp, repeat_nre, data, objc, objv);
}

COMMAND(defineRepeat) {
    Tcl_NRCreateCommand(interp, "c::repeat", repeat, repeat_nre, NULL, NULL);
    return TCL_OK;
}

COMMAND(namespace) {
    Tcl_Namespace *made = Tcl_CreateNamespace(interp, TEXT(1), lasting(TEXT(1)), note_text);
    if (!made) {
        return TCL_ERROR;
    }
    add(Tcl_ObjPrintf("%s %s %s", made->name, made->fullName, made->parentPtr->fullName));
    add_number(Tcl_FindNamespace(interp, TEXT(1), NULL, 0) == made);
    return Tcl_Export(interp, made, "*", 0);
}

COMMAND(deleteNamespace) {
    Tcl_Namespace *found = Tcl_FindNamespace(interp, TEXT(1), NULL, TCL_LEAVE_ERR_MSG);
    if (found) {
        Tcl_DeleteNamespace(found);
    }
    return found ? TCL_OK : TCL_ERROR;
}

COMMAND(import) {
    int code = Tcl_Import(interp, NULL, TEXT(1), 0);
    return code == TCL_OK ? give_text(Tcl_GetCurrentNamespace(interp)->fullName) : code;
}

COMMAND(ensemble) {
    Tcl_Namespace *home = Tcl_FindNamespace(interp, "::c", NULL, 0);
    Tcl_Command token = Tcl_CreateEnsemble(interp, TEXT(1), home, TCL_ENSEMBLE_PREFIX);
    Tcl_Obj *map;
    int flags;
    if (Tcl_SetEnsembleMappingDict(interp, token, objv[2]) ||
        Tcl_GetEnsembleMappingDict(interp, token, &map) ||
        Tcl_GetEnsembleFlags(interp, token, &flags)) {
        return TCL_ERROR;
    }
    add(map);
    add_number(flags & TCL_ENSEMBLE_PREFIX);
    add_number(Tcl_FindEnsemble(interp, objv[1], 0) == token);
    return TCL_OK;
}

COMMAND(require) {
    return give_text(Tcl_PkgRequire(interp, TEXT(1), OPTIONAL(2), 0));
}

COMMAND(present) {
    return give_text(Tcl_PkgPresent(interp, TEXT(1), OPTIONAL(2), 0));
}

COMMAND(provide) {
    static const Tcl_Config config[] = {{"colour", "gr\xfcn"}, {"size", "2"}, {NULL, NULL}};
    Tcl_RegisterConfig(interp, TEXT(1), config, "iso8859-1");
    return Tcl_PkgProvide(interp, TEXT(1), TEXT(2));
}

static void say(void *text) {
    printf("%s\n", (char *)text);
    fflush(stdout);
}

static void say_deleted(void *text, Tcl_Interp *interp) {
    say(text);
}

COMMAND(assoc) {
    if (objc > 2) {
        Tcl_SetAssocData(interp, TEXT(1), say_deleted, lasting(TEXT(2)));
    }
    return give(text_obj(Tcl_GetAssocData(interp, TEXT(1), NULL)));
}

COMMAND(atExit) {
    Tcl_CreateExitHandler(say, lasting("cancelled"));
    Tcl_CreateExitHandler(say, lasting(TEXT(1)));
    Tcl_DeleteExitHandler(say, lasting("cancelled"));
    return TCL_OK;
}

COMMAND(preserve) {
    char *block = lasting("freed");
    Tcl_Preserve(block);
    Tcl_EventuallyFree(block, (Tcl_FreeProc *)note_text);
    note_text("in use");
    Tcl_Release(block);
    return TCL_OK;
}

COMMAND(timers) {
    Tcl_CreateTimerHandler(0, note_text, lasting("timer"));
    Tcl_DeleteTimerHandler(Tcl_CreateTimerHandler(0, note_text, lasting("cancelled")));
    Tcl_DoWhenIdle(note_text, lasting("idle"));
    Tcl_DoWhenIdle(note_text, lasting("cancelled"));
    Tcl_CancelIdleCall(note_text, lasting("cancelled"));
    return TCL_OK;
}

typedef struct {
    Tcl_Event header;
    char *text;
} Event;

static int serve_event(Tcl_Event *event, int flags) {
    note_text(((Event *)event)->text);
    return 1;
}

COMMAND(queue) {
    Event *event = (Event *)Tcl_Alloc(sizeof *event);
    *event = (Event){{serve_event, NULL}, lasting(TEXT(1))};
    Tcl_QueueEvent(&event->header, IS(2, "head") ? TCL_QUEUE_HEAD : TCL_QUEUE_TAIL);
    return TCL_OK;
}

static void check_source(void *data, int flags) {
    static int checks;
    if (checks++ == 0) {
        Tcl_CreateTimerHandler(0, note_text, data);
    }
}

COMMAND(source) {
    Tcl_CreateEventSource(NULL, check_source, lasting("checked"));
    Tcl_SetMaxBlockTime(&(Tcl_Time){0, 0});
    return TCL_OK;
}

COMMAND(alias) {
    return Tcl_CreateAliasObj(interp, TEXT(1), interp, TEXT(2), objc - 3, objv + 3);
}

static int async_marked(void *data, Tcl_Interp *interp, int code) {
    note_text("async");
    return code;
}

COMMAND(async) {
    Tcl_AsyncHandler handler = Tcl_AsyncCreate(async_marked, NULL);
    Tcl_AsyncMark(handler);
    add_number(Tcl_AsyncReady() != 0);
    add_number(Tcl_AsyncInvoke(interp, 4));
    Tcl_AsyncDelete(handler);
    return TCL_OK;
}

ENTRY_POINTS(Apiinterp)
