/* Pipes and temporary files. */
#include_next <stdio.h>

#ifndef WASMLOAD_STDIO_H
#define WASMLOAD_STDIO_H
#include <wasmload-posix.h>

WASMLOAD_LIBC FILE *popen(const char *, const char *);
WASMLOAD_LIBC int pclose(FILE *);

#endif
