/* Making up names for temporary files. These are weak, so that an extension may bring its own. */

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <wasi/libc-find-relpath.h>

#include "libc/locks.h"
#include "libc/temporary.h"

#define WEAK __attribute__((weak))

enum { LETTERS = 6, TRIES = 100 };

/* Returns where the letters go, or NULL if the template has no place for them. */
static char *letters_of(char *template, int suffix_length) {
    int start = (int)strlen(template) - suffix_length - LETTERS;
    if (suffix_length < 0 || start < 0 || strncmp(template + start, "XXXXXX", LETTERS) != 0) {
        errno = EINVAL;
        return NULL;
    }
    return template + start;
}

static void choose(char *letters) {
    static const char ALPHABET[] = "abcdefghijklmnopqrstuvwxyz012345";
    uint8_t chance[LETTERS];
    getentropy(chance, sizeof chance);
    for (int i = 0; i < LETTERS; i++) {
        letters[i] = ALPHABET[chance[i] % (sizeof ALPHABET - 1)];
    }
}

/*
 * Many programs name the system's folder, and not TMPDIR. Unless it is granted, what they make there
 * with these functions is private. Any other file there is refused, or it would be lost silently.
 */
static bool is_for_system_folder(const char *path) {
    const char *folder, *rest;
    size_t start = !strncmp(path, "/tmp/", 5) ? 5 : !strncmp(path, "/var/tmp/", 9) ? 9 : 0;
    return start && !strchr(path + start, '/') && __wasilibc_find_abspath(path, &folder, &rest) < 0;
}

static int create_private(const char *path, bool is_folder) {
    errno = wl_temporary_create(path, is_folder);
    return errno ? -1 : 0;
}

static int create_file(const char *path, int flags) {
    flags = (flags & ~O_ACCMODE) | O_RDWR;
    if (is_for_system_folder(path)) {
        return create_private(path, false) == 0 ? open(path, flags) : -1;
    }
    int fd = open(path, flags | O_CREAT | O_EXCL, 0600);
    if (fd >= 0) {
        /* A filesystem that has no permissions is no reason to fail. */
        wl_restrict_file(fd, 0600);
    }
    return fd;
}

static int create_folder(const char *path, int flags) {
    (void)flags;
    return is_for_system_folder(path) ? create_private(path, true) : mkdir(path, 0700);
}

static int check_unused(const char *path, int flags) {
    (void)flags;
    if (access(path, F_OK) != 0) {
        return 0;
    }
    errno = EEXIST;
    return -1;
}

/* Returns what `use` does for the first name that is not taken. */
static int with_new_name(char *template, int suffix_length, int use(const char *, int), int flags) {
    char *letters = letters_of(template, suffix_length);
    for (int tries = 0; letters && tries < TRIES; tries++) {
        choose(letters);
        int outcome = use(template, flags);
        if (outcome >= 0 || errno != EEXIST) {
            return outcome;
        }
    }
    return -1;
}

WEAK int mkostemps(char *template, int suffix_length, int flags) {
    return with_new_name(template, suffix_length, create_file, flags);
}

WEAK int mkostemp(char *template, int flags) {
    return with_new_name(template, 0, create_file, flags);
}

WEAK int mkstemps(char *template, int suffix_length) {
    return with_new_name(template, suffix_length, create_file, 0);
}

WEAK int mkstemp(char *template) {
    return with_new_name(template, 0, create_file, 0);
}

WEAK char *mkdtemp(char *template) {
    return with_new_name(template, 0, create_folder, 0) == 0 ? template : NULL;
}

WEAK char *mktemp(char *template) {
    if (with_new_name(template, 0, check_unused, 0) != 0) {
        *template = '\0';
    }
    return template;
}

WEAK char *tmpnam(char *name) {
    static const char TEMPLATE[] = P_tmpdir "/XXXXXX";
    static char own[sizeof TEMPLATE];
    _Static_assert(sizeof TEMPLATE <= 20, "L_tmpnam is 20");
    name = strcpy(name ? name : own, TEMPLATE);
    return with_new_name(name, 0, check_unused, 0) == 0 ? name : NULL;
}

WEAK char *tempnam(const char *folder, const char *prefix) {
    char name[PATH_MAX];
    folder = folder && strlen(folder) < PATH_MAX / 2 && access(folder, W_OK) == 0 ? folder : P_tmpdir;
    strcat(strcpy(name, folder), "/");
    strcat(strncat(name, prefix ? prefix : "file", 5), "XXXXXX");
    return with_new_name(name, 0, check_unused, 0) == 0 ? strdup(name) : NULL;
}

WEAK FILE *tmpfile(void) {
    char name[] = P_tmpdir "/XXXXXX";
    int fd = with_new_name(name, 0, create_file, 0);
    if (fd < 0) {
        return NULL;
    }
    unlink(name);
    FILE *file = fdopen(fd, "w+");
    if (!file) {
        close(fd);
    }
    return file;
}
