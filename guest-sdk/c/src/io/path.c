/* File names, by the host's rules. */

#include <limits.h>
#include <unistd.h>

#include "io/files.h"
#include "libc/paths.h"

static Tcl_Obj *join(Tcl_Obj *base, int count, Tcl_Obj *const parts[]) {
    HostAnswer out;
    HostValue *words = wl_zeroed((count + 1) * sizeof *words), *next = words;
    for (int i = base ? -1 : 0; i < count; i++) {
        const char *part = Tcl_GetString(i < 0 ? base : parts[i]);
        *next++ = host_text_value(part, strlen(part));
    }
    host_use_file(HOST_FILE_JOIN, words, next - words, 0, 0, true, &out);
    free(words);
    return wl_succeeded(NULL, &out) ? value_receive(out.value) : NULL;
}

Tcl_Obj *Tcl_FSJoinToPath(Tcl_Obj *base, int count, Tcl_Obj *const parts[]) {
    return join(base, count > 0 ? count : 0, parts);
}

Tcl_Obj *Tcl_FSJoinPath(Tcl_Obj *list, int wanted) {
    int count;
    Tcl_Obj **parts;
    if (Tcl_ListObjGetElements(NULL, list, &count, &parts) != TCL_OK) {
        return NULL;
    }
    return join(NULL, wanted >= 0 && wanted < count ? wanted : count, parts);
}

/* Appends an object's string, and frees the object if nothing refers to it. */
static char *append_obj(Tcl_DString *string, Tcl_Obj *obj) {
    Tcl_DStringAppend(string, Tcl_GetString(obj), -1);
    Tcl_BounceRefCount(obj);
    return Tcl_DStringValue(string);
}

char *Tcl_JoinPath(int argc, const char *const *argv, Tcl_DString *path) {
    Tcl_Obj *parts = Tcl_NewListObj(0, NULL);
    for (int i = 0; i < argc; i++) {
        Tcl_ListObjAppendElement(NULL, parts, Tcl_NewStringObj(argv[i], -1));
    }
    append_obj(path, Tcl_FSJoinPath(parts, -1));
    Tcl_BounceRefCount(parts);
    return Tcl_DStringValue(path);
}

static Tcl_Obj *split(const char *path) {
    return wl_as_new(wl_use_file(NULL, FILE_REQUEST(SPLIT, {path})));
}

Tcl_Obj *Tcl_FSSplitPath(Tcl_Obj *path, int *count) {
    Tcl_Obj *parts = split(Tcl_GetString(path));
    if (count) {
        Tcl_ListObjLength(NULL, parts, count);
    }
    return parts;
}

void Tcl_SplitPath(const char *path, int *argc, const char ***argv) {
    Tcl_Obj *parts = split(path);
    Tcl_SplitList(NULL, Tcl_GetString(parts), argc, argv);
    Tcl_BounceRefCount(parts);
}

Tcl_PathType Tcl_GetPathType(const char *path) {
    int number;
    Tcl_Obj *type = wl_use_file(NULL, FILE_REQUEST(PATH_TYPE, {path}));
    Tcl_GetIntFromObj(NULL, type, &number);
    Tcl_DecrRefCount(type);
    return (Tcl_PathType)number;
}

Tcl_PathType Tcl_FSGetPathType(Tcl_Obj *path) {
    return Tcl_GetPathType(Tcl_GetString(path));
}

Tcl_Obj *Tcl_FSPathSeparator(Tcl_Obj *path) {
    const char *name = Tcl_GetString(path);
    return wl_uses_wasi(name) ? Tcl_NewStringObj("/", 1)
                              : wl_as_new(wl_use_file(NULL, FILE_REQUEST(SEPARATOR, {name})));
}

/* A counted reference, or NULL. In a granted folder there is only tidying to do. */
static Tcl_Obj *translate(Tcl_Interp *interp, HostFileOperation how, const char *path) {
    return wl_use_file(interp, (FileRequest){wl_uses_wasi(path) ? HOST_FILE_JOIN : how, .words = {path}});
}

char *Tcl_TranslateFileName(Tcl_Interp *interp, const char *name, Tcl_DString *buffer) {
    Tcl_Obj *path = translate(interp, HOST_FILE_NATIVE_NAME, name);
    if (!path) {
        return NULL;
    }
    Tcl_DStringInit(buffer);
    return append_obj(buffer, wl_as_new(path));
}

int Tcl_FSTildeExpand(Tcl_Interp *interp, const char *path, Tcl_DString *expanded) {
    Tcl_DStringInit(expanded);
    Tcl_Obj *found = path[0] != '~' ? wl_retain(Tcl_NewStringObj(path, -1))
                     : value_host_major() > 8
                         ? wl_ask(interp, wl_words("::file tildeexpand %s", path))
                         : wl_use_file(interp, FILE_REQUEST(NATIVE_NAME, {path}));
    if (found) {
        append_obj(expanded, wl_as_new(found));
    }
    return found ? TCL_OK : TCL_ERROR;
}

Tcl_Obj *Tcl_FSGetTranslatedPath(Tcl_Interp *interp, Tcl_Obj *path) {
    return translate(interp, HOST_FILE_TRANSLATE, Tcl_GetString(path));
}

const char *Tcl_FSGetTranslatedStringPath(Tcl_Interp *interp, Tcl_Obj *path) {
    Tcl_Obj *translated = Tcl_FSGetTranslatedPath(interp, path);
    char *copy = translated ? wl_copy_string(Tcl_GetString(translated)) : NULL;
    wl_drop(translated);
    return copy;
}

int Tcl_FSConvertToPathType(Tcl_Interp *interp, Tcl_Obj *path) {
    Tcl_Obj *translated = Tcl_FSGetTranslatedPath(interp, path);
    wl_drop(translated);
    return translated ? TCL_OK : TCL_ERROR;
}

Tcl_Obj *Tcl_FSGetCwd(Tcl_Interp *interp) {
    char folder[PATH_MAX];
    if (!wl_uses_wasi(".")) {
        return wl_use_file(interp, FILE_REQUEST(CURRENT_FOLDER));
    }
    if (!getcwd(folder, sizeof folder)) {
        wl_fail_posix(interp, "couldn't read directory", ".");
        return NULL;
    }
    return wl_retain(Tcl_NewStringObj(folder, -1));
}

char *Tcl_GetCwd(Tcl_Interp *interp, Tcl_DString *buffer) {
    Tcl_Obj *folder = Tcl_FSGetCwd(interp);
    Tcl_DStringInit(buffer);
    return folder ? append_obj(buffer, wl_as_new(folder)) : NULL;
}

/* A path object owns its normalized and native forms, which callers use without a reference. */

#define NORMALIZED(path) (*(Tcl_Obj **)&(path)->internalRep.twoPtrValue.ptr1)
#define NATIVE(path) (*(Tcl_Obj **)&(path)->internalRep.twoPtrValue.ptr2)

static void free_path(Tcl_Obj *path) {
    wl_drop(NORMALIZED(path));
    wl_drop(NATIVE(path));
}

static void duplicate_path(Tcl_Obj *from, Tcl_Obj *to) {
    NORMALIZED(to) = NATIVE(to) = NULL;
    to->typePtr = from->typePtr;
}

static const Tcl_ObjType PATH_TYPE = {"path", free_path, duplicate_path, NULL, NULL};

/* Gives the path a counted reference to a form, and returns that or the same from before. */
static Tcl_Obj *keep_form(Tcl_Obj *path, Tcl_Obj *form, bool is_native) {
    if (!form) {
        return NULL;
    }
    if (path->typePtr != &PATH_TYPE) {
        if (path->typePtr && path->typePtr->freeIntRepProc) {
            path->typePtr->freeIntRepProc(path);
        }
        NORMALIZED(path) = NATIVE(path) = NULL;
        path->typePtr = &PATH_TYPE;
    }
    Tcl_Obj **kept = is_native ? &NATIVE(path) : &NORMALIZED(path);
    if (!*kept || strcmp(Tcl_GetString(*kept), Tcl_GetString(form)) != 0) {
        wl_assign(kept, form);
    }
    Tcl_DecrRefCount(form);
    return *kept;
}

static Tcl_Obj *normalize_granted(Tcl_Interp *interp, const char *path) {
    char found[PATH_MAX] = "";
    if (*path && wl_resolve_path(path, found, false) != 0) {
        wl_fail_posix(interp, "couldn't normalize", path);
        return NULL;
    }
    return wl_retain(Tcl_NewStringObj(found, -1));
}

Tcl_Obj *Tcl_FSGetNormalizedPath(Tcl_Interp *interp, Tcl_Obj *path) {
    const char *name = Tcl_GetString(path);
    Tcl_Obj *normal = wl_uses_wasi(name) ? normalize_granted(interp, name)
                                         : wl_use_file(interp, FILE_REQUEST(NORMALIZE, {name}));
    return keep_form(path, normal, false);
}

const void *Tcl_FSGetNativePath(Tcl_Obj *path) {
    Tcl_Obj *native = keep_form(path, Tcl_FSGetTranslatedPath(NULL, path), true);
    return native && *Tcl_GetString(native) ? Tcl_GetString(native) : NULL;
}

int Tcl_FSEqualPaths(Tcl_Obj *first, Tcl_Obj *second) {
    if (!first || !second) {
        return first == second;
    }
    if (strcmp(Tcl_GetString(first), Tcl_GetString(second)) == 0) {
        return true;
    }
    int error = errno;
    Tcl_Obj *one = Tcl_FSGetNormalizedPath(NULL, first), *other = Tcl_FSGetNormalizedPath(NULL, second);
    errno = error;
    return one && other && strcmp(Tcl_GetString(one), Tcl_GetString(other)) == 0;
}
