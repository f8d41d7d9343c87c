/* Making, copying, removing and listing files and folders. */

#include <dirent.h>
#include <limits.h>
#include <sys/stat.h>
#include <unistd.h>
#include <utime.h>

#include "io/files.h"

static int run(Tcl_Obj *command) {
    Tcl_Obj *result = wl_ask_posix(NULL, command);
    wl_drop(result);
    return result ? 0 : -1;
}

static int refuse(int number) {
    errno = number;
    return -1;
}

static bool is_folder(Tcl_Obj *path) {
    Tcl_StatBuf facts;
    return Tcl_FSLstat(path, &facts) == 0 && S_ISDIR(facts.st_mode);
}

/* A counted reference to the list of the names in a folder, or NULL. */
static Tcl_Obj *list_folder(const char *path) {
    if (!wl_uses_wasi(path)) {
        const char *function = "path {::lsearch -all -inline -not -regexp "
                               "[::glob -nocomplain -tails -directory $path * .*] {^\\.\\.?$}}";
        return wl_ask_posix(NULL, wl_words("::apply %s %s", function, *path ? path : "."));
    }
    DIR *folder = opendir(*path ? path : ".");
    if (!folder) {
        return NULL;
    }
    Tcl_Obj *names = wl_retain(Tcl_NewListObj(0, NULL));
    for (struct dirent *entry; (entry = readdir(folder));) {
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0) {
            Tcl_ListObjAppendElement(NULL, names, Tcl_NewStringObj(entry->d_name, -1));
        }
    }
    closedir(folder);
    return names;
}

static Tcl_Obj *child(Tcl_Obj *folder, Tcl_Obj *name) {
    const char *path = folder ? Tcl_GetString(folder) : "";
    const char *slash = *path && path[strlen(path) - 1] != '/' ? "/" : "";
    return wl_retain(value_join(path, slash, Tcl_GetString(name), NULL));
}

typedef int Visitor(Tcl_Obj *path, Tcl_Obj *name, void *data);

/* Stops at the first visit that does not return 0. */
static int visit_children(Tcl_Obj *folder, Visitor *visit, void *data) {
    int count = 0, outcome = 0;
    Tcl_Obj **names, *list = list_folder(folder ? Tcl_GetString(folder) : "");
    if (!list) {
        return -1;
    }
    Tcl_ListObjGetElements(NULL, list, &count, &names);
    for (int i = 0; i < count && outcome == 0; i++) {
        Tcl_Obj *path = child(folder, names[i]);
        outcome = visit(path, names[i], data);
        Tcl_DecrRefCount(path);
    }
    Tcl_DecrRefCount(list);
    return outcome;
}

static int blame(int outcome, Tcl_Obj *path, Tcl_Obj **culprit) {
    if (outcome != 0 && culprit) {
        *culprit = wl_retain(Tcl_DuplicateObj(path));
    }
    return outcome == 0 ? TCL_OK : TCL_ERROR;
}

int Tcl_Chdir(const char *path) {
    return wl_uses_wasi(path) ? chdir(path) : run(wl_words("::cd %s", path));
}

int Tcl_FSChdir(Tcl_Obj *path) {
    return Tcl_Chdir(Tcl_GetString(path));
}

int Tcl_FSCreateDirectory(Tcl_Obj *path) {
    const char *name = Tcl_GetString(path);
    int outcome = wl_uses_wasi(name)            ? mkdir(name, 0777)
                  : Tcl_Access(name, F_OK) == 0 ? refuse(EEXIST)
                                                : run(wl_words("::file mkdir %s", name));
    return blame(outcome, path, NULL);
}

int Tcl_FSDeleteFile(Tcl_Obj *path) {
    Tcl_StatBuf facts;
    const char *name = Tcl_GetString(path);
    int outcome = wl_uses_wasi(name)               ? unlink(name)
                  : Tcl_FSLstat(path, &facts) != 0 ? -1
                  : S_ISDIR(facts.st_mode)         ? refuse(EISDIR)
                                                   : run(wl_words("::file delete -- %s", name));
    return blame(outcome, path, NULL);
}

static int remove_child(Tcl_Obj *path, Tcl_Obj *name, void *data) {
    (void)name;
    (void)data;
    return is_folder(path) ? Tcl_FSRemoveDirectory(path, 1, NULL) : Tcl_FSDeleteFile(path);
}

int Tcl_FSRemoveDirectory(Tcl_Obj *path, int recursive, Tcl_Obj **culprit) {
    Tcl_StatBuf facts;
    const char *name = Tcl_GetString(path);
    int outcome = Tcl_FSLstat(path, &facts) != 0 ? -1
                  : S_ISDIR(facts.st_mode)       ? 0
                                                 : refuse(ENOTDIR);
    if (outcome == 0 && recursive) {
        outcome = visit_children(path, remove_child, NULL);
    }
    if (outcome == 0) {
        outcome = wl_uses_wasi(name) ? rmdir(name) : run(wl_words("::file delete -- %s", name));
    }
    return blame(outcome, path, culprit);
}

int Tcl_FSRenameFile(Tcl_Obj *source, Tcl_Obj *target) {
    const char *from = Tcl_GetString(source), *to = Tcl_GetString(target);
    int outcome = wl_uses_wasi(from) != wl_uses_wasi(to) ? refuse(EXDEV)
                  : wl_uses_wasi(from)                   ? rename(from, to)
                  : is_folder(target)                    ? refuse(EISDIR)
                                      : run(wl_words("::file rename -force -- %s %s", from, to));
    return blame(outcome, source, NULL);
}

static int copy_through_channels(Tcl_Obj *source, Tcl_Obj *target) {
    char buffer[BUFSIZ];
    Tcl_Channel in = Tcl_FSOpenFileChannel(NULL, source, "rb", 0);
    Tcl_Channel out = in ? Tcl_FSOpenFileChannel(NULL, target, "wb", 0666) : NULL;
    int count = -1;
    while (out && (count = Tcl_Read(in, buffer, sizeof buffer)) > 0 &&
           (count = Tcl_Write(out, buffer, count)) > 0) {
    }
    int number = count < 0 ? errno : EIO;
    Tcl_Close(NULL, in);
    return Tcl_Close(NULL, out) == TCL_OK && count == 0 ? 0 : refuse(number);
}

int Tcl_FSCopyFile(Tcl_Obj *source, Tcl_Obj *target) {
    const char *from = Tcl_GetString(source), *to = Tcl_GetString(target);
    int outcome = is_folder(source) || is_folder(target) ? refuse(EISDIR)
                  : Tcl_FSEqualPaths(source, target)     ? refuse(EINVAL)
                  : wl_uses_wasi(from) || wl_uses_wasi(to)
                      ? copy_through_channels(source, target)
                      : run(wl_words("::file copy -force -- %s %s", from, to));
    return blame(outcome, source, NULL);
}

static int copy_child(Tcl_Obj *path, Tcl_Obj *name, void *folder) {
    Tcl_Obj *target = child(folder, name);
    int code =
        is_folder(path) ? Tcl_FSCopyDirectory(path, target, NULL) : Tcl_FSCopyFile(path, target);
    Tcl_DecrRefCount(target);
    return code;
}

int Tcl_FSCopyDirectory(Tcl_Obj *source, Tcl_Obj *target, Tcl_Obj **culprit) {
    if (Tcl_FSCreateDirectory(target) != TCL_OK) {
        return blame(-1, target, culprit);
    }
    return blame(visit_children(source, copy_child, target), source, culprit);
}

int Tcl_FSUtime(Tcl_Obj *path, struct utimbuf *times) {
    const char *name = Tcl_GetString(path);
    if (wl_uses_wasi(name)) {
        return utime(name, times);
    }
    return run(wl_words("::file atime %s %o", name, Tcl_NewWideIntObj(times->actime))) |
           run(wl_words("::file mtime %s %o", name, Tcl_NewWideIntObj(times->modtime)));
}

Tcl_Obj *Tcl_FSLink(Tcl_Obj *path, Tcl_Obj *target, int kind) {
    const char *name = Tcl_GetString(path);
    if (target) {
        const char *to = Tcl_GetString(target);
        bool is_symbolic = kind & TCL_CREATE_SYMBOLIC_LINK;
        const char *flag = is_symbolic ? "-symbolic" : "-hard";
        int outcome = wl_uses_wasi(name) ? (is_symbolic ? symlink : link)(to, name)
                                         : run(wl_words("::file link %s %s %s", flag, name, to));
        return outcome == 0 ? target : NULL;
    }
    if (!wl_uses_wasi(name)) {
        return wl_ask_posix(NULL, wl_words("::file readlink %s", name));
    }
    char found[PATH_MAX];
    int length = (int)readlink(name, found, sizeof found);
    return length < 0 ? NULL : wl_retain(Tcl_NewStringObj(found, length));
}

static bool has_type(Tcl_Obj *path, const Tcl_GlobTypeData *types) {
    Tcl_StatBuf own, facts;
    if (Tcl_FSLstat(path, &own) != 0) {
        return false;
    }
    if (!types) {
        return true;
    }
    mode_t mode = Tcl_FSStat(path, &facts) == 0 ? facts.st_mode : 0;
    int type =
        (S_ISBLK(mode) ? TCL_GLOB_TYPE_BLOCK : 0) | (S_ISCHR(mode) ? TCL_GLOB_TYPE_CHAR : 0) |
        (S_ISDIR(mode) ? TCL_GLOB_TYPE_DIR : 0) | (S_ISREG(mode) ? TCL_GLOB_TYPE_FILE : 0) |
        (S_ISFIFO(mode) ? TCL_GLOB_TYPE_PIPE : 0) | (S_ISSOCK(mode) ? TCL_GLOB_TYPE_SOCK : 0) |
        (S_ISLNK(own.st_mode) ? TCL_GLOB_TYPE_LINK : 0);
    int access = (types->perm & TCL_GLOB_PERM_R ? R_OK : 0) |
                 (types->perm & TCL_GLOB_PERM_W ? W_OK : 0) |
                 (types->perm & TCL_GLOB_PERM_X ? X_OK : 0);
    return (!types->type || (types->type & type)) && (!access || Tcl_FSAccess(path, access) == 0) &&
           !((types->perm & TCL_GLOB_PERM_RONLY) && Tcl_FSAccess(path, W_OK) == 0);
}

typedef struct {
    const char *pattern;
    const Tcl_GlobTypeData *types;
    Tcl_Obj *matches;
} Search;

static int match_child(Tcl_Obj *path, Tcl_Obj *name_obj, void *data) {
    Search *search = data;
    const char *name = Tcl_GetString(name_obj);
    bool wants_hidden = search->pattern[0] == '.' ||
                        (search->types && (search->types->perm & TCL_GLOB_PERM_HIDDEN));
    if ((name[0] == '.') == wants_hidden && Tcl_StringMatch(name, search->pattern) &&
        has_type(path, search->types)) {
        Tcl_ListObjAppendElement(NULL, search->matches, path);
    }
    return 0;
}

int Tcl_FSMatchInDirectory(Tcl_Interp *interp, Tcl_Obj *matches, Tcl_Obj *folder,
                           const char *pattern, Tcl_GlobTypeData *types) {
    if (!pattern || !*pattern) {
        return has_type(folder, types) ? Tcl_ListObjAppendElement(interp, matches, folder) : TCL_OK;
    }
    Search search = {pattern, types, matches};
    if (visit_children(folder, match_child, &search) == 0 || errno == ENOENT || errno == ENOTDIR) {
        return TCL_OK;
    }
    return wl_fail_posix(interp, "couldn't read directory", folder ? Tcl_GetString(folder) : ".");
}

Tcl_Obj *Tcl_FSListVolumes(void) {
    Tcl_Obj *volumes = wl_ask(NULL, wl_words("::file volumes"));
    return volumes ? wl_as_new(volumes) : wl_words("/");
}

Tcl_Obj *Tcl_FSFileSystemInfo(Tcl_Obj *path) {
    const char *name = Tcl_GetString(path);
    return wl_uses_wasi(name) ? wl_words("native")
                              : wl_as_new(wl_ask(NULL, wl_words("::file system %s", name)));
}

/* A granted file has no attributes. */
const char *const *Tcl_FSFileAttrStrings(Tcl_Obj *path, Tcl_Obj **names) {
    const char *name = Tcl_GetString(path);
    const char *function = "path {::dict keys [::file attributes $path]}";
    *names = wl_uses_wasi(name)
                 ? Tcl_NewObj()
                 : wl_as_new(wl_ask_posix(NULL, wl_words("::apply %s %s", function, name)));
    return NULL;
}

static Tcl_Obj *attribute(Tcl_Interp *interp, int index, Tcl_Obj *path, Tcl_Obj *value) {
    Tcl_Obj *names, *name = NULL, *result = NULL;
    Tcl_FSFileAttrStrings(path, &names);
    if (names && Tcl_ListObjIndex(NULL, names, index, &name) == TCL_OK && name) {
        const char *text = value ? Tcl_GetString(value) : NULL;
        result = wl_ask_posix(
            interp, wl_words("::file attributes %s %o %s", Tcl_GetString(path), name, text));
    } else {
        errno = names ? EINVAL : errno;
        wl_fail_posix(interp, "could not read", Tcl_GetString(path));
    }
    Tcl_BounceRefCount(names);
    return result;
}

int Tcl_FSFileAttrsGet(Tcl_Interp *interp, int index, Tcl_Obj *path, Tcl_Obj **value) {
    *value = wl_as_new(attribute(interp, index, path, NULL));
    return *value ? TCL_OK : TCL_ERROR;
}

int Tcl_FSFileAttrsSet(Tcl_Interp *interp, int index, Tcl_Obj *path, Tcl_Obj *value) {
    Tcl_Obj *result = attribute(interp, index, path, value);
    wl_drop(result);
    return result ? TCL_OK : TCL_ERROR;
}
