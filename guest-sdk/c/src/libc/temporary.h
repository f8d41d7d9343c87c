/*
 * Temporary files live in the instance's memory. So they need no grant, count against -memory, are
 * seen by nobody else, and go with the instance. /dev/null, /dev/zero and the random devices are
 * served with them. The functions return an errno, as WASI's do.
 */
#ifndef WASMLOAD_TEMPORARY_H
#define WASMLOAD_TEMPORARY_H

#include <stdbool.h>
#include <stdio.h>
#include <wasi/api.h>

enum { FIRST_TEMPORARY_FD = 1000 };

static inline bool wl_is_temporary_fd(int fd) {
    return fd >= FIRST_TEMPORARY_FD;
}

/* Whether an absolute, tidy path is a temporary file or folder, or is in such a folder. */
bool wl_is_temporary(const char *path);

/* Makes a file or folder, though its parent is not a temporary folder. */
int wl_temporary_create(const char *path, bool is_folder);

int wl_temporary_open(const char *path, int how, uint64_t rights, int flags, int *fd);
int wl_temporary_stat(const char *path, __wasi_filestat_t *facts);
int wl_temporary_make_folder(const char *path);
int wl_temporary_remove(const char *path, bool is_folder);
int wl_temporary_rename(const char *from, const char *to);

/* Set by the first opening, so that an extension which only prints links none of this. */
typedef struct {
    int (*close)(int fd);
    /* A negative offset stands for the descriptor's position. */
    int (*transfer)(int fd, const __wasi_iovec_t *parts, size_t count, int64_t offset, bool writes,
                    size_t *moved);
    int (*seek)(int fd, int64_t offset, int whence, uint64_t *position);
    int (*describe)(int fd, __wasi_fdstat_t *state, __wasi_filestat_t *facts);
    int (*set_flags)(int fd, int flags);
    int (*resize)(int fd, uint64_t size);
    int (*list)(int fd, uint8_t *buffer, size_t room, uint64_t start, size_t *used);
} TemporaryCalls;

extern const TemporaryCalls *wl_temporary_calls;

#endif
