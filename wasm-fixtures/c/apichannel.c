/* Channels by identity: references, closing, layers, and drivers with each optional procedure. */

#include <stdio.h>

#include "api.h"

static Tcl_Channel kept;

/* The word "kept" stands for the channel that c::keep or c::private last remembered. */
static Tcl_Channel channel_of(Tcl_Obj *word) {
    const char *name = Tcl_GetString(word);
    return strcmp(name, "kept") == 0 ? kept : Tcl_GetChannel(the_interp, name, NULL);
}

#define ON_CHANNEL(name)                                                                           \
    static int use_##name(Tcl_Interp *interp, Tcl_Channel channel, Tcl_Obj *const objv[]);         \
    COMMAND(name) {                                                                                \
        Tcl_Channel channel = channel_of(objv[1]);                                                 \
        return channel ? use_##name(interp, channel, objv) : TCL_ERROR;                            \
    }                                                                                              \
    static int use_##name(Tcl_Interp *interp, Tcl_Channel channel, Tcl_Obj *const objv[])

static int give_status(Tcl_WideInt outcome) {
    return outcome < 0 ? give_text(Tcl_ErrnoId()) : give_number(outcome);
}

static int publish(Tcl_Channel channel) {
    if (channel) {
        Tcl_RegisterChannel(the_interp, channel);
    }
    return channel ? give_text(Tcl_GetChannelName(channel)) : TCL_ERROR;
}

/* What drivers were asked. They cannot set variables in a safe interpreter. */
static Tcl_Obj *calls;

static void record(Tcl_Obj *entry) {
    if (!calls) {
        calls = Tcl_NewObj();
        Tcl_IncrRefCount(calls);
    }
    Tcl_ListObjAppendElement(NULL, calls, entry);
}

COMMAND(calls) {
    if (calls) {
        give(calls);
        Tcl_DecrRefCount(calls);
        calls = NULL;
    }
    return TCL_OK;
}

/* References. */

ON_CHANNEL(keep) {
    Tcl_RegisterChannel(NULL, kept = channel);
    return TCL_OK;
}

ON_CHANNEL(release) {
    return Tcl_UnregisterChannel(NULL, channel);
}

ON_CHANNEL(register) {
    return publish(channel);
}

ON_CHANNEL(unregister) {
    return Tcl_UnregisterChannel(interp, channel);
}

COMMAND(private) {
    kept = Tcl_FSOpenFileChannel(interp, objv[1], TEXT(2), 0644);
    return kept ? TCL_OK : TCL_ERROR;
}

/* c::close channel halves result: closes with that result in place, or with no interpreter. */
ON_CHANNEL(close) {
    Tcl_Interp *told = OPTIONAL(3) ? interp : NULL;
    Tcl_AppendResult(interp, OPTIONAL(3), NULL);
    return NUMBER(2) ? Tcl_CloseEx(told, channel, NUMBER(2)) : Tcl_Close(told, channel);
}

/* An error on its way out, which closing must leave as it is. */
ON_CHANNEL(failAndClose) {
    int code = Tcl_EvalEx(interp, "return -level 0 -code error -errorcode {MY OWN} -x y mine", -1, 0);
    Tcl_Close(NUMBER(2) ? interp : NULL, channel);
    return code;
}

ON_CHANNEL(references) {
    add_number(Tcl_IsChannelRegistered(interp, channel));
    add_number(Tcl_IsChannelShared(channel));
    add_number(Tcl_IsStandardChannel(channel));
    add_number(Tcl_IsChannelExisting(Tcl_GetChannelName(channel)));
    add_number(Tcl_GetChannelMode(channel));
    add_number(Tcl_GetChannelThread(channel) == Tcl_GetCurrentThread());
    return TCL_OK;
}

COMMAND(standard) {
    Tcl_Channel channel = Tcl_GetStdChannel(NUMBER(1));
    return give(text_obj(channel ? Tcl_GetChannelName(channel) : NULL));
}

COMMAND(names) {
    return objc > 1 ? Tcl_GetChannelNamesEx(interp, TEXT(1)) : Tcl_GetChannelNames(interp);
}

COMMAND(exists) {
    return give_number(Tcl_IsChannelExisting(TEXT(1)));
}

/* Each of these writes a last line to the kept channel, and closes it if asked to. */

static void finish(void *ending) {
    Tcl_WriteChars(kept, "footer", -1);
    Tcl_WriteChars(Tcl_GetStdChannel(TCL_STDOUT) ? Tcl_GetStdChannel(TCL_STDOUT) : kept, "", 0);
    if (strcmp(ending, "close") == 0) {
        Tcl_Close(NULL, kept);
    }
}

static void finish_with_interp(void *ending, Tcl_Interp *interp) {
    finish(ending);
}

COMMAND(finishAt) {
    if (IS(1, "exit")) {
        Tcl_CreateExitHandler(finish, lasting(TEXT(2)));
    } else if (IS(1, "data")) {
        Tcl_SetAssocData(interp, "finish", finish_with_interp, lasting(TEXT(2)));
    } else if (IS(1, "closing")) {
        Tcl_CreateCloseHandler(kept = channel_of(objv[2]), finish, lasting("leave"));
    } else {
        Tcl_CreateObjCommand(interp, "finisher", command_names, lasting(TEXT(2)), finish);
    }
    return TCL_OK;
}

/* Data. */

ON_CHANNEL(write) {
    Tcl_Size length;
    const char *text = Tcl_GetStringFromObj(objv[3], &length);
    return give_status(IS(2, "bytes")   ? Tcl_Write(channel, text, length)
                       : IS(2, "chars") ? Tcl_WriteChars(channel, text, -1)
                                        : Tcl_WriteRaw(channel, text, length));
}

ON_CHANNEL(flush) {
    return give_status(Tcl_Flush(channel) == TCL_OK ? 0 : -1);
}

ON_CHANNEL(raw) {
    char bytes[100];
    int count = Tcl_ReadRaw(channel, bytes, NUMBER(2));
    return count < 0 ? give_status(count) : give(Tcl_NewStringObj(bytes, count));
}

/* c::chars channel count start append */
ON_CHANNEL(chars) {
    Tcl_Obj *into = Tcl_DuplicateObj(objv[3]);
    add_number(Tcl_ReadChars(channel, into, NUMBER(2), NUMBER(4)));
    add(into);
    return TCL_OK;
}

ON_CHANNEL(line) {
    Tcl_DString line;
    Tcl_DStringInit(&line);
    Tcl_DStringAppend(&line, ">", -1);
    add_number(Tcl_Gets(channel, &line));
    add(text_obj(Tcl_DStringValue(&line)));
    add_number(Tcl_Eof(channel));
    add_number(Tcl_InputBlocked(channel));
    Tcl_DStringFree(&line);
    return TCL_OK;
}

ON_CHANNEL(unread) {
    return give_status(Tcl_Ungets(channel, TEXT(2), (int)strlen(TEXT(2)), NUMBER(3)));
}

ON_CHANNEL(seek) {
    int whence = IS(3, "start") ? SEEK_SET : IS(3, "end") ? SEEK_END : SEEK_CUR;
    return give_status(Tcl_Seek(channel, NUMBER(2), whence));
}

ON_CHANNEL(truncate) {
    return give_status(Tcl_TruncateChannel(channel, NUMBER(2)) == TCL_OK ? 0 : -1);
}

ON_CHANNEL(buffered) {
    add_number(Tcl_InputBuffered(channel));
    add_number(Tcl_OutputBuffered(channel));
    add_number(Tcl_ChannelBuffered(channel));
    return TCL_OK;
}

ON_CHANNEL(bufferSize) {
    Tcl_SetChannelBufferSize(channel, NUMBER(2));
    return give_number(Tcl_GetChannelBufferSize(channel));
}

ON_CHANNEL(options) {
    Tcl_DString value;
    Tcl_DStringInit(&value);
    Tcl_DStringAppend(&value, "start", -1);
    int code = Tcl_GetChannelOption(interp, channel, OPTIONAL(2), &value);
    if (code == TCL_OK) {
        Tcl_DStringResult(interp, &value);
    }
    return code;
}

ON_CHANNEL(handle) {
    void *handle = NULL;
    int code = Tcl_GetChannelHandle(channel, NUMBER(2), &handle);
    return give_number(code == TCL_OK ? (intptr_t)handle : -1);
}

/* Handlers. */

static void ready(void *label, int mask) {
    record(Tcl_ObjPrintf("%s %d", (char *)label, mask));
}

static void closing(void *label) {
    record(text_obj(label));
}

ON_CHANNEL(handler) {
    char *label = lasting(TEXT(3));
    if (IS(2, "ready")) {
        Tcl_CreateChannelHandler(channel, NUMBER(4), ready, label);
    } else if (IS(2, "closing")) {
        Tcl_CreateCloseHandler(channel, closing, label);
    } else if (IS(2, "notClosing")) {
        Tcl_DeleteCloseHandler(channel, closing, label);
    } else {
        Tcl_ClearChannelHandlers(channel);
    }
    return TCL_OK;
}

ON_CHANNEL(notify) {
    Tcl_NotifyChannel(channel, NUMBER(2));
    return TCL_OK;
}

/* Types. */

static Tcl_Obj *describe(const Tcl_ChannelType *type) {
    return Tcl_ObjPrintf(
        "%s in=%d out=%d seek=%d truncate=%d get=%d set=%d block=%d handler=%d close2=%d watch=%d",
        Tcl_ChannelName(type), !!Tcl_ChannelInputProc(type), !!Tcl_ChannelOutputProc(type),
        !!Tcl_ChannelWideSeekProc(type), !!Tcl_ChannelTruncateProc(type),
        !!Tcl_ChannelGetOptionProc(type), !!Tcl_ChannelSetOptionProc(type),
        !!Tcl_ChannelBlockModeProc(type), !!Tcl_ChannelHandlerProc(type),
        !!Tcl_ChannelClose2Proc(type), !!Tcl_ChannelWatchProc(type));
}

/* From the top down. */
ON_CHANNEL(types) {
    for (channel = Tcl_GetTopChannel(channel); channel; channel = Tcl_GetStackedChannel(channel)) {
        add(describe(Tcl_GetChannelType(channel)));
    }
    return TCL_OK;
}

ON_CHANNEL(sameType) {
    return give_number(Tcl_GetChannelType(channel) == Tcl_GetChannelType(channel_of(objv[2])));
}

ON_CHANNEL(ownType) {
    const Tcl_ChannelType *type = Tcl_GetChannelType(channel);
    add_number((intptr_t)Tcl_ChannelVersion(type));
    add_number(Tcl_ChannelGetHandleProc(type) == type->getHandleProc);
    add_number(Tcl_ChannelFlushProc(type) == type->flushProc);
    add_number(Tcl_ChannelThreadActionProc(type) == type->threadActionProc);
#if TCL_MAJOR_VERSION < 9
    add_number(Tcl_ChannelCloseProc(type) == type->closeProc &&
               Tcl_ChannelSeekProc(type) == type->seekProc);
#else
    add_number(1);
#endif
    return TCL_OK;
}

/* A driver that takes everything, and fails in the way that -fail names. */

typedef struct {
    Tcl_Channel self, below;
    const char *failure;
    int events;
} Device;

static int fails(Device *device, const char *how) {
    return strcmp(device->failure, how) == 0;
}

static int device_input(void *data, char *buffer, int room, int *error) {
    Device *device = data;
    *error = fails(device, "shutdown") ? ESHUTDOWN : fails(device, "report") ? EINVAL : EAGAIN;
    if (fails(device, "report")) {
        Tcl_SetChannelError(device->self, text_obj("-code 1 -level 0 -errorcode {DEVICE READ} {no signal}"));
    }
    return -1;
}

static int device_output(void *data, const char *bytes, int count, int *error) {
    if (fails(data, "full")) {
        *error = ENOSPC;
        return -1;
    }
    record(Tcl_NewStringObj(bytes, count));
    return count;
}

static int device_close(void *data, Tcl_Interp *interp, int half) {
    Device *device = data;
    record(Tcl_ObjPrintf("close %d %s", half, interp ? "told" : "quiet"));
    if (half) {
        return 0;
    }
    int error = fails(device, "errno") ? EPIPE : fails(device, "message") ? TCL_ERROR : 0;
    if (interp && fails(device, "message")) {
        Tcl_SetObjResult(interp, text_obj("it is stuck"));
        Tcl_SetErrorCode(interp, "DEVICE", "STUCK", NULL);
    } else if (interp && fails(device, "report")) {
        Tcl_SetChannelErrorInterp(interp, text_obj("-code 1 -level 0 -errorcode {DEVICE CLOSE} {no goodbye}"));
        error = EINVAL;
    }
    free(device);
    return error;
}

static int device_set_option(void *data, Tcl_Interp *interp, const char *name, const char *value) {
    if (strcmp(name, "-fail") == 0) {
        ((Device *)data)->failure = lasting(value);
        return TCL_OK;
    }
    return strcmp(name, "-events") == 0 ? Tcl_GetInt(interp, value, &((Device *)data)->events)
                                        : Tcl_BadChannelOption(interp, name, "events fail");
}

static int device_block(void *data, int mode) {
    record(Tcl_ObjPrintf("block %d", mode));
    return 0;
}

static int device_handle(void *data, int direction, void **handle) {
    *handle = (void *)(intptr_t)42;
    return direction == TCL_READABLE ? TCL_OK : TCL_ERROR;
}

static void ignore_events(void *data, int mask) {
}

static const Tcl_ChannelType DEVICE = {
    .typeName = "device",
    .version = TCL_CHANNEL_VERSION_5,
    .closeProc = TCL_CLOSE2PROC,
    .inputProc = device_input,
    .outputProc = device_output,
    .setOptionProc = device_set_option,
    .watchProc = ignore_events,
    .getHandleProc = device_handle,
    .close2Proc = device_close,
    .blockModeProc = device_block,
};

static Device *new_device(const char *failure) {
    Device *device = calloc(1, sizeof *device);
    device->failure = lasting(failure);
    device->events = TCL_READABLE | TCL_WRITABLE;
    return device;
}

/* c::device name failure: makes the kept channel. */
COMMAND(device) {
    Device *device = new_device(TEXT(2));
    kept = device->self = Tcl_CreateChannel(&DEVICE, TEXT(1), device, TCL_READABLE | TCL_WRITABLE);
    return give_number(Tcl_GetChannelInstanceData(kept) == device);
}

/* c::report channel ?report?, where the channel may be "-" for the interpreter. */
COMMAND(report) {
    Tcl_Obj *report = objc > 2 ? objv[2] : NULL;
    Tcl_Channel channel = OPTIONAL(1) ? channel_of(objv[1]) : NULL;
    if (report) {
        channel ? Tcl_SetChannelError(channel, report) : Tcl_SetChannelErrorInterp(interp, report);
        return TCL_OK;
    }
    channel ? Tcl_GetChannelError(channel, &report) : Tcl_GetChannelErrorInterp(interp, &report);
    give(report ? report : text_obj("none"));
    if (report) {
        Tcl_DecrRefCount(report);
    }
    return TCL_OK;
}

/* A layer that passes everything to the driver below, as TLS does, and ends with a mark. */

#define BELOW(data, Proc)                                                                          \
    Tcl_Channel##Proc(Tcl_GetChannelType(((Device *)data)->below))
#define DATA_BELOW(data) Tcl_GetChannelInstanceData(((Device *)data)->below)

static int layer_input(void *data, char *buffer, int room, int *error) {
    int count = Tcl_ReadRaw(((Device *)data)->below, buffer, room);
    *error = Tcl_GetErrno();
    return count;
}

static int layer_output(void *data, const char *bytes, int count, int *error) {
    return BELOW(data, OutputProc)(DATA_BELOW(data), bytes, count, error);
}

static int layer_close(void *data, Tcl_Interp *interp, int half) {
    Device *layer = data;
    if (half) {
        return EINVAL;
    }
    if (Tcl_GetChannelMode(layer->below) & TCL_WRITABLE) {
        Tcl_WriteRaw(layer->below, "|", 1);
    }
    free(layer);
    return 0;
}

static Tcl_WideInt layer_seek(void *data, Tcl_WideInt offset, int whence, int *error) {
    *error = ESPIPE;
    return BELOW(data, WideSeekProc) ? BELOW(data, WideSeekProc)(DATA_BELOW(data), offset, whence, error)
                                     : -1;
}

#if TCL_MAJOR_VERSION < 9
static int layer_narrow_seek(void *data, long offset, int whence, int *error) {
    return (int)layer_seek(data, offset, whence, error);
}
#else
#define layer_narrow_seek NULL
#endif

static int layer_get_option(void *data, Tcl_Interp *interp, const char *name, Tcl_DString *value) {
    if (BELOW(data, GetOptionProc)) {
        return BELOW(data, GetOptionProc)(DATA_BELOW(data), interp, name, value);
    }
    return name ? Tcl_BadChannelOption(interp, name, "") : TCL_OK;
}

static int layer_set_option(void *data, Tcl_Interp *interp, const char *name, const char *value) {
    if (strcmp(name, "-pass") == 0) {
        return Tcl_GetInt(interp, value, &((Device *)data)->events);
    }
    return BELOW(data, SetOptionProc) ? BELOW(data, SetOptionProc)(DATA_BELOW(data), interp, name, value)
                                      : Tcl_BadChannelOption(interp, name, "pass");
}

static void layer_watch(void *data, int mask) {
    BELOW(data, WatchProc)(DATA_BELOW(data), mask);
}

static int layer_handler(void *data, int mask) {
    record(Tcl_ObjPrintf("through %d", mask));
    return mask & ((Device *)data)->events;
}

static const Tcl_ChannelType LAYER = {
    .typeName = "layer",
    .version = TCL_CHANNEL_VERSION_5,
    .closeProc = TCL_CLOSE2PROC,
    .inputProc = layer_input,
    .outputProc = layer_output,
    .seekProc = layer_narrow_seek,
    .setOptionProc = layer_set_option,
    .getOptionProc = layer_get_option,
    .watchProc = layer_watch,
    .close2Proc = layer_close,
    .handlerProc = layer_handler,
    .wideSeekProc = layer_seek,
};

ON_CHANNEL(stack) {
    Device *layer = new_device("");
    layer->self = Tcl_StackChannel(interp, &LAYER, layer, Tcl_GetChannelMode(channel), channel);
    layer->below = layer->self ? Tcl_GetStackedChannel(layer->self) : NULL;
    return layer->self ? TCL_OK : TCL_ERROR;
}

/* Pipes. */

COMMAND(pipeline) {
    const char *words[8];
    for (int i = 2; i < objc; i++) {
        words[i - 2] = TEXT(i);
    }
    return publish(Tcl_OpenCommandChannel(interp, objc - 2, words, NUMBER(1)));
}

COMMAND(pipe) {
    Tcl_Channel reader, writer;
    if (Tcl_CreatePipe(interp, &reader, &writer, 0) != TCL_OK) {
        return TCL_ERROR;
    }
    add(text_obj(Tcl_GetChannelName(reader)));
    add(text_obj(Tcl_GetChannelName(writer)));
    return TCL_OK;
}

ENTRY_POINTS(Apichannel)

int Apichannel_Unload(Tcl_Interp *interp, int flags) {
    return TCL_OK;
}
