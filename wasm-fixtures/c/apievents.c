/* The event queue, event sources and running the loop. */

#include "api.h"

typedef struct {
    Tcl_Event header;
    char *text;
    int refusals;
} Event;

static int serve_event(Tcl_Event *header, int flags) {
    Event *event = (Event *)header;
    if (event->refusals-- > 0 || !(flags & TCL_FILE_EVENTS)) {
        return 0;
    }
    note_text(event->text);
    return 1;
}

static Tcl_Event *new_event(const char *text, int refusals) {
    Event *event = (Event *)Tcl_Alloc(sizeof *event);
    *event = (Event){{serve_event, NULL}, lasting(text), refusals};
    return &event->header;
}

/* c::queue text position ?refusals? */
COMMAND(queue) {
    Tcl_QueueEvent(new_event(TEXT(1), objc > 3 ? NUMBER(3) : 0), NUMBER(2));
    return TCL_OK;
}

COMMAND(post) {
    Tcl_ThreadQueueEvent(Tcl_GetCurrentThread(), new_event(TEXT(1), 0), TCL_QUEUE_TAIL);
    Tcl_ThreadAlert(Tcl_GetCurrentThread());
    return TCL_OK;
}

static int matches(Tcl_Event *header, void *pattern) {
    return header->proc == serve_event && Tcl_StringMatch(((Event *)header)->text, pattern);
}

COMMAND(drop) {
    Tcl_DeleteEvents(matches, TEXT(1));
    return TCL_OK;
}

COMMAND(one) {
    return give_number(Tcl_DoOneEvent(NUMBER(1)));
}

COMMAND(queued) {
    return give_number(Tcl_ServiceEvent(NUMBER(1)));
}

COMMAND(all) {
    return give_number(Tcl_ServiceAll());
}

COMMAND(mode) {
    return give_number(objc > 1 ? Tcl_SetServiceMode(NUMBER(1)) : Tcl_GetServiceMode());
}

/* A source that has an event after it has been checked some number of times. */
static int checks_left;

static void set_up(void *data, int flags) {
    note(Tcl_ObjPrintf("setup %x", flags & 0x3E));
    Tcl_SetMaxBlockTime(&(Tcl_Time){0, 1000});
}

static void check(void *data, int flags) {
    note_text("check");
    if (--checks_left == 0) {
        Tcl_QueueEvent(new_event("found", 0), TCL_QUEUE_TAIL);
    }
}

static void check_and_leave(void *data, int flags) {
    note_text("leaves");
    Tcl_DeleteEventSource(NULL, check_and_leave, NULL);
}

COMMAND(source) {
    if (IS(1, "leaving")) {
        Tcl_CreateEventSource(NULL, check_and_leave, NULL);
    } else if ((checks_left = NUMBER(1)) > 0) {
        Tcl_CreateEventSource(set_up, check, NULL);
    } else {
        Tcl_DeleteEventSource(set_up, check, NULL);
    }
    return TCL_OK;
}

static int trap(Tcl_Event *event, int flags) {
    abort();
}

COMMAND(queueTrap) {
    Tcl_Event *event = new_event("", 0);
    event->proc = trap;
    Tcl_QueueEvent(event, TCL_QUEUE_TAIL);
    return TCL_OK;
}

static void poll_again(void *data) {
    Tcl_CreateTimerHandler(0, poll_again, data);
}

COMMAND(poll) {
    poll_again(NULL);
    return TCL_OK;
}

static int marked(void *data, Tcl_Interp *interp, int code) {
    note_text(interp ? "marked" : "marked without an interpreter");
    return code;
}

static Tcl_AsyncHandler earlier;

/* The handler that this marks must wait until it has returned. */
static int mark_earlier(void *data, Tcl_Interp *interp, int code) {
    Tcl_AsyncMark(earlier);
    Tcl_EvalEx(interp, "lappend log [list first]", -1, TCL_EVAL_GLOBAL);
    return TCL_BREAK;
}

COMMAND(markChain) {
    earlier = Tcl_AsyncCreate(marked, NULL);
    Tcl_AsyncMark(Tcl_AsyncCreate(mark_earlier, NULL));
    return TCL_OK;
}

COMMAND(mark) {
    Tcl_AsyncMark(Tcl_AsyncCreate(marked, NULL));
    return objc > 1 ? give_number(Tcl_DoOneEvent(NUMBER(1))) : TCL_OK;
}

#ifdef TCL_LINK_CHARS
COMMAND(markFromSignal) {
    return give_number(Tcl_AsyncMarkFromSignal(Tcl_AsyncCreate(marked, NULL), 0));
}
#endif

ENTRY_POINTS(Apievents)
