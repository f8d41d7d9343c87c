/* Channels and layers that the extension implements. */

#include <limits.h>

#include "io/channel.h"

/* The cases of the WIT's `driver-request` that a `full-driver` gets, and what `invoke` asks it. */
enum { READ, WRITE, SEEK, TRUNCATE, SET_BLOCKING, WATCH };
enum { CLOSE, GET_OPTION, SET_OPTION, FILTER_EVENTS };

typedef struct {
    Callback callback;
    Channel *channel;
} Driver;

static int fail(int number) {
    Tcl_SetObjResult(wl_interp, Tcl_NewStringObj(wl_errno_name(number), -1));
    return TCL_ERROR;
}

static int answer_status(int number) {
    return number == 0 ? TCL_OK : fail(number);
}

static int answer_number(Tcl_WideInt number, int error) {
    if (number < 0) {
        return fail(error);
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
    return count < 0 ? fail(error) : TCL_OK;
}

static int drive_write(Channel *channel, const Event *event) {
    int error = 0;
    char *data = wl_event_string(event, 1);
    int count = channel->type->outputProc(channel->instance, data, event->slots[2], &error);
    free(data);
    return answer_number(count, error);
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
    return answer_number(offset, error);
}

static int drive(Callback *self, const Event *event) {
    Channel *channel = ((Driver *)self)->channel;
    int mode = event->slots[1] ? TCL_MODE_BLOCKING : TCL_MODE_NONBLOCKING;
    switch (event->slots[0]) {
    case READ:
        return drive_read(channel, (int)event->slots[1]);
    case WRITE:
        return drive_write(channel, event);
    case SEEK:
        return drive_seek(channel, event->wide, event->slots[2]);
    case TRUNCATE:
        return answer_status(channel->type->truncateProc(channel->instance, event->wide));
    case SET_BLOCKING:
        return answer_status(Tcl_ChannelBlockModeProc(channel->type)(channel->instance, mode));
    default:
        if (channel->type->watchProc) {
            channel->type->watchProc(channel->instance, wl_mask(event->slots[1]));
        }
        return TCL_OK;
    }
}

static void tell_of_thread(Channel *channel, int action) {
    Tcl_DriverThreadActionProc *act = Tcl_ChannelThreadActionProc(channel->type);
    if (act) {
        act(channel->instance, action);
    }
}

static bool closes_in_halves(const Tcl_ChannelType *type) {
    return !type->closeProc || type->closeProc == TCL_CLOSE2PROC;
}

/* Returns an errno. */
static int close_driver(Driver *driver, Tcl_Interp *interp, int half) {
    Channel *channel = driver->channel;
    if (half) {
        return channel->type->close2Proc(channel->instance, interp, half);
    }
    tell_of_thread(channel, TCL_CHANNEL_THREAD_REMOVE);
    int error = closes_in_halves(channel->type)
                    ? channel->type->close2Proc(channel->instance, interp, 0)
                    : ((Tcl_DriverCloseProc *)channel->type->closeProc)(channel->instance, interp);
    channel->is_ours = false;
    if (channel->level == 0) {
        /* Tcl calls no close handler for a channel that it has flushed in the background. */
        wl_end_handlers(channel->stack);
    }
    wl_release_stack(channel->stack);
    wl_release_callback(&driver->callback);
    /* Drivers return TCL_ERROR with a message. It is the number that EPERM has on every host. */
    return error == TCL_ERROR ? EPERM : error;
}

static int number_at(Tcl_Obj *const objv[], int index) {
    int number = 0;
    Tcl_GetIntFromObj(NULL, objv[index], &number);
    return number;
}

static int answer_question(void *driver, Tcl_Interp *home, int objc, Tcl_Obj *const objv[]) {
    Channel *channel = ((Driver *)driver)->channel;
    const Tcl_ChannelType *type = channel->type;
    Tcl_Interp *interp = number_at(objv, 1) ? home : NULL;
    const char *last = objc > 3 ? Tcl_GetString(objv[3]) : NULL;
    Tcl_Obj *value = Tcl_NewObj();
    Tcl_DString text;
    int error = 0, code = TCL_OK;
    errno = 0;
    switch (number_at(objv, 0)) {
    case CLOSE:
        error = close_driver(driver, interp, wl_mask(number_at(objv, 2)));
        break;
    case GET_OPTION:
        Tcl_DStringInit(&text);
        Tcl_DStringAppend(&text, Tcl_GetString(objv[2]), -1);
        code = type->getOptionProc(channel->instance, interp, last, &text);
        Tcl_SetStringObj(value, text.string, text.length);
        Tcl_DStringFree(&text);
        break;
    case SET_OPTION:
        code = type->setOptionProc(channel->instance, interp, Tcl_GetString(objv[2]), last);
        break;
    default:
        Tcl_SetIntObj(value, (int)wl_directions(type->handlerProc(channel->instance,
                                                                  wl_mask(number_at(objv, 2)))));
    }
    error = code == TCL_OK ? error : errno ? errno : EINVAL;
    Tcl_Obj *answer[] = {Tcl_NewStringObj(error ? wl_errno_name(error) : "", -1),
                         Tcl_NewStringObj(interp ? Tcl_GetStringResult(interp) : "", -1), value};
    Tcl_SetObjResult(home, Tcl_NewListObj(3, answer));
    return TCL_OK;
}

static uint32_t abilities(const Tcl_ChannelType *type) {
    return (type->inputProc ? HOST_CAN_INPUT : 0) | (type->outputProc ? HOST_CAN_OUTPUT : 0) |
           (type->seekProc || Tcl_ChannelWideSeekProc(type) ? HOST_CAN_SEEK : 0) |
           (Tcl_ChannelTruncateProc(type) ? HOST_CAN_TRUNCATE : 0) |
           (type->getOptionProc ? HOST_CAN_GET_OPTION : 0) |
           (type->setOptionProc ? HOST_CAN_SET_OPTION : 0) |
           (Tcl_ChannelBlockModeProc(type) ? HOST_CAN_SET_BLOCKING : 0) |
           (Tcl_ChannelHandlerProc(type) ? HOST_CAN_FILTER_EVENTS : 0) |
           (type->close2Proc ? HOST_CAN_CLOSE_HALF : 0) |
           (closes_in_halves(type) ? HOST_CLOSES_IN_HALVES : 0);
}

#define HOST_DRIVER(driver, type, mode)                                                            \
    CALLBACK_ID(driver), (type)->typeName, strlen((type)->typeName), wl_directions(mode),          \
        abilities(type)

static Driver *new_driver(void) {
    Driver *driver = wl_new_callback(sizeof *driver, drive);
    driver->callback.proc = answer_question;
    driver->callback.data = driver;
    return driver;
}

static Channel *attach(Driver *driver, Channel *channel, const Tcl_ChannelType *type,
                       void *instance) {
    driver->channel = channel;
    channel->type = type;
    channel->instance = instance;
    channel->is_ours = true;
    channel->stack->users++;
    tell_of_thread(channel, TCL_CHANNEL_THREAD_INSERT);
    return channel;
}

Tcl_Channel Tcl_CreateChannel(const Tcl_ChannelType *type, const char *name, ClientData instance,
                              int mode) {
    HostAnswer out;
    Driver *driver = new_driver();
    name = name ? name : "";
    host_channel_create(name, strlen(name), HOST_DRIVER(driver, type, mode), &out);
    return attach(driver, wl_channel(out.number), type, instance);
}

Tcl_Channel Tcl_StackChannel(Tcl_Interp *interp, const Tcl_ChannelType *type, ClientData instance,
                             int mode, Tcl_Channel previous) {
    HostAnswer out;
    Driver *driver = new_driver();
    bool quiet = wl_prepare_report(interp);
    host_channel_stack(CHANNEL_ID(previous), HOST_DRIVER(driver, type, mode), quiet, &out);
    if (!wl_succeeded(interp, &out)) {
        wl_release_callback(&driver->callback);
        return NULL;
    }
    return attach(driver, wl_channel_level(previous->stack, out.number), type, instance);
}

int Tcl_UnstackChannel(Tcl_Interp *interp, Tcl_Channel channel) {
    HostAnswer out;
    bool quiet = wl_prepare_report(interp);
    host_channel_unstack(CHANNEL_ID(channel), quiet, &out);
    return wl_answer_code(interp, &out);
}

void Tcl_NotifyChannel(Tcl_Channel channel, int mask) {
    HostAnswer out;
    wl_before_script();
    host_channel_notify(CHANNEL_LEVEL(channel), wl_directions(mask), &out);
    wl_insist_on(&out);
}

/* With no channel, these are about the interpreter. */

static void set_error(Channel *channel, Tcl_Obj *error) {
    HostAnswer out;
    int length = 0;
    const char *text = error ? Tcl_GetStringFromObj(wl_retain(error), &length) : "";
    HostValue value = host_text_value(text, length);
    host_set_driver_error(channel, channel ? CHANNEL_ID(channel) : 0, error, HOST_VALUE(value), &out);
    wl_succeeded(NULL, &out);
    /* Tcl keeps a reference, on which the caller may rely for a while. */
    static Tcl_Obj *last;
    wl_assign(&last, error);
    wl_drop(error);
}

static Tcl_Obj *take_error(Channel *channel) {
    HostAnswer out;
    host_take_driver_error(channel, channel ? CHANNEL_ID(channel) : 0, &out);
    return out.number ? wl_retain(value_receive(out.value)) : NULL;
}

void Tcl_SetChannelError(Tcl_Channel channel, Tcl_Obj *message) {
    set_error(channel, message);
}

void Tcl_GetChannelError(Tcl_Channel channel, Tcl_Obj **message) {
    *message = take_error(channel);
}

void Tcl_SetChannelErrorInterp(Tcl_Interp *interp, Tcl_Obj *message) {
    (void)interp;
    set_error(NULL, message);
}

void Tcl_GetChannelErrorInterp(Tcl_Interp *interp, Tcl_Obj **message) {
    (void)interp;
    *message = take_error(NULL);
}
