/*
 * The imports of wasmload:tcl/host@1.1.0, in the component model's canonical ABI.
 *
 * Each function has the WIT's name with a `host_` prefix, and the WIT says what it does. A result
 * that is more than one number is written to a last `out` parameter. The macros HOST_TEXT,
 * HOST_OPTION and HOST_VALUE spread one argument over its flat parameters, and name it more than
 * once:
 *
 *     HostResult out;
 *     host_convert(HOST_VALUE(value), HOST_KIND_TEXT, false, &out);
 *
 * The host only borrows what it is passed. Every text or byte string that it returns, even an empty
 * one, is a block from malloc with one spare byte at its end, so the receiver may terminate it and
 * keep it. Otherwise the receiver frees it.
 */
#ifndef WASMLOAD_HOST_H
#define WASMLOAD_HOST_H

#include <stdbool.h>
#include <stdint.h>

typedef uint64_t HostHandle;

/* The WIT's `text`, `errno` and `list<u8>`. Not terminated. */
typedef struct {
    char *bytes;
    uint32_t length;
} HostText;

enum { HOST_TEXT_VALUE, HOST_INTEGER, HOST_DOUBLE, HOST_BYTES, HOST_PACKED, HOST_HELD };

typedef struct {
    uint8_t tag;
    union {
        HostText text; /* For HOST_TEXT_VALUE, HOST_BYTES and HOST_PACKED. */
        int64_t integer;
        double real;
        HostHandle held;
    };
} HostValue;

enum {
    HOST_KIND_TEXT,
    HOST_KIND_INTEGER,
    HOST_KIND_DOUBLE,
    HOST_KIND_BOOLEAN,
    HOST_KIND_BIGNUM,
    HOST_KIND_BYTES,
    HOST_KIND_LIST,
    HOST_KIND_DICT,
};
enum {
    HOST_EVAL_GLOBAL = 1,
    HOST_EVAL_DIRECT = 2,
    HOST_EVAL_ALLOW_EXCEPTIONS = 4,
    HOST_EVAL_PRESERVE_STATE = 8,
};
enum { HOST_COMMAND_RENAME = 1, HOST_COMMAND_DELETE = 2 };
enum { HOST_LOOKUP_GLOBAL = 1, HOST_LOOKUP_NAMESPACE = 2, HOST_LOOKUP_QUIET = 4 };
enum { HOST_VAR_READ = 1, HOST_VAR_WRITE = 2, HOST_VAR_UNSET = 4, HOST_VAR_ARRAY = 8 };
enum { HOST_READABLE = 1, HOST_WRITABLE = 2, HOST_EXCEPTION = 4 };
enum { HOST_SEEK_START, HOST_SEEK_CURRENT, HOST_SEEK_END };
enum { HOST_UNIT_BYTES, HOST_UNIT_CHARACTERS };

typedef struct {
    bool present;
    HostText text;
} HostOptionalText;

typedef struct {
    bool present;
    uint32_t callback;
} HostOptionalCallback;

typedef struct {
    bool present;
    uint32_t count;
} HostOptionalCount;

typedef struct {
    uint32_t *tokens;
    uint32_t count;
} HostTokens;

typedef struct {
    int32_t code;
    HostValue value;
} HostCompletion;

typedef struct {
    bool safe, deleted;
    uint8_t major, minor, patch;
} HostInterpInfo;

typedef struct {
    bool present;
    HostText full_name;
    HostOptionalCallback own;
} HostCommandInfo;

typedef struct {
    HostText name, type_name;
    uint8_t mode;
    bool eof, blocked, shared, registered;
    uint32_t input_buffered, output_buffered;
    HostOptionalCallback driver;
} HostChannelInfo;

/* Every `result<T, value>`. On failure `value` is the message. */
typedef struct {
    bool failed;
    union {
        HostValue value;
        HostHandle handle;
        HostText text;
        HostChannelInfo channel;
        struct {
            bool present;
            HostValue value;
        } optional;
    };
} HostResult;

/* Every `result<T, errno>` whose T has no 64-bit part. */
typedef struct {
    bool failed;
    union {
        HostText error;
        HostText bytes;
        HostOptionalText line;
        uint32_t count;
    };
} HostIoResult;

/* The other two. */
typedef struct {
    bool failed;
    union {
        HostText error;
        HostValue value;
        int64_t offset;
    };
} HostWideIoResult;

static inline HostText host_text(const char *bytes, uint32_t length) {
    return (HostText){(char *)bytes, length};
}

/* A NULL string gives NULL bytes, which HOST_OPTION passes as `none`. */
static inline HostText host_string(const char *string) {
    return host_text(string, string ? __builtin_strlen(string) : 0);
}

static inline HostValue host_text_value(const char *bytes, uint32_t length) {
    return (HostValue){.tag = HOST_TEXT_VALUE, .text = host_text(bytes, length)};
}

static inline HostValue host_held_value(HostHandle handle) {
    return (HostValue){.tag = HOST_HELD, .held = handle};
}

/* The cases of `value` share one 64-bit parameter. */
static inline uint64_t host_value_slot(HostValue value) {
    bool is_pointer =
        value.tag == HOST_TEXT_VALUE || value.tag == HOST_BYTES || value.tag == HOST_PACKED;
    return is_pointer ? (uintptr_t)value.text.bytes : value.held;
}

#define HOST_TEXT_PARAMS const char *, uint32_t
#define HOST_OPTION_PARAMS bool, HOST_TEXT_PARAMS
#define HOST_VALUE_PARAMS uint32_t, uint64_t, uint32_t
/* A name, an optional index and lookup flags. */
#define HOST_VARIABLE_PARAMS HOST_TEXT_PARAMS, HOST_OPTION_PARAMS, uint32_t
/* A callback, a type name, a mode and whether it can seek. */
#define HOST_DRIVER_PARAMS uint32_t, HOST_TEXT_PARAMS, uint32_t, bool

#define HOST_TEXT(text) (text).bytes, (text).length
#define HOST_OPTION(text) (text).bytes != 0, HOST_TEXT(text)
#define HOST_VALUE(value) (value).tag, host_value_slot(value), (value).text.length

/* The package's other interfaces are declared beside their users. */
#define HOST_IMPORT_FROM(interface, name)                                                          \
    __attribute__((import_module("wasmload:tcl/" interface "@1.1.0"), import_name(name)))
#define HOST_IMPORT(name) HOST_IMPORT_FROM("host", name)

HOST_IMPORT("describe-interp") void host_describe_interp(HostInterpInfo *out);
HOST_IMPORT("abort") void host_abort(HOST_TEXT_PARAMS);

HOST_IMPORT("convert")
void host_convert(HOST_VALUE_PARAMS, uint32_t kind, bool quiet, HostResult *out);
HOST_IMPORT("size") void host_size(HostHandle container, uint32_t kind, HostOptionalCount *out);
HOST_IMPORT("list-element")
void host_list_element(HostHandle container, uint32_t index, HostResult *out);
HOST_IMPORT("dict-value")
void host_dict_value(HostHandle container, HOST_TEXT_PARAMS, HostResult *out);
HOST_IMPORT("arguments") void host_arguments(HostHandle start, HostText *out);
HOST_IMPORT("hold") HostHandle host_hold(HOST_VALUE_PARAMS);
HOST_IMPORT("release") void host_release(HostHandle value);
HOST_IMPORT("attach") void host_attach(HostHandle value, uint32_t token);
HOST_IMPORT("take-released") void host_take_released(HostTokens *out);

HOST_IMPORT("set-result") void host_set_result(HOST_VALUE_PARAMS);
HOST_IMPORT("get-result") void host_get_result(HostValue *out);
HOST_IMPORT("reset-result") void host_reset_result(void);
HOST_IMPORT("set-error-code") void host_set_error_code(HOST_VALUE_PARAMS);
HOST_IMPORT("add-error-info") void host_add_error_info(HOST_TEXT_PARAMS);
HOST_IMPORT("get-error-line") int32_t host_get_error_line(void);
HOST_IMPORT("set-error-line") void host_set_error_line(int32_t line);
HOST_IMPORT("get-return-options") void host_get_return_options(int32_t code, HostValue *out);
HOST_IMPORT("set-return-options") int32_t host_set_return_options(HOST_VALUE_PARAMS);
HOST_IMPORT("save-state") HostHandle host_save_state(int32_t code);
HOST_IMPORT("restore-state") int32_t host_restore_state(HostHandle state);
HOST_IMPORT("wrong-args")
void host_wrong_args(const HostValue *words, uint32_t count, HOST_OPTION_PARAMS, HostValue *out);
HOST_IMPORT("background-error") void host_background_error(int32_t code);

HOST_IMPORT("eval") void host_eval(HOST_VALUE_PARAMS, uint32_t how, HostCompletion *out);
HOST_IMPORT("eval-words")
void host_eval_words(const HostValue *words, uint32_t count, uint32_t how, HostCompletion *out);
HOST_IMPORT("expr") void host_expr(HOST_VALUE_PARAMS, HostResult *out);
HOST_IMPORT("then-eval") void host_then_eval(HOST_VALUE_PARAMS, uint32_t how, uint32_t resume);

HOST_IMPORT("create-command")
void host_create_command(HOST_TEXT_PARAMS, uint32_t callback, bool resumable, HostResult *out);
HOST_IMPORT("adopt-command")
void host_adopt_command(HOST_TEXT_PARAMS, uint32_t callback, HostResult *out);
HOST_IMPORT("command-name") void host_command_name(HostHandle command, HostText *out);
HOST_IMPORT("find-command") void host_find_command(HOST_TEXT_PARAMS, HostCommandInfo *out);
HOST_IMPORT("delete-command") bool host_delete_command(HOST_TEXT_PARAMS);
HOST_IMPORT("trace-command")
void host_trace_command(HOST_TEXT_PARAMS, uint32_t ops, uint32_t callback, HostResult *out);
HOST_IMPORT("create-namespace")
void host_create_namespace(HOST_TEXT_PARAMS, bool has_callback, uint32_t callback, HostResult *out);
HOST_IMPORT("find-namespace") void host_find_namespace(HOST_TEXT_PARAMS, HostOptionalText *out);
HOST_IMPORT("current-namespace") void host_current_namespace(HostText *out);

HOST_IMPORT("get-var") void host_get_var(HOST_VARIABLE_PARAMS, HostResult *out);
HOST_IMPORT("set-var") void host_set_var(HOST_VARIABLE_PARAMS, HOST_VALUE_PARAMS, HostResult *out);
HOST_IMPORT("unset-var") void host_unset_var(HOST_VARIABLE_PARAMS, HostResult *out);
HOST_IMPORT("trace-var")
void host_trace_var(HOST_VARIABLE_PARAMS, uint32_t ops, uint32_t callback, HostResult *out);

HOST_IMPORT("provide-package")
void host_provide_package(HOST_TEXT_PARAMS, HOST_TEXT_PARAMS, HostResult *out);
HOST_IMPORT("require-package")
void host_require_package(HOST_TEXT_PARAMS, HOST_OPTION_PARAMS, bool exact, HostResult *out);

HOST_IMPORT("after") void host_after(uint32_t milliseconds, uint32_t callback, HostResult *out);
HOST_IMPORT("when-idle") void host_when_idle(uint32_t callback, HostResult *out);
HOST_IMPORT("cancel") bool host_cancel(HostHandle handle);

HOST_IMPORT("describe-channel") void host_describe_channel(HOST_TEXT_PARAMS, HostResult *out);
HOST_IMPORT("read-channel")
void host_read_channel(HOST_TEXT_PARAMS, bool has_count, uint32_t count, uint32_t unit,
                       HostWideIoResult *out);
HOST_IMPORT("read-line") void host_read_line(HOST_TEXT_PARAMS, HostIoResult *out);
HOST_IMPORT("unread-channel")
void host_unread_channel(HOST_TEXT_PARAMS, HOST_TEXT_PARAMS, bool at_end, HostIoResult *out);
HOST_IMPORT("write-channel")
void host_write_channel(HOST_TEXT_PARAMS, HOST_VALUE_PARAMS, uint32_t unit, HostIoResult *out);
HOST_IMPORT("flush-channel") void host_flush_channel(HOST_TEXT_PARAMS, HostIoResult *out);
HOST_IMPORT("seek-channel")
void host_seek_channel(HOST_TEXT_PARAMS, int64_t offset, uint32_t whence, HostWideIoResult *out);
HOST_IMPORT("tell-channel") void host_tell_channel(HOST_TEXT_PARAMS, HostWideIoResult *out);
HOST_IMPORT("truncate-channel")
void host_truncate_channel(HOST_TEXT_PARAMS, int64_t length, HostIoResult *out);
HOST_IMPORT("get-channel-option")
void host_get_channel_option(HOST_TEXT_PARAMS, HOST_OPTION_PARAMS, HostResult *out);
HOST_IMPORT("set-channel-option")
void host_set_channel_option(HOST_TEXT_PARAMS, HOST_TEXT_PARAMS, HOST_TEXT_PARAMS, HostResult *out);
HOST_IMPORT("close-channel") void host_close_channel(HOST_TEXT_PARAMS, HostResult *out);
HOST_IMPORT("watch-channel")
void host_watch_channel(HOST_TEXT_PARAMS, uint32_t when, uint32_t callback, HostResult *out);

HOST_IMPORT("create-channel")
void host_create_channel(HOST_TEXT_PARAMS, HOST_DRIVER_PARAMS, HostResult *out);
HOST_IMPORT("register-channel") void host_register_channel(HOST_TEXT_PARAMS, HostResult *out);
HOST_IMPORT("notify-channel") void host_notify_channel(HOST_TEXT_PARAMS, uint32_t ready);
HOST_IMPORT("stack-channel")
void host_stack_channel(HOST_TEXT_PARAMS, HOST_DRIVER_PARAMS, HostResult *out);
HOST_IMPORT("unstack-channel") void host_unstack_channel(HOST_TEXT_PARAMS, HostResult *out);
HOST_IMPORT("read-below") void host_read_below(HostHandle layer, uint32_t count, HostIoResult *out);
HOST_IMPORT("write-below")
void host_write_below(HostHandle layer, HOST_TEXT_PARAMS, HostIoResult *out);

#endif
