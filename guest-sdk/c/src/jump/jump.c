/*
 * What clang's code for setjmp and longjmp calls. A jump is an exception, which each function that
 * has called setjmp catches, and passes on if the buffer is not from that run of the function.
 */

#include <stdint.h>

/* A jmp_buf. */
typedef struct {
    /* An address in the frame of the function that called setjmp, and which of its calls it was. */
    void *frame;
    uint32_t label;
    /* The exception points here. */
    struct {
        void *buffer;
        int value;
    } jump;
} Buffer;

enum { JUMP_TAG = 1 };

__asm__(".tagtype __c_longjmp i32\n.weak __c_longjmp\n__c_longjmp:");

void __wasm_setjmp(Buffer *buffer, uint32_t label, void *frame) {
    buffer->frame = frame;
    buffer->label = label;
}

uint32_t __wasm_setjmp_test(const Buffer *buffer, void *frame) {
    return buffer->frame == frame ? buffer->label : 0;
}

void __wasm_longjmp(Buffer *buffer, int value) {
    buffer->jump.buffer = buffer;
    buffer->jump.value = value ? value : 1;
    __builtin_wasm_throw(JUMP_TAG, &buffer->jump);
}
