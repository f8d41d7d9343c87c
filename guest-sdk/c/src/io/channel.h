/* The host knows a channel by its name, so each layer of one is little more than that name. */
#ifndef WASMLOAD_CHANNEL_H
#define WASMLOAD_CHANNEL_H

#include "io/errors.h"

/* What a Tcl_Channel points to. */
typedef struct Tcl_Channel_ {
    /* Gets `channel-closed` for the bottom layer, and `driver` events for any that we drive. */
    Callback callback;
    Tcl_Obj *name;
    const Tcl_ChannelType *type;
    void *instance;
    int mode;
    bool is_ours;
    /* The layers that this extension stacked, and the host's handle for one of them. */
    struct Tcl_Channel_ *above, *below;
    HostHandle layer;
    Tcl_Obj *error;

    /* The rest is for the bottom layer only. */
    struct Handler *handlers;
    /* From Tcl_RegisterChannel with no interpreter. */
    int holds;
    /* Made by a script for the extension, which has not yet registered it. */
    bool is_private;
    Tcl_ChannelType foreign_type;
} Channel;

#define CHANNEL_NAME(channel) (channel)->name->bytes, (channel)->name->length

static inline uint32_t wl_directions(int mask) {
    return (mask & (TCL_READABLE | TCL_WRITABLE | TCL_EXCEPTION)) >> 1;
}

static inline int wl_mask(uint32_t directions) {
    return (int)directions << 1;
}

Channel *wl_bottom(Channel *channel);

/* Enters a bottom layer under its name, until the host closes it. Takes over one reference. */
void wl_track_channel(Channel *channel);

/* Handles `channel-closed`. */
NotifyProc wl_channel_closed;

void wl_release_channel(Channel *channel);

/* The same inside `notify`, once that has given up its own reference. */
void wl_release_channel_later(Channel *channel);

/* False if the channel is gone. The names in `info` are not kept. */
bool wl_describe_channel(Channel *channel, HostChannelInfo *info);

/* Runs a command from wl_words that opens a channel, and returns that as an unregistered one. */
Channel *wl_open_by_command(Tcl_Interp *interp, Tcl_Obj *command);

Channel *wl_private_channel(Tcl_Interp *interp, Tcl_Obj *name);

/* Calls the close handlers, and forgets every handler. */
void wl_end_handlers(Channel *channel);

#endif
