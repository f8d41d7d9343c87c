/* The two checksums of RFC 1950 and RFC 1952. As in zlib, no bytes at all give the starting value. */

#include <stdint.h>
#include <string.h>
#include <tcl.h>

enum { SLICES = 8 };

/* Row n has the remainder of each byte that is followed by n zeros. */
static void fill_remainders(uint32_t table[SLICES][256]) {
    for (int byte = 0; byte < 256; byte++) {
        uint32_t remainder = byte;
        for (int bit = 0; bit < 8 * SLICES; bit++) {
            remainder = remainder >> 1 ^ (remainder & 1 ? 0xEDB88320 : 0);
            table[bit / 8][byte] = remainder;
        }
    }
}

unsigned Tcl_ZlibCRC32(unsigned start, const unsigned char *bytes, int length) {
    static uint32_t table[SLICES][256];
    if (!bytes) {
        return 0;
    }
    if (!table[0][1]) {
        fill_remainders(table);
    }
    uint32_t crc = ~start;
    for (; length >= SLICES; bytes += SLICES, length -= SLICES) {
        uint64_t word;
        memcpy(&word, bytes, sizeof word);
        word ^= crc;
        crc = 0;
#pragma unroll
        for (int i = 0; i < SLICES; i++) {
            crc ^= table[SLICES - 1 - i][word >> 8 * i & 0xFF];
        }
    }
    while (length-- > 0) {
        crc = crc >> 8 ^ table[0][(crc ^ *bytes++) & 0xFF];
    }
    return ~crc;
}

unsigned Tcl_ZlibAdler32(unsigned start, const unsigned char *bytes, int length) {
    /* After more bytes than this the second sum could overflow. */
    enum { MODULUS = 65521, LONGEST_RUN = 5552 };
    if (!bytes) {
        return 1;
    }
    uint32_t low = start & 0xFFFF, high = start >> 16;
    do {
        for (int run = 0; run < LONGEST_RUN && length > 0; run++, length--) {
            high += low += *bytes++;
        }
        low %= MODULUS;
        high %= MODULUS;
    } while (length > 0);
    return high << 16 | low;
}
