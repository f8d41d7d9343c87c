/* Procedures that run when a channel is ready, or closes. */

#include "io/channel.h"

typedef struct Handler {
    Callback callback;
    struct Handler *next;
    Channel *channel;
    /* A Tcl_ChannelProc, or with no `watch`, a Tcl_CloseProc. */
    void *proc;
    void *data;
    HostHandle watch;
} Handler;

static void remove_handler(Handler **link) {
    Handler *handler = *link;
    *link = handler->next;
    if (handler->watch) {
        host_cancel(handler->watch);
    }
    wl_release_callback(&handler->callback);
}

static void cancel(Channel *channel, void *proc, void *data) {
    for (Handler **link = &wl_bottom(channel)->handlers; *link; link = &(*link)->next) {
        if ((*link)->proc == proc && (*link)->data == data) {
            remove_handler(link);
            return;
        }
    }
}

static int channel_ready(Callback *self, const Event *event) {
    Handler *handler = (Handler *)self;
    if (event->kind == EVENT_CHANNEL_READY) {
        wl_call_loosely(handler->proc, handler->data, (void *)(intptr_t)wl_mask(event->slots[0]));
    } else {
        cancel(handler->channel, handler->proc, handler->data);
    }
    return TCL_OK;
}

static Handler *add(Channel *channel, void *proc, void *data) {
    channel = wl_bottom(channel);
    Handler *handler = wl_new_callback(sizeof *handler, channel_ready);
    *handler = (Handler){handler->callback, channel->handlers, channel, proc, data, 0};
    return channel->handlers = handler;
}

void Tcl_CreateChannelHandler(Tcl_Channel channel, int mask, Tcl_ChannelProc *proc,
                              ClientData data) {
    cancel(channel, proc, data);
    Handler *handler = add(channel, proc, data);
    HostResult out;
    host_watch_channel(CHANNEL_NAME(channel), wl_directions(mask), CALLBACK_ID(handler), &out);
    if (wl_check(NULL, &out) == TCL_OK) {
        handler->watch = out.handle;
    } else {
        cancel(channel, proc, data);
    }
}

void Tcl_DeleteChannelHandler(Tcl_Channel channel, Tcl_ChannelProc *proc, ClientData data) {
    cancel(channel, proc, data);
}

void Tcl_CreateCloseHandler(Tcl_Channel channel, Tcl_CloseProc *proc, ClientData data) {
    add(channel, proc, data);
}

void Tcl_DeleteCloseHandler(Tcl_Channel channel, Tcl_CloseProc *proc, ClientData data) {
    cancel(channel, proc, data);
}

void Tcl_ClearChannelHandlers(Tcl_Channel channel) {
    for (Handler **link = &wl_bottom(channel)->handlers; *link;) {
        if ((*link)->watch) {
            remove_handler(link);
        } else {
            link = &(*link)->next;
        }
    }
    wl_run(NULL, wl_words("::fileevent %o readable %s", channel->name, ""));
    wl_run(NULL, wl_words("::fileevent %o writable %s", channel->name, ""));
}

void wl_end_handlers(Channel *channel) {
    while (channel->handlers) {
        Handler handler = *channel->handlers;
        remove_handler(&channel->handlers);
        if (!handler.watch) {
            wl_call_loosely(handler.proc, handler.data, NULL);
        }
    }
}
