/*
 * The state of one call from the host, and the callbacks that such calls are addressed to.
 *
 * The interpreter's result lives here while the extension runs, and goes to the host when the call
 * returns or the host needs it. The error code and the stack trace live in the host.
 */
#ifndef WASMLOAD_CALL_H
#define WASMLOAD_CALL_H

#include <stdlib.h>
#include <string.h>

#include "value/value.h"

typedef struct Call {
    struct Call *outer;
    /* NULL stands for an empty result. */
    Tcl_Obj *result;
    /* Whether the result came from the host, and the last such that was replaced. */
    bool result_is_received;
    Tcl_Obj *replaced;
    /* False while the host's result and error state are known to be empty. */
    bool host_is_dirty;
    /* What Tcl_NRAddCallback and its kin have left to do. */
    struct Step *steps;
} Call;

extern Call *wl_call;
/* An instance belongs to one interpreter, so this is every Tcl_Interp. */
extern Tcl_Interp *const wl_interp;

/* Each is set by the first use of its feature, so that an extension links only what it uses. */
typedef struct {
    int (*run_steps)(int code);
    void (*delete_assoc_data)(void);
    void (*run_exit_handlers)(void);
} Hooks;

extern Hooks wl_hooks;

enum {
    EVENT_COMMAND_DELETED,
    EVENT_COMMAND_TRACED,
    EVENT_NAMESPACE_DELETED,
    EVENT_VARIABLE_TRACED,
    EVENT_TIMER,
    EVENT_CHANNEL_READY,
    EVENT_CHANNEL_CLOSED,
    EVENT_DRIVER,
    EVENT_SHUTDOWN,
};

/* The WIT's `event` as its flat parameters. Slot 1 may have 64 bits, which are in `wide`. */
typedef struct {
    uint32_t kind;
    uint32_t slots[9];
    int64_t wide;
} Event;

/* The address of one is the WIT's `callback`. It starts a block from wl_new_callback. */
typedef struct Callback {
    /* Answers with a Tcl code and the result. */
    int (*notify)(struct Callback *self, const Event *event);
    /* What `invoke` runs. */
    Tcl_ObjCmdProc *proc;
    void *data;
    /* Its owner, and each call to it that has not returned. */
    uint32_t users;
} Callback;

typedef int NotifyProc(Callback *self, const Event *event);

/* A zeroed block with one user. */
void *wl_new_callback(size_t size, NotifyProc *notify);

static inline void wl_release_callback(Callback *callback) {
    if (--callback->users == 0) {
        free(callback);
    }
}

#define CALLBACK_ID(pointer) ((uint32_t)(uintptr_t)(pointer))

/* Terminates the text in slots `slot` and `slot + 1`. The caller frees it. */
char *wl_event_string(const Event *event, int slot);

/* Terminates a text that the host returned. The caller frees it. */
static inline char *wl_take_string(HostText text) {
    text.bytes[text.length] = '\0';
    return text.bytes;
}

/* Calls a procedure that gives no answer with as many arguments as it takes. A plain call to one
 * that was cast from another type would trap. */
void wl_call_loosely(void *proc, void *first, void *second);

void *wl_zeroed(size_t size);
/* NULL gives NULL. */
char *wl_copy_string(const char *string);

/* Makes `*slot` a counted reference to `obj`. Either may be NULL. */
void wl_assign(Tcl_Obj **slot, Tcl_Obj *obj);

static inline Tcl_Obj *wl_retain(Tcl_Obj *obj) {
    Tcl_IncrRefCount(obj);
    return obj;
}

/* Unlike Tcl_DecrRefCount it takes NULL. */
void wl_drop(Tcl_Obj *obj);

/* Copies the result to the host. */
void wl_send_result(void);

/* Makes a value that the host returned the result, and returns `code`. */
int wl_receive_result(int code, HostValue value);

int wl_receive_failure(Tcl_Interp *interp, const HostResult *outcome);

/* TCL_OK, or TCL_ERROR with the host's message as the result if there is an `interp`. */
static inline int wl_check(Tcl_Interp *interp, const HostResult *outcome) {
    return outcome->failed ? wl_receive_failure(interp, outcome) : TCL_OK;
}

/* Sets the result, and the error code from up to four words, if there is an `interp`. */
int wl_fail(Tcl_Interp *interp, Tcl_Obj *message, const char *first, const char *second,
            const char *third, const char *fourth);

/* Call this before anything that may run a script or touch a variable. */
static inline void wl_before_script(void) {
    if (value_has_work) {
        value_prepare_for_script();
    }
}

HostInterpInfo wl_describe_interp(void);

#endif
