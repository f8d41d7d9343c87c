/* An Extism plugin that adds two integers, with no kit in between. */
#include <stdint.h>

#define KERNEL(name) __attribute__((import_module("extism:host/env"), import_name(name)))

KERNEL("input_load_u64") uint64_t InputWord(uint64_t offset);
KERNEL("alloc") uint64_t Allocate(uint64_t length);
KERNEL("store_u64") void StoreWord(uint64_t address, uint64_t word);
KERNEL("output_set") void SetOutput(uint64_t address, uint64_t length);

__attribute__((export_name("add"))) int32_t Add(void) {
    uint64_t output = Allocate(8);
    StoreWord(output, InputWord(0) + InputWord(8));
    SetOutput(output, 8);
    return 0;
}
