/* The linker sends calls to fcntl here, since WASI's calls a lock an invalid argument. */

#include <errno.h>
#include <stdarg.h>

#include "libc/locks.h"

int __real_fcntl(int fd, int command, ...);

int __wrap_fcntl(int fd, int command, ...) {
    int outcome = -1;
    va_list arguments;
    va_start(arguments, command);
    if (command == F_GETFD || command == F_GETFL) {
        outcome = __real_fcntl(fd, command);
    } else if (command == F_SETFD || command == F_SETFL) {
        outcome = __real_fcntl(fd, command, va_arg(arguments, int));
    } else if (command == F_GETLK || command == F_SETLK || command == F_SETLKW) {
        outcome = wl_lock_record(fd, command, va_arg(arguments, struct flock *));
    } else {
        errno = ENOSYS;
    }
    va_end(arguments);
    return outcome;
}
