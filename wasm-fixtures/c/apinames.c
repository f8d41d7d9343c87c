/* Commands' procedures, namespaces, ensembles, and traces and links under several names. */

#include "api.h"

PROC(wrapper) {
    Tcl_CmdInfo *saved = data;
    note(Tcl_ObjPrintf("wrapped %d", objc));
    return saved->objProc(saved->objClientData, interp, objc, objv);
}

static Tcl_CmdInfo saved_infos[8];

/* Tcl reads the client data of many commands, so a wrapper in place must leave that alone. */
PROC(wrapper_in_place) {
    note(Tcl_ObjPrintf("in place %d", objc));
    return saved_infos[0].objProc(data, interp, objc, objv);
}

PROC(second_in_place) {
    note_text("second");
    return saved_infos[1].objProc(data, interp, objc, objv);
}

COMMAND(save) {
    return give_number(Tcl_GetCommandInfo(interp, TEXT(2), &saved_infos[NUMBER(1)]));
}

COMMAND(wrap) {
    Tcl_CreateObjCommand(interp, TEXT(2), wrapper, &saved_infos[NUMBER(1)], NULL);
    return TCL_OK;
}

COMMAND(wrapInPlace) {
    Tcl_Command token = Tcl_GetCommandFromObj(interp, objv[2]);
    Tcl_CmdInfo *saved = &saved_infos[NUMBER(1)];
    if (!Tcl_GetCommandInfoFromToken(token, saved)) {
        return give_number(Tcl_SetCommandInfoFromToken(token, saved));
    }
    Tcl_CmdInfo info = *saved;
    info.objProc = NUMBER(1) ? second_in_place : wrapper_in_place;
    return give_number(Tcl_SetCommandInfoFromToken(token, &info));
}

COMMAND(restore) {
    return give_number(Tcl_SetCommandInfo(interp, TEXT(2), &saved_infos[NUMBER(1)]));
}

COMMAND(callSaved) {
    Tcl_CmdInfo *saved = &saved_infos[NUMBER(1)];
    return saved->objProc(saved->objClientData, interp, objc - 2, objv + 2);
}

PROC(echo) {
    return give(Tcl_ObjPrintf("%s: %s", (char *)data, TEXT(objc - 1)));
}

static int echo_strings(void *data, Tcl_Interp *interp, int argc, const char *argv[]) {
    return give(Tcl_ObjPrintf("%s as strings: %s", (char *)data, argv[argc - 1]));
}

COMMAND(make) {
    if (objc > 2) {
        Tcl_CreateCommand(interp, TEXT(1), echo_strings, lasting(TEXT(1)), note_text);
    } else {
        Tcl_CreateObjCommand(interp, TEXT(1), echo, lasting(TEXT(1)), note_text);
    }
    return TCL_OK;
}

static Tcl_Command dying;

static void make_heir(void *name) {
    note(Tcl_ObjPrintf("%s leaves", Tcl_GetCommandName(the_interp, dying)));
    Tcl_Command heir = Tcl_CreateObjCommand(the_interp, name, echo, lasting("heir"), NULL);
    note_text(heir ? "made" : "not made");
}

COMMAND(withHeir) {
    dying = Tcl_CreateObjCommand(interp, TEXT(1), echo, lasting(TEXT(2)), make_heir);
    return TCL_OK;
}

COMMAND(delete) {
    return give_number(Tcl_DeleteCommand(interp, TEXT(1)));
}

static Tcl_Namespace *namespace_or_null(const char *name) {
    return name ? Tcl_FindNamespace(the_interp, name, NULL, 0) : NULL;
}

static int give_command(Tcl_Command command) {
    Tcl_Obj *name = Tcl_NewObj();
    Tcl_GetCommandFullName(the_interp, command, name);
    return give(name);
}

COMMAND(find) {
    Tcl_Command found = Tcl_FindCommand(interp, TEXT(1), namespace_or_null(OPTIONAL(2)), NUMBER(3));
    return found ? give_command(found) : NUMBER(3) & TCL_LEAVE_ERR_MSG ? TCL_ERROR : TCL_OK;
}

COMMAND(hide) {
    return Tcl_HideCommand(interp, TEXT(1), TEXT(2));
}

COMMAND(expose) {
    return Tcl_ExposeCommand(interp, TEXT(1), TEXT(2));
}

COMMAND(alias) {
    const char *words[] = {TEXT(3)};
    return Tcl_CreateAlias(interp, TEXT(1), interp, TEXT(2), 1, words);
}

static void note_rename(void *data, Tcl_Interp *interp, const char *from, const char *to,
                        int flags) {
    note(Tcl_ObjPrintf("%s %s", (char *)data, to ? to : "NULL"));
    if (to && strcmp(data, "remover") == 0) {
        Tcl_UntraceCommand(interp, to, TCL_TRACE_RENAME, note_rename, lasting("victim"));
    }
}

COMMAND(traceRename) {
    return Tcl_TraceCommand(interp, TEXT(1), TCL_TRACE_RENAME, note_rename, lasting(TEXT(2)));
}

COMMAND(commandTraces) {
    for (void *each = NULL; (each = Tcl_CommandTraceInfo(interp, TEXT(1), 0, note_rename, each));) {
        add(text_obj(each));
    }
    return TCL_OK;
}

COMMAND(namespace) {
    Tcl_Namespace *namespace = namespace_or_null(OPTIONAL(2));
    if (IS(1, "create")) {
        return Tcl_CreateNamespace(interp, TEXT(2), NULL, NULL) ? TCL_OK : TCL_ERROR;
    } else if (IS(1, "delete")) {
        Tcl_DeleteNamespace(namespace);
        return TCL_OK;
    } else if (IS(1, "export")) {
        return Tcl_Export(interp, namespace, TEXT(3), NUMBER(4));
    } else if (IS(1, "exports")) {
        add(text_obj(Tcl_GetGlobalNamespace(interp)->fullName));
        return Tcl_AppendExportList(interp, namespace, Tcl_GetObjResult(interp));
    } else if (IS(1, "import")) {
        return Tcl_Import(interp, namespace, TEXT(3), NUMBER(4));
    } else if (IS(1, "forget")) {
        return Tcl_ForgetImport(interp, namespace, TEXT(3));
    }
    if (objc > 3 &&
        Tcl_SetNamespaceUnknownHandler(interp, namespace, OPTIONAL(3) ? objv[3] : NULL) != TCL_OK) {
        return TCL_ERROR;
    }
    Tcl_Obj *handler = Tcl_GetNamespaceUnknownHandler(interp, namespace);
    return give(handler ? handler : text_obj(NULL));
}

COMMAND(ensemble) {
    return give_command(
        Tcl_CreateEnsemble(interp, TEXT(1), namespace_or_null(OPTIONAL(2)), NUMBER(3)));
}

COMMAND(findEnsemble) {
    Tcl_Command found = Tcl_FindEnsemble(interp, objv[1], TCL_LEAVE_ERR_MSG);
    if (found) {
        give_command(found);
        add_number(Tcl_IsEnsemble(Tcl_GetCommandFromObj(interp, objv[1])));
    }
    return found ? TCL_OK : TCL_ERROR;
}

COMMAND(configure) {
    Tcl_Command token = Tcl_GetCommandFromObj(interp, objv[1]);
    Tcl_Obj *value = OPTIONAL(3) ? objv[3] : NULL;
    return IS(2, "subcommands")  ? Tcl_SetEnsembleSubcommandList(interp, token, value)
           : IS(2, "map")        ? Tcl_SetEnsembleMappingDict(interp, token, value)
           : IS(2, "unknown")    ? Tcl_SetEnsembleUnknownHandler(interp, token, value)
           : IS(2, "parameters") ? Tcl_SetEnsembleParameterList(interp, token, value)
                                 : Tcl_SetEnsembleFlags(interp, token, NUMBER(3));
}

COMMAND(options) {
    Tcl_Command token = Tcl_GetCommandFromObj(interp, objv[1]);
    Tcl_Obj *values[4];
    Tcl_Namespace *namespace;
    int flags;
    if (Tcl_GetEnsembleSubcommandList(interp, token, &values[0]) ||
        Tcl_GetEnsembleMappingDict(interp, token, &values[1]) ||
        Tcl_GetEnsembleUnknownHandler(interp, token, &values[2]) ||
        Tcl_GetEnsembleParameterList(interp, token, &values[3]) ||
        Tcl_GetEnsembleFlags(interp, token, &flags) ||
        Tcl_GetEnsembleNamespace(interp, token, &namespace)) {
        return TCL_ERROR;
    }
    for (int i = 0; i < 4; i++) {
        add(values[i] ? values[i] : text_obj(NULL));
    }
    add_number(flags & TCL_ENSEMBLE_PREFIX);
    add(text_obj(namespace->fullName));
    return TCL_OK;
}

static char *note_write(void *data, Tcl_Interp *interp, const char *name, const char *index,
                        int flags) {
    note_text(data);
    return NULL;
}

/* c::variable verb name index scope ?data? */
COMMAND(variable) {
    int flags = TCL_TRACE_WRITES | NUMBER(4);
    if (IS(1, "trace")) {
        return Tcl_TraceVar2(interp, TEXT(2), OPTIONAL(3), flags, note_write, lasting(TEXT(5)));
    }
    if (IS(1, "untrace")) {
        Tcl_UntraceVar2(interp, TEXT(2), OPTIONAL(3), flags, note_write, lasting(TEXT(5)));
        return TCL_OK;
    }
    void *each = NULL;
    while ((each = Tcl_VarTraceInfo2(interp, TEXT(2), OPTIONAL(3), NUMBER(4), note_write, each))) {
        add(text_obj(each));
    }
    return TCL_OK;
}

static Tcl_WideInt cells[16][4];

/* c::link name cell type ?count? */
COMMAND(link) {
#ifdef TCL_LINK_CHARS
    if (objc > 4) {
        return Tcl_LinkArray(interp, TEXT(1), cells[NUMBER(2)], NUMBER(3), NUMBER(4));
    }
#endif
    return Tcl_LinkVar(interp, TEXT(1), (char *)cells[NUMBER(2)], NUMBER(3));
}

COMMAND(unlink) {
    Tcl_UnlinkVar(interp, TEXT(1));
    return TCL_OK;
}

COMMAND(cell) {
    if (objc > 2) {
        Tcl_GetWideIntFromObj(interp, objv[2], cells[NUMBER(1)]);
    }
    if (objc > 3) {
        Tcl_UpdateLinkedVar(interp, TEXT(3));
    }
    return give_number(*cells[NUMBER(1)]);
}

ENTRY_POINTS(Apinames)
