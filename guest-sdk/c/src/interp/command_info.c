/* Finding commands, the extension's own and others', and what can be done to any of them. */

#include "interp/command.h"
#include "interp/namespace.h"

/* The tokens of others' commands, by full name. A command trace keeps each current. */
static Tcl_HashTable foreign_commands;

static void remember(Command *command) {
    int is_new;
    Tcl_SetHashValue(Tcl_CreateHashEntry(&foreign_commands, command->name, &is_new), command);
}

static int foreign_command_changed(Callback *self, const Event *event) {
    Command *command = (Command *)self;
    Tcl_HashEntry *entry = Tcl_FindHashEntry(&foreign_commands, command->name);
    if (entry && Tcl_GetHashValue(entry) == command) {
        Tcl_DeleteHashEntry(entry);
    }
    free(wl_event_string(event, 0));
    if (!event->slots[2]) {
        return wl_command_deleted(self, event);
    }
    free(command->name);
    command->name = wl_event_string(event, 3);
    remember(command);
    return TCL_OK;
}

int wl_call_by_name(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    Tcl_Obj **words = memcpy(wl_zeroed((objc + 1) * sizeof *words), objv, objc * sizeof *words);
    words[0] = wl_retain(Tcl_NewStringObj(wl_command_full_name(data), -1));
    int code = Tcl_EvalObjv(interp, objc > 0 ? objc : 1, words, 0);
    Tcl_DecrRefCount(words[0]);
    free(words);
    return code;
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
    command->info.objProc = wl_call_by_name;
    command->info.objClientData = command;
    HostResult traced;
    uint32_t ops = HOST_COMMAND_RENAME | HOST_COMMAND_DELETE;
    host_trace_command(name, strlen(name), ops, CALLBACK_ID(command), &traced);
    if (!wl_finish_creating(command, &traced)) {
        return NULL;
    }
    command->handle = 0;
    remember(command);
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

static Command *find_in(Tcl_Namespace *context, const char *name) {
    Tcl_Obj *full_name = wl_qualify(context, name);
    Command *command = find(Tcl_GetString(full_name));
    Tcl_BounceRefCount(full_name);
    return command;
}

Tcl_Command Tcl_FindCommand(Tcl_Interp *interp, const char *name, Tcl_Namespace *context,
                            int flags) {
    if (flags & TCL_GLOBAL_ONLY) {
        context = Tcl_GetGlobalNamespace(interp);
    }
    bool only_there = flags & TCL_NAMESPACE_ONLY;
    Command *command = context || only_there ? find_in(context, name) : find(name);
    if (!command && context && !only_there) {
        command = find_in(Tcl_GetGlobalNamespace(interp), name);
    }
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

/* The `proc` of an object command. */
static int call_object_proc(void *data, Tcl_Interp *interp, int argc, const char *argv[]) {
    Command *command = data;
    Tcl_Obj **objv = wl_zeroed((argc + 1) * sizeof *objv);
    for (int i = 0; i < argc; i++) {
        objv[i] = wl_retain(Tcl_NewStringObj(argv[i], -1));
    }
    int code = command->info.objProc(command->info.objClientData, interp, argc, objv);
    for (int i = 0; i < argc; i++) {
        Tcl_DecrRefCount(objv[i]);
    }
    free(objv);
    return code;
}

int Tcl_GetCommandInfoFromToken(Tcl_Command command, Tcl_CmdInfo *info) {
    if (!command) {
        return 0;
    }
    *info = command->info;
    if (!info->proc) {
        info->proc = call_object_proc;
        info->clientData = command;
    }
    info->namespacePtr = wl_namespace_of(wl_command_full_name(command));
    return 1;
}

int Tcl_GetCommandInfo(Tcl_Interp *interp, const char *name, Tcl_CmdInfo *info) {
    (void)interp;
    return Tcl_GetCommandInfoFromToken(find(name), info);
}

int Tcl_SetCommandInfoFromToken(Tcl_Command command, const Tcl_CmdInfo *info) {
    if (!command) {
        return 0;
    }
    bool is_same_proc = info->objProc == command->info.objProc;
    bool is_same_data = info->objClientData == command->info.objClientData;
    /* The host runs somebody else's command itself, so only its deletion can be watched. */
    if (!command->callback.proc && !(is_same_proc && is_same_data)) {
        return 0;
    }
    command->info = *info;
    if (!info->objProc) {
        command->info.objProc = wl_call_string_proc;
        command->info.objClientData = command;
    }
    command->info.isNativeObjectProc = command->info.objProc != wl_call_string_proc;
    command->resumable &= is_same_proc;
    if (command->callback.proc) {
        command->callback.proc =
            command->resumable ? command->callback.proc : command->info.objProc;
        command->callback.data = command->resumable ? command : command->info.objClientData;
    }
    return 1;
}

int Tcl_SetCommandInfo(Tcl_Interp *interp, const char *name, const Tcl_CmdInfo *info) {
    (void)interp;
    return Tcl_SetCommandInfoFromToken(find(name), info);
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
