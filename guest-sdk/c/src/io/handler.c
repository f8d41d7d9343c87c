/* Procedures that run when a channel is ready, or closes. */

#include "io/channel.h"

typedef enum { WHEN_READY, WHEN_CLOSING, RELEASE_STACK } Purpose;

typedef struct Handler {
    Callback callback;
    struct Handler *next;
    Stack *stack;
    Purpose purpose;
    void *proc, *data;
    HostHandle watch;
} Handler;

static void remove_handler(Handler *handler) {
    Handler **link = &handler->stack->handlers;
    while (*link != handler) {
        link = &(*link)->next;
    }
    *link = handler->next;
    host_cancel(handler->watch);
    wl_release_callback(&handler->callback);
}

static Handler *find(Stack *stack, Purpose purpose, void *proc, void *data) {
    Handler *handler = stack->handlers;
    while (handler &&
           (handler->purpose != purpose || handler->proc != proc || handler->data != data)) {
        handler = handler->next;
    }
    return handler;
}

static void cancel(Stack *stack, Purpose purpose, void *proc, void *data) {
    Handler *handler = find(stack, purpose, proc, data);
    if (handler) {
        remove_handler(handler);
    }
}

static int handle(Callback *self, const Event *event) {
    Handler *handler = (Handler *)self;
    if (event->kind == EVENT_CHANNEL_READY) {
        ((Tcl_ChannelProc *)handler->proc)(handler->data, wl_mask(event->slots[0]));
        return TCL_OK;
    }
    remove_handler(handler);
    if (handler->purpose == WHEN_CLOSING) {
        ((Tcl_CloseProc *)handler->proc)(handler->data);
    } else if (handler->purpose == RELEASE_STACK) {
        wl_release_stack(handler->stack);
    }
    return TCL_OK;
}

static void add(Stack *stack, Purpose purpose, int mask, void *proc, void *data) {
    HostAnswer out;
    Handler *handler = wl_new_callback(sizeof *handler, handle);
    *handler = (Handler){handler->callback, NULL, stack, purpose, proc, data, 0};
    wl_before_script();
    host_channel_watch(stack->id, wl_directions(mask), CALLBACK_ID(handler), &out);
    if (wl_insist_on(&out)) {
        handler->watch = out.number;
        handler->next = stack->handlers;
        stack->handlers = handler;
    } else {
        wl_release_callback(&handler->callback);
    }
}

void wl_release_on_close(Stack *stack) {
    add(stack, RELEASE_STACK, 0, NULL, NULL);
}

void wl_end_handlers(Stack *stack) {
    bool is_in_use = find(stack, RELEASE_STACK, NULL, NULL);
    while (stack->handlers) {
        remove_handler(stack->handlers);
    }
    if (is_in_use) {
        wl_release_stack(stack);
    }
}

void Tcl_CreateChannelHandler(Tcl_Channel channel, int mask, Tcl_ChannelProc *proc,
                              ClientData data) {
    cancel(channel->stack, WHEN_READY, proc, data);
    add(channel->stack, WHEN_READY, mask, proc, data);
}

void Tcl_DeleteChannelHandler(Tcl_Channel channel, Tcl_ChannelProc *proc, ClientData data) {
    cancel(channel->stack, WHEN_READY, proc, data);
}

void Tcl_CreateCloseHandler(Tcl_Channel channel, Tcl_CloseProc *proc, ClientData data) {
    add(channel->stack, WHEN_CLOSING, 0, proc, data);
}

void Tcl_DeleteCloseHandler(Tcl_Channel channel, Tcl_CloseProc *proc, ClientData data) {
    cancel(channel->stack, WHEN_CLOSING, proc, data);
}

void Tcl_ClearChannelHandlers(Tcl_Channel channel) {
    HostAnswer out;
    host_clear_channel_handlers(CHANNEL_ID(channel), &out);
    wl_insist_on(&out);
    /* Removing one calls the driver, which may change the list. */
    for (Handler *handler = channel->stack->handlers; handler;) {
        if (handler->purpose == WHEN_READY) {
            remove_handler(handler);
            handler = channel->stack->handlers;
        } else {
            handler = handler->next;
        }
    }
}
