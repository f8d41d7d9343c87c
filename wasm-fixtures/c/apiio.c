/* Channels, drivers, layers and files. */

#include <sys/stat.h>
#include <unistd.h>

#include "api.h"

#define CHANNEL_COMMAND(name)                                                                      \
    static int use_##name(Tcl_Interp *interp, Tcl_Channel channel, Tcl_Obj *const objv[]);         \
    COMMAND(name) {                                                                                \
        Tcl_Channel channel = Tcl_GetChannel(interp, TEXT(1), NULL);                               \
        return channel ? use_##name(interp, channel, objv) : TCL_ERROR;                            \
    }                                                                                              \
    static int use_##name(Tcl_Interp *interp, Tcl_Channel channel, Tcl_Obj *const objv[])

static int give_status(Tcl_WideInt outcome) {
    return outcome < 0 ? give_text(Tcl_ErrnoId()) : give_number(outcome);
}

static int give_channel(Tcl_Channel channel) {
    if (!channel) {
        return TCL_ERROR;
    }
    Tcl_RegisterChannel(the_interp, channel);
    return give_text(Tcl_GetChannelName(channel));
}

COMMAND(open) {
    return give_channel(Tcl_OpenFileChannel(interp, TEXT(1), TEXT(2), 0644));
}

COMMAND(run) {
    const char *words[] = {TEXT(1), TEXT(2)};
    return give_channel(Tcl_OpenCommandChannel(interp, 2, words, TCL_STDOUT));
}

static void greet(void *data, Tcl_Channel client, char *address, int port) {
    Tcl_WriteChars(client, "hello", -1);
    Tcl_Close(NULL, client);
    note_text(address);
}

COMMAND(serve) {
    return give_channel(Tcl_OpenTcpServer(interp, 0, "127.0.0.1", greet, NULL));
}

COMMAND(connect) {
    return give_channel(Tcl_OpenTcpClient(interp, NUMBER(1), "127.0.0.1", NULL, 0, 0));
}

CHANNEL_COMMAND(read) {
    unsigned char bytes[100];
    int count = Tcl_Read(channel, (char *)bytes, NUMBER(2));
    return count < 0 ? give_status(count) : give(Tcl_NewByteArrayObj(bytes, count));
}

CHANNEL_COMMAND(readChars) {
    Tcl_Obj *text = text_obj(">");
    add_number(Tcl_ReadChars(channel, text, NUMBER(2), 1));
    add(text);
    return TCL_OK;
}

CHANNEL_COMMAND(gets) {
    Tcl_Obj *line = Tcl_NewObj();
    add_number(Tcl_GetsObj(channel, line));
    add(line);
    add_number(Tcl_Eof(channel));
    return TCL_OK;
}

CHANNEL_COMMAND(write) {
    return give_status(Tcl_WriteObj(channel, objv[2]));
}

CHANNEL_COMMAND(seek) {
    Tcl_Seek(channel, NUMBER(2), SEEK_END);
    return give_status(Tcl_Tell(channel));
}

CHANNEL_COMMAND(option) {
    Tcl_DString value;
    Tcl_DStringInit(&value);
    if (Tcl_SetChannelOption(interp, channel, TEXT(2), TEXT(3)) ||
        Tcl_GetChannelOption(interp, channel, TEXT(2), &value)) {
        return TCL_ERROR;
    }
    Tcl_DStringResult(interp, &value);
    return TCL_OK;
}

CHANNEL_COMMAND(close) {
    return Tcl_UnregisterChannel(interp, channel);
}

static void ready(void *channel, int mask) {
    note(Tcl_ObjPrintf("ready %d", mask));
    Tcl_DeleteChannelHandler(channel, ready, channel);
}

CHANNEL_COMMAND(watch) {
    Tcl_CreateChannelHandler(channel, TCL_READABLE, ready, channel);
    Tcl_CreateCloseHandler(channel, note_text, lasting("closing"));
    return give_text(Tcl_ChannelName(Tcl_GetChannelType(channel)));
}

/* A channel on a small buffer. */
typedef struct {
    char bytes[16];
    int position, length;
} Buffer;

static int read_buffer(void *data, char *out, int wanted, int *error) {
    Buffer *buffer = data;
    int count = buffer->length - buffer->position;
    count = count < wanted ? count : wanted;
    memcpy(out, buffer->bytes + buffer->position, count);
    buffer->position += count;
    return count;
}

static int write_buffer(void *data, const char *in, int count, int *error) {
    Buffer *buffer = data;
    if (buffer->position + count > (int)sizeof buffer->bytes) {
        *error = ENOSPC;
        return -1;
    }
    memcpy(buffer->bytes + buffer->position, in, count);
    buffer->length = buffer->position += count;
    return count;
}

static Tcl_WideInt seek_buffer(void *data, Tcl_WideInt offset, int whence, int *error) {
    Buffer *buffer = data;
    offset += whence == SEEK_CUR ? buffer->position : whence == SEEK_END ? buffer->length : 0;
    *error = EINVAL;
    return offset < 0 || offset > buffer->length ? -1 : (buffer->position = (int)offset);
}

#if TCL_MAJOR_VERSION < 9
static int seek_buffer_narrow(void *data, long offset, int whence, int *error) {
    return (int)seek_buffer(data, offset, whence, error);
}
#else
#define seek_buffer_narrow NULL
#endif

static int get_buffer_option(void *data, Tcl_Interp *interp, const char *name, Tcl_DString *out) {
    char length[TCL_INTEGER_SPACE];
    if (name && strcmp(name, "-length") != 0) {
        return Tcl_BadChannelOption(interp, name, "length");
    }
    if (!name) {
        Tcl_DStringAppendElement(out, "-length");
    }
    snprintf(length, sizeof length, "%d", ((Buffer *)data)->length);
    Tcl_DStringAppendElement(out, length);
    return TCL_OK;
}

static void watch_nothing(void *data, int mask) {
}

static int close_buffer(void *data, Tcl_Interp *interp, int flags) {
    if (flags) {
        return EINVAL;
    }
    note_text("closed");
    free(data);
    return 0;
}

static const Tcl_ChannelType BUFFER_TYPE = {
    .typeName = "buffer",
    .version = TCL_CHANNEL_VERSION_5,
    .closeProc = TCL_CLOSE2PROC,
    .inputProc = read_buffer,
    .outputProc = write_buffer,
    .seekProc = seek_buffer_narrow,
    .getOptionProc = get_buffer_option,
    .watchProc = watch_nothing,
    .close2Proc = close_buffer,
    .wideSeekProc = seek_buffer,
};

COMMAND(buffer) {
    int mode = TCL_READABLE | TCL_WRITABLE;
    return give_channel(Tcl_CreateChannel(&BUFFER_TYPE, TEXT(1), calloc(1, sizeof(Buffer)), mode));
}

CHANNEL_COMMAND(notify) {
    Tcl_NotifyChannel(channel, TCL_READABLE);
    return TCL_OK;
}

/* A layer that swaps the case of letters. Its data points to the channel below. */
static int read_swapped(void *below, char *out, int wanted, int *error) {
    int count = Tcl_ReadRaw(*(Tcl_Channel *)below, out, wanted);
    for (int i = 0; i < count; i++) {
        out[i] ^= ' ';
    }
    *error = Tcl_GetErrno();
    return count;
}

static int write_swapped(void *below, const char *in, int count, int *error) {
    return Tcl_WriteRaw(*(Tcl_Channel *)below, &(char){*in ^ ' '}, 1);
}

static const Tcl_ChannelType SWAP_TYPE = {
    .typeName = "swap",
    .version = TCL_CHANNEL_VERSION_5,
    .closeProc = TCL_CLOSE2PROC,
    .inputProc = read_swapped,
    .outputProc = write_swapped,
    .watchProc = watch_nothing,
    .close2Proc = close_buffer,
};

CHANNEL_COMMAND(stack) {
    Tcl_Channel *below = malloc(sizeof *below);
    Tcl_Channel top =
        Tcl_StackChannel(interp, &SWAP_TYPE, below, Tcl_GetChannelMode(channel), channel);
    *below = Tcl_GetStackedChannel(top);
    return give_number(Tcl_GetTopChannel(channel) == top);
}

CHANNEL_COMMAND(unstack) {
    return Tcl_UnstackChannel(interp, channel);
}

COMMAND(stat) {
    Tcl_StatBuf *facts = Tcl_AllocStatBuf();
    int outcome = Tcl_FSStat(objv[1], facts);
    outcome = outcome < 0                           ? give_status(outcome)
              : S_ISDIR(Tcl_GetModeFromStat(facts)) ? give_text("folder")
                                                    : give_number(Tcl_GetSizeFromStat(facts));
    Tcl_Free((char *)facts);
    return outcome;
}

COMMAND(file) {
    Tcl_Obj *culprit;
    int outcome = IS(1, "access")   ? Tcl_FSAccess(objv[2], R_OK)
                  : IS(1, "mkdir")  ? Tcl_FSCreateDirectory(objv[2])
                  : IS(1, "delete") ? Tcl_FSDeleteFile(objv[2])
                  : IS(1, "rmdir")  ? Tcl_FSRemoveDirectory(objv[2], 1, &culprit)
                  : IS(1, "copy")   ? Tcl_FSCopyFile(objv[2], objv[3])
                                    : Tcl_FSRenameFile(objv[2], objv[3]);
    return give_status(outcome ? -1 : 0);
}

COMMAND(glob) {
    Tcl_GlobTypeData files = {TCL_GLOB_TYPE_FILE, 0, NULL, NULL};
    Tcl_Obj *matches = Tcl_NewObj();
    int code = Tcl_FSMatchInDirectory(interp, matches, objv[1], TEXT(2), &files);
    return code == TCL_OK ? give(matches) : code;
}

COMMAND(source) {
    return Tcl_EvalFile(interp, TEXT(1));
}

COMMAND(path) {
    add(Tcl_FSJoinToPath(objv[1], objc - 2, objv + 2));
    add(Tcl_FSSplitPath(objv[1], NULL));
    add_number(Tcl_GetPathType(TEXT(1)) == TCL_PATH_ABSOLUTE);
    return TCL_OK;
}

COMMAND(normalize) {
    return give(Tcl_FSGetNormalizedPath(interp, objv[1]));
}

ENTRY_POINTS(Apiio)
