/* What runs when the instance ends: the delete procedures of assoc data, and exit handlers. */

#include "interp/script.h"

typedef struct Handler {
    struct Handler *next;
    /* A Tcl_InterpDeleteProc or a Tcl_ExitProc. */
    void *proc;
    void *data;
    /* Only assoc data has a name. */
    char *name;
} Handler;

/* Each is newest first. */
static Handler *assoc_data, *exit_handlers, *thread_exit_handlers;

static Handler *add(Handler **list, void *proc, void *data) {
    Handler *handler = wl_zeroed(sizeof *handler);
    *handler = (Handler){*list, proc, data, NULL};
    return *list = handler;
}

static Handler take(Handler **link) {
    Handler handler = **link;
    free(handler.name);
    free(*link);
    *link = handler.next;
    return handler;
}

static void cancel(Handler **link, void *proc, void *data) {
    while (*link && ((*link)->proc != proc || (*link)->data != data)) {
        link = &(*link)->next;
    }
    if (*link) {
        take(link);
    }
}

static void delete_one(Handler **link) {
    Handler handler = take(link);
    if (handler.proc) {
        ((Tcl_InterpDeleteProc *)handler.proc)(handler.data, wl_interp);
    }
}

static void delete_assoc_data(void) {
    while (assoc_data) {
        delete_one(&assoc_data);
    }
}

static Handler **find_assoc_data(const char *name) {
    Handler **link = &assoc_data;
    while (*link && !((*link)->name && strcmp((*link)->name, name) == 0)) {
        link = &(*link)->next;
    }
    return link;
}

void Tcl_CallWhenDeleted(Tcl_Interp *interp, Tcl_InterpDeleteProc *proc, ClientData data) {
    (void)interp;
    add(&assoc_data, proc, data);
    wl_hooks.delete_assoc_data = delete_assoc_data;
}

void Tcl_DontCallWhenDeleted(Tcl_Interp *interp, Tcl_InterpDeleteProc *proc, ClientData data) {
    (void)interp;
    cancel(&assoc_data, proc, data);
}

void Tcl_SetAssocData(Tcl_Interp *interp, const char *name, Tcl_InterpDeleteProc *proc,
                      ClientData data) {
    Handler **old = find_assoc_data(name);
    char *copy = wl_copy_string(name);
    if (*old) {
        take(old);
    }
    Tcl_CallWhenDeleted(interp, proc, data);
    assoc_data->name = copy;
}

ClientData Tcl_GetAssocData(Tcl_Interp *interp, const char *name, Tcl_InterpDeleteProc **proc) {
    (void)interp;
    Handler *handler = *find_assoc_data(name);
    if (handler && proc) {
        *proc = handler->proc;
    }
    return handler ? handler->data : NULL;
}

void Tcl_DeleteAssocData(Tcl_Interp *interp, const char *name) {
    (void)interp;
    Handler **link = find_assoc_data(name);
    if (*link) {
        delete_one(link);
    }
}

static void run_exit_handlers(void) {
    while (exit_handlers || thread_exit_handlers) {
        Handler handler = take(exit_handlers ? &exit_handlers : &thread_exit_handlers);
        ((Tcl_ExitProc *)handler.proc)(handler.data);
    }
}

void Tcl_CreateExitHandler(Tcl_ExitProc *proc, ClientData data) {
    add(&exit_handlers, proc, data);
    wl_hooks.run_exit_handlers = run_exit_handlers;
}

void Tcl_DeleteExitHandler(Tcl_ExitProc *proc, ClientData data) {
    cancel(&exit_handlers, proc, data);
}

void Tcl_CreateThreadExitHandler(Tcl_ExitProc *proc, ClientData data) {
    add(&thread_exit_handlers, proc, data);
    wl_hooks.run_exit_handlers = run_exit_handlers;
}

void Tcl_DeleteThreadExitHandler(Tcl_ExitProc *proc, ClientData data) {
    cancel(&thread_exit_handlers, proc, data);
}

/* Ends the process if a script could. Otherwise `exit` ends the instance, with an error. */
void Tcl_Exit(int status) {
    wl_run(NULL, wl_words("::exit %d", status));
    exit(status);
}
