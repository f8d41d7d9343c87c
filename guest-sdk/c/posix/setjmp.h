/* Lets a source that only includes this header compile. A call fails at link time. */
#ifndef WASMLOAD_SETJMP_H
#define WASMLOAD_SETJMP_H
#include <wasmload-posix.h>

typedef long jmp_buf[8];
typedef jmp_buf sigjmp_buf;

WASMLOAD_LIBC int setjmp(jmp_buf);
WASMLOAD_LIBC void longjmp(jmp_buf, int) __attribute__((noreturn));
WASMLOAD_LIBC int sigsetjmp(sigjmp_buf, int);
WASMLOAD_LIBC void siglongjmp(sigjmp_buf, int) __attribute__((noreturn));

#endif
