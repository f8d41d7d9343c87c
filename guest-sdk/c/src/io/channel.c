/* Finding channels, their lifetime, and facts about them. */

#include "io/channel.h"

/* So many closed channels are kept, so that a pointer to one meets an error and not another file. */
enum { KEPT_CLOSED = 32 };

/* Stacks, by number. */
static Tcl_HashTable stacks;

static void free_stack(Stack *stack) {
    for (Channel *level = stack->bottom.above, *next; level; level = next) {
        next = level->above;
        free(level);
    }
    wl_drop(stack->name);
    free(stack);
}

void wl_release_stack(Stack *stack) {
    static Stack *closed[KEPT_CLOSED];
    static int next;
    if (--stack->users > 0) {
        return;
    }
    wl_end_handlers(stack);
    host_forget_channel(stack->id);
    Tcl_DeleteHashEntry(Tcl_FindHashEntry(&stacks, (void *)(uintptr_t)stack->id));
    stack->id = 0;
    if (closed[next]) {
        free_stack(closed[next]);
    }
    closed[next] = stack;
    next = (next + 1) % KEPT_CLOSED;
}

Channel *wl_channel(uint32_t id) {
    if (!stacks.buckets) {
        Tcl_InitHashTable(&stacks, TCL_ONE_WORD_KEYS);
    }
    int is_new;
    Tcl_HashEntry *entry = Tcl_CreateHashEntry(&stacks, (void *)(uintptr_t)id, &is_new);
    if (is_new) {
        HostAnswer name;
        host_channel_name(id, &name);
        Stack *stack = wl_zeroed(sizeof *stack);
        *stack = (Stack){id, 1, wl_retain(value_receive(name.value)), .bottom.stack = stack};
        Tcl_SetHashValue(entry, stack);
        wl_channel_facts(&stack->bottom);
        wl_describe_foreign(&stack->bottom);
        wl_release_on_close(stack);
    }
    return &((Stack *)Tcl_GetHashValue(entry))->bottom;
}

Channel *wl_answer_channel(Tcl_Interp *interp, const HostAnswer *answer) {
    return wl_succeeded(interp, answer) && answer->number ? wl_channel(answer->number) : NULL;
}

Channel *wl_channel_level(Stack *stack, uint32_t level) {
    Channel *channel = &stack->bottom;
    for (; channel->level < level; channel = channel->above) {
        if (!channel->above) {
            channel->above = wl_zeroed(sizeof *channel);
            *channel->above = (Channel){stack, channel->level + 1, .below = channel};
        }
        /* Scripts push and pop layers without a word to us. */
        wl_describe_foreign(channel->above);
    }
    return channel;
}

HostChannelFacts wl_channel_facts(Channel *channel) {
    HostChannelFacts facts;
    host_channel_facts_at(CHANNEL_LEVEL(channel), &facts);
    if (facts.reachable) {
        channel->stack->mode = wl_mask(facts.mode);
    }
    return facts;
}

/* The instance's end calls this, if channels are linked at all. */
void wl_close_channels(void) {
    if (stacks.numEntries > 0) {
        wl_before_script();
        host_end_channels();
    }
}

Tcl_Channel Tcl_GetChannel(Tcl_Interp *interp, const char *name, int *mode) {
    HostAnswer out;
    host_find_channel(name, strlen(name), &out);
    Channel *channel = wl_answer_channel(interp, &out);
    if (channel && mode) {
        *mode = Tcl_GetChannelMode(channel);
    }
    return channel;
}

Tcl_Channel Tcl_GetStdChannel(int type) {
    HostAnswer out;
    host_standard_channel(type == TCL_STDIN ? 0 : type == TCL_STDOUT ? 1 : type == TCL_STDERR ? 2 : 3,
                          &out);
    return wl_answer_channel(NULL, &out);
}

int Tcl_IsChannelExisting(const char *name) {
    return host_channel_exists(name, strlen(name));
}

int Tcl_GetChannelNamesEx(Tcl_Interp *interp, const char *pattern) {
    if (!interp) {
        return TCL_OK;
    }
    HostAnswer out;
    HostText wanted = host_string(pattern);
    host_list_channels(HOST_OPTION(wanted), &out);
    return wl_succeeded(interp, &out) ? wl_receive_result(TCL_OK, out.value) : TCL_ERROR;
}

int Tcl_GetChannelNames(Tcl_Interp *interp) {
    return Tcl_GetChannelNamesEx(interp, NULL);
}

#define FACT(name, field)                                                                          \
    int Tcl_##name(Tcl_Channel channel) {                                                          \
        return (int)wl_channel_facts(channel).field;                                               \
    }

FACT(Eof, eof)
FACT(InputBlocked, blocked)
FACT(InputBuffered, input_buffered)
FACT(OutputBuffered, output_buffered)
FACT(ChannelBuffered, level_buffered)
FACT(GetChannelBufferSize, buffer_size)
FACT(IsChannelShared, shared)
FACT(IsStandardChannel, standard)

int Tcl_IsChannelRegistered(Tcl_Interp *interp, Tcl_Channel channel) {
    return interp && wl_channel_facts(channel).registered;
}

void Tcl_RegisterChannel(Tcl_Interp *interp, Tcl_Channel channel) {
    HostAnswer out;
    (interp ? host_share_channel : host_hold_channel)(CHANNEL_ID(channel), &out);
    wl_insist_on(&out);
}

int Tcl_UnregisterChannel(Tcl_Interp *interp, Tcl_Channel channel) {
    HostAnswer out;
    if (wl_prepare_report(interp)) {
        host_release_channel(CHANNEL_ID(channel), &out);
    } else {
        host_unshare_channel(CHANNEL_ID(channel), false, &out);
    }
    return wl_answer_code(interp, &out);
}

int Tcl_CloseEx(Tcl_Interp *interp, Tcl_Channel channel, int flags) {
    if (!channel) {
        return TCL_OK;
    }
    HostAnswer out;
    bool quiet = wl_prepare_report(interp);
    host_end_channel(CHANNEL_LEVEL(channel), wl_directions(flags), quiet, &out);
    return wl_answer_code(interp, &out);
}

int Tcl_Close(Tcl_Interp *interp, Tcl_Channel channel) {
    return Tcl_CloseEx(interp, channel, 0);
}

const char *Tcl_GetChannelName(Tcl_Channel channel) {
    return Tcl_GetString(channel->stack->name);
}

int Tcl_GetChannelMode(Tcl_Channel channel) {
    wl_channel_facts(channel);
    return channel->stack->mode;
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
    HostChannelFacts facts = wl_channel_facts(channel);
    if (facts.reachable) {
        return wl_channel_level(channel->stack, facts.levels - 1);
    }
    /* It is closing, from the top down. */
    Channel *top = &channel->stack->bottom;
    for (channel = top; channel; channel = channel->above) {
        top = channel->is_ours ? channel : top;
    }
    return top;
}

Tcl_ThreadId Tcl_GetChannelThread(Tcl_Channel channel) {
    (void)channel;
    return Tcl_GetCurrentThread();
}

int Tcl_GetChannelHandle(Tcl_Channel channel, int direction, ClientData *handle) {
    channel = &channel->stack->bottom;
    void *found = NULL;
    Tcl_DriverGetHandleProc *get = channel->type->getHandleProc;
    int code = get ? get(channel->instance, direction, &found) : TCL_ERROR;
    if (code == TCL_OK && handle) {
        *handle = found;
    }
    return code;
}
