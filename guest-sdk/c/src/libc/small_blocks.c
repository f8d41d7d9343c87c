/*
 * The linker sends calls to malloc and free here. WASI's allocator merges and splits on each call,
 * so a few freed blocks of each small size are kept for the next request.
 */

#include <malloc.h>
#include <stddef.h>

/* The allocator's blocks hold 12 bytes, 28, 44 and so on. */
enum { SMALLEST = 12, STEP = 16, SIZES = 16, KEPT_OF_EACH = 16 };

typedef struct Block {
    struct Block *next;
    /* How long the list is from here. */
    size_t count;
} Block;

static Block *kept[SIZES];

void *__real_malloc(size_t size);
void __real_free(void *block);

void *__wrap_malloc(size_t size) {
    if (size <= SMALLEST + STEP * (SIZES - 1)) {
        Block **list = &kept[(size + STEP - 1 - SMALLEST) / STEP], *block = *list;
        if (block) {
            *list = block->next;
            return block;
        }
    }
    return __real_malloc(size);
}

void __wrap_free(void *pointer) {
    if (!pointer) {
        return;
    }
    size_t index = (malloc_usable_size(pointer) - SMALLEST) / STEP;
    if (index < SIZES) {
        Block *block = pointer, *next = kept[index];
        size_t count = next ? next->count + 1 : 1;
        if (count <= KEPT_OF_EACH) {
            *block = (Block){next, count};
            kept[index] = block;
            return;
        }
    }
    __real_free(pointer);
}
