/* The ways in which C code gives up. Each ends the instance with a message, and not the process. */

#include <assert.h>
#include <unistd.h>

#include "value/value.h"

enum { MESSAGE_SIZE = 512 };

/* Allocates nothing, since a damaged heap is a common reason to be here. */
static _Noreturn void give_up(const char *const parts[]) {
    char message[MESSAGE_SIZE];
    uint32_t length = 0;
    for (; *parts; parts++) {
        for (const char *at = *parts; *at && length < MESSAGE_SIZE; at++) {
            message[length++] = *at;
        }
    }
    host_abort(message, length);
    __builtin_trap();
}

__attribute__((weak)) _Noreturn void abort(void) {
    give_up((const char *[]){"abort() was called", NULL});
}

__attribute__((weak)) _Noreturn void exit(int status) {
    char number[TCL_INTEGER_SPACE];
    value_format_integer(number, status);
    give_up((const char *[]){"exit(", number, ") was called", NULL});
}

__attribute__((weak)) _Noreturn void _Exit(int status) {
    exit(status);
}

__attribute__((weak)) _Noreturn void _exit(int status) {
    exit(status);
}

__attribute__((weak)) _Noreturn void __assert_fail(const char *condition, const char *file,
                                                   int line, const char *function) {
    char number[TCL_INTEGER_SPACE];
    value_format_integer(number, line);
    give_up((const char *[]){"assertion failed: ", condition, " (", file, ": ", function, ": ",
                             number, ")", NULL});
}
