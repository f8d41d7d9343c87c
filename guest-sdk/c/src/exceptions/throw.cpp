/* The life of an exception, from its allocation to the end of its last handler. */

#include <cstdlib>
#include <exception>

#include "exceptions/exception.h"

using namespace wasmload;

__asm__(".tagtype __cpp_exception i32\n.weak __cpp_exception\n__cpp_exception:");

Flight *wasmload::flying, *wasmload::caught;

namespace {

constexpr int CXX_TAG = 0;

/* Room to throw bad_alloc when the heap has none. */
struct Spare {
    alignas(Header) char bytes[112];
    bool is_used;
} spares[16];

void *allocate(size_t size) {
    if (void *block = std::malloc(size)) {
        return block;
    }
    for (Spare &spare : spares) {
        if (!spare.is_used && size <= sizeof spare.bytes) {
            spare.is_used = true;
            return &spare;
        }
    }
    std::terminate();
}

void release(void *block) {
    if (block >= spares && block < spares + sizeof spares / sizeof *spares) {
        static_cast<Spare *>(block)->is_used = false;
    } else {
        std::free(block);
    }
}

[[noreturn]] void launch(void *object) {
    Flight *flight = static_cast<Flight *>(allocate(sizeof(Flight)));
    *flight = {object, object, flying};
    flying = flight;
    Header::of(object)->users++;
    __builtin_wasm_throw(CXX_TAG, flight);
}

} // namespace

extern "C" {

void *__cxa_allocate_exception(size_t size) noexcept {
    Header *header = static_cast<Header *>(allocate(sizeof(Header) + size));
    *header = {};
    return header + 1;
}

void __cxa_free_exception(void *object) noexcept {
    release(Header::of(object));
}

__cxxabiv1::__cxa_exception *__cxa_init_primary_exception(void *object, std::type_info *type,
                                                          void *(*destroy)(void *)) noexcept {
    *Header::of(object) = {type, destroy, 0};
    return reinterpret_cast<__cxxabiv1::__cxa_exception *>(Header::of(object));
}

void __cxa_increment_exception_refcount(void *object) noexcept {
    if (object) {
        Header::of(object)->users++;
    }
}

void __cxa_decrement_exception_refcount(void *object) noexcept {
    if (object && --Header::of(object)->users == 0) {
        if (Header::of(object)->destroy) {
            Header::of(object)->destroy(object);
        }
        __cxa_free_exception(object);
    }
}

void __cxa_throw(void *object, std::type_info *type, void *(*destroy)(void *)) {
    __cxa_init_primary_exception(object, type, destroy);
    launch(object);
}

void __cxa_rethrow() {
    if (!caught) {
        std::terminate();
    }
    launch(caught->object);
}

void __cxa_rethrow_primary_exception(void *object) {
    if (object) {
        launch(object);
    }
}

void *__cxa_get_exception_ptr(void *flight) noexcept {
    return static_cast<Flight *>(flight)->adjusted;
}

void *__cxa_begin_catch(void *thrown) noexcept {
    Flight *flight = static_cast<Flight *>(thrown);
    flying = flight->outer;
    flight->outer = caught;
    caught = flight;
    return flight->adjusted;
}

void __cxa_end_catch() {
    Flight *flight = caught;
    void *object = flight->object;
    caught = flight->outer;
    release(flight);
    __cxa_decrement_exception_refcount(object);
}

void *__cxa_current_primary_exception() noexcept {
    void *object = caught ? caught->object : nullptr;
    __cxa_increment_exception_refcount(object);
    return object;
}

const std::type_info *__cxa_current_exception_type() noexcept {
    return caught ? Header::of(caught->object)->type : nullptr;
}

unsigned __cxa_uncaught_exceptions() noexcept {
    unsigned count = 0;
    for (Flight *flight = flying; flight; flight = flight->outer) {
        count++;
    }
    return count;
}

bool __cxa_uncaught_exception() noexcept {
    return flying;
}

} // extern "C"
