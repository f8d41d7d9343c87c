/* What the compiled part of libc++ would throw, had it been built with exceptions. */

#include <algorithm>
#include <cstdarg>
#include <cstdio>
#include <cstdlib>
#include <ios>
#include <mutex>
#include <new>
#include <stdexcept>
#include <string_view>
#include <system_error>
#include <typeinfo>

#include "exceptions/exception.h"

#define WEAK __attribute__((weak))

/*
 * In place of a throw, the library calls its abort hook with a format that starts with the type's
 * name, and the constructor's arguments. Its header says that the hook never throws, hence the label.
 */
WEAK void abort_hook(const char *format, ...) __asm__("_ZNSt3__222__libcpp_verbose_abortEPKcz");

void abort_hook(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    std::string_view text = format;
    std::string_view type = text.substr(0, text.find(" was thrown in -fno-exceptions mode"));
#define WITH_MESSAGE(name)                                                                         \
    if (type == #name)                                                                             \
    throw std::name(va_arg(arguments, const char *))
#define PLAIN(name)                                                                                \
    if (type == #name)                                                                             \
    throw std::name()
    WITH_MESSAGE(invalid_argument);
    WITH_MESSAGE(ios_base::failure);
    WITH_MESSAGE(length_error);
    WITH_MESSAGE(out_of_range);
    WITH_MESSAGE(overflow_error);
    WITH_MESSAGE(runtime_error);
    PLAIN(bad_alloc);
    PLAIN(bad_array_new_length);
    PLAIN(bad_cast);
    if (type == "system_error") {
        int code = va_arg(arguments, int);
        throw std::system_error(code, std::generic_category(), va_arg(arguments, const char *));
    }
    char message[1024];
    std::vsnprintf(message, sizeof message, format, arguments);
    value_panic(message);
}

extern "C" {

void __cxa_bad_cast() {
    throw std::bad_cast();
}

void __cxa_bad_typeid() {
    throw std::bad_typeid();
}

void __cxa_throw_bad_array_new_length() {
    throw std::bad_array_new_length();
}

} // extern "C"

/* The library's would never try again after a throw. */
void std::__call_once(volatile once_flag::_State_type &state, void *data, void (*call)(void *)) {
    if (state == once_flag::_Unset) {
        call(data);
        state = once_flag::_Complete;
    }
}

template <typename Allocate> static void *allocate_or_throw(Allocate allocate) {
    for (;;) {
        if (void *block = allocate()) {
            return block;
        }
        std::new_handler make_room = std::get_new_handler();
        if (!make_room) {
            throw std::bad_alloc();
        }
        make_room();
    }
}

template <typename Allocate> static void *allocate_or_null(Allocate allocate) noexcept {
    try {
        return allocate();
    } catch (...) {
        return nullptr;
    }
}

WEAK void *operator new(size_t size) {
    return allocate_or_throw([=] { return std::malloc(size ? size : 1); });
}

WEAK void *operator new(size_t size, std::align_val_t alignment) {
    return allocate_or_throw([=] {
        void *block = nullptr;
        size_t least = std::max(size_t(alignment), sizeof block);
        return posix_memalign(&block, least, size ? size : 1) == 0 ? block : nullptr;
    });
}

WEAK void *operator new(size_t size, const std::nothrow_t &) noexcept {
    return allocate_or_null([=] { return operator new(size); });
}

WEAK void *operator new[](size_t size, const std::nothrow_t &) noexcept {
    return allocate_or_null([=] { return operator new[](size); });
}

WEAK void *operator new(size_t size, std::align_val_t alignment, const std::nothrow_t &) noexcept {
    return allocate_or_null([=] { return operator new(size, alignment); });
}

WEAK void *operator new[](size_t size, std::align_val_t alignment,
                          const std::nothrow_t &) noexcept {
    return allocate_or_null([=] { return operator new[](size, alignment); });
}
