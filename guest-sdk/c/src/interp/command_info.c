/* Finding commands, the extension's own and others', and what can be done to any of them. */

#include "interp/command.h"
#include "interp/namespace.h"

/* The tokens of others' commands, by full name. A command trace keeps each current. */
static Tcl_HashTable foreign_commands;

static void remember(Command *command) {
    int is_new;
    Tcl_SetHashValue(Tcl_CreateHashEntry(&foreign_commands, command->name, &is_new), command);
}

static void forget(Command *command) {
    Tcl_HashEntry *entry = Tcl_FindHashEntry(&foreign_commands, command->name);
    if (entry && Tcl_GetHashValue(entry) == command) {
        Tcl_DeleteHashEntry(entry);
    }
}

void wl_command_renamed(Command *command, const char *new_name) {
    if (!command->handle && !command->deleted) {
        forget(command);
        free(command->name);
        command->name = wl_copy_string(new_name);
        remember(command);
    }
}

static int foreign_command_changed(Callback *self, const Event *event) {
    Command *command = (Command *)self;
    free(wl_event_string(event, 0));
    if (!event->slots[2]) {
        forget(command);
        return wl_command_deleted(self, event);
    }
    char *new_name = wl_event_string(event, 3);
    wl_command_renamed(command, new_name);
    free(new_name);
    return TCL_OK;
}

int wl_watch_command(Tcl_Interp *interp, Command *command) {
    if (command->is_watched) {
        return TCL_OK;
    }
    HostResult traced;
    uint32_t ops = HOST_COMMAND_RENAME | HOST_COMMAND_DELETE;
    host_trace_command(command->name, strlen(command->name), ops, CALLBACK_ID(command), &traced);
    command->is_watched = !traced.failed;
    return wl_check(interp, &traced);
}

static Command *foreign_command(const char *name) {
    if (!foreign_commands.buckets) {
        Tcl_InitHashTable(&foreign_commands, TCL_STRING_KEYS);
    }
    Tcl_HashEntry *entry = Tcl_FindHashEntry(&foreign_commands, name);
    if (entry) {
        return Tcl_GetHashValue(entry);
    }
    Command *command = wl_new_command(name, foreign_command_changed);
    command->is_hosted = true;
    remember(command);
    /* Where traces are refused the command still exists, and its token stands for its name. */
    HostHandle state = host_save_state(TCL_OK);
    wl_watch_command(NULL, command);
    host_restore_state(state);
    return command;
}

static Command *find(const char *name) {
    HostCommandInfo info;
    host_find_command(name, strlen(name), &info);
    if (!info.present) {
        return NULL;
    }
    char *full_name = wl_take_string(info.full_name);
    Command *command =
        info.own.present ? (Command *)(uintptr_t)info.own.callback : foreign_command(full_name);
    free(full_name);
    return command;
}

Command *wl_receive_command(HostText full_name) {
    Command *command = find(wl_take_string(full_name));
    free(full_name.bytes);
    return command;
}

static Command *find_in(Tcl_Namespace *context, const char *name, int scope) {
    HostText where = host_string(context ? context->fullName : NULL);
    HostOptionalText found;
    host_resolve_command(name, strlen(name), HOST_OPTION(where), scope, &found);
    return found.present ? wl_receive_command(found.text) : NULL;
}

Tcl_Command Tcl_FindCommand(Tcl_Interp *interp, const char *name, Tcl_Namespace *context,
                            int flags) {
    int scope = flags & (TCL_GLOBAL_ONLY | TCL_NAMESPACE_ONLY);
    Command *command = context || scope ? find_in(context, name, scope) : find(name);
    if (!command && (flags & TCL_LEAVE_ERR_MSG)) {
        Tcl_Obj *message = value_join("unknown command \"", name, "\"", NULL);
        wl_fail(interp, message, "TCL", "LOOKUP", "COMMAND", name);
    }
    return command;
}

Tcl_Command Tcl_GetCommandFromObj(Tcl_Interp *interp, Tcl_Obj *name) {
    (void)interp;
    return find(Tcl_GetString(name));
}

int Tcl_HideCommand(Tcl_Interp *interp, const char *name, const char *hidden_name) {
    return wl_run(interp, wl_words("::interp hide %s %s %s", "", name, hidden_name));
}

int Tcl_ExposeCommand(Tcl_Interp *interp, const char *hidden_name, const char *name) {
    return wl_run(interp, wl_words("::interp expose %s %s %s", "", hidden_name, name));
}

int Tcl_CreateAliasObj(Tcl_Interp *interp, const char *name, Tcl_Interp *target_interp,
                       const char *target, int objc, Tcl_Obj *const objv[]) {
    (void)target_interp;
    Tcl_Obj *command = wl_words("::interp alias %s %s %s %s", "", name, "", target);
    for (int i = 0; i < objc; i++) {
        Tcl_ListObjAppendElement(NULL, command, objv[i]);
    }
    return wl_run_for_result(interp, command);
}

int Tcl_CreateAlias(Tcl_Interp *interp, const char *name, Tcl_Interp *target_interp,
                    const char *target, int argc, const char *const *argv) {
    Tcl_Obj *objv[argc + 1];
    for (int i = 0; i < argc; i++) {
        objv[i] = Tcl_NewStringObj(argv[i], -1);
    }
    return Tcl_CreateAliasObj(interp, name, target_interp, target, argc, objv);
}
