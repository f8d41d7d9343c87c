/*
 * memcmp and strlen, sixteen bytes at a time. They may read past the end, but never into another
 * page, so they cannot leave the memory. An extension's own definitions take their place.
 */

#include <stdint.h>
#include <string.h>
#include <wasm_simd128.h>

#define REPLACEMENT __attribute__((weak, no_builtin))
/* A loop's deadline check makes its function save registers, which short strings are spared. */
#define LOOP __attribute__((noinline, no_builtin))

enum { WIDTH = 16, PAGE = 65536 };

static inline int stays_in_page(const void *at) {
    return (uintptr_t)at % PAGE <= PAGE - WIDTH;
}

static inline size_t same_bytes(const void *left, const void *right) {
    v128_t differences = wasm_i8x16_ne(wasm_v128_load(left), wasm_v128_load(right));
    return __builtin_ctz(wasm_i8x16_bitmask(differences) | 1 << WIDTH);
}

static LOOP int compare(const unsigned char *left, const unsigned char *right, size_t count) {
    while (count >= WIDTH || (count && stays_in_page(left) && stays_in_page(right))) {
        size_t same = same_bytes(left, right);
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

REPLACEMENT int memcmp(const void *first, const void *second, size_t count) {
    const unsigned char *left = first, *right = second;
    if (count - 1 < WIDTH && stays_in_page(left) && stays_in_page(right)) {
        size_t same = same_bytes(left, right);
        return same < count ? left[same] - right[same] : 0;
    }
    return compare(left, right, count);
}

static inline uint32_t terminators(uintptr_t at) {
    return wasm_i8x16_bitmask(wasm_i8x16_eq(wasm_v128_load((void *)at), wasm_i8x16_splat(0)));
}

static LOOP size_t measure(uintptr_t start) {
    uintptr_t at = start - start % WIDTH;
    uint32_t found = terminators(at) & -1u << start % WIDTH;
    while (!found) {
        found = terminators(at += WIDTH);
    }
    return at + __builtin_ctz(found) - start;
}

REPLACEMENT size_t strlen(const char *string) {
    uint32_t found = stays_in_page(string) ? terminators((uintptr_t)string) : 0;
    return found ? (size_t)__builtin_ctz(found) : measure((uintptr_t)string);
}
