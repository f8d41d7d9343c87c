/* Shell commands, real paths and temporary files. */
#include_next <stdlib.h>

#ifndef WASMLOAD_STDLIB_H
#define WASMLOAD_STDLIB_H
#include <wasmload-posix.h>

WASMLOAD_LIBC int system(const char *);
WASMLOAD_LIBC char *realpath(const char *__restrict, char *__restrict);
WASMLOAD_LIBC char *mktemp(char *);
WASMLOAD_LIBC int mkstemp(char *);
WASMLOAD_LIBC char *mkdtemp(char *);

#endif
