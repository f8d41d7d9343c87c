/* The linker sends calls to fcntl here, since WASI's calls a lock an invalid argument. */

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>

int __real_fcntl(int fd, int command, ...);

int __wrap_fcntl(int fd, int command, ...) {
    if (command == F_GETFD || command == F_GETFL) {
        return __real_fcntl(fd, command);
    }
    if (command != F_SETFD && command != F_SETFL) {
        errno = ENOSYS;
        return -1;
    }
    va_list arguments;
    va_start(arguments, command);
    int flags = va_arg(arguments, int);
    va_end(arguments);
    return __real_fcntl(fd, command, flags);
}
