#ifndef WASMLOAD_COMMAND_H
#define WASMLOAD_COMMAND_H

#include "interp/call.h"

enum { ENSEMBLE_OPTIONS = 4 };

/* What a Tcl_Command points to. */
typedef struct Tcl_Command_ {
    Callback callback;
    /* 0 for somebody else's command, and once it is deleted. */
    HostHandle handle;
    bool deleted;
    /* Whether `callback` runs `nre_proc`, and `info.objProc` is only for direct callers. */
    bool resumable;
    Tcl_ObjCmdProc *nre_proc;
    Tcl_CmdInfo info;
    /* The name when it was last asked for. */
    char *name;
    /* ENSEMBLE_OPTIONS references to what the extension last gave or got, or NULL. */
    Tcl_Obj **ensemble;
} Command;

/* A command that the host does not know yet. */
Command *wl_new_command(const char *name, NotifyProc *notify);

/* NULL, and the command is freed, if the host refused it. */
Command *wl_finish_creating(Command *command, const HostResult *created);

Command *wl_create_command(const char *name, Tcl_ObjCmdProc *proc, void *data,
                           Tcl_CmdDeleteProc *delete_proc, bool resumable);

/* Handles `command-deleted`. */
NotifyProc wl_command_deleted;

/* Valid until the command is renamed or deleted. */
const char *wl_command_full_name(Command *command);

/* The `objProc` of a string command, whose data is the Command. */
Tcl_ObjCmdProc wl_call_string_proc;

/* The `objProc` of a command that is not written in this extension, whose data is the Command. */
Tcl_ObjCmdProc wl_call_by_name;

/* The part of a name after its last `::`. */
const char *wl_name_tail(const char *name);

#endif
