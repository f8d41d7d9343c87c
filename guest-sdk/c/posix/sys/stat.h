/* Permissions and special files. */
#include_next <sys/stat.h>

#ifndef WASMLOAD_SYS_STAT_H
#define WASMLOAD_SYS_STAT_H
#include <wasmload-posix.h>

WASMLOAD_LIBC int chmod(const char *, mode_t);
WASMLOAD_LIBC int fchmod(int, mode_t);
WASMLOAD_LIBC int mkfifo(const char *, mode_t);
WASMLOAD_LIBC mode_t umask(mode_t);

#endif
