/* The extension's events and event sources, each of which has its like in the host's loop. */

#include "interp/script.h"

typedef struct Queued {
    Callback callback;
    struct Queued *previous, *next;
    Tcl_Event *event;
} Queued;

/* A ring in the order of the host's queue, and where TCL_QUEUE_MARK last put an event. */
static Queued queue = {.previous = &queue, .next = &queue};
static Queued *marked = &queue;

static void remove_event(Queued *queued) {
    queued->previous->next = queued->next;
    queued->next->previous = queued->previous;
    marked = marked == queued ? queued->previous : marked;
    Tcl_Free((char *)queued->event);
    wl_release_callback(&queued->callback);
}

static int number_in(Tcl_Obj *word) {
    int number;
    wl_insist(Tcl_GetIntFromObj(wl_interp, word, &number));
    return number;
}

static int serve_event(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    (void)interp;
    (void)objc;
    Queued *queued = data;
    Tcl_EventProc *proc = queued->event->proc;
    queued->event->proc = NULL;
    if (proc && proc(queued->event, number_in(objv[0]))) {
        remove_event(queued);
        return TCL_OK;
    }
    queued->event->proc = proc;
    return TCL_CONTINUE;
}

void Tcl_QueueEvent(Tcl_Event *event, Tcl_QueuePosition position) {
    /* Tcl 9 may add a flag to wake the thread, which is awake. */
    position &= 3;
    Queued *after = position == TCL_QUEUE_TAIL   ? queue.previous
                    : position == TCL_QUEUE_MARK ? marked
                                                 : &queue;
    Queued *queued = wl_new_callback(sizeof *queued, NULL);
    queued->callback.proc = serve_event;
    queued->callback.data = queued;
    *queued = (Queued){queued->callback, after, after->next, event};
    after->next = after->next->previous = queued;
    marked = position == TCL_QUEUE_MARK ? queued : marked;
    host_queue_event(position, CALLBACK_ID(queued));
}

void Tcl_ThreadQueueEvent(Tcl_ThreadId thread, Tcl_Event *event, Tcl_QueuePosition position) {
    (void)thread;
    Tcl_QueueEvent(event, position);
}

void Tcl_ThreadAlert(Tcl_ThreadId thread) {
    (void)thread;
    host_limit_wait(0);
}

void Tcl_DeleteEvents(Tcl_EventDeleteProc *is_unwanted, ClientData data) {
    Tcl_DString unwanted;
    Tcl_DStringInit(&unwanted);
    for (Queued *queued = queue.next, *next; queued != &queue; queued = next) {
        next = queued->next;
        /* An event that is running is removed when it returns. */
        if (queued->callback.users == 1 && is_unwanted(queued->event, data) == 1) {
            uint32_t callback = CALLBACK_ID(queued);
            Tcl_DStringAppend(&unwanted, (char *)&callback, sizeof callback);
            remove_event(queued);
        }
    }
    if (unwanted.length > 0) {
        host_delete_events((uint32_t *)unwanted.string, unwanted.length / sizeof(uint32_t));
    }
    Tcl_DStringFree(&unwanted);
}

typedef struct Source {
    Callback callback;
    struct Source *next;
    HostHandle handle;
    Tcl_EventSetupProc *setup;
    Tcl_EventCheckProc *check;
    void *data;
} Source;

static Source *sources;

static int poll_source(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    (void)interp;
    (void)objc;
    Source *source = data;
    Tcl_EventCheckProc *proc = number_in(objv[1]) ? source->check : source->setup;
    if (proc) {
        proc(source->data, number_in(objv[0]));
    }
    return TCL_OK;
}

void Tcl_CreateEventSource(Tcl_EventSetupProc *setup, Tcl_EventCheckProc *check, ClientData data) {
    Source *source = wl_new_callback(sizeof *source, NULL);
    source->callback.proc = poll_source;
    source->callback.data = source;
    HostHandle handle = host_create_event_source(CALLBACK_ID(source));
    *source = (Source){source->callback, sources, handle, setup, check, data};
    sources = source;
}

void Tcl_DeleteEventSource(Tcl_EventSetupProc *setup, Tcl_EventCheckProc *check, ClientData data) {
    for (Source **link = &sources, *source; (source = *link); link = &source->next) {
        if (source->setup == setup && source->check == check && source->data == data) {
            *link = source->next;
            host_cancel(source->handle);
            wl_release_callback(&source->callback);
            return;
        }
    }
}

void Tcl_SetMaxBlockTime(const Tcl_Time *time) {
    int64_t microseconds = (int64_t)time->sec * 1000000 + time->usec;
    host_limit_wait(microseconds > 0 ? microseconds : 0);
}

static int serve(uint32_t service, int flags) {
    /* As in Tcl, marked handlers come first, and count as an event. */
    if (Tcl_AsyncReady()) {
        Tcl_AsyncInvoke(NULL, TCL_OK);
        if (service != HOST_SERVE_ALL) {
            return 1;
        }
    }
    wl_before_script();
    wl_call->host_is_dirty = true;
    return host_serve_events(service, flags);
}

int Tcl_DoOneEvent(int flags) {
    return serve(HOST_SERVE_ONE, flags);
}

int Tcl_ServiceEvent(int flags) {
    return serve(HOST_SERVE_QUEUED, flags);
}

/* The mode is the whole thread's, so in a safe interpreter only this view of it changes. */
static bool is_stopped_here;

int Tcl_ServiceAll(void) {
    return is_stopped_here ? 0 : serve(HOST_SERVE_ALL, 0);
}

int Tcl_GetServiceMode(void) {
    return !is_stopped_here && host_service_mode(false, false) ? TCL_SERVICE_ALL : TCL_SERVICE_NONE;
}

int Tcl_SetServiceMode(int mode) {
    int old = Tcl_GetServiceMode();
    if (Tcl_IsSafe(wl_interp)) {
        is_stopped_here = mode == TCL_SERVICE_NONE;
    } else {
        host_service_mode(true, mode != TCL_SERVICE_NONE);
    }
    return old;
}
