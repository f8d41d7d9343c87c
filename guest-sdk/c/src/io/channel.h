/* Channels. The host knows each by a number, and each of its layers by a level. */
#ifndef WASMLOAD_CHANNEL_H
#define WASMLOAD_CHANNEL_H

#include "io/errors.h"

/* What a Tcl_Channel points to: one level. It lasts as long as its stack, whatever is popped. */
typedef struct Tcl_Channel_ {
    struct Stack *stack;
    uint32_t level;
    const Tcl_ChannelType *type;
    void *instance;
    /* Whether the extension drives it. */
    bool is_ours;
    struct Tcl_Channel_ *above, *below;
} Channel;

/* What the levels of a channel share. */
typedef struct Stack {
    /* 0 once the channel has gone. */
    uint32_t id;
    /* One until it starts to close, and one for each of our drivers. */
    uint32_t users;
    Tcl_Obj *name;
    /* As it last was, for a driver that asks while it closes. */
    int mode;
    struct Handler *handlers;
    Channel bottom;
} Stack;

#define CHANNEL_ID(channel) (channel)->stack->id
#define CHANNEL_LEVEL(channel) (channel)->stack->id, (channel)->level

static inline uint32_t wl_directions(int mask) {
    return (mask & (TCL_READABLE | TCL_WRITABLE | TCL_EXCEPTION)) >> 1;
}

static inline int wl_mask(uint32_t directions) {
    return (int)directions << 1;
}

static inline uint32_t wl_whence(int whence) {
    return whence == SEEK_SET   ? HOST_SEEK_START
           : whence == SEEK_CUR ? HOST_SEEK_CURRENT
                                : HOST_SEEK_END;
}

/* The bottom level of the channel with this number. */
Channel *wl_channel(uint32_t id);

/* The same for an answer whose number is a channel, or NULL as for wl_succeeded. */
Channel *wl_answer_channel(Tcl_Interp *interp, const HostAnswer *answer);

Channel *wl_channel_level(Stack *stack, uint32_t level);

void wl_release_stack(Stack *stack);

HostChannelFacts wl_channel_facts(Channel *channel);

/* Gives a level that is not ours a type whose procedures call its real driver. */
void wl_describe_foreign(Channel *channel);

/* Takes an answer from getting an option. */
int wl_receive_option(Tcl_Interp *interp, const HostAnswer *answer, Tcl_DString *value);

/* Forgets every handler, and calls none but the one that ends the stack's use of itself. */
void wl_end_handlers(Stack *stack);

/* Has the stack released when its channel starts to close, after any other close handler. */
void wl_release_on_close(Stack *stack);

#endif
