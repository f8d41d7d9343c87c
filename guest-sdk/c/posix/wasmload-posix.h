/*
 * The headers in this folder declare what portable C code names and WASI lacks. The runtime
 * defines those calls, and unless a header says otherwise they fail with ENOSYS.
 */
#ifndef WASMLOAD_POSIX_H
#define WASMLOAD_POSIX_H

#include <sys/types.h>

#ifdef __cplusplus
#define WASMLOAD_LIBC extern "C"
#else
#define WASMLOAD_LIBC extern
#endif

#endif
