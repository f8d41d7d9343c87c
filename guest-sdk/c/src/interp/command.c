/* Creating and deleting the extension's commands. */

#include "interp/command.h"

static void free_command(Command *command) {
    if (command->ensemble) {
        for (int i = 0; i < ENSEMBLE_OPTIONS; i++) {
            wl_drop(command->ensemble[i]);
        }
        free(command->ensemble);
        command->ensemble = NULL;
    }
    if (command->numbered) {
        Tcl_DeleteHashEntry(command->numbered);
        command->numbered = NULL;
    }
    free(command->name);
    command->name = NULL;
    wl_release_callback(&command->callback);
}

int wl_command_deleted(Callback *self, const Event *event) {
    (void)event;
    Command *command = (Command *)self;
    command->replacement = 0;
    command->deleted = true;
    if (command->info.deleteProc) {
        command->info.deleteProc(command->info.deleteData);
    }
    command->handle = 0;
    free_command(command);
    return TCL_OK;
}

Command *wl_new_command(const char *name, NotifyProc *notify) {
    Command *command = wl_new_callback(sizeof *command, notify);
    command->name = wl_copy_string(name);
    command->info.isNativeObjectProc = 1;
    return command;
}

Command *wl_finish_creating(Command *command, const HostResult *created) {
    if (created->failed) {
        bool is_expected = Tcl_InterpDeleted(wl_interp);
        int code = wl_check(is_expected ? NULL : wl_interp, created);
        wl_insist(is_expected ? TCL_OK : code);
        free_command(command);
        return NULL;
    }
    command->handle = created->handle;
    return command;
}

Command *wl_create_command(const char *name, Tcl_ObjCmdProc *proc, void *data,
                           Tcl_CmdDeleteProc *delete_proc, bool resumable) {
    Command *command = wl_new_command(name, wl_command_deleted);
    command->callback.proc = command->info.objProc = proc;
    command->callback.data = command->info.objClientData = command->info.deleteData = data;
    command->info.deleteProc = delete_proc;
    command->resumable = resumable;
    HostResult created;
    wl_before_script();
    host_create_command(name, strlen(name), CALLBACK_ID(command), resumable, &created);
    return wl_finish_creating(command, &created);
}

/* Set by the first string command, so that other extensions link none of it. */
static Command *(*find_string_command)(const char *name);

static Command *string_command_named(const char *name) {
    int scope = strstr(name, "::") ? TCL_NAMESPACE_ONLY : TCL_GLOBAL_ONLY | TCL_NAMESPACE_ONLY;
    HostOptionalText found;
    HostCommandInfo info;
    host_resolve_command(name, strlen(name), false, NULL, 0, scope, &found);
    if (!found.present) {
        return NULL;
    }
    host_find_command(HOST_TEXT(found.text), &info);
    free(found.text.bytes);
    free(info.present ? info.full_name.bytes : NULL);
    Command *command =
        info.present && info.own.present ? (void *)(uintptr_t)info.own.callback : NULL;
    return command && !command->is_hosted && !command->info.isNativeObjectProc ? command : NULL;
}

Tcl_Command Tcl_CreateObjCommand(Tcl_Interp *interp, const char *name, Tcl_ObjCmdProc *proc,
                                 ClientData data, Tcl_CmdDeleteProc *delete_proc) {
    (void)interp;
    /* Tcl 8 takes this for the second half of a string command that has the same data. */
    Command *half = find_string_command ? find_string_command(name) : NULL;
    if (half && !half->deleted && half->info.clientData == data && half->info.deleteData == data &&
        half->info.deleteProc == delete_proc) {
        half->callback.proc = half->info.objProc = proc;
        half->callback.data = half->info.objClientData = data;
        half->info.isNativeObjectProc = 1;
        return half;
    }
    return wl_create_command(name, proc, data, delete_proc, false);
}

int wl_call_string_proc(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    Command *command = data;
    const char **argv = wl_zeroed((objc + 1) * sizeof *argv);
    for (int i = 0; i < objc; i++) {
        argv[i] = Tcl_GetString(objv[i]);
    }
    int code = command->info.proc(command->info.clientData, interp, objc, argv);
    free(argv);
    return code;
}

Tcl_Command Tcl_CreateCommand(Tcl_Interp *interp, const char *name, Tcl_CmdProc *proc,
                              ClientData data, Tcl_CmdDeleteProc *delete_proc) {
    (void)interp;
    find_string_command = value_host_major() == 8 ? string_command_named : NULL;
    Command *command = wl_create_command(name, wl_call_string_proc, data, delete_proc, false);
    if (command) {
        command->callback.data = command->info.objClientData = command;
        command->info.isNativeObjectProc = 0;
        command->info.proc = proc;
        command->info.clientData = data;
    }
    return command;
}

int Tcl_DeleteCommand(Tcl_Interp *interp, const char *name) {
    (void)interp;
    wl_before_script();
    return host_delete_command(name, strlen(name)) ? 0 : -1;
}

int Tcl_DeleteCommandFromToken(Tcl_Interp *interp, Tcl_Command command) {
    wl_before_script();
    if (command->handle) {
        host_cancel(command->handle);
    } else if (!command->deleted) {
        Tcl_DeleteCommand(interp, command->name);
    }
    return 0;
}

const char *wl_command_full_name(Command *command) {
    if (command->handle) {
        HostText text;
        host_command_name(command->handle, &text);
        char *name = wl_take_string(text);
        bool is_unchanged = strcmp(name, command->name) == 0;
        free(is_unchanged ? name : command->name);
        if (!is_unchanged) {
            command->name = name;
        }
    }
    return command->name ? command->name : "";
}

const char *wl_name_tail(const char *name) {
    for (const char *at = name; *at; at++) {
        if (at[0] == ':' && at[1] == ':') {
            name = at + 2;
        }
    }
    return name;
}

const char *Tcl_GetCommandName(Tcl_Interp *interp, Tcl_Command command) {
    (void)interp;
    return command ? wl_name_tail(wl_command_full_name(command)) : "";
}

void Tcl_GetCommandFullName(Tcl_Interp *interp, Tcl_Command command, Tcl_Obj *out) {
    (void)interp;
    const char *name = command ? wl_command_full_name(command) : "";
    Tcl_AppendStringsToObj(out, *name && strncmp(name, "::", 2) != 0 ? "::" : "", name, NULL);
}
