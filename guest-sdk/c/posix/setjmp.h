/* Clang turns setjmp and longjmp into WebAssembly's exceptions. See jump/jump.c. */
#ifndef WASMLOAD_SETJMP_H
#define WASMLOAD_SETJMP_H
#include <wasmload-posix.h>

typedef long jmp_buf[8];
typedef jmp_buf sigjmp_buf;

WASMLOAD_LIBC int setjmp(jmp_buf) __attribute__((returns_twice));
WASMLOAD_LIBC void longjmp(jmp_buf, int) __attribute__((noreturn));

/* Clang knows only the two names above, and an extension has no signal mask to keep. */
#define _setjmp setjmp
#define _longjmp longjmp
#define sigsetjmp(buffer, keeps_mask) setjmp(buffer)
#define siglongjmp longjmp

#endif
