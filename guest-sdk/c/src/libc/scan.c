/*
 * memcmp and strlen, sixteen bytes at a time. They may read past the end, but never into another
 * page, so they cannot leave the memory. An extension's own definitions take their place.
 */

#include <stdint.h>
#include <string.h>
#include <wasm_simd128.h>

#define REPLACEMENT __attribute__((weak, no_builtin))

enum { WIDTH = 16, PAGE = 65536 };

static inline int stays_in_page(const void *at) {
    return (uintptr_t)at % PAGE <= PAGE - WIDTH;
}

REPLACEMENT int memcmp(const void *first, const void *second, size_t count) {
    const unsigned char *left = first, *right = second;
    while (count >= WIDTH || (count && stays_in_page(left) && stays_in_page(right))) {
        v128_t differences = wasm_i8x16_ne(wasm_v128_load(left), wasm_v128_load(right));
        size_t same = __builtin_ctz(wasm_i8x16_bitmask(differences) | 1 << WIDTH);
        if (same >= count) {
            return 0;
        }
        if (same < WIDTH) {
            return left[same] - right[same];
        }
        left += WIDTH, right += WIDTH, count -= WIDTH;
    }
    for (; count; left++, right++, count--) {
        if (*left != *right) {
            return *left - *right;
        }
    }
    return 0;
}

static inline uint32_t terminators(uintptr_t at) {
    return wasm_i8x16_bitmask(wasm_i8x16_eq(wasm_v128_load((void *)at), wasm_i8x16_splat(0)));
}

REPLACEMENT size_t strlen(const char *string) {
    uintptr_t start = (uintptr_t)string, at = start - start % WIDTH;
    uint32_t found = terminators(at) & -1u << start % WIDTH;
    while (!found) {
        found = terminators(at += WIDTH);
    }
    return at + __builtin_ctz(found) - start;
}
