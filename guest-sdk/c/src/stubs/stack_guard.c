/* Debian builds clang 22's own runtime with a stack protector, and WASI's C library has none. */

#include <stdint.h>

__attribute__((weak)) uintptr_t __stack_chk_guard = 0xff0a0d00;

__attribute__((weak)) _Noreturn void __stack_chk_fail(void) {
    __builtin_trap();
}
