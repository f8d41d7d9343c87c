/* Finding channels, their lifetime, and facts about them. */

#include "io/channel.h"

/* Bottom layers, by name. */
static Tcl_HashTable channels;

Channel *wl_bottom(Channel *channel) {
    while (channel->below) {
        channel = channel->below;
    }
    return channel;
}

void wl_release_channel(Channel *channel) {
    if (channel->callback.users == 1) {
        wl_drop(channel->name);
        wl_drop(channel->error);
        free((char *)channel->foreign_type.typeName);
        if (channel->below) {
            wl_release_channel(channel->below);
        }
    }
    wl_release_callback(&channel->callback);
}

static int release_later(void *data[], Tcl_Interp *interp, int code) {
    (void)interp;
    wl_release_channel(data[0]);
    return code;
}

void wl_release_channel_later(Channel *channel) {
    Tcl_NRAddCallback(wl_interp, release_later, channel, NULL, NULL, NULL);
}

int wl_channel_closed(Callback *self, const Event *event) {
    (void)event;
    Channel *channel = (Channel *)self;
    wl_end_handlers(channel);
    Tcl_HashEntry *entry = Tcl_FindHashEntry(&channels, channel->name->bytes);
    if (entry && Tcl_GetHashValue(entry) == channel) {
        Tcl_DeleteHashEntry(entry);
    }
    wl_release_channel_later(channel);
    return TCL_OK;
}

void wl_track_channel(Channel *channel) {
    if (!channels.buckets) {
        Tcl_InitHashTable(&channels, TCL_STRING_KEYS);
    }
    int is_new;
    Tcl_SetHashValue(Tcl_CreateHashEntry(&channels, channel->name->bytes, &is_new), channel);
    HostResult watched;
    host_watch_channel(CHANNEL_NAME(channel), 0, CALLBACK_ID(channel), &watched);
    wl_check(NULL, &watched);
}

/* A layer that is stacked on somebody else's channel may call these, through the channel's type. */

static int read_foreign(void *channel, char *buffer, int count, int *error) {
    count = Tcl_ReadRaw(channel, buffer, count);
    *error = count < 0 ? errno : 0;
    return count;
}

static int write_foreign(void *channel, const char *buffer, int count, int *error) {
    count = Tcl_WriteRaw(channel, buffer, count);
    *error = count < 0 ? errno : 0;
    return count;
}

static void watch_foreign(void *channel, int mask) {
    /* The host passes interest in events down through a layer by itself. */
    (void)channel;
    (void)mask;
}

static Channel *new_foreign_channel(const HostChannelInfo *info) {
    Channel *channel = wl_new_callback(sizeof *channel, wl_channel_closed);
    channel->name = wl_retain(Tcl_NewStringObj(info->name.bytes, info->name.length));
    channel->mode = wl_mask(info->mode);
    channel->instance = channel;
    channel->type = &channel->foreign_type;
    channel->foreign_type = (Tcl_ChannelType){
        .typeName = wl_copy_string(wl_take_string(info->type_name)),
        .version = TCL_CHANNEL_VERSION_5,
        .inputProc = read_foreign,
        .outputProc = write_foreign,
        .watchProc = watch_foreign,
    };
    wl_track_channel(channel);
    return channel;
}

static void free_names(HostChannelInfo *info) {
    free(info->name.bytes);
    free(info->type_name.bytes);
}

Tcl_Channel Tcl_GetChannel(Tcl_Interp *interp, const char *name, int *mode) {
    HostResult out;
    host_describe_channel(name, strlen(name), &out);
    if (wl_check(interp, &out) != TCL_OK) {
        return NULL;
    }
    name = wl_take_string(out.channel.name);
    Tcl_HashEntry *entry = channels.buckets ? Tcl_FindHashEntry(&channels, name) : NULL;
    Channel *channel = entry ? Tcl_GetHashValue(entry) : new_foreign_channel(&out.channel);
    if (mode) {
        *mode = wl_mask(out.channel.mode);
    }
    free_names(&out.channel);
    return channel;
}

static Channel *find_quietly(const char *name) {
    HostHandle state = host_save_state(TCL_OK);
    Channel *channel = Tcl_GetChannel(NULL, name, NULL);
    host_restore_state(state);
    return channel;
}

Tcl_Channel Tcl_GetStdChannel(int type) {
    return find_quietly(type == TCL_STDIN ? "stdin" : type == TCL_STDOUT ? "stdout" : "stderr");
}

int Tcl_IsStandardChannel(Tcl_Channel channel) {
    return strncmp(channel->name->bytes, "std", 3) == 0 &&
           (channel == Tcl_GetStdChannel(TCL_STDIN) || channel == Tcl_GetStdChannel(TCL_STDOUT) ||
            channel == Tcl_GetStdChannel(TCL_STDERR));
}

int Tcl_IsChannelExisting(const char *name) {
    return find_quietly(name) != NULL;
}

int Tcl_GetChannelNamesEx(Tcl_Interp *interp, const char *pattern) {
    return wl_run_for_result(interp, wl_words("::chan names %s", pattern));
}

int Tcl_GetChannelNames(Tcl_Interp *interp) {
    return Tcl_GetChannelNamesEx(interp, NULL);
}

Channel *wl_private_channel(Tcl_Interp *interp, Tcl_Obj *name) {
    Channel *channel = Tcl_GetChannel(interp, Tcl_GetString(name), NULL);
    if (channel) {
        channel->is_private = true;
    }
    return channel;
}

Channel *wl_open_by_command(Tcl_Interp *interp, Tcl_Obj *command) {
    Tcl_Obj *name = wl_ask_posix(interp, command);
    Channel *channel = name ? wl_private_channel(interp, name) : NULL;
    wl_drop(name);
    return channel;
}

bool wl_describe_channel(Channel *channel, HostChannelInfo *info) {
    HostResult out;
    host_describe_channel(CHANNEL_NAME(channel), &out);
    if (wl_check(NULL, &out) != TCL_OK) {
        return false;
    }
    free_names(&out.channel);
    *info = out.channel;
    return true;
}

static HostChannelInfo facts(Channel *channel) {
    HostChannelInfo info = {.eof = true};
    wl_describe_channel(channel, &info);
    return info;
}

int Tcl_Eof(Tcl_Channel channel) {
    return facts(channel).eof;
}

int Tcl_InputBlocked(Tcl_Channel channel) {
    return facts(channel).blocked;
}

int Tcl_InputBuffered(Tcl_Channel channel) {
    return (int)facts(channel).input_buffered;
}

int Tcl_OutputBuffered(Tcl_Channel channel) {
    return (int)facts(channel).output_buffered;
}

int Tcl_ChannelBuffered(Tcl_Channel channel) {
    return channel->above ? 0 : Tcl_InputBuffered(channel);
}

int Tcl_IsChannelRegistered(Tcl_Interp *interp, Tcl_Channel channel) {
    return interp && facts(channel).registered && !wl_bottom(channel)->is_private;
}

int Tcl_IsChannelShared(Tcl_Channel channel) {
    int users = wl_bottom(channel)->holds + Tcl_IsChannelRegistered(wl_interp, channel);
    return users > 1 || facts(channel).shared;
}

void Tcl_RegisterChannel(Tcl_Interp *interp, Tcl_Channel channel) {
    channel = wl_bottom(channel);
    if (!interp) {
        channel->holds++;
        channel->callback.users++;
    } else if (channel->is_ours) {
        HostResult out;
        host_register_channel(CHANNEL_NAME(channel), &out);
        wl_check(NULL, &out);
    } else {
        channel->is_private = false;
    }
}

int Tcl_Close(Tcl_Interp *interp, Tcl_Channel channel) {
    if (!channel) {
        return TCL_OK;
    }
    HostResult out;
    Tcl_Obj *name = wl_retain(channel->name);
    wl_before_script();
    host_close_channel(name->bytes, name->length, &out);
    Tcl_DecrRefCount(name);
    return wl_check(interp, &out);
}

int Tcl_CloseEx(Tcl_Interp *interp, Tcl_Channel channel, int flags) {
    if (!(flags & (TCL_CLOSE_READ | TCL_CLOSE_WRITE))) {
        return Tcl_Close(interp, channel);
    }
    const char *side = flags & TCL_CLOSE_READ ? "read" : "write";
    return wl_run(interp, wl_words("::close %o %s", channel->name, side));
}

int Tcl_UnregisterChannel(Tcl_Interp *interp, Tcl_Channel channel) {
    channel = wl_bottom(channel);
    bool is_registered = Tcl_IsChannelRegistered(wl_interp, channel);
    if (interp && is_registered && channel->holds > 0) {
        channel->is_private = true;
        return TCL_OK;
    }
    if (interp) {
        return is_registered ? Tcl_Close(interp, channel) : TCL_OK;
    }
    bool was_held = channel->holds > 0;
    channel->holds -= was_held;
    HostChannelInfo info;
    bool is_unused = !channel->holds && !is_registered && wl_describe_channel(channel, &info);
    int code = is_unused ? Tcl_Close(NULL, channel) : TCL_OK;
    if (was_held) {
        wl_release_channel(channel);
    }
    return code;
}

const char *Tcl_GetChannelName(Tcl_Channel channel) {
    return channel->name->bytes;
}

int Tcl_GetChannelMode(Tcl_Channel channel) {
    return Tcl_GetTopChannel(channel)->mode;
}

const Tcl_ChannelType *Tcl_GetChannelType(Tcl_Channel channel) {
    return channel->type;
}

ClientData Tcl_GetChannelInstanceData(Tcl_Channel channel) {
    return channel->instance;
}

Tcl_Channel Tcl_GetStackedChannel(Tcl_Channel channel) {
    return channel->below;
}

Tcl_Channel Tcl_GetTopChannel(Tcl_Channel channel) {
    while (channel->above) {
        channel = channel->above;
    }
    return channel;
}

Tcl_ThreadId Tcl_GetChannelThread(Tcl_Channel channel) {
    (void)channel;
    return Tcl_GetCurrentThread();
}

/* The host's descriptors mean nothing here, so only the extension's own channels have a handle. */
int Tcl_GetChannelHandle(Tcl_Channel channel, int direction, ClientData *handle) {
    channel = wl_bottom(channel);
    void *found;
    Tcl_DriverGetHandleProc *get = channel->type->getHandleProc;
    int code = get ? get(channel->instance, direction, &found) : TCL_ERROR;
    if (code == TCL_OK && handle) {
        *handle = found;
    }
    return code;
}
