/* The numbers that a seed gives on Linux: each is the sum of those 3 and 31 before it. */

#include <stdint.h>
#include <stdlib.h>

#define WEAK __attribute__((weak))

enum { LAG = 31, SHORT_LAG = 3, DISCARDED = 10 * LAG };

static uint32_t history[LAG];
/* Negative until there is a seed. */
static int oldest = -1;

static long next(void) {
    uint32_t sum = history[(oldest + SHORT_LAG) % LAG] += history[oldest];
    oldest = (oldest + 1) % LAG;
    return sum >> 1;
}

static void start(unsigned seed) {
    int64_t word = (int32_t)(history[0] = seed ? seed : 1);
    for (int i = 1; i < LAG; i++) {
        word = word * 16807 % INT32_MAX;
        history[i] = word += word < 0 ? INT32_MAX : 0;
    }
    oldest = 0;
    for (int i = 0; i < DISCARDED; i++) {
        next();
    }
}

static long draw(void) {
    if (oldest < 0) {
        start(1);
    }
    return next();
}

WEAK void srandom(unsigned seed) {
    start(seed);
}

WEAK void srand(unsigned seed) {
    start(seed);
}

WEAK long random(void) {
    return draw();
}

WEAK int rand(void) {
    return draw();
}

WEAK int rand_r(unsigned *seed) {
    unsigned number = 0;
    for (int bits = 11, step = 0; step < 3; step++, bits = 10) {
        *seed = *seed * 1103515245 + 12345;
        number = number << bits | (*seed >> 16 & ((1u << bits) - 1));
    }
    return number;
}
