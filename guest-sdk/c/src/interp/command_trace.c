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
    /* The command's full name. */
    char *name;
} CommandTrace;

/* Newest first. */
static CommandTrace *traces;

static void forget(CommandTrace *trace) {
    CommandTrace **link = &traces;
    while (*link != trace) {
        link = &(*link)->next;
    }
    *link = trace->next;
    free(trace->name);
    wl_release_callback(&trace->callback);
}

static int command_traced(Callback *self, const Event *event) {
    CommandTrace *trace = (CommandTrace *)self;
    char *old_name = wl_event_string(event, 0);
    char *new_name = event->slots[2] ? wl_event_string(event, 3) : NULL;
    if (new_name) {
        free(trace->name);
        trace->name = wl_copy_string(new_name);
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

static const char *full_name(Tcl_Interp *interp, const char *name) {
    Command *command = Tcl_FindCommand(interp, name, NULL, TCL_LEAVE_ERR_MSG);
    return command ? wl_command_full_name(command) : NULL;
}

int Tcl_TraceCommand(Tcl_Interp *interp, const char *name, int flags, Tcl_CommandTraceProc *proc,
                     ClientData data) {
    if (!(name = full_name(interp, name))) {
        return TCL_ERROR;
    }
    CommandTrace *trace = wl_new_callback(sizeof *trace, command_traced);
    *trace = (CommandTrace){trace->callback,     traces, 0, proc, data, flags & TRACE_OPS,
                            wl_copy_string(name)};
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
    name = full_name(interp, name);
    for (CommandTrace *trace = name ? traces : NULL; trace; trace = trace->next) {
        if (trace->proc == proc && trace->data == data && trace->flags == (flags & TRACE_OPS) &&
            strcmp(trace->name, name) == 0) {
            host_cancel(trace->handle);
            forget(trace);
            return;
        }
    }
}

ClientData Tcl_CommandTraceInfo(Tcl_Interp *interp, const char *name, int flags,
                                Tcl_CommandTraceProc *proc, ClientData previous) {
    (void)flags;
    name = full_name(interp, name);
    for (CommandTrace *trace = name ? traces : NULL; trace; trace = trace->next) {
        if (trace->proc != proc || strcmp(trace->name, name) != 0) {
            continue;
        }
        if (!previous) {
            return trace->data;
        }
        previous = trace->data == previous ? NULL : previous;
    }
    return NULL;
}
