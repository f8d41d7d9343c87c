/* Ensembles. */

#include "interp/command.h"
#include "interp/namespace.h"

Tcl_Command Tcl_CreateEnsemble(Tcl_Interp *interp, const char *name, Tcl_Namespace *namespace,
                               int flags) {
    (void)interp;
    HostText home = wl_namespace_name(namespace);
    Tcl_Obj *full_name = wl_qualify(namespace, name);
    Command *command = wl_new_command(Tcl_GetString(full_name), wl_command_deleted);
    Tcl_BounceRefCount(full_name);
    command->is_hosted = command->is_watched = true;
    HostResult created;
    wl_before_script();
    host_create_ensemble(command->name, strlen(command->name), HOST_TEXT(home),
                         (flags & TCL_ENSEMBLE_PREFIX) != 0, CALLBACK_ID(command), &created);
    return wl_finish_creating(command, &created);
}

/* The ensemble that a command is, or was imported from, or NULL. */
static Command *ensemble_behind(Command *command) {
    HostText name = host_string(wl_command_full_name(command));
    HostOptionalText found;
    host_find_ensemble(HOST_TEXT(name), &found);
    return found.present ? wl_receive_command(found.text) : NULL;
}

int Tcl_IsEnsemble(Tcl_Command command) {
    return ensemble_behind(command) != NULL;
}

Tcl_Command Tcl_FindEnsemble(Tcl_Interp *interp, Tcl_Obj *name_obj, int flags) {
    const char *name = Tcl_GetString(name_obj);
    Command *command = Tcl_FindCommand(interp, name, NULL, flags);
    Command *ensemble = command ? ensemble_behind(command) : NULL;
    if (command && !ensemble && (flags & TCL_LEAVE_ERR_MSG)) {
        Tcl_Obj *message = value_join("\"", name, "\" is not an ensemble command", NULL);
        wl_fail(interp, message, "TCL", "LOOKUP", "ENSEMBLE", name);
    }
    return ensemble;
}

/* The extension may go on using an option's value, as the ensemble holds it. */
static Tcl_Obj **kept(Command *command, int option) {
    if (!command->ensemble) {
        command->ensemble = wl_zeroed(ENSEMBLE_OPTIONS * sizeof *command->ensemble);
    }
    return &command->ensemble[option];
}

static int set_option(Tcl_Interp *interp, Command *command, int option, Tcl_Obj *value) {
    HostText name = host_string(wl_command_full_name(command));
    HostValue lent = value ? value_lend(value) : host_text_value("", 0);
    HostResult out;
    host_set_ensemble_option(HOST_TEXT(name), option, value != NULL, HOST_VALUE(lent), &out);
    value_lent(lent);
    if (!out.failed) {
        wl_assign(kept(command, option), value);
    }
    return wl_check(interp, &out);
}

static int get_option(Tcl_Interp *interp, Command *command, int option, Tcl_Obj **value) {
    HostText name = host_string(wl_command_full_name(command));
    HostResult out;
    host_get_ensemble_option(HOST_TEXT(name), option, &out);
    if (!out.failed) {
        *value = wl_keep_optional(kept(command, option), &out);
    }
    return wl_check(interp, &out);
}

int Tcl_SetEnsembleSubcommandList(Tcl_Interp *interp, Tcl_Command command, Tcl_Obj *list) {
    return set_option(interp, command, HOST_ENSEMBLE_SUBCOMMANDS, list);
}

int Tcl_SetEnsembleMappingDict(Tcl_Interp *interp, Tcl_Command command, Tcl_Obj *map) {
    return set_option(interp, command, HOST_ENSEMBLE_MAP, map);
}

int Tcl_SetEnsembleUnknownHandler(Tcl_Interp *interp, Tcl_Command command, Tcl_Obj *handler) {
    return set_option(interp, command, HOST_ENSEMBLE_UNKNOWN, handler);
}

int Tcl_SetEnsembleParameterList(Tcl_Interp *interp, Tcl_Command command, Tcl_Obj *list) {
    return set_option(interp, command, HOST_ENSEMBLE_PARAMETERS, list);
}

int Tcl_GetEnsembleSubcommandList(Tcl_Interp *interp, Tcl_Command command, Tcl_Obj **list) {
    return get_option(interp, command, HOST_ENSEMBLE_SUBCOMMANDS, list);
}

int Tcl_GetEnsembleMappingDict(Tcl_Interp *interp, Tcl_Command command, Tcl_Obj **map) {
    return get_option(interp, command, HOST_ENSEMBLE_MAP, map);
}

int Tcl_GetEnsembleUnknownHandler(Tcl_Interp *interp, Tcl_Command command, Tcl_Obj **handler) {
    return get_option(interp, command, HOST_ENSEMBLE_UNKNOWN, handler);
}

int Tcl_GetEnsembleParameterList(Tcl_Interp *interp, Tcl_Command command, Tcl_Obj **list) {
    return get_option(interp, command, HOST_ENSEMBLE_PARAMETERS, list);
}

int Tcl_SetEnsembleFlags(Tcl_Interp *interp, Tcl_Command command, int flags) {
    Tcl_Obj *prefixes = wl_retain(Tcl_NewBooleanObj(flags & TCL_ENSEMBLE_PREFIX));
    int code = set_option(interp, command, HOST_ENSEMBLE_PREFIXES, prefixes);
    Tcl_DecrRefCount(prefixes);
    return code;
}

int Tcl_GetEnsembleFlags(Tcl_Interp *interp, Tcl_Command command, int *flags) {
    Tcl_Obj *prefixes;
    int code = get_option(interp, command, HOST_ENSEMBLE_PREFIXES, &prefixes);
    if (code == TCL_OK) {
        *flags = *Tcl_GetString(prefixes) == '1' ? TCL_ENSEMBLE_PREFIX : 0;
    }
    return code;
}

int Tcl_GetEnsembleNamespace(Tcl_Interp *interp, Tcl_Command command, Tcl_Namespace **namespace) {
    Tcl_Obj *name;
    int code = get_option(interp, command, HOST_ENSEMBLE_NAMESPACE, &name);
    if (code == TCL_OK) {
        *namespace = wl_namespace_named(Tcl_GetString(name));
    }
    return code;
}
