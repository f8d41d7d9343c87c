/* Making, copying, removing and listing files and folders. */

#include <dirent.h>
#include <limits.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>
#include <utime.h>

#include "io/files.h"
#include "libc/paths.h"

static int refuse(int number) {
    errno = number;
    return -1;
}

static int code_of(int outcome) {
    return outcome == 0 ? TCL_OK : TCL_ERROR;
}

/* Tcl has one error for a folder that is in the way, where systems have two. */
static int as_tcl_would(int outcome) {
    return outcome != 0 && errno == ENOTEMPTY ? refuse(EEXIST) : outcome;
}

static bool is_folder(Tcl_Obj *path) {
    Tcl_StatBuf facts;
    return Tcl_FSLstat(path, &facts) == 0 && S_ISDIR(facts.st_mode);
}

static bool is_granted(Tcl_Obj *path) {
    return wl_uses_wasi(Tcl_GetString(path));
}

/* A counted reference to the list of the names in a granted folder, or NULL. */
static Tcl_Obj *list_folder(const char *path) {
    DIR *folder = opendir(*path ? path : ".");
    if (!folder) {
        return NULL;
    }
    Tcl_Obj *names = wl_retain(Tcl_NewListObj(0, NULL));
    for (struct dirent *entry; (entry = readdir(folder));) {
        Tcl_ListObjAppendElement(NULL, names, Tcl_NewStringObj(entry->d_name, -1));
    }
    closedir(folder);
    return names;
}

static Tcl_Obj *child(Tcl_Obj *folder, const char *name) {
    const char *path = folder ? Tcl_GetString(folder) : "";
    const char *slash = *path && path[strlen(path) - 1] != '/' ? "/" : "";
    return wl_retain(value_join(path, slash, name, NULL));
}

static bool is_dots(const char *name) {
    return strcmp(name, ".") == 0 || strcmp(name, "..") == 0;
}

typedef int Visitor(Tcl_Obj *path, const char *name, void *data);

/* Stops at the first visit that does not return 0. */
static int visit_children(Tcl_Obj *folder, Visitor *visit, void *data) {
    int count = 0, outcome = 0;
    Tcl_Obj **names, *list = list_folder(folder ? Tcl_GetString(folder) : "");
    if (!list) {
        return -1;
    }
    Tcl_ListObjGetElements(NULL, list, &count, &names);
    for (int i = 0; i < count && outcome == 0; i++) {
        Tcl_Obj *path = child(folder, Tcl_GetString(names[i]));
        outcome = visit(path, Tcl_GetString(names[i]), data);
        Tcl_DecrRefCount(path);
    }
    Tcl_DecrRefCount(list);
    return outcome;
}

/* Names the path that failed, unless a deeper one has been named. */
static int blame(int outcome, Tcl_Obj *path, Tcl_Obj **culprit) {
    if (outcome != 0 && !*culprit) {
        *culprit = wl_retain(Tcl_NewStringObj(Tcl_GetString(path), -1));
    }
    return outcome;
}

static int hand_over(int outcome, Tcl_Obj *found, Tcl_Obj **culprit) {
    if (culprit && found) {
        *culprit = found;
    } else {
        wl_drop(found);
    }
    return code_of(outcome);
}

int Tcl_Chdir(const char *path) {
    if (wl_uses_wasi(path)) {
        return chdir(path);
    }
    int outcome = wl_change_file(FILE_REQUEST(CHANGE_FOLDER, {path}));
    if (outcome == 0) {
        wl_follow_scripts_folder();
    }
    return outcome;
}

int Tcl_FSChdir(Tcl_Obj *path) {
    return Tcl_Chdir(Tcl_GetString(path));
}

int Tcl_FSCreateDirectory(Tcl_Obj *path) {
    const char *name = Tcl_GetString(path);
    return code_of(is_granted(path) ? mkdir(name, 0777)
                                    : wl_change_file(FILE_REQUEST(CREATE_FOLDER, {name})));
}

int Tcl_FSDeleteFile(Tcl_Obj *path) {
    const char *name = Tcl_GetString(path);
    return code_of(is_granted(path) ? unlink(name)
                                    : wl_change_file(FILE_REQUEST(DELETE_FILE, {name})));
}

static int remove_tree(Tcl_Obj *path, const char *name, void *culprit) {
    if (is_dots(name)) {
        return 0;
    }
    const char *whole = Tcl_GetString(path);
    int outcome = !is_folder(path)                             ? unlink(whole)
                  : visit_children(path, remove_tree, culprit) ? -1
                                                               : as_tcl_would(rmdir(whole));
    return blame(outcome, path, culprit);
}

int Tcl_FSRemoveDirectory(Tcl_Obj *path, int recursive, Tcl_Obj **culprit) {
    Tcl_Obj *found = NULL;
    const char *name = Tcl_GetString(path);
    int outcome;
    if (!is_granted(path)) {
        outcome = wl_change_file(FILE_REQUEST(REMOVE_FOLDER, {name}, {recursive != 0}, &found));
    } else if ((outcome = as_tcl_would(rmdir(name))) != 0 && errno == EEXIST && recursive) {
        outcome = remove_tree(path, "", &found);
    } else {
        blame(outcome, path, &found);
    }
    return hand_over(outcome, found, culprit);
}

int Tcl_FSRenameFile(Tcl_Obj *source, Tcl_Obj *target) {
    const char *from = Tcl_GetString(source), *to = Tcl_GetString(target);
    return code_of(is_granted(source) != is_granted(target) ? refuse(EXDEV)
                   : is_granted(source)                     ? as_tcl_would(rename(from, to))
                                        : wl_change_file(FILE_REQUEST(RENAME, {from, to})));
}

static int copy_content(Tcl_Obj *source, Tcl_Obj *target, int permissions) {
    char buffer[BUFSIZ];
    Tcl_Channel in = Tcl_FSOpenFileChannel(NULL, source, "rb", 0);
    Tcl_Channel out = in ? Tcl_FSOpenFileChannel(NULL, target, "wb", permissions) : NULL;
    int count = -1;
    while (out && (count = Tcl_Read(in, buffer, sizeof buffer)) > 0 &&
           (count = Tcl_Write(out, buffer, count)) > 0) {
    }
    int error = count < 0 ? errno : 0;
    Tcl_Close(NULL, in);
    error = Tcl_Close(NULL, out) != TCL_OK && !error ? errno : error;
    return error ? refuse(error) : 0;
}

static int copy_times(const Tcl_StatBuf *facts, Tcl_Obj *target) {
    return Tcl_FSUtime(target, &(struct utimbuf){facts->st_atime, facts->st_mtime});
}

/* For when either is in a granted folder. */
static int copy_file(Tcl_Obj *source, Tcl_Obj *target) {
    Tcl_StatBuf facts;
    if (Tcl_FSLstat(source, &facts) != 0) {
        return -1;
    }
    if (S_ISDIR(facts.st_mode) || is_folder(target)) {
        return refuse(EISDIR);
    }
    if (Tcl_FSEqualPaths(source, target)) {
        return refuse(EINVAL);
    }
    if (Tcl_FSDeleteFile(target) != TCL_OK && errno != ENOENT) {
        return -1;
    }
    if (!S_ISLNK(facts.st_mode)) {
        /* WASI tells no permissions. */
        int permissions = is_granted(source) ? 0666 : facts.st_mode & 0777;
        return copy_content(source, target, permissions) ? -1 : copy_times(&facts, target);
    }
    Tcl_Obj *link = Tcl_FSLink(source, NULL, 0);
    int outcome = !link                ? -1
                  : is_granted(target) ? symlink(Tcl_GetString(link), Tcl_GetString(target))
                  : Tcl_FSLink(target, link, TCL_CREATE_SYMBOLIC_LINK) ? 0
                                                                       : -1;
    wl_drop(link);
    return outcome;
}

int Tcl_FSCopyFile(Tcl_Obj *source, Tcl_Obj *target) {
    const char *from = Tcl_GetString(source), *to = Tcl_GetString(target);
    return code_of(is_granted(source) || is_granted(target)
                       ? copy_file(source, target)
                       : wl_change_file(FILE_REQUEST(COPY_FILE, {from, to})));
}

typedef struct {
    Tcl_Obj *target, **culprit;
} Copy;

static int copy_tree(Tcl_Obj *source, Copy copy);

static int copy_child(Tcl_Obj *path, const char *name, void *data) {
    Copy *copy = data;
    Tcl_Obj *target = child(copy->target, name);
    int outcome = is_dots(name) ? 0 : copy_tree(path, (Copy){target, copy->culprit});
    Tcl_DecrRefCount(target);
    return outcome;
}

static int copy_tree(Tcl_Obj *source, Copy copy) {
    Tcl_StatBuf facts;
    if (Tcl_FSLstat(source, &facts) != 0) {
        return blame(-1, source, copy.culprit);
    }
    int outcome = !S_ISDIR(facts.st_mode)              ? copy_file(source, copy.target)
                  : Tcl_FSCreateDirectory(copy.target) ? -1
                  : blame(visit_children(source, copy_child, &copy), source, copy.culprit)
                      ? -1
                      : copy_times(&facts, copy.target);
    return blame(outcome, copy.target, copy.culprit);
}

int Tcl_FSCopyDirectory(Tcl_Obj *source, Tcl_Obj *target, Tcl_Obj **culprit) {
    Tcl_Obj *found = NULL;
    const char *from = Tcl_GetString(source), *to = Tcl_GetString(target);
    /* As between two of Tcl's filesystems, where the caller is expected to copy each file. */
    int outcome = is_granted(source)   ? copy_tree(source, (Copy){target, &found})
                  : is_granted(target) ? blame(refuse(EXDEV), target, &found)
                                       : wl_change_file(FILE_REQUEST(COPY_FOLDER, {from, to}, {0}, &found));
    return hand_over(outcome, found, culprit);
}

int Tcl_FSUtime(Tcl_Obj *path, struct utimbuf *times) {
    const char *name = Tcl_GetString(path);
    if (is_granted(path)) {
        return utime(name, times);
    }
    time_t now = time(NULL);
    times = times ? times : &(struct utimbuf){now, now};
    return wl_change_file(FILE_REQUEST(SET_TIMES, {name}, {times->actime, times->modtime}));
}

/* Tcl makes no link to what does not exist. */
static int link_granted(const char *name, const char *to, int kinds) {
    bool is_symbolic = kinds & TCL_CREATE_SYMBOLIC_LINK;
    const char *slash = strrchr(name, '/');
    bool is_beside = is_symbolic && to[0] != '/' && slash;
    Tcl_Obj *reached = Tcl_NewStringObj(name, is_beside ? (int)(slash + 1 - name) : 0);
    Tcl_AppendToObj(reached, to, -1);
    bool exists = access(Tcl_GetString(reached), F_OK) == 0;
    Tcl_BounceRefCount(reached);
    return !exists                        ? refuse(ENOENT)
           : is_symbolic                  ? symlink(to, name)
           : kinds & TCL_CREATE_HARD_LINK ? link(to, name)
                                          : refuse(ENODEV);
}

Tcl_Obj *Tcl_FSLink(Tcl_Obj *path, Tcl_Obj *target, int kinds) {
    const char *name = Tcl_GetString(path);
    if (target) {
        const char *to = Tcl_GetString(target);
        int outcome = is_granted(path) ? link_granted(name, to, kinds)
                                       : wl_change_file(FILE_REQUEST(MAKE_LINK, {name, to}, {kinds}));
        return outcome == 0 ? target : NULL;
    }
    if (!is_granted(path)) {
        return wl_use_file(NULL, FILE_REQUEST(READ_LINK, {name}));
    }
    char found[PATH_MAX];
    int length = (int)readlink(name, found, sizeof found);
    return length < 0 ? NULL : wl_retain(Tcl_NewStringObj(found, length));
}

static bool has_type(Tcl_Obj *path, const char *name, const Tcl_GlobTypeData *types) {
    Tcl_StatBuf own, facts;
    if (is_dots(name)) {
        /* The one may be outside the grant. */
        own = facts = (Tcl_StatBuf){.st_mode = S_IFDIR};
    } else if (Tcl_FSLstat(path, &own) != 0) {
        return false;
    } else if (Tcl_FSStat(path, &facts) != 0) {
        facts.st_mode = 0;
    }
    if (!types) {
        return true;
    }
    mode_t mode = facts.st_mode;
    int type =
        (S_ISBLK(mode) ? TCL_GLOB_TYPE_BLOCK : 0) | (S_ISCHR(mode) ? TCL_GLOB_TYPE_CHAR : 0) |
        (S_ISDIR(mode) ? TCL_GLOB_TYPE_DIR : 0) | (S_ISREG(mode) ? TCL_GLOB_TYPE_FILE : 0) |
        (S_ISFIFO(mode) ? TCL_GLOB_TYPE_PIPE : 0) | (S_ISSOCK(mode) ? TCL_GLOB_TYPE_SOCK : 0) |
        (S_ISLNK(own.st_mode) ? TCL_GLOB_TYPE_LINK : 0);
    return (!types->type || (types->type & type)) && (!types->perm || mode) &&
           (!(types->perm & TCL_GLOB_PERM_HIDDEN) || name[0] == '.');
}

typedef struct {
    const char *pattern;
    const Tcl_GlobTypeData *types;
    Tcl_Obj *matches;
} Search;

static int match_child(Tcl_Obj *path, const char *name, void *data) {
    Search *search = data;
    bool wants_hidden = search->pattern[search->pattern[0] == '\\'] == '.' ||
                        (search->types && (search->types->perm & TCL_GLOB_PERM_HIDDEN));
    if ((name[0] == '.') == wants_hidden && Tcl_StringMatch(name, search->pattern) &&
        has_type(path, name, search->types)) {
        Tcl_ListObjAppendElement(NULL, search->matches, path);
    }
    return 0;
}

int Tcl_FSMatchInDirectory(Tcl_Interp *interp, Tcl_Obj *matches, Tcl_Obj *folder,
                           const char *pattern, Tcl_GlobTypeData *types) {
    const char *name = folder ? Tcl_GetString(folder) : NULL;
    pattern = pattern ? pattern : "";
    if (!wl_uses_wasi(name ? name : ".")) {
        Tcl_Obj *found = wl_use_file(
            interp, FILE_REQUEST(MATCH, {pattern, name}, {types ? types->type : -1, types ? types->perm : 0}));
        int code = found ? Tcl_ListObjAppendList(interp, matches, found) : TCL_ERROR;
        wl_drop(found);
        return code;
    }
    if (types && (types->type & TCL_GLOB_TYPE_MOUNT)) {
        return TCL_OK;
    }
    if (types && (types->perm & (TCL_GLOB_PERM_RONLY | TCL_GLOB_PERM_W | TCL_GLOB_PERM_X))) {
        errno = ENOTSUP;
        return wl_fail_posix(interp, "couldn't read permissions in", name ? name : ".");
    }
    if (!*pattern && folder) {
        const char *slash = strrchr(name, '/');
        bool is_match = has_type(folder, slash ? slash + 1 : name, types);
        return is_match ? Tcl_ListObjAppendElement(interp, matches, folder) : TCL_OK;
    }
    Search search = {pattern, types, matches};
    if (visit_children(folder, match_child, &search) == 0 || errno == ENOENT || errno == ENOTDIR) {
        return TCL_OK;
    }
    return wl_fail_posix(interp, "couldn't read directory", name ? name : ".");
}

Tcl_Obj *Tcl_FSListVolumes(void) {
    /* Without Tcl's filesystem there is WASI's, which has one root. */
    return host_is_tcl_path(".", 1) ? wl_as_new(wl_use_file(NULL, FILE_REQUEST(VOLUMES)))
                                    : Tcl_NewStringObj("/", 1);
}

Tcl_Obj *Tcl_FSFileSystemInfo(Tcl_Obj *path) {
    const char *name = Tcl_GetString(path);
    return is_granted(path) ? Tcl_NewStringObj("native", -1)
                            : wl_as_new(wl_use_file(NULL, FILE_REQUEST(SYSTEM, {name})));
}

/* WASI tells no attributes. */
static Tcl_Obj *use_attributes(Tcl_Interp *interp, FileRequest request) {
    if (!wl_uses_wasi(request.words[0])) {
        return wl_use_file(interp, request);
    }
    errno = ENOTSUP;
    wl_fail_posix(interp, "couldn't use the attributes of", request.words[0]);
    return NULL;
}

const char *const *Tcl_FSFileAttrStrings(Tcl_Obj *path, Tcl_Obj **list) {
    /* Callers keep a table, so there is one for each list of names, for good. */
    static Tcl_HashTable tables;
    Tcl_Obj *names = use_attributes(NULL, FILE_REQUEST(ATTRIBUTE_NAMES, {Tcl_GetString(path)}));
    if (!names) {
        *list = NULL;
        return NULL;
    }
    if (!tables.buckets) {
        Tcl_InitHashTable(&tables, TCL_STRING_KEYS);
    }
    int is_new, count;
    Tcl_HashEntry *entry = Tcl_CreateHashEntry(&tables, Tcl_GetString(names), &is_new);
    if (is_new) {
        const char **table;
        Tcl_SplitList(NULL, Tcl_GetString(names), &count, &table);
        Tcl_SetHashValue(entry, table);
    }
    Tcl_DecrRefCount(names);
    return Tcl_GetHashValue(entry);
}

int Tcl_FSFileAttrsGet(Tcl_Interp *interp, int index, Tcl_Obj *path, Tcl_Obj **value) {
    *value = wl_as_new(
        use_attributes(interp, FILE_REQUEST(GET_ATTRIBUTE, {Tcl_GetString(path)}, {index})));
    return *value ? TCL_OK : TCL_ERROR;
}

int Tcl_FSFileAttrsSet(Tcl_Interp *interp, int index, Tcl_Obj *path, Tcl_Obj *value) {
    const char *name = Tcl_GetString(path), *text = Tcl_GetString(value);
    Tcl_Obj *result = use_attributes(interp, FILE_REQUEST(SET_ATTRIBUTE, {name, text}, {index}));
    wl_drop(result);
    return result ? TCL_OK : TCL_ERROR;
}
