/* Shell commands, real paths and temporary files. */
#include_next <stdlib.h>

#ifndef WASMLOAD_STDLIB_H
#define WASMLOAD_STDLIB_H
#include <wasmload-posix.h>

WASMLOAD_LIBC int system(const char *);
/* These work. */
WASMLOAD_LIBC char *realpath(const char *__restrict, char *__restrict);
WASMLOAD_LIBC char *mktemp(char *);
WASMLOAD_LIBC int mkstemp(char *);
WASMLOAD_LIBC int mkstemps(char *, int);
WASMLOAD_LIBC int mkostemp(char *, int);
WASMLOAD_LIBC int mkostemps(char *, int, int);
WASMLOAD_LIBC char *mkdtemp(char *);
#ifdef _GNU_SOURCE
WASMLOAD_LIBC void qsort_r(void *, size_t, size_t, int (*)(const void *, const void *, void *), void *);
#endif

#endif
