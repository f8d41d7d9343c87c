/*
 * C++ exceptions. Debian builds libc++ for WebAssembly without them, so this folder supplies the
 * Itanium ABI's functions, and makes the library throw where it would have aborted.
 */
#ifndef WASMLOAD_EXCEPTION_H
#define WASMLOAD_EXCEPTION_H

#include <cstddef>
#include <typeinfo>

extern "C" [[noreturn]] void value_panic(const char *message);

namespace wasmload {

/* What comes before a thrown object in memory. */
struct alignas(std::max_align_t) Header {
    const std::type_info *type;
    void *(*destroy)(void *);
    /* Each Flight, and each exception_ptr. */
    unsigned users;

    static Header *of(void *object) { return static_cast<Header *>(object) - 1; }
};

/* One throw of an object, which lasts until its handler ends. WebAssembly carries its address. */
struct Flight {
    void *object;
    /* The object as the type that its handler names. */
    void *adjusted;
    Flight *outer;
};

/* The innermost throw that has yet to reach its handler, and the innermost that has. */
extern Flight *flying, *caught;

/* Whether a handler for the type takes this throw. If so, it sets `adjusted`. */
bool catches(const std::type_info *handler, Flight *flight);

} // namespace wasmload

#endif
