#include "packer.h"

#include <stdlib.h>
#include <zlib.h>

unsigned char *Pack(const unsigned char *bytes, unsigned long length, unsigned long *packedLength) {
    *packedLength = compressBound(length);
    unsigned char *packed = malloc(*packedLength);
    if (packed != NULL && compress(packed, packedLength, bytes, length) != Z_OK) {
        free(packed);
        return NULL;
    }
    return packed;
}
