/* Channels on files, and scripts in files. */

#include <fcntl.h>
#include <unistd.h>
#include <wasi/libc-find-relpath.h>

#include "io/channel.h"
#include "io/files.h"

bool wl_scripts_have_files(void) {
    return wl_command_exists("::open");
}

bool wl_uses_wasi(const char *path) {
    const char *folder, *rest;
    return (path[0] == '/' && __wasilibc_find_abspath(path, &folder, &rest) >= 0) ||
           !wl_scripts_have_files();
}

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

/* Not one of open's own flags. */
enum { BINARY = 1 << 30 };

static int named_flags(const char *name) {
    static const struct {
        const char *name;
        int flags;
    } FLAGS[] = {
        {"r", O_RDONLY},
        {"w", O_WRONLY | O_CREAT | O_TRUNC},
        {"a", O_WRONLY | O_CREAT | O_APPEND},
        {"+", O_RDWR},
        {"b", BINARY},
        {"RDONLY", O_RDONLY},
        {"WRONLY", O_WRONLY},
        {"RDWR", O_RDWR},
        {"APPEND", O_APPEND},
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

/* Negative if the mode is neither one such as "r+" nor a list such as "RDWR CREAT". */
static int open_flags(const char *mode) {
    int flags = 0, count = 0;
    const char **words = NULL;
    if (*mode && strchr("rwa", *mode)) {
        for (const char *at = mode; *at; at++) {
            flags |= at > mode && strchr("rwa", *at) ? -1 : named_flags((char[]){*at, '\0'});
        }
    } else if (Tcl_SplitList(NULL, mode, &count, &words) == TCL_OK) {
        while (count > 0) {
            flags |= named_flags(words[--count]);
        }
        Tcl_Free((char *)words);
    }
    return flags & O_RDWR ? flags : -1;
}

static Channel *open_granted(Tcl_Interp *interp, const char *path, const char *mode) {
    int flags = open_flags(mode);
    if (flags < 0) {
        wl_fail(interp, value_join("illegal access mode \"", mode, "\"", NULL), "NONE", NULL, NULL,
                NULL);
        errno = EINVAL;
        return NULL;
    }
    int fd = open(path, flags & ~BINARY, 0666);
    if (fd < 0) {
        wl_fail_posix(interp, "couldn't open", path);
        return NULL;
    }
    if (flags & O_APPEND) {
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
        return open_granted(interp, path, mode);
    }
    /* To `open`, a leading bar starts a command. */
    Tcl_Obj *name = value_join(path[0] == '|' ? "./" : "", path, NULL);
    return wl_open_by_command(interp, wl_words("::open %o %s %d", name, mode, permissions));
}

Tcl_Channel Tcl_FSOpenFileChannel(Tcl_Interp *interp, Tcl_Obj *path, const char *mode,
                                  int permissions) {
    return Tcl_OpenFileChannel(interp, Tcl_GetString(path), mode, permissions);
}

static int source_granted(Tcl_Interp *interp, const char *path, const char *encoding) {
    Channel *channel = open_granted(NULL, path, "r");
    if (!channel) {
        return wl_fail_posix(interp, "couldn't read file", path);
    }
    Tcl_Obj *script = wl_retain(Tcl_NewObj());
    int code = Tcl_SetChannelOption(interp, channel, "-encoding", encoding ? encoding : "utf-8");
    if (code == TCL_OK && Tcl_ReadChars(channel, script, -1, 0) < 0) {
        code = wl_fail_posix(interp, "couldn't read file", path);
    }
    Tcl_Close(NULL, channel);
    if (code == TCL_OK) {
        static const char BYTE_ORDER_MARK[] = "\xef\xbb\xbf";
        const char *text = Tcl_GetString(script);
        text += strncmp(text, BYTE_ORDER_MARK, 3) == 0 ? 3 : 0;
        code = Tcl_EvalEx(interp, text, (int)strcspn(text, "\x1a"), 0);
    }
    Tcl_DecrRefCount(script);
    return code == TCL_RETURN ? TCL_OK : code;
}

int Tcl_FSEvalFileEx(Tcl_Interp *interp, Tcl_Obj *path_obj, const char *encoding) {
    const char *path = Tcl_GetString(path_obj);
    if (wl_uses_wasi(path)) {
        return source_granted(interp, path, encoding);
    }
    Tcl_Obj *command = wl_words("::source %s %s %s", encoding ? "-encoding" : NULL, encoding, path);
    return Tcl_EvalObjEx(interp, command, 0);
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
