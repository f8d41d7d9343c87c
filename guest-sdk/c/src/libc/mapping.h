/* What keeps a shared mapping, which is a copy, in step with its file. */
#ifndef WASMLOAD_MAPPING_H
#define WASMLOAD_MAPPING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Set only while there is such a mapping. */
typedef struct {
    void (*before_use)(int fd);
    /* A negative offset says that the bytes end at the descriptor's position. */
    void (*after_write)(int fd, int64_t offset, size_t count);
    /* Whether a mapping still needs a descriptor that is being closed, and will close it later. */
    bool (*keeps_open)(int fd);
    /* Whether a mapping has locked the whole file. */
    bool (*is_exclusive)(int fd);
} MappingCalls;

extern const MappingCalls *wl_mapping_calls;

#endif
