/* Ensembles, through `namespace ensemble`. */

#include "interp/command.h"
#include "interp/namespace.h"

enum { SUBCOMMANDS, MAP, UNKNOWN, PARAMETERS };
static const char *const OPTION_NAMES[ENSEMBLE_OPTIONS] = {"-subcommands", "-map", "-unknown",
                                                           "-parameters"};

Tcl_Command Tcl_CreateEnsemble(Tcl_Interp *interp, const char *name, Tcl_Namespace *namespace,
                               int flags) {
    Tcl_Obj *create = wl_words("::namespace ensemble create -command %o -prefixes %d",
                               wl_qualify(namespace, name), (flags & TCL_ENSEMBLE_PREFIX) != 0);
    Tcl_Obj *full_name = wl_ask(interp, wl_in_namespace(namespace, create));
    if (!full_name) {
        return NULL;
    }
    Command *command = wl_new_command(Tcl_GetString(full_name), wl_command_deleted);
    Tcl_DecrRefCount(full_name);
    command->info.objProc = wl_call_by_name;
    command->info.objClientData = command;
    HostResult adopted;
    host_adopt_command(command->name, strlen(command->name), CALLBACK_ID(command), &adopted);
    return wl_finish_creating(command, &adopted);
}

int Tcl_IsEnsemble(Tcl_Command command) {
    const char *name = wl_command_full_name(command);
    return wl_ask_integer(wl_words("::namespace ensemble exists %s", name), 0) != 0;
}

Tcl_Command Tcl_FindEnsemble(Tcl_Interp *interp, Tcl_Obj *name_obj, int flags) {
    const char *name = Tcl_GetString(name_obj);
    Command *command = Tcl_FindCommand(interp, name, NULL, flags);
    if (!command || Tcl_IsEnsemble(command)) {
        return command;
    }
    Tcl_Obj *message = value_join("\"", name, "\" is not an ensemble command", NULL);
    wl_fail(flags & TCL_LEAVE_ERR_MSG ? interp : NULL, message, "TCL", "LOOKUP", "ENSEMBLE", name);
    return NULL;
}

/* Gets an option, or with a value sets it. Returns a counted reference, or NULL. */
static Tcl_Obj *configure(Tcl_Interp *interp, Command *command, const char *option,
                          Tcl_Obj *value) {
    const char *name = wl_command_full_name(command);
    Tcl_Obj *result =
        wl_ask(interp, wl_words("::namespace ensemble configure %s %s %o", name, option, value));
    if (!result && !Tcl_IsEnsemble(command)) {
        Tcl_Obj *message = Tcl_NewStringObj("command is not an ensemble", -1);
        wl_fail(interp, message, "TCL", "ENSEMBLE", "NOT_ENSEMBLE", NULL);
    }
    return result;
}

/* The extension may go on using an option's value, as the ensemble holds it. */
static Tcl_Obj **kept(Command *command, int option) {
    if (!command->ensemble) {
        command->ensemble = wl_zeroed(ENSEMBLE_OPTIONS * sizeof *command->ensemble);
    }
    return &command->ensemble[option];
}

static int finish(Tcl_Obj *result) {
    wl_drop(result);
    return result ? TCL_OK : TCL_ERROR;
}

static int set_option(Tcl_Interp *interp, Command *command, int option, Tcl_Obj *value) {
    wl_assign(kept(command, option), value ? value : Tcl_NewObj());
    return finish(configure(interp, command, OPTION_NAMES[option], *kept(command, option)));
}

static int get_option(Tcl_Interp *interp, Command *command, int option, Tcl_Obj **value) {
    Tcl_Obj *result = configure(interp, command, OPTION_NAMES[option], NULL);
    if (result) {
        Tcl_Obj **slot = kept(command, option);
        if (!*slot || strcmp(Tcl_GetString(*slot), Tcl_GetString(result)) != 0) {
            wl_assign(slot, result);
        }
        *value = *Tcl_GetString(*slot) ? *slot : NULL;
    }
    return finish(result);
}

int Tcl_SetEnsembleSubcommandList(Tcl_Interp *interp, Tcl_Command command, Tcl_Obj *list) {
    return set_option(interp, command, SUBCOMMANDS, list);
}

int Tcl_SetEnsembleMappingDict(Tcl_Interp *interp, Tcl_Command command, Tcl_Obj *map) {
    return set_option(interp, command, MAP, map);
}

int Tcl_SetEnsembleUnknownHandler(Tcl_Interp *interp, Tcl_Command command, Tcl_Obj *handler) {
    return set_option(interp, command, UNKNOWN, handler);
}

int Tcl_SetEnsembleParameterList(Tcl_Interp *interp, Tcl_Command command, Tcl_Obj *list) {
    return set_option(interp, command, PARAMETERS, list);
}

int Tcl_GetEnsembleSubcommandList(Tcl_Interp *interp, Tcl_Command command, Tcl_Obj **list) {
    return get_option(interp, command, SUBCOMMANDS, list);
}

int Tcl_GetEnsembleMappingDict(Tcl_Interp *interp, Tcl_Command command, Tcl_Obj **map) {
    return get_option(interp, command, MAP, map);
}

int Tcl_GetEnsembleUnknownHandler(Tcl_Interp *interp, Tcl_Command command, Tcl_Obj **handler) {
    return get_option(interp, command, UNKNOWN, handler);
}

int Tcl_GetEnsembleParameterList(Tcl_Interp *interp, Tcl_Command command, Tcl_Obj **list) {
    return get_option(interp, command, PARAMETERS, list);
}

int Tcl_SetEnsembleFlags(Tcl_Interp *interp, Tcl_Command command, int flags) {
    Tcl_Obj *prefixes = Tcl_NewBooleanObj(flags & TCL_ENSEMBLE_PREFIX);
    return finish(configure(interp, command, "-prefixes", prefixes));
}

int Tcl_GetEnsembleFlags(Tcl_Interp *interp, Tcl_Command command, int *flags) {
    Tcl_Obj *prefixes = configure(interp, command, "-prefixes", NULL);
    if (prefixes) {
        *flags = *Tcl_GetString(prefixes) == '1' ? TCL_ENSEMBLE_PREFIX : 0;
    }
    return finish(prefixes);
}

int Tcl_GetEnsembleNamespace(Tcl_Interp *interp, Tcl_Command command, Tcl_Namespace **namespace) {
    Tcl_Obj *name = configure(interp, command, "-namespace", NULL);
    if (name) {
        *namespace = wl_namespace_named(Tcl_GetString(name));
    }
    return finish(name);
}
