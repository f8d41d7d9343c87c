/*
 * A relative path starts from the scripts' current folder if that is granted, and else from the
 * root. `chdir` moves the extension alone, until a script moves too.
 */

#include "libc/paths.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <wasi/api.h>
#include <wasi/libc-find-relpath.h>

#include "io/imports.h"
#include "libc/temporary.h"

enum { MOST_LINKS = 40, FIRST_GRANT_FD = 3 };

/* Where `chdir` went, and where the scripts were then. */
static char *own_folder, *scripts_folder_then;

static int fail(int number) {
    errno = number;
    return -1;
}

static void go_up(char *path) {
    char *slash = strrchr(path, '/');
    *(slash ? slash : path) = '\0';
}

static bool is_part(const char *part, size_t length, const char *name) {
    return length == strlen(name) && strncmp(part, name, length) == 0;
}

/* `path` has PATH_MAX bytes, and is empty for the root. */
static int go_down(char *path, const char *part, size_t length) {
    size_t used = strlen(path);
    if (used + length + 3 > PATH_MAX) {
        return fail(ENAMETOOLONG);
    }
    path[used] = '/';
    memcpy(path + used + 1, part, length);
    path[used + 1 + length] = '\0';
    return 0;
}

/* Appends parts to a path with no link in it. After the first name, only the system can go up. */
static int append_parts(char *path, const char *parts) {
    bool is_real = true;
    for (size_t length; (length = strcspn(parts += strspn(parts, "/"), "/")); parts += length) {
        if (is_real && is_part(parts, length, "..")) {
            go_up(path);
        } else if (!is_part(parts, length, ".")) {
            is_real = false;
            if (go_down(path, parts, length) != 0) {
                return -1;
            }
        }
    }
    return 0;
}

void wl_follow_scripts_folder(void) {
    free(own_folder);
    free(scripts_folder_then);
    own_folder = scripts_folder_then = NULL;
}

/* Returns whether they are in a granted folder. */
static bool get_scripts_folder(char *folder) {
    HostOptionalText found;
    host_granted_current_folder(&found);
    *folder = '\0';
    if (found.present) {
        found.text.bytes[found.text.length] = '\0';
        append_parts(folder, found.text.bytes);
        free(found.text.bytes);
    }
    if (own_folder && strcmp(folder, scripts_folder_then) != 0) {
        wl_follow_scripts_folder();
    }
    return found.present;
}

/* Returns whether it is known, and not only taken to be the root. */
static bool get_current_folder(char *folder) {
    bool is_granted = get_scripts_folder(folder);
    if (own_folder) {
        strcpy(folder, own_folder);
    }
    return is_granted || own_folder;
}

/* Returns 1 if the current folder had to be guessed, and else 0 or -1. */
static int make_absolute(const char *path, char *whole) {
    *whole = '\0';
    bool is_known = path[0] == '/' || get_current_folder(whole);
    if (append_parts(whole, path) != 0) {
        return -1;
    }
    if (!*whole) {
        strcpy(whole, "/");
    }
    return !is_known;
}

/* WASI's C library calls this for every path, if it is there. */
int __wasilibc_find_relpath_alloc(const char *path, const char **prefix, char **relative,
                                  size_t *room, int can_grow) {
    char whole[PATH_MAX];
    const char *rest = whole;
    int fd = -1, is_guess = *path ? make_absolute(path, whole) : -1;
    if (is_guess >= 0 && !wl_is_temporary(whole)) {
        size_t length = strlen(whole);
        /* A slash at the end says that it must be a folder. */
        strcat(whole, path[strlen(path) - 1] == '/' && length > 1 ? "/" : "");
        fd = __wasilibc_find_abspath(whole, prefix, &rest);
        whole[fd < 0 ? length : strlen(whole)] = '\0';
    }
    if (fd < 0) {
        fd = NO_GRANT_FD;
        *prefix = "";
        rest = is_guess < 0 || (is_guess && !wl_is_temporary(whole)) ? path : whole;
    }
    if (strlen(rest) >= *room) {
        char *larger = can_grow ? realloc(*relative, strlen(rest) + 1) : NULL;
        if (!larger) {
            return fail(can_grow ? ENOMEM : ERANGE);
        }
        *relative = larger;
        *room = strlen(rest) + 1;
    }
    strcpy(*relative, rest);
    return fd;
}

bool wl_is_libc_path(const char *path) {
    char whole[PATH_MAX];
    if (path[0] == '/') {
        /* Tcl has the real devices. */
        return make_absolute(path, whole) == 0 && wl_is_temporary(whole) &&
               strncmp(whole, "/dev/", 5) != 0;
    }
    return own_folder && get_current_folder(whole) && own_folder;
}

bool wl_leads_to_grant(const char *path) {
    char name[PATH_MAX], root[PATH_MAX];
    size_t length = strcmp(path, "/") == 0 ? 0 : strlen(path);
    __wasi_prestat_t grant;
    for (int fd = FIRST_GRANT_FD; __wasi_fd_prestat_get(fd, &grant) == 0; fd++) {
        size_t size = grant.u.dir.pr_name_len;
        if (size < PATH_MAX && __wasi_fd_prestat_dir_name(fd, (uint8_t *)name, size) == 0) {
            name[size] = *root = '\0';
            if (append_parts(root, name) == 0 && !strncmp(root, path, length) && root[length] == '/') {
                return true;
            }
        }
    }
    return false;
}

int wl_resolve_path(const char *path, char *resolved, bool is_strict) {
    char parts[PATH_MAX], target[PATH_MAX];
    if (!*path || strlen(path) >= PATH_MAX) {
        return fail(*path ? ENAMETOOLONG : ENOENT);
    }
    *resolved = '\0';
    if (path[0] != '/') {
        get_current_folder(resolved);
    }
    const char *part = strcpy(parts, path);
    int links = 0;
    for (size_t length; (length = strcspn(part += strspn(part, "/"), "/")); part += length) {
        if (is_part(part, length, "..")) {
            go_up(resolved);
        }
        if (is_part(part, length, "..") || is_part(part, length, ".")) {
            continue;
        }
        if (go_down(resolved, part, length) != 0) {
            return -1;
        }
        const char *rest = part + length;
        if (!is_strict && !rest[strspn(rest, "/")]) {
            break;
        }
        ssize_t size = readlink(resolved, target, sizeof target);
        if (size < 0 && is_strict && errno != EINVAL) {
            return -1;
        }
        if (size < 0) {
            continue;
        }
        if (++links > MOST_LINKS || size + strlen(rest) >= PATH_MAX) {
            return fail(links > MOST_LINKS ? ELOOP : ENAMETOOLONG);
        }
        strcpy(target + size, rest);
        part = strcpy(parts, target);
        length = 0;
        go_up(resolved);
        *resolved = *part == '/' ? '\0' : *resolved;
    }
    if (!*resolved) {
        strcpy(resolved, "/");
    }
    return 0;
}

__attribute__((weak)) char *realpath(const char *path, char *resolved) {
    char found[PATH_MAX];
    if (wl_resolve_path(path, found, true) != 0) {
        return NULL;
    }
    return resolved ? strcpy(resolved, found) : strdup(found);
}

__attribute__((weak)) int chdir(const char *path) {
    char folder[PATH_MAX], scripts[PATH_MAX];
    struct stat facts;
    if (wl_resolve_path(path, folder, true) != 0 || stat(folder, &facts) != 0) {
        return -1;
    }
    if (!S_ISDIR(facts.st_mode)) {
        return fail(ENOTDIR);
    }
    get_scripts_folder(scripts);
    char *own = strdup(folder[1] ? folder : ""), *then = strdup(scripts);
    if (!own || !then) {
        free(own);
        free(then);
        return fail(ENOMEM);
    }
    wl_follow_scripts_folder();
    own_folder = own;
    scripts_folder_then = then;
    return 0;
}

__attribute__((weak)) char *getcwd(char *buffer, size_t size) {
    char folder[PATH_MAX];
    make_absolute(".", folder);
    if ((buffer || size) && strlen(folder) >= size) {
        errno = size ? ERANGE : EINVAL;
        return NULL;
    }
    buffer = buffer ? buffer : malloc(size ? size : strlen(folder) + 1);
    return buffer ? strcpy(buffer, folder) : NULL;
}
