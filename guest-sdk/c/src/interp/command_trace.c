/* Traces on the renaming and deletion of commands. */

#include "interp/command.h"

enum { TRACE_OPS = TCL_TRACE_RENAME | TCL_TRACE_DELETE };

typedef struct CommandTrace {
    Callback callback;
    struct CommandTrace *next;
    HostHandle handle;
    Tcl_CommandTraceProc *proc;
    void *data;
    int flags;
    /* A counted reference. */
    Command *command;
} CommandTrace;

/* Newest first. */
static CommandTrace *traces;

static void forget(CommandTrace *trace) {
    CommandTrace **link = &traces;
    while (*link != trace) {
        link = &(*link)->next;
    }
    *link = trace->next;
    wl_release_callback(&trace->command->callback);
    wl_release_callback(&trace->callback);
}

static int command_traced(Callback *self, const Event *event) {
    CommandTrace *trace = (CommandTrace *)self;
    char *old_name = wl_event_string(event, 0);
    char *new_name = event->slots[2] ? wl_event_string(event, 3) : NULL;
    if (new_name) {
        /* The procedure may use the new name before the token's own trace has run. */
        wl_command_renamed(trace->command, new_name);
    } else {
        forget(trace);
    }
    int flags = new_name ? TCL_TRACE_RENAME : TCL_TRACE_DELETE | TCL_TRACE_DESTROYED;
    if (trace->flags & flags) {
        trace->proc(trace->data, wl_interp, old_name, new_name, flags);
    }
    free(old_name);
    free(new_name);
    return TCL_OK;
}

int Tcl_TraceCommand(Tcl_Interp *interp, const char *name, int flags, Tcl_CommandTraceProc *proc,
                     ClientData data) {
    Command *command = Tcl_FindCommand(interp, name, NULL, TCL_LEAVE_ERR_MSG);
    if (!command) {
        return TCL_ERROR;
    }
    command->callback.users++;
    CommandTrace *trace = wl_new_callback(sizeof *trace, command_traced);
    *trace = (CommandTrace){trace->callback, traces, 0, proc, data, flags & TRACE_OPS, command};
    traces = trace;
    HostResult traced;
    uint32_t ops = HOST_COMMAND_RENAME | HOST_COMMAND_DELETE;
    host_trace_command(name, strlen(name), ops, CALLBACK_ID(trace), &traced);
    trace->handle = traced.handle;
    if (traced.failed) {
        forget(trace);
    }
    return wl_check(interp, &traced);
}

void Tcl_UntraceCommand(Tcl_Interp *interp, const char *name, int flags, Tcl_CommandTraceProc *proc,
                        ClientData data) {
    Command *command = Tcl_FindCommand(interp, name, NULL, TCL_LEAVE_ERR_MSG);
    for (CommandTrace *trace = traces; trace; trace = trace->next) {
        if (trace->proc == proc && trace->data == data && trace->flags == (flags & TRACE_OPS) &&
            trace->command == command) {
            host_cancel(trace->handle);
            forget(trace);
            return;
        }
    }
}

ClientData Tcl_CommandTraceInfo(Tcl_Interp *interp, const char *name, int flags,
                                Tcl_CommandTraceProc *proc, ClientData previous) {
    (void)flags;
    Command *command = Tcl_FindCommand(interp, name, NULL, TCL_LEAVE_ERR_MSG);
    for (CommandTrace *trace = traces; trace; trace = trace->next) {
        if (trace->proc != proc || trace->command != command) {
            continue;
        }
        if (!previous) {
            return trace->data;
        }
        previous = trace->data == previous ? NULL : previous;
    }
    return NULL;
}
