/* Channels and layers that the extension implements. */

#include <limits.h>

#include "io/channel.h"

/* The cases of the WIT's `driver-request`. */
enum { READ, WRITE, SEEK, TRUNCATE, SET_BLOCKING, WATCH, GET_OPTION, SET_OPTION, CLOSE };

static Tcl_Obj *interp_error;

/* A driver's own message, from Tcl_SetChannelError, comes after any return options. */
static bool take_message(Tcl_Obj **error) {
    int count = 0;
    Tcl_Obj **words;
    bool has_message =
        *error && Tcl_ListObjGetElements(NULL, *error, &count, &words) == TCL_OK && count % 2 == 1;
    if (has_message) {
        Tcl_SetObjResult(wl_interp, words[count - 1]);
    }
    wl_assign(error, NULL);
    return has_message;
}

static int fail(Channel *channel, int number) {
    if (!take_message(&channel->error)) {
        Tcl_SetObjResult(wl_interp, Tcl_NewStringObj(wl_errno_name(number), -1));
    }
    return TCL_ERROR;
}

static int answer_status(Channel *channel, int number) {
    return number == 0 ? TCL_OK : fail(channel, number);
}

static int answer_number(Channel *channel, Tcl_WideInt number, int error) {
    if (number < 0) {
        return fail(channel, error);
    }
    Tcl_SetObjResult(wl_interp, Tcl_NewWideIntObj(number));
    return TCL_OK;
}

static int drive_read(Channel *channel, int wanted) {
    int error = 0;
    Tcl_Obj *data = wl_retain(Tcl_NewByteArrayObj(NULL, 0));
    char *buffer = (char *)Tcl_SetByteArrayLength(data, wanted);
    int count = channel->type->inputProc(channel->instance, buffer, wanted, &error);
    Tcl_SetByteArrayLength(data, count > 0 ? count : 0);
    Tcl_SetObjResult(wl_interp, data);
    Tcl_DecrRefCount(data);
    return count < 0 ? fail(channel, error) : TCL_OK;
}

static int drive_write(Channel *channel, const Event *event) {
    int error = 0;
    char *data = wl_event_string(event, 1);
    int count = channel->type->outputProc(channel->instance, data, event->slots[2], &error);
    free(data);
    return answer_number(channel, count, error);
}

static int drive_seek(Channel *channel, Tcl_WideInt offset, uint32_t host_whence) {
    int error = EOVERFLOW;
    int whence = (const int[]){SEEK_SET, SEEK_CUR, SEEK_END}[host_whence];
    Tcl_DriverWideSeekProc *wide_seek = Tcl_ChannelWideSeekProc(channel->type);
    if (wide_seek) {
        offset = wide_seek(channel->instance, offset, whence, &error);
    } else if (offset >= LONG_MIN && offset <= LONG_MAX) {
        offset =
            Tcl_ChannelSeekProc(channel->type)(channel->instance, (long)offset, whence, &error);
    } else {
        offset = -1;
    }
    return answer_number(channel, offset, error);
}

static int drive_get_option(Channel *channel, const Event *event) {
    char *name = event->slots[1] ? wl_event_string(event, 2) : NULL;
    Tcl_DriverGetOptionProc *get = channel->type->getOptionProc;
    Tcl_DString value;
    Tcl_DStringInit(&value);
    int code = get    ? get(channel->instance, wl_interp, name, &value)
               : name ? Tcl_BadChannelOption(wl_interp, name, NULL)
                      : TCL_OK;
    if (code == TCL_OK) {
        Tcl_DStringResult(wl_interp, &value);
    }
    Tcl_DStringFree(&value);
    free(name);
    return code;
}

static int drive_set_option(Channel *channel, const Event *event) {
    char *name = wl_event_string(event, 1), *value = wl_event_string(event, 3);
    Tcl_DriverSetOptionProc *set = channel->type->setOptionProc;
    int code = set ? set(channel->instance, wl_interp, name, value)
                   : Tcl_BadChannelOption(wl_interp, name, NULL);
    free(name);
    free(value);
    return code;
}

static void tell_of_thread(Channel *channel, int action) {
    Tcl_DriverThreadActionProc *act = Tcl_ChannelThreadActionProc(channel->type);
    if (act) {
        act(channel->instance, action);
    }
}

static int drive_close(Channel *channel) {
    tell_of_thread(channel, TCL_CHANNEL_THREAD_REMOVE);
    Tcl_DriverCloseProc *close = Tcl_ChannelCloseProc(channel->type);
    int error = close && close != TCL_CLOSE2PROC
                    ? close(channel->instance, wl_interp)
                    : channel->type->close2Proc(channel->instance, wl_interp, 0);
    bool has_message = take_message(&interp_error) || (error && *Tcl_GetStringResult(wl_interp));
    int code = has_message ? TCL_ERROR : answer_status(channel, error);
    if (channel->below) {
        channel->below->above = NULL;
    }
    wl_release_channel_later(channel);
    return code;
}

static int drive(Callback *self, const Event *event) {
    Channel *channel = (Channel *)self;
    if (event->kind != EVENT_DRIVER) {
        return wl_channel_closed(self, event);
    }
    Tcl_DriverTruncateProc *truncate = Tcl_ChannelTruncateProc(channel->type);
    Tcl_DriverBlockModeProc *set_mode = Tcl_ChannelBlockModeProc(channel->type);
    int mode = event->slots[1] ? TCL_MODE_BLOCKING : TCL_MODE_NONBLOCKING;
    switch (event->slots[0]) {
    case READ:
        return drive_read(channel, (int)event->slots[1]);
    case WRITE:
        return drive_write(channel, event);
    case SEEK:
        return drive_seek(channel, event->wide, event->slots[2]);
    case TRUNCATE:
        return answer_status(channel, truncate ? truncate(channel->instance, event->wide) : EINVAL);
    case SET_BLOCKING:
        return answer_status(channel, set_mode ? set_mode(channel->instance, mode) : 0);
    case WATCH:
        if (channel->type->watchProc) {
            wl_call_loosely(channel->type->watchProc, channel->instance,
                            (void *)(intptr_t)wl_mask(event->slots[1]));
        }
        return TCL_OK;
    case GET_OPTION:
        return drive_get_option(channel, event);
    case SET_OPTION:
        return drive_set_option(channel, event);
    default:
        return drive_close(channel);
    }
}

static Channel *new_driven_channel(const Tcl_ChannelType *type, void *instance, int mode) {
    Channel *channel = wl_new_callback(sizeof *channel, drive);
    channel->type = type;
    channel->instance = instance;
    channel->mode = mode & (TCL_READABLE | TCL_WRITABLE);
    channel->is_ours = true;
    return channel;
}

static bool can_seek(const Tcl_ChannelType *type) {
    return Tcl_ChannelSeekProc(type) || Tcl_ChannelWideSeekProc(type);
}

#define HOST_DRIVER(channel)                                                                       \
    CALLBACK_ID(channel), (channel)->type->typeName, strlen((channel)->type->typeName),            \
        wl_directions((channel)->mode), can_seek((channel)->type)

Tcl_Channel Tcl_CreateChannel(const Tcl_ChannelType *type, const char *name, ClientData instance,
                              int mode) {
    Channel *channel = new_driven_channel(type, instance, mode);
    HostResult out;
    name = name ? name : "";
    host_create_channel(name, strlen(name), HOST_DRIVER(channel), &out);
    if (wl_check(wl_interp, &out) != TCL_OK) {
        /* Tcl's cannot fail, so no caller checks. */
        Tcl_Panic("cannot create a channel: %s", Tcl_GetStringResult(wl_interp));
    }
    channel->name = wl_retain(Tcl_NewStringObj(out.text.bytes, out.text.length));
    free(out.text.bytes);
    channel->callback.users++;
    wl_track_channel(channel);
    tell_of_thread(channel, TCL_CHANNEL_THREAD_INSERT);
    return channel;
}

Tcl_Channel Tcl_StackChannel(Tcl_Interp *interp, const Tcl_ChannelType *type, ClientData instance,
                             int mode, Tcl_Channel previous) {
    Channel *channel = new_driven_channel(type, instance, mode);
    channel->name = wl_retain(previous->name);
    HostResult out;
    host_stack_channel(CHANNEL_NAME(channel), HOST_DRIVER(channel), &out);
    if (wl_check(interp, &out) != TCL_OK) {
        wl_release_channel(channel);
        return NULL;
    }
    channel->layer = out.handle;
    channel->below = Tcl_GetTopChannel(previous);
    channel->below->above = channel;
    /* The bottom layer hears that the channel closes before the layers above it do. */
    channel->below->callback.users++;
    tell_of_thread(channel, TCL_CHANNEL_THREAD_INSERT);
    return channel;
}

int Tcl_UnstackChannel(Tcl_Interp *interp, Tcl_Channel channel) {
    HostResult out;
    Tcl_Obj *name = wl_retain(channel->name);
    host_unstack_channel(name->bytes, name->length, &out);
    Tcl_DecrRefCount(name);
    return wl_check(interp, &out);
}

void Tcl_NotifyChannel(Tcl_Channel channel, int mask) {
    wl_before_script();
    host_notify_channel(CHANNEL_NAME(channel), wl_directions(mask));
}

void Tcl_SetChannelError(Tcl_Channel channel, Tcl_Obj *message) {
    wl_assign(&Tcl_GetTopChannel(channel)->error, message);
}

void Tcl_GetChannelError(Tcl_Channel channel, Tcl_Obj **message) {
    channel = Tcl_GetTopChannel(channel);
    *message = channel->error;
    channel->error = NULL;
}

void Tcl_SetChannelErrorInterp(Tcl_Interp *interp, Tcl_Obj *message) {
    (void)interp;
    wl_assign(&interp_error, message);
}

void Tcl_GetChannelErrorInterp(Tcl_Interp *interp, Tcl_Obj **message) {
    (void)interp;
    *message = interp_error;
    interp_error = NULL;
}
