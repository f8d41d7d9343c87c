/* Shared libraries. */
#ifndef WASMLOAD_DLFCN_H
#define WASMLOAD_DLFCN_H
#include <wasmload-posix.h>

#define RTLD_LOCAL 0
#define RTLD_LAZY 1
#define RTLD_NOW 2
#define RTLD_GLOBAL 256
#define RTLD_DEFAULT ((void *)0)

WASMLOAD_LIBC void *dlopen(const char *, int);
WASMLOAD_LIBC void *dlsym(void *, const char *);
WASMLOAD_LIBC int dlclose(void *);
WASMLOAD_LIBC char *dlerror(void);

#endif
