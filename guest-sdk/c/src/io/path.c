/* File names, by the host's rules. A safe interpreter hides `file` but not these parts of it. */

#include <limits.h>
#include <unistd.h>

#include "io/files.h"

/* Natively a path object owns what is derived from it. Here the last few of those are kept. */
enum { KEPT_PATHS = 16 };

static Tcl_Obj *keep(Tcl_Obj *path) {
    static Tcl_Obj *kept[KEPT_PATHS];
    static int next;
    if (path) {
        wl_drop(kept[next]);
        kept[next] = path;
        next = (next + 1) % KEPT_PATHS;
    }
    return path;
}

static Tcl_Obj *join(const char *base, int count, Tcl_Obj *const parts[]) {
    Tcl_Obj *command = wl_words("::tcl::file::join %s", base);
    for (int i = 0; i < count; i++) {
        Tcl_ListObjAppendElement(NULL, command, Tcl_NewStringObj(Tcl_GetString(parts[i]), -1));
    }
    Tcl_Obj *path = wl_ask(NULL, command);
    return path ? wl_as_new(path) : Tcl_NewObj();
}

Tcl_Obj *Tcl_FSJoinToPath(Tcl_Obj *base, int count, Tcl_Obj *const parts[]) {
    return join(base ? Tcl_GetString(base) : NULL, count, parts);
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
    Tcl_Obj *parts = wl_ask(NULL, wl_words("::tcl::file::split %s", path));
    return parts ? wl_as_new(parts) : Tcl_NewObj();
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
    Tcl_Obj *type = wl_ask(NULL, wl_words("::tcl::file::pathtype %s", path));
    char initial = type ? *Tcl_GetString(type) : path[0] == '/' ? 'a' : 'r';
    wl_drop(type);
    return initial == 'a'   ? TCL_PATH_ABSOLUTE
           : initial == 'r' ? TCL_PATH_RELATIVE
                            : TCL_PATH_VOLUME_RELATIVE;
}

Tcl_PathType Tcl_FSGetPathType(Tcl_Obj *path) {
    return Tcl_GetPathType(Tcl_GetString(path));
}

Tcl_Obj *Tcl_FSPathSeparator(Tcl_Obj *path) {
    const char *name = Tcl_GetString(path);
    return wl_uses_wasi(name) ? Tcl_NewStringObj("/", 1)
                              : wl_as_new(wl_ask(NULL, wl_words("::file separator %s", name)));
}

/* A counted reference, or NULL. */
static Tcl_Obj *translate(Tcl_Interp *interp, const char *path) {
    if (wl_scripts_have_files()) {
        return wl_ask(interp, wl_words("::file nativename %s", path));
    }
    return wl_retain(join(path, 0, NULL));
}

char *Tcl_TranslateFileName(Tcl_Interp *interp, const char *name, Tcl_DString *buffer) {
    Tcl_Obj *path = translate(interp, name);
    if (!path) {
        return NULL;
    }
    Tcl_DStringInit(buffer);
    return append_obj(buffer, wl_as_new(path));
}

int Tcl_FSTildeExpand(Tcl_Interp *interp, const char *path, Tcl_DString *expanded) {
    Tcl_DStringInit(expanded);
    const char *verb = value_host_major() > 8 ? "tildeexpand" : "nativename";
    Tcl_Obj *found = path[0] == '~' ? wl_ask(interp, wl_words("::file %s %s", verb, path))
                                    : wl_retain(Tcl_NewStringObj(path, -1));
    if (found) {
        append_obj(expanded, wl_as_new(found));
    }
    return found ? TCL_OK : TCL_ERROR;
}

Tcl_Obj *Tcl_FSGetTranslatedPath(Tcl_Interp *interp, Tcl_Obj *path) {
    return translate(interp, Tcl_GetString(path));
}

const char *Tcl_FSGetTranslatedStringPath(Tcl_Interp *interp, Tcl_Obj *path) {
    Tcl_Obj *translated = Tcl_FSGetTranslatedPath(interp, path);
    char *copy = translated ? wl_copy_string(Tcl_GetString(translated)) : NULL;
    wl_drop(translated);
    return copy;
}

int Tcl_FSConvertToPathType(Tcl_Interp *interp, Tcl_Obj *path) {
    return keep(Tcl_FSGetTranslatedPath(interp, path)) ? TCL_OK : TCL_ERROR;
}

Tcl_Obj *Tcl_FSGetCwd(Tcl_Interp *interp) {
    char folder[PATH_MAX];
    if (wl_scripts_have_files()) {
        return wl_ask_posix(interp, wl_words("::pwd"));
    }
    return getcwd(folder, sizeof folder) ? wl_retain(Tcl_NewStringObj(folder, -1)) : NULL;
}

char *Tcl_GetCwd(Tcl_Interp *interp, Tcl_DString *buffer) {
    Tcl_Obj *folder = Tcl_FSGetCwd(interp);
    Tcl_DStringInit(buffer);
    return folder ? append_obj(buffer, wl_as_new(folder)) : NULL;
}

/* Removes `.`, `..` and doubled slashes. */
static Tcl_Obj *normalize_granted(const char *path) {
    char folder[PATH_MAX] = "";
    if (path[0] != '/') {
        getcwd(folder, sizeof folder);
    }
    Tcl_Obj *whole = value_join(folder, "/", path, NULL);
    char *start = Tcl_GetString(whole), *end = start;
    for (const char *part = start; *(part += strspn(part, "/"));) {
        size_t length = strcspn(part, "/");
        if (length == 2 && strncmp(part, "..", 2) == 0) {
            while (end > start && *--end != '/') {
            }
        } else if (length != 1 || *part != '.') {
            *end++ = '/';
            end = (char *)memmove(end, part, length) + length;
        }
        part += length;
    }
    Tcl_Obj *normal =
        end > start ? Tcl_NewStringObj(start, (int)(end - start)) : Tcl_NewStringObj("/", 1);
    Tcl_BounceRefCount(whole);
    return wl_retain(normal);
}

Tcl_Obj *Tcl_FSGetNormalizedPath(Tcl_Interp *interp, Tcl_Obj *path) {
    const char *name = Tcl_GetString(path);
    return keep(wl_uses_wasi(name) ? normalize_granted(name)
                                   : wl_ask(interp, wl_words("::file normalize %s", name)));
}

const void *Tcl_FSGetNativePath(Tcl_Obj *path) {
    Tcl_Obj *normal = Tcl_FSGetNormalizedPath(NULL, path);
    return normal ? Tcl_GetString(normal) : NULL;
}

int Tcl_FSEqualPaths(Tcl_Obj *first, Tcl_Obj *second) {
    if (!first || !second) {
        return first == second;
    }
    const char *one = Tcl_FSGetNativePath(first), *other = Tcl_FSGetNativePath(second);
    return one && other && strcmp(one, other) == 0;
}
