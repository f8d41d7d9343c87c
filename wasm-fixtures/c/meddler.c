/*
 * A channel driver that meddles with its channel while Tcl is in the middle of using it. It is wasm only.
 *
 *     meddler                    makes a channel
 *     meddler channel            stacks a layer on one
 *     meddle operation action    has the next such operation take an action: a word below, or a script
 *     meddle                     says how that ended: "waiting", "done" or "refused"
 */
#include <errno.h>
#include <string.h>
#include <tcl.h>

static Tcl_Interp *home;
static Tcl_Channel channel;
static Tcl_Obj *armed, *action;
static const char *outcome = "waiting";
static const Tcl_ChannelType meddler_type;

static int wants(const char *word) {
    return strcmp(Tcl_GetString(action), word) == 0;
}

static int act(void) {
    char buffer[15];
    if (wants("close")) {
        return Tcl_Close(home, channel) == TCL_OK;
    } else if (wants("pop")) {
        return Tcl_UnstackChannel(home, channel) == TCL_OK;
    } else if (wants("stack")) {
        return Tcl_StackChannel(home, &meddler_type, NULL, TCL_READABLE, channel) != NULL;
    } else if (wants("read")) {
        return Tcl_Read(channel, buffer, sizeof buffer) >= 0;
    } else if (wants("below")) {
        return Tcl_ReadRaw(channel, buffer, sizeof buffer) >= 0;
    } else if (wants("register")) {
        Tcl_RegisterChannel(home, channel);
        return 1;
    } else if (wants("write")) {
        return Tcl_Write(channel, "more", 4) >= 0;
    } else if (wants("seek")) {
        return Tcl_Seek(channel, 0, 0) >= 0;
    } else if (wants("resize")) {
        return Tcl_SetChannelOption(home, channel, "-buffersize", "1") == TCL_OK;
    } else if (wants("variable")) {
        return Tcl_SetVar(home, "traced", "1", TCL_GLOBAL_ONLY) != NULL;
    } else if (wants("notify")) {
        Tcl_NotifyChannel(channel, TCL_READABLE);
        return 1;
    }
    return Tcl_EvalObjEx(home, action, TCL_EVAL_GLOBAL) == TCL_OK;
}

static int react(const char *operation) {
    if (armed != NULL && strcmp(Tcl_GetString(armed), operation) == 0) {
        armed = NULL;
        if (wants("fail")) {
            return EIO;
        }
        outcome = act() ? "done" : "refused";
    }
    return 0;
}

static int on_input(void *data, char *buffer, int room, int *error) {
    static const char line[] = "some text\n";
    int count = room < (int)strlen(line) ? room : (int)strlen(line);
    (void)data, (void)error;
    memcpy(buffer, line, count);
    return react("read") + count;
}

static int on_output(void *data, const char *buffer, int count, int *error) {
    (void)data, (void)buffer, (void)error;
    return react("write") + count;
}

static int on_seek(void *data, long offset, int whence, int *error) {
    (void)data, (void)offset, (void)whence, (void)error;
    return react("seek");
}

static int on_truncate(void *data, Tcl_WideInt length) {
    (void)data, (void)length;
    return react("truncate");
}

static int on_set_option(void *data, Tcl_Interp *interp, const char *name, const char *value) {
    (void)data, (void)interp, (void)name, (void)value;
    return react("set-option");
}

static int on_get_option(void *data, Tcl_Interp *interp, const char *name, Tcl_DString *value) {
    (void)data, (void)interp, (void)name, (void)value;
    return react("get-option");
}

static int on_set_blocking(void *data, int mode) {
    (void)data, (void)mode;
    return react("set-blocking");
}

static void on_watch(void *data, int mask) {
    (void)data, (void)mask;
    react("watch");
}

static int on_close(void *data, Tcl_Interp *interp) {
    (void)data, (void)interp;
    return react("close");
}

static const Tcl_ChannelType meddler_type = {
    .typeName = "meddler",
    .version = TCL_CHANNEL_VERSION_5,
    .closeProc = on_close,
    .inputProc = on_input,
    .outputProc = on_output,
    .seekProc = on_seek,
    .setOptionProc = on_set_option,
    .getOptionProc = on_get_option,
    .watchProc = on_watch,
    .blockModeProc = on_set_blocking,
    .truncateProc = on_truncate,
};

static int meddler(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    int mode = TCL_READABLE | TCL_WRITABLE;
    if (objc == 1) {
        channel = Tcl_CreateChannel(&meddler_type, "meddler", data, mode);
        Tcl_RegisterChannel(interp, channel);
        Tcl_SetObjResult(interp, Tcl_NewStringObj(Tcl_GetChannelName(channel), -1));
        return TCL_OK;
    }
    channel = Tcl_GetChannel(interp, Tcl_GetString(objv[1]), NULL);
    if (channel == NULL || Tcl_StackChannel(interp, &meddler_type, data, mode, channel) == NULL) {
        return TCL_ERROR;
    }
    Tcl_SetObjResult(interp, objv[1]);
    return TCL_OK;
}

static int meddle(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    (void)data;
    if (objc == 3) {
        Tcl_IncrRefCount(armed = objv[1]);
        Tcl_IncrRefCount(action = objv[2]);
    }
    Tcl_SetObjResult(interp, Tcl_NewStringObj(outcome, -1));
    return TCL_OK;
}

int Meddler_Init(Tcl_Interp *interp) {
    home = interp;
    Tcl_CreateObjCommand(interp, "meddler", meddler, NULL, NULL);
    Tcl_CreateObjCommand(interp, "meddle", meddle, NULL, NULL);
    return TCL_OK;
}

int Meddler_Unload(Tcl_Interp *interp, int flags) {
    (void)interp, (void)flags;
    return TCL_OK;
}
