/* Traces on variables. */

#include "interp/command.h"
#include "interp/variable.h"

enum {
    TRACE_OPS = TCL_TRACE_READS | TCL_TRACE_WRITES | TCL_TRACE_UNSETS | TCL_TRACE_ARRAY,
    TRACE_RESULTS = TCL_TRACE_RESULT_DYNAMIC | TCL_TRACE_RESULT_OBJECT,
};

/* In the order of the host's bits. */
static const int OPS[] = {TCL_TRACE_READS, TCL_TRACE_WRITES, TCL_TRACE_UNSETS, TCL_TRACE_ARRAY};

typedef struct VariableTrace {
    Callback callback;
    struct VariableTrace *next, **link;
    HostHandle handle;
    Tcl_VarTraceProc *proc;
    void *data;
    int flags;
    /* With any index in parentheses. */
    Tcl_Obj *name;
} VariableTrace;

/* Newest first. */
static VariableTrace *traces;

static void forget(VariableTrace *trace) {
    if ((*trace->link = trace->next)) {
        trace->next->link = trace->link;
    }
    Tcl_DecrRefCount(trace->name);
    wl_release_callback(&trace->callback);
}

static int fail_with(VariableTrace *trace, char *message) {
    if (trace->flags & TCL_TRACE_RESULT_OBJECT) {
        Tcl_SetObjResult(wl_interp, (Tcl_Obj *)message);
        wl_drop((Tcl_Obj *)message);
    } else {
        bool is_dynamic = trace->flags & TCL_TRACE_RESULT_DYNAMIC;
        Tcl_SetResult(wl_interp, message, is_dynamic ? TCL_DYNAMIC : TCL_STATIC);
    }
    return TCL_ERROR;
}

static int variable_traced(Callback *self, const Event *event) {
    VariableTrace *trace = (VariableTrace *)self;
    char *name = wl_event_string(event, 0);
    char *index = event->slots[2] ? wl_event_string(event, 3) : NULL;
    int flags =
        (event->slots[6] ? TCL_GLOBAL_ONLY : 0) | (event->slots[7] ? TCL_NAMESPACE_ONLY : 0);
    for (int bit = 0; bit < 4; bit++) {
        flags |= event->slots[5] & (1 << bit) ? OPS[bit] : 0;
    }
    if (event->slots[8]) {
        flags |= TCL_TRACE_DESTROYED | (Tcl_InterpDeleted(wl_interp) ? TCL_INTERP_DESTROYED : 0);
        forget(trace);
    }
    char *message = NULL;
    if (trace->flags & flags & TRACE_OPS) {
        message = trace->proc(trace->data, wl_interp, name, index, flags);
    }
    free(name);
    free(index);
    int code = message ? fail_with(trace, message) : TCL_OK;
    return flags & TCL_TRACE_UNSETS ? TCL_OK : code;
}

static Tcl_Obj *joined_name(const char *name, const char *index) {
    return wl_retain(value_join(name, index ? "(" : NULL, index, ")", NULL));
}

int Tcl_TraceVar2(Tcl_Interp *interp, const char *name, const char *index, int flags,
                  Tcl_VarTraceProc *proc, ClientData data) {
    uint32_t ops = 0;
    for (int bit = 0; bit < 4; bit++) {
        ops |= flags & OPS[bit] ? 1 << bit : 0;
    }
    VariableTrace *trace = wl_new_callback(sizeof *trace, variable_traced);
    Variable variable = wl_variable(name, index, flags | TCL_LEAVE_ERR_MSG);
    HostResult traced;
    wl_before_script();
    host_trace_var(HOST_VARIABLE(variable), ops, CALLBACK_ID(trace), &traced);
    if (traced.failed) {
        free(trace);
        return wl_check(interp, &traced);
    }
    flags &= TRACE_OPS | TRACE_RESULTS;
    *trace =
        (VariableTrace){trace->callback,         traces, &traces, traced.handle, proc, data, flags,
                        joined_name(name, index)};
    if (traces) {
        traces->link = &trace->next;
    }
    traces = trace;
    return TCL_OK;
}

enum { OTHER_NAME, LIKELY_NAME, SAME_NAME };

/*
 * The host does not say which variable a name stands for. The name that a trace was made with
 * counts, and failing that, the same without its namespace, or any name inside the trace itself.
 */
static int likeness(VariableTrace *trace, Tcl_Obj *name_obj) {
    const char *own = Tcl_GetString(trace->name), *name = Tcl_GetString(name_obj);
    if (strcmp(own, name) == 0) {
        return SAME_NAME;
    }
    bool is_running = trace->callback.users > 1;
    bool is_alike = strcmp(wl_name_tail(own), name) == 0 || strcmp(own, wl_name_tail(name)) == 0;
    return is_running || is_alike ? LIKELY_NAME : OTHER_NAME;
}

void Tcl_UntraceVar2(Tcl_Interp *interp, const char *name, const char *index, int flags,
                     Tcl_VarTraceProc *proc, ClientData data) {
    (void)interp;
    Tcl_Obj *wanted = joined_name(name, index);
    VariableTrace *best = NULL;
    int best_likeness = OTHER_NAME;
    flags &= TRACE_OPS | TRACE_RESULTS;
    for (VariableTrace *trace = traces; trace && best_likeness < SAME_NAME; trace = trace->next) {
        if (trace->data == data && trace->proc == proc && trace->flags == flags &&
            likeness(trace, wanted) > best_likeness) {
            best = trace;
            best_likeness = likeness(trace, wanted);
        }
    }
    Tcl_DecrRefCount(wanted);
    if (best) {
        host_cancel(best->handle);
        forget(best);
    }
}

ClientData Tcl_VarTraceInfo2(Tcl_Interp *interp, const char *name, const char *index, int flags,
                             Tcl_VarTraceProc *proc, ClientData previous) {
    (void)interp;
    (void)flags;
    Tcl_Obj *wanted = joined_name(name, index);
    VariableTrace *trace = traces;
    for (; trace; trace = trace->next) {
        if (trace->proc != proc || likeness(trace, wanted) == OTHER_NAME) {
            continue;
        }
        if (!previous) {
            break;
        }
        previous = trace->data == previous ? NULL : previous;
    }
    Tcl_DecrRefCount(wanted);
    return trace ? trace->data : NULL;
}
