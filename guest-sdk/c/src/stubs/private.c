/* Makes a use of one of Tcl's private structures an error. See wasmload-private.h. */

#include <stdint.h>
#include <stdio.h>
#include <wasmload-private.h>

#include "value/object.h"

/* What clang records of each access that it checks. */
typedef struct {
    const char *file;
    uint32_t line, column;
    const struct {
        uint16_t kind, details;
        char quoted_name[];
    } *type;
    uint8_t alignment_bits;
} Access;

void __ubsan_handle_type_mismatch_v1(const Access *access, const void *address) {
    (void)address;
    /* WebAssembly allows any other access that is not aligned. */
    if (access->alignment_bits != WASMLOAD_PRIVATE_BITS) {
        return;
    }
    /* The name may be followed by its other spelling. */
    const char *name = access->type->quoted_name + 1;
    int length = __builtin_strchr(name, '\'') - name;
    char message[512];
    snprintf(message, sizeof message,
             "%s:%u uses %.*s, one of Tcl's private structures, which are not in the sandbox",
             access->file, (unsigned)access->line, length, name);
    value_panic(message);
}
