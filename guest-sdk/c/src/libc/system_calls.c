/*
 * Takes the place of the C library's imports for files. It serves temporary files, answers for
 * paths that are in no grant, and passes everything else on to WASI.
 */

#include <errno.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "io/imports.h"
#include "libc/mapping.h"
#include "libc/paths.h"
#include "libc/temporary.h"

/* Declares WASI's function as real_NAME, and starts the definition that the C library calls. */
#define INTERCEPT(name, ...)                                                                       \
    __attribute__((import_module("wasi_snapshot_preview1"), import_name(#name))) int real_##name(  \
        __VA_ARGS__);                                                                              \
    int __imported_wasi_snapshot_preview1_##name(__VA_ARGS__)

#define ON_TEMPORARY(call, ...) (wl_temporary_calls ? wl_temporary_calls->call(__VA_ARGS__) : EBADF)

const TemporaryCalls *wl_temporary_calls;
const MappingCalls *wl_mapping_calls;

typedef const __wasi_iovec_t *Parts;

INTERCEPT(fd_close, int fd) {
    if (wl_mapping_calls && wl_mapping_calls->keeps_open(fd)) {
        return 0;
    }
    return wl_is_temporary_fd(fd) ? ON_TEMPORARY(close, fd) : real_fd_close(fd);
}

static void before_use(int fd) {
    if (wl_mapping_calls) {
        wl_mapping_calls->before_use(fd);
    }
}

static int after_write(int error, int fd, int64_t offset, const size_t *written) {
    if (wl_mapping_calls && !error) {
        wl_mapping_calls->after_write(fd, offset, *written);
    }
    return error;
}

/* Inline, so that an extension imports only the calls that it makes. */
static inline __attribute__((always_inline)) int transfer(int fd, Parts parts, size_t count,
                                                          const int64_t *offset, bool writes,
                                                          size_t *moved);

INTERCEPT(fd_read, int fd, Parts parts, size_t count, size_t *moved) {
    before_use(fd);
    return transfer(fd, parts, count, NULL, false, moved);
}

INTERCEPT(fd_pread, int fd, Parts parts, size_t count, int64_t offset, size_t *moved) {
    before_use(fd);
    return transfer(fd, parts, count, &offset, false, moved);
}

INTERCEPT(fd_write, int fd, Parts parts, size_t count, size_t *moved) {
    return after_write(transfer(fd, parts, count, NULL, true, moved), fd, -1, moved);
}

INTERCEPT(fd_pwrite, int fd, Parts parts, size_t count, int64_t offset, size_t *moved) {
    return after_write(transfer(fd, parts, count, &offset, true, moved), fd, offset, moved);
}

/* WASI stops after one part, or 64 KB. Natively a file takes or fills all, and code counts on it. */
static inline int transfer(int fd, Parts parts, size_t count, const int64_t *offset, bool writes,
                           size_t *moved) {
    if (wl_is_temporary_fd(fd)) {
        return ON_TEMPORARY(transfer, fd, parts, count, offset ? *offset : -1, writes, moved);
    }
    *moved = 0;
    for (Parts part = parts; part < parts + count; part++) {
        __wasi_iovec_t rest = *part;
        /* Moving nothing still checks the descriptor. */
        while (rest.buf_len || count == 1) {
            size_t step = 0;
            int64_t at = offset ? *offset + *moved : 0;
            int error = writes && offset ? real_fd_pwrite(fd, &rest, 1, at, &step)
                        : writes         ? real_fd_write(fd, &rest, 1, &step)
                        : offset         ? real_fd_pread(fd, &rest, 1, at, &step)
                                         : real_fd_read(fd, &rest, 1, &step);
            if (error) {
                return *moved ? 0 : error;
            }
            *moved += step;
            rest = (__wasi_iovec_t){rest.buf + step, rest.buf_len - step};
            /* Another read of the standard input could wait. */
            if (!step || fd == STDIN_FILENO || (!rest.buf_len && count == 1)) {
                return 0;
            }
        }
    }
    return 0;
}

INTERCEPT(fd_seek, int fd, int64_t offset, int whence, uint64_t *position) {
    return wl_is_temporary_fd(fd) ? ON_TEMPORARY(seek, fd, offset, whence, position)
                                  : real_fd_seek(fd, offset, whence, position);
}

INTERCEPT(fd_tell, int fd, uint64_t *position) {
    return wl_is_temporary_fd(fd) ? ON_TEMPORARY(seek, fd, 0, __WASI_WHENCE_CUR, position)
                                  : real_fd_tell(fd, position);
}

static int check_temporary(int fd) {
    return ON_TEMPORARY(describe, fd, NULL, NULL);
}

INTERCEPT(fd_sync, int fd) {
    before_use(fd);
    return wl_is_temporary_fd(fd) ? check_temporary(fd) : real_fd_sync(fd);
}

INTERCEPT(fd_datasync, int fd) {
    before_use(fd);
    return wl_is_temporary_fd(fd) ? check_temporary(fd) : real_fd_datasync(fd);
}

INTERCEPT(fd_advise, int fd, int64_t offset, int64_t length, int advice) {
    return wl_is_temporary_fd(fd) ? check_temporary(fd)
                                  : real_fd_advise(fd, offset, length, advice);
}

INTERCEPT(fd_fdstat_get, int fd, __wasi_fdstat_t *state) {
    if (fd == NO_GRANT_FD) {
        *state = (__wasi_fdstat_t){__WASI_FILETYPE_DIRECTORY, 0, UINT64_MAX, UINT64_MAX};
        return 0;
    }
    return wl_is_temporary_fd(fd) ? ON_TEMPORARY(describe, fd, state, NULL)
                                  : real_fd_fdstat_get(fd, state);
}

INTERCEPT(fd_fdstat_set_flags, int fd, int flags) {
    return wl_is_temporary_fd(fd) ? ON_TEMPORARY(set_flags, fd, flags)
                                  : real_fd_fdstat_set_flags(fd, flags);
}

INTERCEPT(fd_filestat_get, int fd, __wasi_filestat_t *facts) {
    return wl_is_temporary_fd(fd) ? ON_TEMPORARY(describe, fd, NULL, facts)
                                  : real_fd_filestat_get(fd, facts);
}

INTERCEPT(fd_filestat_set_size, int fd, int64_t size) {
    return wl_is_temporary_fd(fd) ? ON_TEMPORARY(resize, fd, size)
                                  : real_fd_filestat_set_size(fd, size);
}

/* WASI 0.2 has no such call. As on a filesystem that lacks it, the file only grows. */
int __imported_wasi_snapshot_preview1_fd_allocate(int fd, int64_t offset, int64_t length) {
    __wasi_filestat_t facts;
    int error = __wasi_fd_filestat_get(fd, &facts);
    uint64_t end = (uint64_t)offset + length;
    return error || facts.size >= end ? error : __wasi_fd_filestat_set_size(fd, end);
}

INTERCEPT(fd_readdir, int fd, uint8_t *buffer, size_t room, int64_t start, size_t *used) {
    return wl_is_temporary_fd(fd) ? ON_TEMPORARY(list, fd, buffer, room, start, used)
                                  : real_fd_readdir(fd, buffer, room, start, used);
}

/* The C library ends each path with a NUL, as well as passing its length. */

static int refuse(const char *path, size_t length) {
    if (length == 0 || length >= PATH_MAX - 2) {
        return length ? ENAMETOOLONG : ENOENT;
    }
    host_note_refused_path(path, length);
    return EACCES;
}

/* What to answer: from WASI, for a temporary file, or else a refusal. */
#define BY_PLACE(real, temporary)                                                                  \
    (fd != NO_GRANT_FD ? (real) : wl_is_temporary(path) ? (temporary) : refuse(path, length))

INTERCEPT(path_open, int fd, int lookup, const char *path, size_t length, int how, int64_t rights,
          int64_t inherited, int flags, int *opened) {
    return BY_PLACE(real_path_open(fd, lookup, path, length, how, rights, inherited, flags, opened),
                    wl_temporary_open(path, how, rights, flags, opened));
}

/* Code that walks a path from the root, as SQLite does, must find folders on the way to a grant. */
static bool is_on_the_way(int fd, const char *path) {
    return fd == NO_GRANT_FD && path[0] == '/' && wl_leads_to_grant(path);
}

INTERCEPT(path_filestat_get, int fd, int lookup, const char *path, size_t length,
          __wasi_filestat_t *facts) {
    if (is_on_the_way(fd, path)) {
        *facts = (__wasi_filestat_t){.filetype = __WASI_FILETYPE_DIRECTORY, .nlink = 1};
        return 0;
    }
    return BY_PLACE(real_path_filestat_get(fd, lookup, path, length, facts),
                    wl_temporary_stat(path, facts));
}

INTERCEPT(path_readlink, int fd, const char *path, size_t length, char *target, size_t room,
          size_t *used) {
    __wasi_filestat_t facts;
    if (is_on_the_way(fd, path)) {
        return EINVAL;
    }
    return BY_PLACE(real_path_readlink(fd, path, length, target, room, used),
                    wl_temporary_stat(path, &facts) ? ENOENT : EINVAL);
}

INTERCEPT(path_filestat_set_times, int fd, int lookup, const char *path, size_t length,
          int64_t accessed, int64_t modified, int which) {
    return BY_PLACE(
        real_path_filestat_set_times(fd, lookup, path, length, accessed, modified, which), ENOTSUP);
}

INTERCEPT(path_create_directory, int fd, const char *path, size_t length) {
    if (is_on_the_way(fd, path)) {
        return EEXIST;
    }
    return BY_PLACE(real_path_create_directory(fd, path, length), wl_temporary_make_folder(path));
}

INTERCEPT(path_remove_directory, int fd, const char *path, size_t length) {
    return BY_PLACE(real_path_remove_directory(fd, path, length), wl_temporary_remove(path, true));
}

INTERCEPT(path_unlink_file, int fd, const char *path, size_t length) {
    return BY_PLACE(real_path_unlink_file(fd, path, length), wl_temporary_remove(path, false));
}

INTERCEPT(path_symlink, const char *target, size_t target_length, int fd, const char *path,
          size_t length) {
    return BY_PLACE(real_path_symlink(target, target_length, fd, path, length), EPERM);
}

/* 0 if the path is a granted one, and -1 if it is a temporary one. */
static int place_of(int fd, const char *path, size_t length) {
    return BY_PLACE(0, -1);
}

INTERCEPT(path_rename, int fd, const char *path, size_t length, int to_fd, const char *to,
          size_t to_length) {
    int here = place_of(fd, path, length), there = here > 0 ? here : place_of(to_fd, to, to_length);
    return there > 0       ? there
           : here != there ? EXDEV
           : here          ? wl_temporary_rename(path, to)
                           : real_path_rename(fd, path, length, to_fd, to, to_length);
}

INTERCEPT(path_link, int fd, int lookup, const char *path, size_t length, int to_fd, const char *to,
          size_t to_length) {
    int here = place_of(fd, path, length), there = here > 0 ? here : place_of(to_fd, to, to_length);
    return there > 0       ? there
           : here != there ? EXDEV
           : here          ? EPERM
                           : real_path_link(fd, lookup, path, length, to_fd, to, to_length);
}
