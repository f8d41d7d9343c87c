/*
 * Hands the host interface to scripts with none of the C runtime's checks:
 *
 *     raw ?-times count? function ?arg ...?
 *
 * Functions have the WIT's names. A value is a list: {text string}, {integer n}, {bytes data},
 * {packed data}, {held handle}, {unchecked data} for any bytes as text, or {stated tag length} for
 * a length that the guest does not have.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tcl.h>

#include "host.h"

static Tcl_Interp *interp;
static Tcl_Obj *const *args;
static int arg_count;
/* Counts the calls of -times, so that each can use a new name. */
static unsigned serial;

static Tcl_Obj *arg(int at) {
    if (at >= arg_count) {
        Tcl_Panic("raw: too few arguments");
    }
    return args[at];
}

static int64_t number_of(Tcl_Obj *word) {
    Tcl_WideInt number;
    if (Tcl_GetWideIntFromObj(NULL, word, &number) != TCL_OK) {
        Tcl_Panic("raw: not a number");
    }
    return number;
}

static HostText bytes_of(Tcl_Obj *word) {
    int length;
    unsigned char *bytes = Tcl_GetByteArrayFromObj(word, &length);
    return host_text((char *)bytes, length);
}

static int64_t number(int at) {
    return number_of(arg(at));
}

/* A text that ends in # gets the serial number in its place. */
static HostText text(int at) {
    static char numbered[64];
    const char *string = Tcl_GetString(arg(at));
    size_t length = strlen(string);
    if (length == 0 || length > 32 || string[length - 1] != '#') {
        return host_text(string, length);
    }
    snprintf(numbered, sizeof numbered, "%.*s%u", (int)length - 1, string, serial);
    return host_string(numbered);
}

static HostValue value(int at) {
    Tcl_Obj **words;
    int count;
    if (Tcl_ListObjGetElements(NULL, arg(at), &count, &words) != TCL_OK || count < 2) {
        Tcl_Panic("raw: not a value");
    }
    switch (Tcl_GetString(words[0])[0]) {
    case 'i':
        return (HostValue){.tag = HOST_INTEGER, .integer = number_of(words[1])};
    case 'b':
        return (HostValue){.tag = HOST_BYTES, .text = bytes_of(words[1])};
    case 'p':
        return (HostValue){.tag = HOST_PACKED, .text = bytes_of(words[1])};
    case 'h':
        return host_held_value(number_of(words[1]));
    case 's':
        return (HostValue){.tag = number_of(words[1]),
                           .text = host_text("", number_of(words[count - 1]))};
    case 'u':
        return (HostValue){.tag = HOST_TEXT_VALUE, .text = bytes_of(words[1])};
    default:
        return (HostValue){.tag = HOST_TEXT_VALUE, .text = host_string(Tcl_GetString(words[1]))};
    }
}

static int give_number(int64_t number) {
    Tcl_SetObjResult(interp, Tcl_NewWideIntObj(number));
    return TCL_OK;
}

static int give_text(HostText text, int code) {
    Tcl_SetObjResult(interp, Tcl_NewStringObj(text.bytes, text.length));
    free(text.bytes);
    return code;
}

static int give_value(HostValue value, int code) {
    if (value.tag == HOST_INTEGER) {
        give_number(value.integer);
    } else if (value.tag == HOST_DOUBLE) {
        Tcl_SetObjResult(interp, Tcl_NewDoubleObj(value.real));
    } else if (value.tag == HOST_TEXT_VALUE) {
        give_text(value.text, code);
    } else {
        Tcl_SetObjResult(interp,
                         Tcl_NewByteArrayObj((unsigned char *)value.text.bytes, value.text.length));
        free(value.text.bytes);
    }
    return code;
}

/* What a call wrote. Only one of them is used, and the others stay zero. */
typedef struct {
    HostResult result;
    HostIoResult io;
    HostWideIoResult wide;
} Answer;

typedef enum { UNKNOWN, GIVEN, NOTHING, VALUE, HANDLE, TEXT, WIDE_VALUE, LINE } Shape;

#define IS(name) (strcmp(function, name) == 0)

static Shape call_on_values(const char *function, Answer *out) {
    if (IS("hold")) {
        HostValue held = value(0);
        give_number(host_hold(HOST_VALUE(held)));
    } else if (IS("release")) {
        host_release(number(0));
    } else if (IS("attach")) {
        host_attach(number(0), serial);
    } else if (IS("cancel")) {
        give_number(host_cancel(number(0)));
    } else if (IS("save-state")) {
        give_number(host_save_state(0));
    } else if (IS("restore-state")) {
        give_number(host_restore_state(number(0)));
    } else if (IS("add-error-info")) {
        HostText info = text(0);
        host_add_error_info(HOST_TEXT(info));
    } else if (IS("set-return-options")) {
        HostValue options = value(0);
        give_number(host_set_return_options(HOST_VALUE(options)));
    } else if (IS("background-error")) {
        host_background_error(number(0));
    } else if (IS("arguments")) {
        host_arguments(number(0), &out->result.text);
        return TEXT;
    } else if (IS("convert")) {
        HostValue from = value(0);
        host_convert(HOST_VALUE(from), number(1), false, &out->result);
        return VALUE;
    } else if (IS("size")) {
        HostOptionalCount size;
        host_size(number(0), number(1), &size);
        give_number(size.present ? (int64_t)size.count : -1);
    } else if (IS("list-element")) {
        host_list_element(number(0), number(1), &out->result);
        give_number(out->result.failed ? -1 : out->result.optional.present);
    } else if (IS("dict-value")) {
        host_dict_value(number(0), "key", 3, &out->result);
        give_number(out->result.failed ? -1 : out->result.optional.present);
    } else if (IS("wrong-args")) {
        HostValue word = value(0);
        host_wrong_args(&word, number(1), false, NULL, 0, &out->result.value);
        return VALUE;
    } else {
        return UNKNOWN;
    }
    return GIVEN;
}

static Shape call_on_interp(const char *function, Answer *out) {
    HostResult *result = &out->result;
    if (IS("eval") || IS("eval-words")) {
        HostValue words[8];
        HostCompletion completion;
        int count = arg_count < 8 ? arg_count : 8;
        for (int at = 0; at < count; at++) {
            words[at] = value(at);
        }
        if (IS("eval")) {
            host_eval(HOST_VALUE(words[0]), 0, &completion);
        } else {
            host_eval_words(words, count, 0, &completion);
        }
        *result = (HostResult){.failed = completion.code != TCL_OK, .value = completion.value};
        return VALUE;
    } else if (IS("expr")) {
        HostValue expression = value(0);
        host_expr(HOST_VALUE(expression), result);
        return VALUE;
    } else if (IS("then-eval")) {
        HostValue script = value(0);
        host_then_eval(HOST_VALUE(script), 0, 0);
        return NOTHING;
    } else if (IS("command-name")) {
        host_command_name(number(0), &result->text);
        return TEXT;
    } else if (IS("after")) {
        host_after(number(0), 0, result);
        return HANDLE;
    } else if (IS("when-idle")) {
        host_when_idle(0, result);
        return HANDLE;
    }
    return UNKNOWN;
}

static Shape call_on_names(const char *function, Answer *out) {
    HostResult *result = &out->result;
    HostText name = text(0);
    if (IS("create-command")) {
        host_create_command(HOST_TEXT(name), 0, false, result);
    } else if (IS("adopt-command")) {
        host_adopt_command(HOST_TEXT(name), 0, result);
    } else if (IS("trace-command")) {
        host_trace_command(HOST_TEXT(name), HOST_COMMAND_RENAME, 0, result);
    } else if (IS("trace-var")) {
        host_trace_var(HOST_TEXT(name), false, NULL, 0, 0, HOST_VAR_WRITE, 0, result);
    } else if (IS("find-command")) {
        HostCommandInfo info;
        host_find_command(HOST_TEXT(name), &info);
        result->handle = info.present;
    } else if (IS("delete-command")) {
        result->handle = host_delete_command(HOST_TEXT(name));
    } else if (IS("create-namespace")) {
        host_create_namespace(HOST_TEXT(name), true, 0, result);
        return TEXT;
    } else if (IS("get-var")) {
        host_get_var(HOST_TEXT(name), false, NULL, 0, 0, result);
        return VALUE;
    } else if (IS("set-var")) {
        HostValue content = value(1);
        host_set_var(HOST_TEXT(name), false, NULL, 0, 0, HOST_VALUE(content), result);
        return NOTHING;
    } else if (IS("provide-package")) {
        host_provide_package(HOST_TEXT(name), "1.0", 3, result);
        return NOTHING;
    } else if (IS("require-package")) {
        host_require_package(HOST_TEXT(name), false, NULL, 0, false, result);
        return TEXT;
    } else {
        return UNKNOWN;
    }
    return HANDLE;
}

static Shape call_on_channel_data(const char *function, Answer *out) {
    HostText name = text(0);
    if (IS("read-channel")) {
        uint32_t count = arg_count > 1 ? number(1) : 0;
        host_read_channel(HOST_TEXT(name), arg_count > 1, count, HOST_UNIT_CHARACTERS, &out->wide);
        return WIDE_VALUE;
    } else if (IS("read-line")) {
        host_read_line(HOST_TEXT(name), &out->io);
        return LINE;
    } else if (IS("write-channel")) {
        HostValue data = value(1);
        host_write_channel(HOST_TEXT(name), HOST_VALUE(data), HOST_UNIT_CHARACTERS, &out->io);
    } else if (IS("unread-channel")) {
        HostText data = text(1);
        host_unread_channel(HOST_TEXT(name), HOST_TEXT(data), false, &out->io);
    } else if (IS("flush-channel")) {
        host_flush_channel(HOST_TEXT(name), &out->io);
    } else if (IS("seek-channel")) {
        host_seek_channel(HOST_TEXT(name), 0, HOST_SEEK_START, &out->wide);
    } else if (IS("tell-channel")) {
        host_tell_channel(HOST_TEXT(name), &out->wide);
    } else if (IS("truncate-channel")) {
        host_truncate_channel(HOST_TEXT(name), 0, &out->io);
    } else if (IS("read-below")) {
        host_read_below(number(0), number(1), &out->io);
    } else if (IS("write-below")) {
        host_write_below(number(0), "x", 1, &out->io);
    } else {
        return UNKNOWN;
    }
    return NOTHING;
}

static Shape call_on_channel(const char *function, Answer *out) {
    HostResult *result = &out->result;
    HostText name = text(0);
    uint32_t both = HOST_READABLE | HOST_WRITABLE;
    if (IS("describe-channel")) {
        host_describe_channel(HOST_TEXT(name), result);
        return TEXT;
    } else if (IS("get-channel-option")) {
        host_get_channel_option(HOST_TEXT(name), false, NULL, 0, result);
        return TEXT;
    } else if (IS("create-channel")) {
        host_create_channel(HOST_TEXT(name), 0, "raw", 3, both, false, result);
        return TEXT;
    } else if (IS("watch-channel")) {
        host_watch_channel(HOST_TEXT(name), 0, 0, result);
        return HANDLE;
    } else if (IS("stack-channel")) {
        host_stack_channel(HOST_TEXT(name), 0, "raw", 3, both, false, result);
        return HANDLE;
    } else if (IS("set-channel-option")) {
        host_set_channel_option(HOST_TEXT(name), "-buffering", 10, "none", 4, result);
    } else if (IS("close-channel")) {
        host_close_channel(HOST_TEXT(name), result);
    } else if (IS("register-channel")) {
        host_register_channel(HOST_TEXT(name), result);
    } else if (IS("unstack-channel")) {
        host_unstack_channel(HOST_TEXT(name), result);
    } else if (IS("notify-channel")) {
        host_notify_channel(HOST_TEXT(name), both);
    } else {
        return UNKNOWN;
    }
    return NOTHING;
}

static int call(const char *function) {
    static Shape (*const families[])(const char *, Answer *) = {
        call_on_values, call_on_interp, call_on_names, call_on_channel_data, call_on_channel};
    Answer out = {0};
    Shape shape = UNKNOWN;
    for (size_t at = 0; shape == UNKNOWN && at < sizeof families / sizeof *families; at++) {
        shape = families[at](function, &out);
    }
    if (out.result.failed) {
        return give_value(out.result.value, TCL_ERROR);
    }
    if (out.io.failed || out.wide.failed) {
        return give_text(out.io.failed ? out.io.error : out.wide.error, TCL_ERROR);
    }
    switch (shape) {
    case UNKNOWN:
        Tcl_Panic("raw: no function %s", function);
    case VALUE:
        return give_value(out.result.value, TCL_OK);
    case WIDE_VALUE:
        return give_value(out.wide.value, TCL_OK);
    case HANDLE:
        return give_number(out.result.handle);
    case TEXT:
        return give_text(out.result.text, TCL_OK);
    case LINE:
        return out.io.line.present ? give_text(out.io.line.text, TCL_OK) : TCL_OK;
    default:
        return TCL_OK;
    }
}

static int raw_command(void *data, Tcl_Interp *caller, int objc, Tcl_Obj *const objv[]) {
    (void)data;
    int first = objc > 3 && strcmp(Tcl_GetString(objv[1]), "-times") == 0 ? 3 : 1;
    if (objc <= first) {
        Tcl_WrongNumArgs(caller, 1, objv, "?-times count? function ?arg ...?");
        return TCL_ERROR;
    }
    interp = caller;
    int code = TCL_OK;
    for (int64_t left = first == 3 ? number_of(objv[2]) : 1; left > 0 && code == TCL_OK; left--) {
        args = objv + first + 1;
        arg_count = objc - first - 1;
        serial++;
        code = call(Tcl_GetString(objv[first]));
    }
    return code;
}

int Raw_Init(Tcl_Interp *caller) {
    Tcl_CreateObjCommand(caller, "raw", raw_command, NULL, NULL);
    return TCL_OK;
}

int Raw_SafeInit(Tcl_Interp *caller) {
    return Raw_Init(caller);
}
