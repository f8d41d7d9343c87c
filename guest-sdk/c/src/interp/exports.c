/* Everything that the component exports: the four entry points, `invoke` and `notify`. */

#include "entry.h"
#include "interp/call.h"
#include "value/invoke.h"
#include "value/shared.h"

#define EXPORT(name) __attribute__((export_name(name)))
#define GUEST "wasmload:tcl/guest@1.1.0#"

enum { SHUTDOWN_EXITING = 2 };
static const uint64_t EMPTY_TEXT_RESULT = (uint64_t)0x80 << 56;

void __wasm_call_ctors(void);

/* Weak, so that they cost nothing unless the extension uses stdio or atexit. */
extern FILE *const stdout __attribute__((weak));
void __funcs_on_exit(void) __attribute__((weak));
void __stdio_exit(void) __attribute__((weak));
/* The same for channels. */
void wl_close_channels(void) __attribute__((weak));

EXPORT("cabi_realloc")
void *wasmload_realloc(void *block, size_t old_size, size_t alignment, size_t size) {
    (void)old_size;
    (void)alignment;
    /* The spare byte is for a terminator. */
    block = size < SIZE_MAX ? realloc(block, size + 1) : NULL;
    if (!block) {
        static const char message[] = "out of memory";
        host_abort(message, sizeof message - 1);
    }
    return block;
}

static inline void begin_call(Call *call, bool host_is_dirty) {
    *call = (Call){.outer = wl_call, .host_is_dirty = host_is_dirty};
    wl_call = call;
}

/* Finishes what the extension's code left for later. */
static inline int settle(Call *call, int code) {
    if (call->steps) {
        code = wl_hooks.run_steps(code);
    }
    if (value_has_work) {
        value_finish_changes();
    }
    return code;
}

static inline void drop_result(Call *call) {
    if (call->replaced) {
        wl_assign(&call->replaced, NULL);
    }
    call->result_is_received = false;
    /* Freeing a custom value runs the extension's code, which may set another. */
    while (call->result) {
        Tcl_Obj *result = call->result;
        call->result = NULL;
        Tcl_DecrRefCount(result);
    }
}

/* Fails the call if the host has refused a change in place. Says whether it did. */
static NEVER_INLINE bool end_shared_values(Call *call) {
    Tcl_Obj *refusal = value_end_call(!call->outer);
    if (refusal) {
        Tcl_ResetResult(wl_interp);
        Tcl_SetObjResult(wl_interp, refusal);
        Tcl_SetErrorCode(wl_interp, "WASM", "DENIED", NULL);
        wl_send_result();
        Tcl_DecrRefCount(refusal);
    }
    return refusal != NULL;
}

static inline void end_call(Call *call) {
    drop_result(call);
    wl_call = call->outer;
    if (wl_call) {
        wl_call->host_is_dirty = true;
    }
}

static void start_instance(void) {
    static bool started;
    if (started) {
        return;
    }
    started = true;
    /* A buffer would hold output back past later `puts` commands. */
    if (&stdout) {
        setvbuf(stdout, NULL, _IONBF, 0);
    }
    __wasm_call_ctors();
}

static int enter(int entry, char *prefix_bytes, uint32_t prefix_length, bool from_process) {
    Call call;
    begin_call(&call, false);
    start_instance();

    char *prefix = wl_take_string(host_text(prefix_bytes, prefix_length));
    const Extension *extension = wasmload_extensions;
    while (extension->prefix && strcmp(extension->prefix, prefix) != 0) {
        extension++;
    }
    int code = TCL_ERROR;
    if (extension->entries[entry]) {
        int flags =
            from_process ? TCL_UNLOAD_DETACH_FROM_PROCESS : TCL_UNLOAD_DETACH_FROM_INTERPRETER;
        code = settle(&call, extension->entries[entry](wl_interp, flags));
    } else {
        Tcl_SetObjResult(wl_interp, value_join("no such entry point for \"", prefix, "\"", NULL));
    }
    free(prefix);
    if (call.result || call.host_is_dirty) {
        wl_send_result();
    }
    drop_result(&call);
    if (value_has_work && end_shared_values(&call)) {
        code = TCL_ERROR;
    }
    end_call(&call);
    return code;
}

EXPORT("pkg-init") int wasmload_init(char *prefix, uint32_t length) {
    return enter(ENTRY_INIT, prefix, length, false);
}

EXPORT("pkg-safe-init") int wasmload_safe_init(char *prefix, uint32_t length) {
    return enter(ENTRY_SAFE_INIT, prefix, length, false);
}

EXPORT("pkg-unload") int wasmload_unload(char *prefix, uint32_t length, bool from_process) {
    return enter(ENTRY_UNLOAD, prefix, length, from_process);
}

EXPORT("pkg-safe-unload")
int wasmload_safe_unload(char *prefix, uint32_t length, bool from_process) {
    return enter(ENTRY_SAFE_UNLOAD, prefix, length, from_process);
}

static inline uint64_t return_result(Call *call, int code) {
    if (!call->result && !call->host_is_dirty) {
        return (uint32_t)code;
    }
    if (code == TCL_OK) {
        uint64_t packed = call->result ? value_pack_short(call->result) : EMPTY_TEXT_RESULT;
        if (packed) {
            return packed;
        }
    }
    wl_send_result();
    return (uint32_t)code;
}

/* Tcl may be in the middle of anything, so this sends no changes and takes no news. */
static NEVER_INLINE uint64_t render(uint32_t token) {
    Call call;
    begin_call(&call, true);
    value_end_sole_use();
    HostValue text = value_render(token);
    host_set_result(HOST_VALUE(text));
    end_call(&call);
    return TCL_OK;
}

EXPORT(GUEST "invoke")
uint64_t wasmload_invoke(Callback *command, uint32_t count, HostHandle first, bool released,
                         uint64_t f0, uint64_t f1, uint64_t f2, uint64_t f3, uint64_t f4,
                         uint64_t f5, uint64_t f6, uint64_t f7, uint64_t f8, uint64_t f9,
                         uint64_t f10, uint64_t f11) {
    const uint64_t frame[] = {f0, f1, f2, f3, f4, f5, f6, f7, f8, f9, f10, f11};
    if (UNLIKELY(!command)) {
        return render(first);
    }
    Call call;
    ValueArguments arguments;
    begin_call(&call, false);
    command->users++;
    value_begin_arguments(&arguments, count, first, frame);
    if (released) {
        value_take_news();
    }

    int code = command->proc(command->data, wl_interp, (int)count, arguments.objv);
    uint64_t returned = return_result(&call, settle(&call, code));

    drop_result(&call);
    value_end_arguments(&arguments);
    if (UNLIKELY(value_has_work) && end_shared_values(&call)) {
        returned = TCL_ERROR;
    }
    wl_release_callback(command);
    end_call(&call);
    return returned;
}

static int shut_down(uint32_t reason) {
    /* As natively, `exit` runs exit handlers and deletes no interpreter. */
    if (reason != SHUTDOWN_EXITING && wl_hooks.delete_assoc_data) {
        wl_hooks.delete_assoc_data();
    }
    if (wl_hooks.run_exit_handlers) {
        wl_hooks.run_exit_handlers();
    }
    if (wl_close_channels) {
        wl_close_channels();
    }
    if (__funcs_on_exit) {
        __funcs_on_exit();
    }
    if (__stdio_exit) {
        __stdio_exit();
    }
    return TCL_OK;
}

/* The host reads an answer after `notify` has returned, so the last one is kept until the next. */
static HostResult answer;
static Tcl_Obj *answer_obj;

static void forget_answer(void) {
    while (answer_obj) {
        Tcl_Obj *obj = answer_obj;
        answer_obj = NULL;
        value_lent(answer.value);
        Tcl_DecrRefCount(obj);
    }
}

EXPORT(GUEST "notify")
const HostResult *wasmload_notify(Callback *callback, uint32_t kind, uint32_t s0, int64_t s1,
                                  uint32_t s2, uint32_t s3, uint32_t s4, uint32_t s5, uint32_t s6,
                                  uint32_t s7, uint32_t s8) {
    const Event event = {kind, {s0, (uint32_t)s1, s2, s3, s4, s5, s6, s7, s8}, s1};
    Call call;
    begin_call(&call, true);
    int code;
    if (kind == EVENT_SHUTDOWN) {
        code = shut_down(s0);
    } else {
        callback->users++;
        code = callback->notify(callback, &event);
        wl_release_callback(callback);
    }
    code = settle(&call, code);

    if (value_has_work && end_shared_values(&call)) {
        code = TCL_ERROR;
    }
    bool is_wanted = code != TCL_OK || kind == EVENT_DRIVER;
    Tcl_Obj *result = is_wanted && call.result ? wl_retain(call.result) : NULL;
    drop_result(&call);
    HostValue value = result ? value_lend(result) : host_text_value("", 0);
    forget_answer();
    end_call(&call);
    answer = (HostResult){.failed = code != TCL_OK, .value = value};
    answer_obj = result;
    return &answer;
}
