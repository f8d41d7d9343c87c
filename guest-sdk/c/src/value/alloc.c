/*
 * Tcl's allocator, which is malloc, and the pool of cells.
 *
 * Short string forms live in cells and lines. Extensions free, grow and take over string forms by
 * hand, so Tcl_Free and Tcl_Realloc accept those too.
 */
#include "object.h"

typedef struct Slab {
    struct Slab *older;
    size_t size;
    Cell cells[];
} Slab;

/* A small extension never outgrows this, and so never starts malloc. */
Cell value_first_slab[FIRST_SLAB_CELLS];
Cell *value_spare_cells;
char value_empty_text[1];
_Alignas(Cell) char value_lines[LINE_COUNT][LINE_SIZE];
uint32_t value_spare_lines = (1u << LINE_COUNT) - 1;

static Slab *newest_slab;
static size_t pool_size = FIRST_SLAB_CELLS;

/* Cells that have never been handed out. They join the spare ones a few at a time. */
static Cell *untouched = value_first_slab;
static size_t untouched_count = FIRST_SLAB_CELLS;

static _Noreturn void out_of_memory(unsigned size) {
    char message[64] = "unable to alloc ";
    value_format_integer(message + strlen(message), size);
    value_panic(strcat(message, " bytes"));
}

/* Slabs grow with the pool, so that `in_pool` has few to look at. */
static void add_slab(void) {
    size_t count = pool_size < (1 << 16) ? pool_size * 2 : pool_size / 2;
    Slab *slab = (Slab *)Tcl_Alloc(sizeof(Slab) + count * sizeof(Cell));
    slab->older = newest_slab;
    slab->size = count * sizeof(Cell);
    newest_slab = slab;
    untouched = slab->cells;
    untouched_count = count;
    pool_size += count;
}

Cell *value_grow_pool(void) {
    enum { BATCH = 16 };
    if (untouched_count < BATCH) {
        add_slab();
    }
    Cell *batch = untouched;
    untouched += BATCH;
    untouched_count -= BATCH;
    for (int i = 0; i < BATCH; i++) {
        batch[i].next = i + 1 < BATCH ? &batch[i + 1] : NULL;
    }
    return batch;
}

ALWAYS_INLINE bool in_pool(const char *block) {
    for (const Slab *slab = newest_slab; slab; slab = slab->older) {
        if ((uintptr_t)block - (uintptr_t)slab->cells < slab->size) {
            return true;
        }
    }
    return in_first_slab(block);
}

char *Tcl_AttemptAlloc(unsigned size) {
    return malloc(size ? size : 1);
}

char *Tcl_Alloc(unsigned size) {
    char *block = Tcl_AttemptAlloc(size);
    if (!block) {
        out_of_memory(size);
    }
    return block;
}

char *Tcl_AttemptRealloc(char *block, unsigned size) {
    if (block == value_empty_text) {
        return calloc(size ? size : 1, 1);
    }
    size_t room = is_line(block) ? LINE_SIZE : in_pool(block) ? sizeof(Cell) : 0;
    if (!room) {
        return realloc(block, size ? size : 1);
    }
    if (size <= room) {
        return block;
    }
    char *larger = malloc(size);
    if (larger) {
        memcpy(larger, block, room);
        Tcl_Free(block);
    }
    return larger;
}

char *Tcl_Realloc(char *block, unsigned size) {
    block = Tcl_AttemptRealloc(block, size);
    if (!block) {
        out_of_memory(size);
    }
    return block;
}

void Tcl_Free(char *block) {
    if (in_pool(block)) {
        return_cell(block);
    } else if (is_line(block)) {
        return_line(block);
    } else if (block != value_empty_text) {
        free(block);
    }
}

int value_checked_size(uint64_t size) {
    if (size >= INT_MAX) {
        value_panic("max size for a Tcl value (2147483647 bytes) exceeded");
    }
    return size;
}
