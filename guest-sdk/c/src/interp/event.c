/* The extension's own event queue and event sources, which timers in the host's loop serve. */

#include "interp/script.h"

/* A source that sets no limit on blocking is asked this often. */
enum { POLL_MILLISECONDS = 20 };

typedef struct Source {
    struct Source *next;
    Tcl_EventSetupProc *setup;
    Tcl_EventCheckProc *check;
    void *data;
} Source;

static Tcl_Event *first_event, *last_event, *marked_event;
static Source *sources;
static Tcl_TimerToken service_timer, poll_timer;
static int block_milliseconds;
static int service_mode = TCL_SERVICE_ALL;

static void service_soon(int milliseconds);

static void service(void *data) {
    (void)data;
    service_timer = NULL;
    bool served = Tcl_ServiceEvent(TCL_ALL_EVENTS);
    if (first_event) {
        service_soon(served ? 0 : POLL_MILLISECONDS);
    }
}

static void service_soon(int milliseconds) {
    if (!service_timer) {
        service_timer = Tcl_CreateTimerHandler(milliseconds, service, NULL);
    }
}

void Tcl_QueueEvent(Tcl_Event *event, Tcl_QueuePosition position) {
    Tcl_Event *after = position == TCL_QUEUE_TAIL   ? last_event
                       : position == TCL_QUEUE_MARK ? marked_event
                                                    : NULL;
    Tcl_Event **link = after ? &after->nextPtr : &first_event;
    event->nextPtr = *link;
    *link = event;
    last_event = event->nextPtr ? last_event : event;
    marked_event = position == TCL_QUEUE_MARK ? event : marked_event;
    service_soon(0);
}

void Tcl_ThreadQueueEvent(Tcl_ThreadId thread, Tcl_Event *event, Tcl_QueuePosition position) {
    (void)thread;
    Tcl_QueueEvent(event, position);
}

void Tcl_ThreadAlert(Tcl_ThreadId thread) {
    (void)thread;
    service_soon(0);
}

static void remove_event(Tcl_Event *event) {
    Tcl_Event *previous = NULL, **link = &first_event;
    while (*link && *link != event) {
        previous = *link;
        link = &previous->nextPtr;
    }
    if (*link) {
        *link = event->nextPtr;
        last_event = last_event == event ? previous : last_event;
        marked_event = marked_event == event ? previous : marked_event;
        Tcl_Free((char *)event);
    }
}

void Tcl_DeleteEvents(Tcl_EventDeleteProc *is_unwanted, ClientData data) {
    for (Tcl_Event *event = first_event, *next; event; event = next) {
        next = event->nextPtr;
        /* An event that is running is removed when it returns. */
        if (event->proc && is_unwanted(event, data)) {
            remove_event(event);
        }
    }
}

int Tcl_ServiceEvent(int flags) {
    flags |= flags & TCL_ALL_EVENTS ? 0 : TCL_ALL_EVENTS;
    for (Tcl_Event *event = first_event; event; event = event->nextPtr) {
        Tcl_EventProc *proc = event->proc;
        event->proc = NULL;
        if (proc && proc(event, flags)) {
            remove_event(event);
            return 1;
        }
        event->proc = proc;
    }
    return 0;
}

void Tcl_SetMaxBlockTime(const Tcl_Time *time) {
    if (time->sec == 0 && time->usec / 1000 < block_milliseconds) {
        block_milliseconds = (int)(time->usec / 1000);
    }
}

/* A procedure may delete a source, so a deleted one only loses its procedures until the next poll.
 */
static void poll_sources(void *data) {
    (void)data;
    for (Source **link = &sources; *link;) {
        Source *source = *link;
        if (source->setup || source->check) {
            link = &source->next;
        } else {
            *link = source->next;
            free(source);
        }
    }
    for (Source *source = sources; source; source = source->next) {
        if (source->check) {
            source->check(source->data, TCL_ALL_EVENTS);
        }
    }
    block_milliseconds = POLL_MILLISECONDS;
    for (Source *source = sources; source; source = source->next) {
        if (source->setup) {
            source->setup(source->data, TCL_ALL_EVENTS);
        }
    }
    poll_timer = sources ? Tcl_CreateTimerHandler(block_milliseconds, poll_sources, NULL) : NULL;
}

void Tcl_CreateEventSource(Tcl_EventSetupProc *setup, Tcl_EventCheckProc *check, ClientData data) {
    Source *source = wl_zeroed(sizeof *source);
    *source = (Source){sources, setup, check, data};
    sources = source;
    if (!poll_timer) {
        poll_timer = Tcl_CreateTimerHandler(0, poll_sources, NULL);
    }
}

void Tcl_DeleteEventSource(Tcl_EventSetupProc *setup, Tcl_EventCheckProc *check, ClientData data) {
    for (Source *source = sources; source; source = source->next) {
        if (source->setup == setup && source->check == check && source->data == data) {
            source->setup = source->check = NULL;
            return;
        }
    }
}

/*
 * `update` serves all that is ready and does not say whether anything was. So a call that may not
 * wait reports that nothing is left, and one that may wait returns after a short pause.
 */
int Tcl_DoOneEvent(int flags) {
    bool is_idle_only = (flags & TCL_ALL_EVENTS) == TCL_IDLE_EVENTS;
    bool may_wait = !(flags & TCL_DONT_WAIT) && !is_idle_only;
    if (may_wait) {
        wl_run(NULL, wl_words("::after 1"));
    }
    return wl_run(NULL, wl_words("::update %s", is_idle_only ? "idletasks" : NULL)) == TCL_OK &&
           may_wait;
}

int Tcl_ServiceAll(void) {
    return service_mode == TCL_SERVICE_NONE ? 0 : Tcl_DoOneEvent(TCL_DONT_WAIT);
}

int Tcl_GetServiceMode(void) {
    return service_mode;
}

int Tcl_SetServiceMode(int mode) {
    int old = service_mode;
    service_mode = mode;
    return old;
}
