/*
 * The C library allocates for itself under these names. They would otherwise bring in its own
 * malloc, which clashes with an extension's.
 */

#include <stdlib.h>

__attribute__((weak)) void *__libc_malloc(size_t size) {
    return malloc(size);
}

__attribute__((weak)) void *__libc_calloc(size_t count, size_t size) {
    return calloc(count, size);
}

__attribute__((weak)) void __libc_free(void *block) {
    free(block);
}
