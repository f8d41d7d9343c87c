#ifndef WASMLOAD_COMMAND_H
#define WASMLOAD_COMMAND_H

#include "interp/script.h"

enum { ENSEMBLE_OPTIONS = HOST_ENSEMBLE_NAMESPACE + 1 };

/* What a Tcl_Command points to. */
typedef struct Tcl_Command_ {
    Callback callback;
    /* 0 for somebody else's command, and once its delete procedure has run. */
    HostHandle handle;
    bool deleted;
    /* Whether `callback` runs `nre_proc`, and `info.objProc` is only for direct callers. */
    bool resumable;
    Tcl_ObjCmdProc *nre_proc;
    Tcl_CmdInfo info;
    /* Whether its procedure was the host's at first, and whether we then hear of its deletion. */
    bool is_hosted, is_watched;
    /* What stands for the host's procedure, and a handle while `info` is in front of that. */
    Tcl_ObjCmdProc *original_proc;
    void *original_data;
    HostHandle replacement;
    Tcl_HashEntry *numbered;
    /* The name when it was last asked for. */
    char *name;
    /* ENSEMBLE_OPTIONS references to what the extension last gave or got, or NULL. */
    Tcl_Obj **ensemble;
} Command;

/* A command that the host does not know yet. */
Command *wl_new_command(const char *name, NotifyProc *notify);

/* NULL, and the command is freed, in a deleted interpreter. Any other refusal ends the instance. */
Command *wl_finish_creating(Command *command, const HostResult *created);

Command *wl_create_command(const char *name, Tcl_ObjCmdProc *proc, void *data,
                           Tcl_CmdDeleteProc *delete_proc, bool resumable);

/* Handles `command-deleted`. */
NotifyProc wl_command_deleted;

/* Valid until the command is renamed or deleted. */
const char *wl_command_full_name(Command *command);

/* The `objProc` of a string command, whose data is the Command. */
Tcl_ObjCmdProc wl_call_string_proc;

/* The command with a full name that the host returned, or NULL. */
Command *wl_receive_command(HostText full_name);

/* Has the host say when somebody else's command is renamed or deleted. Returns a Tcl code. */
int wl_watch_command(Tcl_Interp *interp, Command *command);

void wl_command_renamed(Command *command, const char *new_name);

/* The part of a name after its last `::`. */
const char *wl_name_tail(const char *name);

#endif
