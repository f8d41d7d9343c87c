/* Returns a block from malloc, or NULL. */
unsigned char *Pack(const unsigned char *bytes, unsigned long length, unsigned long *packedLength);
