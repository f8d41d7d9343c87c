/* Tcl's filesystem functions, paths, and the names of errors. */

#include <fcntl.h>
#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>
#include <utime.h>

#include "api.h"

static int give_status(int outcome) {
    return outcome != 0 ? give_text(Tcl_ErrnoId()) : give_number(0);
}

/* For a value that comes with a reference. */
static int give_counted(Tcl_Obj *obj) {
    if (!obj) {
        return give_status(-1);
    }
    give(obj);
    Tcl_DecrRefCount(obj);
    return TCL_OK;
}

static int give_channel(Tcl_Channel channel) {
    if (channel) {
        Tcl_RegisterChannel(the_interp, channel);
    }
    return channel ? give_text(Tcl_GetChannelName(channel)) : TCL_ERROR;
}

COMMAND(open) {
    return give_channel(Tcl_OpenFileChannel(interp, TEXT(1), TEXT(2), objc > 3 ? NUMBER(3) : 0666));
}

COMMAND(wrap) {
    int fd = open(TEXT(1), O_RDONLY);
    return give_channel(Tcl_MakeFileChannel((void *)(intptr_t)fd, TCL_READABLE));
}

COMMAND(source) {
    return objc > 2 ? Tcl_FSEvalFileEx(interp, objv[1], TEXT(2)) : Tcl_FSEvalFile(interp, objv[1]);
}

/* c::stat how path: what WASI can tell as well, and then the rest. */
COMMAND(stat) {
    Tcl_StatBuf *facts = Tcl_AllocStatBuf();
    int outcome = IS(1, "link") ? Tcl_FSLstat(objv[2], facts)
#if TCL_MAJOR_VERSION < 9
                  : IS(1, "old") ? Tcl_Stat(TEXT(2), facts)
#endif
                                 : Tcl_FSStat(objv[2], facts);
    if (outcome != 0) {
        Tcl_Free((char *)facts);
        return give_status(outcome);
    }
    unsigned mode = Tcl_GetModeFromStat(facts);
    add(text_obj(S_ISDIR(mode) ? "directory" : S_ISLNK(mode) ? "link" : "file"));
    Tcl_WideInt fields[] = {
        Tcl_GetSizeFromStat(facts),       Tcl_GetLinkCountFromStat(facts),
        Tcl_GetAccessTimeFromStat(facts), Tcl_GetModificationTimeFromStat(facts),
        Tcl_GetChangeTimeFromStat(facts), mode & 07777,
        Tcl_GetUserIdFromStat(facts),     Tcl_GetGroupIdFromStat(facts),
        Tcl_GetFSDeviceFromStat(facts),   Tcl_GetFSInodeFromStat(facts),
        Tcl_GetBlocksFromStat(facts),     Tcl_GetBlockSizeFromStat(facts),
        Tcl_GetDeviceTypeFromStat(facts),
    };
    for (size_t i = 0; i < sizeof fields / sizeof *fields; i++) {
        add_number(fields[i]);
    }
    Tcl_Free((char *)facts);
    return TCL_OK;
}

COMMAND(access) {
    int mode = IS(2, "r") ? R_OK : IS(2, "w") ? W_OK : IS(2, "x") ? X_OK : F_OK;
#if TCL_MAJOR_VERSION < 9
    if (mode == F_OK) {
        return give_status(Tcl_Access(TEXT(1), mode));
    }
#endif
    return give_status(Tcl_FSAccess(objv[1], mode));
}

COMMAND(change) {
    Tcl_Obj *culprit = NULL;
    struct utimbuf times = {1000000000, 1100000000};
    int outcome = IS(1, "mkdir")      ? Tcl_FSCreateDirectory(objv[2])
                  : IS(1, "delete")   ? Tcl_FSDeleteFile(objv[2])
                  : IS(1, "rmdir")    ? Tcl_FSRemoveDirectory(objv[2], NUMBER(3), &culprit)
                  : IS(1, "copy")     ? Tcl_FSCopyFile(objv[2], objv[3])
                  : IS(1, "copyTree") ? Tcl_FSCopyDirectory(objv[2], objv[3], &culprit)
                  : IS(1, "rename")   ? Tcl_FSRenameFile(objv[2], objv[3])
                  : IS(1, "touch")    ? Tcl_FSUtime(objv[2], &times)
                  : IS(1, "link")     ? !Tcl_FSLink(objv[2], objv[3], NUMBER(4))
                  : IS(1, "cd")       ? Tcl_FSChdir(objv[2])
                                      : Tcl_Chdir(TEXT(2));
    add(outcome ? text_obj(Tcl_ErrnoId()) : text_obj("0"));
    if (culprit) {
        add(culprit);
        Tcl_DecrRefCount(culprit);
    }
    return TCL_OK;
}

COMMAND(readLink) {
    return give_counted(Tcl_FSLink(objv[1], NULL, 0));
}

/* c::match folder pattern ?types permissions? */
COMMAND(match) {
    Tcl_GlobTypeData types = {objc > 3 ? NUMBER(3) : 0, objc > 3 ? NUMBER(4) : 0, NULL, NULL};
    Tcl_Obj *matches = Tcl_NewObj();
    int code = Tcl_FSMatchInDirectory(interp, matches, OPTIONAL(1) ? objv[1] : NULL, OPTIONAL(2),
                                      objc > 3 ? &types : NULL);
    return code == TCL_OK ? give(matches) : code;
}

COMMAND(attributes) {
    Tcl_Obj *value = NULL;
    if (objc == 2) {
        for (const char *const *name = Tcl_FSFileAttrStrings(objv[1], &value); name && *name; name++) {
            add(text_obj(*name));
        }
        return TCL_OK;
    }
    if (objc > 3) {
        return Tcl_FSFileAttrsSet(interp, NUMBER(2), objv[1], objv[3]);
    }
    return Tcl_FSFileAttrsGet(interp, NUMBER(2), objv[1], &value) == TCL_OK ? give(value) : TCL_ERROR;
}

COMMAND(system) {
    add(Tcl_FSFileSystemInfo(objv[1]));
    add(Tcl_FSPathSeparator(objv[1]));
    add(Tcl_FSListVolumes());
    return TCL_OK;
}

COMMAND(pwd) {
    Tcl_DString buffer;
    Tcl_Obj *folder = Tcl_FSGetCwd(interp);
    add(folder);
    Tcl_DecrRefCount(folder);
    add(text_obj(Tcl_GetCwd(interp, &buffer)));
    Tcl_DStringFree(&buffer);
    return TCL_OK;
}

COMMAND(parts) {
    Tcl_Size count;
    const char **parts;
    Tcl_DString joined;
    Tcl_DStringInit(&joined);
    Tcl_SplitPath(TEXT(1), &count, &parts);
    add(text_obj(Tcl_JoinPath(count, parts, &joined)));
    Tcl_DStringFree(&joined);
    Tcl_Free((char *)parts);
    Tcl_Obj *list = Tcl_FSSplitPath(objv[1], &count);
    add(list);
    add(Tcl_FSJoinPath(list, count > 1 ? count - 1 : -1));
    add_number(Tcl_FSGetPathType(objv[1]));
    return TCL_OK;
}

COMMAND(translate) {
    Tcl_DString buffer;
    if (Tcl_FSConvertToPathType(interp, objv[1]) || !Tcl_TranslateFileName(interp, TEXT(1), &buffer)) {
        return TCL_ERROR;
    }
    add(text_obj(Tcl_DStringValue(&buffer)));
    Tcl_DStringFree(&buffer);
    Tcl_Obj *translated = Tcl_FSGetTranslatedPath(interp, objv[1]);
    add(translated);
    Tcl_DecrRefCount(translated);
    const char *text = Tcl_FSGetTranslatedStringPath(interp, objv[1]);
    add(text_obj(text));
    Tcl_Free((char *)text);
    return TCL_OK;
}

/* All the names are asked for before any is used, since each lasts as long as its path. */
COMMAND(native) {
    const char *names[100];
    Tcl_Obj *normal[100];
    for (int i = 1; i < objc; i++) {
        names[i] = Tcl_FSGetNativePath(objv[i]);
        normal[i] = Tcl_FSGetNormalizedPath(interp, objv[i]);
    }
    for (int i = 1; i < objc; i++) {
        add(Tcl_ObjPrintf("%s %s", names[i], Tcl_GetString(normal[i])));
    }
    return TCL_OK;
}

COMMAND(equal) {
    return give_number(Tcl_FSEqualPaths(objv[1], objv[2]));
}

#if TCL_MAJOR_VERSION > 8 || defined(__wasm__)
COMMAND(tilde) {
    Tcl_DString expanded;
    int code = Tcl_FSTildeExpand(interp, TEXT(1), &expanded);
    if (code == TCL_OK) {
        Tcl_DStringResult(interp, &expanded);
    }
    return code;
}
#endif

COMMAND(errors) {
    static const int ERRORS[] = {EPERM,  ENOENT, EIO,       EBADF,     EAGAIN,    EACCES,
                                 EEXIST, EISDIR, EINVAL,    ESPIPE,    ERANGE,    ENOTEMPTY,
                                 EDQUOT, ELOOP,  EOVERFLOW, ESHUTDOWN, EHOSTDOWN, ENOTSUP};
    for (size_t i = 0; i < sizeof ERRORS / sizeof *ERRORS; i++) {
        Tcl_SetErrno(ERRORS[i]);
        add(Tcl_ObjPrintf("%s: %s", Tcl_ErrnoId(), Tcl_ErrnoMsg(ERRORS[i])));
    }
    Tcl_SetErrno(ENOSPC);
    add(text_obj(Tcl_PosixError(interp)));
    add_number(Tcl_GetErrno() == ENOSPC);
    return objc > 1 ? TCL_ERROR : TCL_OK;
}

COMMAND(signals) {
    for (int number = 0; number < 33; number++) {
        add(Tcl_ObjPrintf("%s: %s", Tcl_SignalId(number), Tcl_SignalMsg(number)));
    }
    return TCL_OK;
}

COMMAND(process) {
    Tcl_PutEnv(TEXT(1));
    add(text_obj(Tcl_GetHostName()));
    add(text_obj(Tcl_GetNameOfExecutable()));
    return TCL_OK;
}

ENTRY_POINTS(Apifiles)
