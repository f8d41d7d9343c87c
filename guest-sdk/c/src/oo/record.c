/* The life of the records behind Tcl_Object, Tcl_Class and Tcl_Method. */

#include "oo/oo.h"

static Record *newest;

void oo_keep(Record *record) {
    record->exists = true;
    record->older = newest;
    if (newest) {
        newest->newer = record;
    }
    newest = record;
}

static void forget(Record *record) {
    if (!record->exists) {
        return;
    }
    record->exists = false;
    *(record->newer ? &record->newer->older : &newest) = record->older;
    if (record->older) {
        record->older->newer = record->newer;
    }
    record->kind->clear(record);
}

void oo_release(Record *record) {
    if (record->callback.users == 1) {
        wl_assign(&record->name, NULL);
    }
    wl_release_callback(&record->callback);
}

static int deleted(Callback *self, const Event *event) {
    (void)event;
    forget((Record *)self);
    /* The caller frees it, unless a running method has it too. */
    if (self->users == 2) {
        wl_assign(&((Record *)self)->name, NULL);
    }
    wl_release_callback(self);
    return TCL_OK;
}

void *oo_new_record(const RecordKind *kind) {
    Record *record = wl_new_callback(kind->size, deleted);
    record->kind = kind;
    return record;
}

Tcl_Obj *oo_rename(Record *record, HostText name) {
    Tcl_Obj *now = wl_retain(value_receive_text(name));
    if (!record->name || strcmp(Tcl_GetString(record->name), Tcl_GetString(now)) != 0) {
        wl_assign(&record->name, now);
    }
    Tcl_DecrRefCount(now);
    return record->name;
}

static int copy_record(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    (void)data;
    int number = 0;
    Tcl_GetIntFromObj(NULL, objv[objc - 1], &number);
    Record *original = (Record *)(uintptr_t)number, *copy = oo_new_record(original->kind);
    if (original->kind->copy(original, copy) != TCL_OK) {
        oo_release(copy);
        return TCL_ERROR;
    }
    oo_keep(copy);
    Tcl_SetObjResult(interp, Tcl_NewWideIntObj(CALLBACK_ID(copy)));
    return TCL_OK;
}

/* Objects outlast an extension that is unloaded, so its data is deleted now. */
static void forget_all(void *data, Tcl_Interp *interp) {
    (void)data;
    (void)interp;
    while (newest) {
        forget(newest);
    }
}

HostHandle oo_session(void) {
    static Callback copier = {.proc = copy_record, .users = 1};
    static Callback mapper = {.proc = oo_map_name, .users = 1};
    static HostHandle session;
    if (!session) {
        session = host_oo_open(CALLBACK_ID(&copier), CALLBACK_ID(&mapper));
        Tcl_CallWhenDeleted(wl_interp, forget_all, NULL);
    }
    return session;
}

/* For a source that does not use the macro, which has nothing to do. */
const char *(TclOOInitializeStubs)(Tcl_Interp *interp, const char *version) {
    (void)interp;
    (void)version;
    return TCLOO_PATCHLEVEL;
}
