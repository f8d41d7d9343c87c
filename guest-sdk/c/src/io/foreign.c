/*
 * The type of a level that Tcl or another extension drives. A layer tells from it what the channel
 * below can do, and calls its procedures to pass requests down. Their data is the level itself.
 */

#include <limits.h>

#include "io/channel.h"

static Tcl_WideInt checked(Tcl_WideInt outcome, int *error) {
    *error = outcome < 0 ? errno : 0;
    return outcome;
}

static int status(const HostAnswer *answer) {
    return wl_succeeded(NULL, answer) ? 0 : errno;
}

static int input(void *channel, char *buffer, int count, int *error) {
    return (int)checked(Tcl_ReadRaw(channel, buffer, count), error);
}

static int output(void *channel, const char *buffer, int count, int *error) {
    return (int)checked(Tcl_WriteRaw(channel, buffer, count), error);
}

static Tcl_WideInt seek(void *channel, Tcl_WideInt offset, int whence, int *error) {
    HostAnswer out;
    wl_before_script();
    host_level_seek(CHANNEL_LEVEL((Channel *)channel), offset, wl_whence(whence), &out);
    return checked(wl_answer_number(&out), error);
}

static int narrow_seek(void *channel, long offset, int whence, int *error) {
    Tcl_WideInt position = seek(channel, offset, whence, error);
    *error = position > INT_MAX ? EOVERFLOW : *error;
    return position > INT_MAX ? -1 : (int)position;
}

static int truncate_to(void *channel, Tcl_WideInt length) {
    HostAnswer out;
    wl_before_script();
    host_level_truncate(CHANNEL_LEVEL((Channel *)channel), length, &out);
    return status(&out);
}

static int set_blocking(void *channel, int mode) {
    HostAnswer out;
    wl_before_script();
    host_level_set_blocking(CHANNEL_LEVEL((Channel *)channel), mode == TCL_MODE_BLOCKING, &out);
    return status(&out);
}

static void watch(void *channel, int mask) {
    HostAnswer out;
    wl_before_script();
    host_level_watch(CHANNEL_LEVEL((Channel *)channel), wl_directions(mask), &out);
    wl_insist_on(&out);
}

static int get_option(void *channel, Tcl_Interp *interp, const char *option, Tcl_DString *value) {
    HostAnswer out;
    HostText name = host_string(option);
    bool quiet = wl_prepare_report(interp);
    host_level_get_option(CHANNEL_LEVEL((Channel *)channel), HOST_OPTION(name), value->string,
                          value->length, quiet, &out);
    return wl_receive_option(interp, &out, value);
}

static int set_option(void *channel, Tcl_Interp *interp, const char *name, const char *value) {
    HostAnswer out;
    bool quiet = wl_prepare_report(interp);
    host_level_set_option(CHANNEL_LEVEL((Channel *)channel), name, strlen(name), value,
                          strlen(value), quiet, &out);
    return wl_answer_code(interp, &out);
}

/* The rest are for Tcl alone to call. They are here so that a test for one finds it. */

static int refuse_close(void *channel, Tcl_Interp *interp) {
    (void)channel, (void)interp;
    return ENOTSUP;
}

static int refuse_half_close(void *channel, Tcl_Interp *interp, int flags) {
    (void)flags;
    return refuse_close(channel, interp);
}

static int pass_events(void *channel, int mask) {
    (void)channel;
    return mask;
}

/* The host's descriptors mean nothing here. */
static int refuse_handle(void *channel, int direction, void **handle) {
    (void)channel, (void)direction, (void)handle;
    return TCL_ERROR;
}

typedef struct Foreign {
    Tcl_ChannelType type;
    uint32_t abilities;
    struct Foreign *next;
} Foreign;

/* Extensions compare types by their addresses, so there is one for each. */
static const Tcl_ChannelType *foreign_type(const char *name, uint32_t can) {
    static Foreign *types;
    for (Foreign *known = types; known; known = known->next) {
        if (known->abilities == can && strcmp(known->type.typeName, name) == 0) {
            return &known->type;
        }
    }
    Foreign *made = wl_zeroed(sizeof *made);
    *made = (Foreign){.abilities = can, .next = types};
    made->type = (Tcl_ChannelType){
        .typeName = wl_copy_string(name),
        .version = TCL_CHANNEL_VERSION_5,
        .closeProc = can & HOST_CLOSES_IN_HALVES ? TCL_CLOSE2PROC : refuse_close,
        .inputProc = can & HOST_CAN_INPUT ? input : NULL,
        .outputProc = can & HOST_CAN_OUTPUT ? output : NULL,
        .seekProc = can & HOST_CAN_SEEK ? narrow_seek : NULL,
        .setOptionProc = can & HOST_CAN_SET_OPTION ? set_option : NULL,
        .getOptionProc = can & HOST_CAN_GET_OPTION ? get_option : NULL,
        .watchProc = watch,
        .getHandleProc = refuse_handle,
        .close2Proc = can & HOST_CAN_CLOSE_HALF ? refuse_half_close : NULL,
        .blockModeProc = can & HOST_CAN_SET_BLOCKING ? set_blocking : NULL,
        .handlerProc = can & HOST_CAN_FILTER_EVENTS ? pass_events : NULL,
        .wideSeekProc = can & HOST_CAN_SEEK ? seek : NULL,
        .truncateProc = can & HOST_CAN_TRUNCATE ? truncate_to : NULL,
    };
    return &(types = made)->type;
}

void wl_describe_foreign(Channel *channel) {
    if (channel->is_ours) {
        return;
    }
    HostAnswer out;
    host_describe_level(CHANNEL_LEVEL(channel), &out);
    if (wl_succeeded(NULL, &out)) {
        Tcl_Obj *name = wl_retain(value_receive(out.value));
        channel->type = foreign_type(Tcl_GetString(name), (uint32_t)out.number);
        channel->instance = channel;
        Tcl_DecrRefCount(name);
    }
}
