/* Channels on files, and scripts in files. */

#include <fcntl.h>
#include <unistd.h>

#include "io/channel.h"
#include "io/files.h"
#include "libc/locks.h"

typedef struct {
    int fd;
    Tcl_Channel channel;
    Tcl_TimerToken timer;
    int interest;
} File;

static Tcl_WideInt checked(Tcl_WideInt outcome, int *error) {
    *error = outcome < 0 ? errno : 0;
    return outcome;
}

static int read_file(void *file, char *buffer, int count, int *error) {
    return (int)checked(read(((File *)file)->fd, buffer, count), error);
}

static int write_file(void *file, const char *buffer, int count, int *error) {
    return (int)checked(write(((File *)file)->fd, buffer, count), error);
}

static Tcl_WideInt seek_file(void *file, Tcl_WideInt offset, int whence, int *error) {
    return checked(lseek(((File *)file)->fd, offset, whence), error);
}

static int truncate_file(void *file, Tcl_WideInt length) {
    return ftruncate(((File *)file)->fd, length) < 0 ? errno : 0;
}

static int get_descriptor(void *file, int direction, void **handle) {
    *handle = (void *)(intptr_t)((File *)file)->fd;
    return Tcl_GetChannelMode(((File *)file)->channel) & direction ? TCL_OK : TCL_ERROR;
}

/* A file is always ready. */
static void file_ready(void *data) {
    File *file = data;
    file->timer = Tcl_CreateTimerHandler(0, file_ready, file);
    Tcl_NotifyChannel(file->channel, file->interest);
}

static void watch_file(void *data, int mask) {
    File *file = data;
    file->interest = mask & (TCL_READABLE | TCL_WRITABLE);
    Tcl_DeleteTimerHandler(file->timer);
    file->timer = file->interest ? Tcl_CreateTimerHandler(0, file_ready, file) : NULL;
}

static int close_file(void *file, Tcl_Interp *interp, int flags) {
    (void)interp;
    if (flags) {
        return EINVAL;
    }
    watch_file(file, 0);
    int error = close(((File *)file)->fd) < 0 ? errno : 0;
    free(file);
    return error;
}

static const Tcl_ChannelType FILE_TYPE = {
    .typeName = "file",
    .version = TCL_CHANNEL_VERSION_5,
    .inputProc = read_file,
    .outputProc = write_file,
    .watchProc = watch_file,
    .getHandleProc = get_descriptor,
    .close2Proc = close_file,
    .wideSeekProc = seek_file,
    .truncateProc = truncate_file,
};

Tcl_Channel Tcl_MakeFileChannel(ClientData handle, int mode) {
    int fd = (int)(intptr_t)handle;
    if (!mode || fcntl(fd, F_GETFL) < 0) {
        return NULL;
    }
    File *file = wl_zeroed(sizeof *file);
    char name[sizeof "wasifile" + TCL_INTEGER_SPACE] = "wasifile";
    value_format_integer(name + strlen(name), fd);
    file->fd = fd;
    return file->channel = Tcl_CreateChannel(&FILE_TYPE, name, file, mode);
}

/* Not among open's own flags. */
enum { BINARY = 1 << 30, AT_END = 1 << 29 };

static int named_flags(const char *name) {
    static const struct {
        const char *name;
        int flags;
    } FLAGS[] = {
        {"RDONLY", O_RDONLY},
        {"WRONLY", O_WRONLY},
        {"RDWR", O_RDWR},
        {"APPEND", O_APPEND | AT_END},
        {"BINARY", BINARY},
        {"CREAT", O_CREAT},
        {"EXCL", O_EXCL},
        {"NOCTTY", O_NOCTTY},
        {"NONBLOCK", O_NONBLOCK},
        {"TRUNC", O_TRUNC},
    };
    for (size_t i = 0; i < sizeof FLAGS / sizeof *FLAGS; i++) {
        if (strcmp(FLAGS[i].name, name) == 0) {
            return FLAGS[i].flags;
        }
    }
    return -1;
}

/* For a mode such as "r+". Negative if it is malformed. */
static int letter_flags(const char *mode) {
    int flags = *mode == 'r'   ? O_RDONLY
                : *mode == 'w' ? O_WRONLY | O_CREAT | O_TRUNC
                : *mode == 'a' ? O_WRONLY | O_CREAT | O_APPEND | AT_END
                               : -1;
    const char *rest = mode + 1;
    if (flags < 0 || strspn(rest, "+b") < strlen(rest) || strlen(rest) > 2 ||
        (rest[0] && rest[0] == rest[1])) {
        return -1;
    }
    /* In Tcl "a+" only starts at the end. */
    flags = strchr(rest, '+') ? (flags & ~O_APPEND) | O_RDWR : flags;
    return flags | (strchr(rest, 'b') ? BINARY : 0);
}

/* For a mode such as "RDWR CREAT". */
static int word_flags(const char *mode) {
    int flags = 0, count;
    const char **words;
    if (Tcl_SplitList(NULL, mode, &count, &words) != TCL_OK) {
        return -1;
    }
    for (int i = 0; i < count && flags >= 0; i++) {
        int named = named_flags(words[i]);
        flags = (named & O_RDWR ? flags & ~O_RDWR : flags) | named;
    }
    Tcl_Free((char *)words);
    return flags & O_RDWR ? flags : -1;
}

static Channel *open_granted(Tcl_Interp *interp, const char *path, const char *mode,
                             int permissions) {
    int flags = *mode >= 'a' && *mode <= 'z' ? letter_flags(mode) : word_flags(mode);
    if (flags < 0) {
        bool has_code = value_host_major() > 8;
        wl_fail(interp, value_join("illegal access mode \"", mode, "\"", NULL),
                has_code ? "TCL" : "NONE", has_code ? "OPENMODE" : NULL, "INVALID", NULL);
        errno = EINVAL;
        return NULL;
    }
    bool is_new = (flags & O_CREAT) && access(path, F_OK) != 0;
    int fd = open(path, flags & ~(BINARY | AT_END | O_NONBLOCK), 0666);
    if (fd >= 0 && is_new && (permissions & 0666) != 0666 && wl_restrict_file(fd, permissions)) {
        int error = errno;
        close(fd);
        errno = error;
        fd = -1;
    }
    if (fd < 0) {
        wl_fail_posix(interp, "couldn't open", path);
        return NULL;
    }
    if (flags & AT_END) {
        lseek(fd, 0, SEEK_END);
    }
    int directions = (flags & O_RDONLY ? TCL_READABLE : 0) | (flags & O_WRONLY ? TCL_WRITABLE : 0);
    Channel *channel = Tcl_MakeFileChannel((void *)(intptr_t)fd, directions);
    if (flags & BINARY) {
        Tcl_SetChannelOption(NULL, channel, "-translation", "binary");
    }
    return channel;
}

Tcl_Channel Tcl_OpenFileChannel(Tcl_Interp *interp, const char *path, const char *mode,
                                int permissions) {
    if (wl_uses_wasi(path)) {
        return open_granted(interp, path, mode, permissions);
    }
    HostAnswer out;
    bool quiet = wl_prepare_report(interp);
    host_open_file(path, strlen(path), mode, strlen(mode), permissions, quiet, &out);
    return wl_answer_channel(interp, &out);
}

Tcl_Channel Tcl_FSOpenFileChannel(Tcl_Interp *interp, Tcl_Obj *path, const char *mode,
                                  int permissions) {
    return Tcl_OpenFileChannel(interp, Tcl_GetString(path), mode, permissions);
}

static int read_script(Tcl_Interp *interp, const char *path, const char *encoding, Tcl_Obj *into) {
    Channel *channel = open_granted(NULL, path, "r", 0);
    if (!channel) {
        return wl_fail_posix(interp, "couldn't read file", path);
    }
    /* Tcl 8.6 takes the system's encoding, which a new channel has. */
    encoding = encoding || value_host_major() < 9 ? encoding : "utf-8";
    int code = Tcl_SetChannelOption(interp, channel, "-eofchar", "\x1a");
    if (code == TCL_OK && encoding) {
        code = Tcl_SetChannelOption(interp, channel, "-encoding", encoding);
    }
    if (code == TCL_OK && Tcl_ReadChars(channel, into, -1, 0) < 0) {
        code = wl_fail_posix(interp, "couldn't read file", path);
    }
    Tcl_Close(NULL, channel);
    return code;
}

/* A file ends one level of a `return`, as a procedure does. */
static int end_return_level(Tcl_Interp *interp) {
    int level = 1;
    Tcl_Obj *options = wl_retain(Tcl_GetReturnOptions(interp, TCL_RETURN));
    Tcl_Obj *key = wl_retain(Tcl_NewStringObj("-level", -1)), *value;
    if (Tcl_DictObjGet(NULL, options, key, &value) == TCL_OK && value) {
        Tcl_GetIntFromObj(NULL, value, &level);
    }
    Tcl_Obj *changed = Tcl_DuplicateObj(options);
    Tcl_DictObjPut(NULL, changed, key, Tcl_NewIntObj(level - 1));
    Tcl_DecrRefCount(key);
    Tcl_DecrRefCount(options);
    return Tcl_SetReturnOptions(interp, changed);
}

static void name_file_in_error(Tcl_Interp *interp, const char *path) {
    enum { LONGEST = 150 };
    char line[TCL_INTEGER_SPACE];
    value_format_integer(line, Tcl_GetErrorLine(interp));
    Tcl_Obj *place = Tcl_NewStringObj("\n    (file \"", -1);
    Tcl_AppendToObj(place, path, (int)strnlen(path, LONGEST));
    Tcl_AppendStringsToObj(place, strlen(path) > LONGEST ? "..." : "", "\" line ", line, ")", NULL);
    Tcl_AppendObjToErrorInfo(interp, place);
}

static int source_granted(Tcl_Interp *interp, Tcl_Obj *path, const char *encoding) {
    static const char BYTE_ORDER_MARK[] = "\xef\xbb\xbf";
    Tcl_Obj *script = wl_retain(Tcl_NewObj()), *outer = NULL;
    int length, code = read_script(interp, Tcl_GetString(path), encoding, script);
    if (code == TCL_OK) {
        outer = wl_ask(interp, wl_words("::info script"));
        code = outer ? wl_run(interp, wl_words("::info script %o", path)) : TCL_ERROR;
    }
    if (code == TCL_OK) {
        const char *text = Tcl_GetStringFromObj(script, &length);
        int skipped = strncmp(text, BYTE_ORDER_MARK, 3) == 0 ? 3 : 0;
        code = Tcl_EvalEx(interp, text + skipped, length - skipped, 0);
        wl_run(NULL, wl_words("::info script %o", outer));
        if (code == TCL_RETURN) {
            code = end_return_level(interp);
        } else if (code == TCL_ERROR) {
            name_file_in_error(interp, Tcl_GetString(path));
        }
    }
    wl_drop(outer);
    Tcl_DecrRefCount(script);
    return code;
}

int Tcl_FSEvalFileEx(Tcl_Interp *interp, Tcl_Obj *path, const char *encoding) {
    if (wl_uses_wasi(Tcl_GetString(path))) {
        Tcl_Obj *own = wl_retain(Tcl_NewStringObj(Tcl_GetString(path), -1));
        int code = source_granted(interp, own, encoding);
        Tcl_DecrRefCount(own);
        return code;
    }
    HostCompletion out;
    HostText name = host_string(Tcl_GetString(path)), wanted = host_string(encoding);
    wl_before_script();
    host_eval_file(HOST_TEXT(name), HOST_OPTION(wanted), &out);
    return wl_receive_result(out.code, out.value);
}

int Tcl_FSEvalFile(Tcl_Interp *interp, Tcl_Obj *path) {
    return Tcl_FSEvalFileEx(interp, path, NULL);
}

int Tcl_EvalFile(Tcl_Interp *interp, const char *name) {
    Tcl_Obj *path = wl_retain(Tcl_NewStringObj(name, -1));
    int code = Tcl_FSEvalFile(interp, path);
    Tcl_DecrRefCount(path);
    return code;
}
