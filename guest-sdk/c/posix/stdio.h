/* Pipes, and temporary files, which work. */
#ifndef WASMLOAD_STDIO_H
#define WASMLOAD_STDIO_H

/* WASI's header marks these two as missing. */
#define tmpfile wasi_tmpfile
#define tmpnam wasi_tmpnam
#include_next <stdio.h>
#undef tmpfile
#undef tmpnam
#include <wasmload-posix.h>

/* The instance's private folder. */
#undef P_tmpdir
#define P_tmpdir "/wasm-tmp"
#ifndef L_tmpnam
#define L_tmpnam 20
#endif
#ifndef TMP_MAX
#define TMP_MAX 10000
#endif

WASMLOAD_LIBC FILE *tmpfile(void);
WASMLOAD_LIBC char *tmpnam(char *);
WASMLOAD_LIBC char *tempnam(const char *, const char *);
WASMLOAD_LIBC FILE *popen(const char *, const char *);
WASMLOAD_LIBC int pclose(FILE *);

#endif
