/*
 * The command that the probe and rogue fixtures share. It runs an action, chosen by the test, in
 * each place where Tcl calls an extension. An action is a script, unless `perform` knows better.
 */
#include <stdio.h>
#include <string.h>
#include <tcl.h>

#ifndef TCL_SIZE_MAX
typedef int Tcl_Size;
#endif

static int perform(Tcl_Interp *interp, Tcl_Obj *action);

/* The action ">path" appends a line to a file: a dying interpreter can run no script. */
static int perform_politely(Tcl_Interp *interp, Tcl_Obj *action) {
    const char *text = Tcl_GetString(action);
    if (text[0] != '>') {
        return Tcl_EvalObjEx(interp, action, 0);
    }
    FILE *file = fopen(text + 1, "a");
    if (file == NULL) {
        return TCL_ERROR;
    }
    fputs("called\n", file);
    fclose(file);
    return TCL_OK;
}

typedef struct {
    Tcl_Interp *interp;
    Tcl_Obj *action, *last_action;
} Callback;

static Callback *new_callback(Tcl_Interp *interp, Tcl_Obj *action, Tcl_Obj *last_action) {
    Callback *callback = (Callback *)Tcl_Alloc(sizeof *callback);
    *callback = (Callback){interp, action, last_action};
    if (action != NULL) {
        Tcl_IncrRefCount(action);
    }
    if (last_action != NULL) {
        Tcl_IncrRefCount(last_action);
    }
    return callback;
}

static void finish_callback(void *data) {
    Callback *callback = data;
    if (callback->last_action != NULL) {
        perform(callback->interp, callback->last_action);
        Tcl_DecrRefCount(callback->last_action);
    }
    if (callback->action != NULL) {
        Tcl_DecrRefCount(callback->action);
    }
    Tcl_Free((char *)callback);
}

static int on_call(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    (void)objc, (void)objv;
    return perform(interp, ((Callback *)data)->action);
}

static int after_script(void *data[], Tcl_Interp *interp, int code) {
    Tcl_Obj *last_action = data[0];
    return code == TCL_OK && last_action != NULL ? perform(interp, last_action) : code;
}

/* Leaves its script to Tcl, so that the script may yield. The last action follows it. */
static int on_resumable_call(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    Callback *callback = data;
    (void)objc, (void)objv;
    Tcl_NRAddCallback(interp, after_script, callback->last_action, NULL, NULL, NULL);
    return Tcl_NREvalObj(interp, callback->action, 0);
}

static int on_direct_call(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    return Tcl_NRCallObjProc(interp, on_resumable_call, data, objc, objv);
}

static char *on_variable(void *data, Tcl_Interp *interp, const char *name, const char *index,
                         int flags) {
    (void)name, (void)index, (void)flags;
    return perform(interp, ((Callback *)data)->action) == TCL_OK ? NULL : (char *)"refused";
}

static void on_rename(void *data, Tcl_Interp *interp, const char *from, const char *to, int flags) {
    (void)from, (void)to, (void)flags;
    perform(interp, ((Callback *)data)->action);
}

static void on_interp_deletion(void *data, Tcl_Interp *interp) {
    (void)interp;
    finish_callback(data);
}

static void on_readable(void *data, int mask) {
    (void)mask;
    perform(((Callback *)data)->interp, ((Callback *)data)->action);
}

static int perform_for_driver(void *data, int *error, int count) {
    if (perform(((Callback *)data)->interp, ((Callback *)data)->action) == TCL_OK) {
        return count;
    }
    *error = 0;
    return -1;
}

static int on_input(void *data, char *buffer, int room, int *error) {
    (void)buffer, (void)room;
    return perform_for_driver(data, error, 0);
}

static int on_output(void *data, const char *buffer, int count, int *error) {
    (void)buffer;
    return perform_for_driver(data, error, count);
}

static int on_close(void *data, Tcl_Interp *interp, int flags) {
    (void)interp;
    if (flags == 0) {
        finish_callback(data);
    }
    return 0;
}

static void on_watch(void *data, int mask) {
    (void)data, (void)mask;
}

static int no_handle(void *data, int direction, void **handle) {
    (void)data, (void)direction, (void)handle;
    return TCL_ERROR;
}

static const Tcl_ChannelType channel_type = {
    .typeName = "probe",
    .version = TCL_CHANNEL_VERSION_5,
    .closeProc = TCL_CLOSE2PROC,
    .inputProc = on_input,
    .outputProc = on_output,
    .watchProc = on_watch,
    .getHandleProc = no_handle,
    .close2Proc = on_close,
};

/* probe on kind name action ?lastAction? */
static int arrange(Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    static const char *const kinds[] = {"call", "resume",    "write",  "rename",   "timer",
                                        "idle", "namespace", "interp", "readable", "channel",
                                        NULL};
    enum { CALL, RESUME, WRITE, RENAME, TIMER, IDLE, NAMESPACE, INTERP, READABLE, CHANNEL };
    int kind, milliseconds;
    if (objc != 5 && objc != 6) {
        Tcl_WrongNumArgs(interp, 2, objv, "kind name action ?lastAction?");
        return TCL_ERROR;
    }
    if (Tcl_GetIndexFromObj(interp, objv[2], kinds, "kind", 0, &kind) != TCL_OK) {
        return TCL_ERROR;
    }
    const char *name = Tcl_GetString(objv[3]);
    int once = kind >= TIMER && kind <= INTERP;
    Callback *callback = once ? new_callback(interp, NULL, objv[4])
                              : new_callback(interp, objv[4], objc == 6 ? objv[5] : NULL);
    Tcl_Channel channel;
    switch (kind) {
    case CALL:
        Tcl_CreateObjCommand(interp, name, on_call, callback, finish_callback);
        return TCL_OK;
    case RESUME:
        Tcl_NRCreateCommand(interp, name, on_direct_call, on_resumable_call, callback, NULL);
        return TCL_OK;
    case WRITE:
        return Tcl_TraceVar2(interp, name, NULL, TCL_TRACE_WRITES, on_variable, callback);
    case RENAME:
        return Tcl_TraceCommand(interp, name, TCL_TRACE_RENAME, on_rename, callback);
    case TIMER:
        if (Tcl_GetIntFromObj(interp, objv[3], &milliseconds) != TCL_OK) {
            return TCL_ERROR;
        }
        Tcl_CreateTimerHandler(milliseconds, finish_callback, callback);
        return TCL_OK;
    case IDLE:
        Tcl_DoWhenIdle(finish_callback, callback);
        return TCL_OK;
    case NAMESPACE:
        return Tcl_CreateNamespace(interp, name, callback, finish_callback) ? TCL_OK : TCL_ERROR;
    case INTERP:
        Tcl_CallWhenDeleted(interp, on_interp_deletion, callback);
        return TCL_OK;
    case READABLE:
        if ((channel = Tcl_GetChannel(interp, name, NULL)) == NULL) {
            return TCL_ERROR;
        }
        Tcl_CreateChannelHandler(channel, TCL_READABLE, on_readable, callback);
        return TCL_OK;
    default:
        channel = Tcl_CreateChannel(&channel_type, name, callback, TCL_READABLE | TCL_WRITABLE);
        Tcl_RegisterChannel(interp, channel);
        Tcl_SetObjResult(interp, Tcl_NewStringObj(Tcl_GetChannelName(channel), -1));
        return TCL_OK;
    }
}

static int probe_command(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    static const char *const verbs[] = {"count", "do", "catch", "on", NULL};
    enum { COUNT, DO, CATCH, ON };
    /* Shared by all interpreters in a native library, and each one's own in wasm. */
    static int count;
    int verb, code = TCL_OK;
    (void)data;
    if (objc < 2) {
        Tcl_WrongNumArgs(interp, 1, objv, "verb ?arg ...?");
        return TCL_ERROR;
    }
    if (Tcl_GetIndexFromObj(interp, objv[1], verbs, "verb", 0, &verb) != TCL_OK) {
        return TCL_ERROR;
    }
    if (verb == ON) {
        return arrange(interp, objc, objv);
    }
    if (verb == COUNT) {
        Tcl_SetObjResult(interp, Tcl_NewWideIntObj(++count));
        return TCL_OK;
    }
    /* "do" performs its actions until one fails; "catch" ignores failures. */
    for (int at = 2; at < objc && (code == TCL_OK || verb == CATCH); at++) {
        code = perform(interp, objv[at]);
    }
    return verb == CATCH ? TCL_OK : code;
}

/* Notes the entry point in the list ::log, and performs the action in ::on(moment), if any. */
static int enter(Tcl_Interp *interp, const char *entry, const char *moment) {
    int flags = TCL_GLOBAL_ONLY | TCL_APPEND_VALUE | TCL_LIST_ELEMENT;
    Tcl_SetVar2(interp, "log", NULL, entry, flags);
    Tcl_Obj *action = Tcl_GetVar2Ex(interp, "on", moment, TCL_GLOBAL_ONLY);
    if (action == NULL) {
        return TCL_OK;
    }
    Tcl_IncrRefCount(action);
    int code = perform(interp, action);
    Tcl_DecrRefCount(action);
    return code;
}

static int start(Tcl_Interp *interp, const char *command, const char *entry) {
    if (Tcl_InitStubs(interp, "8.6-", 0) == NULL) {
        return TCL_ERROR;
    }
    Tcl_CreateObjCommand(interp, command, probe_command, NULL, NULL);
    return enter(interp, entry, "init");
}

static int stop(Tcl_Interp *interp, const char *command, const char *entry, int flags) {
    char note[64];
    snprintf(note, sizeof note, "%s:%s", entry,
             flags == TCL_UNLOAD_DETACH_FROM_PROCESS       ? "process"
             : flags == TCL_UNLOAD_DETACH_FROM_INTERPRETER ? "interpreter"
                                                           : "unknown");
    int code = enter(interp, note, "unload");
    if (code == TCL_OK) {
        Tcl_DeleteCommand(interp, command);
    }
    return code;
}

#define ENTRY_POINTS(Prefix, command)                                                              \
    DLLEXPORT int Prefix##_Init(Tcl_Interp *interp) {                                              \
        return start(interp, command, "init");                                                     \
    }                                                                                              \
    DLLEXPORT int Prefix##_SafeInit(Tcl_Interp *interp) {                                          \
        return start(interp, command, "safe-init");                                                \
    }                                                                                              \
    DLLEXPORT int Prefix##_Unload(Tcl_Interp *interp, int flags) {                                 \
        return stop(interp, command, "unload", flags);                                             \
    }                                                                                              \
    DLLEXPORT int Prefix##_SafeUnload(Tcl_Interp *interp, int flags) {                             \
        return stop(interp, command, "safe-unload", flags);                                        \
    }
