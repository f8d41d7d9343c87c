/* Calls to procedures that an extension may have cast from another type. */

#include "interp/call.h"

/*
 * For each function pointer, which is a small number: 1, plus twice the count of its arguments,
 * plus 1 if it has a result. It is 0 unless all of those are ints or pointers. `wasmload cc` writes
 * it.
 */
extern const char wasmload_shapes[] __attribute__((weak));
extern const unsigned wasmload_shape_count __attribute__((weak));

#define SHAPE(count, parameters, arguments)                                                        \
    case 1 + 2 * count:                                                                            \
        ((void(*) parameters)proc) arguments;                                                      \
        return;                                                                                    \
    case 2 + 2 * count:                                                                            \
        ((int(*) parameters)proc) arguments;                                                       \
        return;

void wl_call_loosely(void *proc, void *first, void *second) {
    uintptr_t slot = (uintptr_t)proc;
    int shape = slot < wasmload_shape_count ? wasmload_shapes[slot] : 0;
    /* An unknown one is called as it was declared. */
    switch (shape ? shape : 1 + 2 * (second ? 2 : 1)) {
        SHAPE(0, (void), ())
        SHAPE(1, (void *), (first))
        SHAPE(2, (void *, void *), (first, second))
        SHAPE(3, (void *, void *, void *), (first, second, NULL))
        SHAPE(4, (void *, void *, void *, void *), (first, second, NULL, NULL))
    }
}
