/* Timers and idle calls. */

#include "interp/script.h"

typedef struct {
    Callback callback;
    HostHandle handle;
    Tcl_HashEntry *entry;
    Tcl_TimerProc *proc;
    void *data;
    bool is_idle;
} Timer;

/* By number, which is the token: deleting a timer that has fired must do nothing. */
static Tcl_HashTable timers;

static void forget(Timer *timer) {
    Tcl_DeleteHashEntry(timer->entry);
    wl_release_callback(&timer->callback);
}

static int timer_fired(Callback *self, const Event *event) {
    (void)event;
    Timer *timer = (Timer *)self;
    forget(timer);
    timer->proc(timer->data);
    return TCL_OK;
}

static Tcl_TimerToken schedule(bool is_idle, int milliseconds, Tcl_TimerProc *proc, void *data) {
    static uintptr_t last_number;
    if (!timers.buckets) {
        Tcl_InitHashTable(&timers, TCL_ONE_WORD_KEYS);
    }
    Timer *timer = wl_new_callback(sizeof *timer, timer_fired);
    HostResult out;
    if (is_idle) {
        host_when_idle(CALLBACK_ID(timer), &out);
    } else {
        host_after(milliseconds > 0 ? milliseconds : 0, CALLBACK_ID(timer), &out);
    }
    wl_insist(wl_check(wl_interp, &out));
    Tcl_HashEntry *entry = NULL;
    for (int is_new = 0; !is_new;) {
        last_number += last_number == UINTPTR_MAX ? 2 : 1;
        entry = Tcl_CreateHashEntry(&timers, (void *)last_number, &is_new);
    }
    *timer = (Timer){timer->callback, out.handle, entry, proc, data, is_idle};
    Tcl_SetHashValue(entry, timer);
    return (Tcl_TimerToken)last_number;
}

static void cancel(Timer *timer) {
    host_cancel(timer->handle);
    forget(timer);
}

Tcl_TimerToken Tcl_CreateTimerHandler(int milliseconds, Tcl_TimerProc *proc, ClientData data) {
    return schedule(false, milliseconds, proc, data);
}

void Tcl_DeleteTimerHandler(Tcl_TimerToken token) {
    Tcl_HashEntry *entry = timers.buckets ? Tcl_FindHashEntry(&timers, token) : NULL;
    if (entry) {
        cancel(Tcl_GetHashValue(entry));
    }
}

void Tcl_DoWhenIdle(Tcl_IdleProc *proc, ClientData data) {
    schedule(true, 0, proc, data);
}

void Tcl_CancelIdleCall(Tcl_IdleProc *proc, ClientData data) {
    Tcl_HashSearch search;
    Tcl_HashEntry *entry = timers.buckets ? Tcl_FirstHashEntry(&timers, &search) : NULL;
    for (; entry; entry = Tcl_NextHashEntry(&search)) {
        Timer *timer = Tcl_GetHashValue(entry);
        if (timer->is_idle && timer->proc == proc && timer->data == data) {
            cancel(timer);
        }
    }
}
