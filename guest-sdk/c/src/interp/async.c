/* Asynchronous handlers. Only the extension can mark one, so it runs when the marking call ends. */

#include "interp/call.h"

typedef struct Tcl_AsyncHandler_ {
    struct Tcl_AsyncHandler_ *next;
    Tcl_AsyncProc *proc;
    void *data;
    bool is_marked;
} Handler;

/* Oldest first, which is the order that they run in. */
static Handler *handlers;
/* What a handler marks waits for its turn in the same loop. */
static bool is_invoking;

static Handler **link_to(Handler *handler) {
    Handler **link = &handlers;
    while (*link != handler) {
        link = &(*link)->next;
    }
    return link;
}

static Handler *first_marked(void) {
    Handler *handler = handlers;
    while (handler && !handler->is_marked) {
        handler = handler->next;
    }
    return handler;
}

Tcl_AsyncHandler Tcl_AsyncCreate(Tcl_AsyncProc *proc, ClientData data) {
    Handler *handler = wl_zeroed(sizeof *handler);
    *handler = (Handler){.proc = proc, .data = data};
    return *link_to(NULL) = handler;
}

void Tcl_AsyncDelete(Tcl_AsyncHandler handler) {
    *link_to(handler) = handler->next;
    free(handler);
}

int Tcl_AsyncReady(void) {
    return !is_invoking && first_marked();
}

int Tcl_AsyncInvoke(Tcl_Interp *interp, int code) {
    if (!Tcl_AsyncReady()) {
        return code;
    }
    is_invoking = true;
    for (Handler *handler; (handler = first_marked());) {
        handler->is_marked = false;
        code = handler->proc(handler->data, interp, interp ? code : TCL_OK);
    }
    is_invoking = false;
    return code;
}

static int invoke_marked(void *data[], Tcl_Interp *interp, int code) {
    (void)data;
    return Tcl_AsyncInvoke(interp, code);
}

void Tcl_AsyncMark(Tcl_AsyncHandler handler) {
    if (!is_invoking && !handler->is_marked) {
        Tcl_NRAddCallback(wl_interp, invoke_marked, NULL, NULL, NULL, NULL);
    }
    handler->is_marked = true;
}

int Tcl_AsyncMarkFromSignal(Tcl_AsyncHandler handler, int signal) {
    (void)signal;
    Tcl_AsyncMark(handler);
    return 1;
}
