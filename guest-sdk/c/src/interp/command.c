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
    free(command->name);
    command->name = NULL;
    wl_release_callback(&command->callback);
}

int wl_command_deleted(Callback *self, const Event *event) {
    (void)event;
    Command *command = (Command *)self;
    command->handle = 0;
    command->deleted = true;
    if (command->info.deleteProc) {
        wl_call_loosely(command->info.deleteProc, command->info.deleteData, NULL);
    }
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
    if (wl_check(NULL, created) != TCL_OK) {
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
    host_create_command(name, strlen(name), CALLBACK_ID(command), resumable, &created);
    return wl_finish_creating(command, &created);
}

Tcl_Command Tcl_CreateObjCommand(Tcl_Interp *interp, const char *name, Tcl_ObjCmdProc *proc,
                                 ClientData data, Tcl_CmdDeleteProc *delete_proc) {
    (void)interp;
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
    Command *command = Tcl_CreateObjCommand(interp, name, wl_call_string_proc, data, delete_proc);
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
    return host_delete_command(name, strlen(name)) ? 0 : -1;
}

int Tcl_DeleteCommandFromToken(Tcl_Interp *interp, Tcl_Command command) {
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
