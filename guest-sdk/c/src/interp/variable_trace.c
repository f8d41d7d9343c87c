/* Traces on variables. */

#include "interp/script.h"
#include "interp/variable.h"

enum {
    TRACE_OPS = TCL_TRACE_READS | TCL_TRACE_WRITES | TCL_TRACE_UNSETS | TCL_TRACE_ARRAY,
    TRACE_RESULTS = TCL_TRACE_RESULT_DYNAMIC | TCL_TRACE_RESULT_OBJECT,
};

/* In the order of the host's bits. */
static const int OPS[] = {TCL_TRACE_READS, TCL_TRACE_WRITES, TCL_TRACE_UNSETS, TCL_TRACE_ARRAY};

typedef struct VariableTrace {
    Callback callback;
    HostHandle handle;
    Tcl_VarTraceProc *proc;
    void *data;
    int flags;
    Tcl_HashEntry *entry;
} VariableTrace;

/* By handle. Only the host knows which variable a name stands for. */
static Tcl_HashTable traces;

static void forget(VariableTrace *trace) {
    Tcl_DeleteHashEntry(trace->entry);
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
    if (!traces.buckets) {
        Tcl_InitHashTable(&traces, sizeof(HostHandle) / sizeof(int));
    }
    int is_new;
    Tcl_HashEntry *entry = Tcl_CreateHashEntry(&traces, &traced.handle, &is_new);
    Tcl_SetHashValue(entry, trace);
    flags &= TRACE_OPS | TRACE_RESULTS;
    *trace = (VariableTrace){trace->callback, traced.handle, proc, data, flags, entry};
    return TCL_OK;
}

/* Newest first. The caller frees the list. */
static HostHandles traces_on(const char *name, const char *index, int flags) {
    Variable variable = wl_variable(name, index, flags);
    HostHandles found = {NULL, 0};
    if (traces.numEntries > 0) {
        host_variable_traces(HOST_VARIABLE(variable), &found);
    }
    return found;
}

/* NULL unless it calls this procedure. Other parts of the runtime have traces too. */
static VariableTrace *trace_for(HostHandle handle, Tcl_VarTraceProc *proc) {
    Tcl_HashEntry *entry = Tcl_FindHashEntry(&traces, &handle);
    VariableTrace *trace = entry ? Tcl_GetHashValue(entry) : NULL;
    return trace && trace->proc == proc ? trace : NULL;
}

void Tcl_UntraceVar2(Tcl_Interp *interp, const char *name, const char *index, int flags,
                     Tcl_VarTraceProc *proc, ClientData data) {
    (void)interp;
    HostHandles found = traces_on(name, index, flags);
    for (uint32_t i = 0; i < found.count; i++) {
        VariableTrace *trace = trace_for(found.handles[i], proc);
        if (trace && trace->data == data && trace->flags == (flags & (TRACE_OPS | TRACE_RESULTS))) {
            host_cancel(trace->handle);
            forget(trace);
            break;
        }
    }
    free(found.handles);
}

ClientData Tcl_VarTraceInfo2(Tcl_Interp *interp, const char *name, const char *index, int flags,
                             Tcl_VarTraceProc *proc, ClientData previous) {
    (void)interp;
    HostHandles found = traces_on(name, index, flags);
    void *data = NULL;
    for (uint32_t i = 0; i < found.count; i++) {
        VariableTrace *trace = trace_for(found.handles[i], proc);
        if (trace && !previous) {
            data = trace->data;
            break;
        }
        previous = trace && trace->data == previous ? NULL : previous;
    }
    free(found.handles);
    return data;
}
