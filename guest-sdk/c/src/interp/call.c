/* The interpreter, and small helpers for its users. */

#include "interp/call.h"

/* Room for the unused fields that tcl.h may give a Tcl_Interp, and for the stubs table. */
static void *the_interp[4];
Tcl_Interp *const wl_interp = (Tcl_Interp *)the_interp;
Call *wl_call;
Hooks wl_hooks;

void *wl_zeroed(size_t size) {
    return memset(Tcl_Alloc(size), 0, size);
}

void *wl_new_callback(size_t size, NotifyProc *notify) {
    Callback *callback = wl_zeroed(size);
    callback->notify = notify;
    callback->users = 1;
    return callback;
}

char *wl_copy_string(const char *string) {
    return string ? strcpy(Tcl_Alloc(strlen(string) + 1), string) : NULL;
}

char *wl_event_string(const Event *event, int slot) {
    return wl_take_string(host_text((char *)(uintptr_t)event->slots[slot], event->slots[slot + 1]));
}

void wl_drop(Tcl_Obj *obj) {
    if (obj) {
        Tcl_DecrRefCount(obj);
    }
}

void wl_assign(Tcl_Obj **slot, Tcl_Obj *obj) {
    Tcl_Obj *old = *slot;
    *slot = obj ? wl_retain(obj) : NULL;
    wl_drop(old);
}

HostInterpInfo wl_describe_interp(void) {
    HostInterpInfo info;
    host_describe_interp(&info);
    return info;
}

int Tcl_IsSafe(Tcl_Interp *interp) {
    return interp && wl_describe_interp().safe;
}

int Tcl_InterpDeleted(Tcl_Interp *interp) {
    (void)interp;
    return wl_describe_interp().deleted;
}

void Tcl_GetVersion(int *major, int *minor, int *patch, int *type) {
    const HostInterpInfo *info = value_host_version();
    int *places[] = {major, minor, patch, type};
    int parts[] = {info->major, info->minor, info->patch, TCL_FINAL_RELEASE};
    for (int i = 0; i < 4; i++) {
        if (places[i]) {
            *places[i] = parts[i];
        }
    }
}
