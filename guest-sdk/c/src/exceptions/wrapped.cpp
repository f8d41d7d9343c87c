/*
 * Functions of libc++ that would leak as a throw passes through them, or would swallow it. The
 * linker sends calls of each to the function here whose symbol is the same after `__wrap_`.
 */

#include <cerrno>
#include <cstdlib>
#include <exception>
#include <ios>
#include <stdexcept>
#include <string>

#define REPLACES(symbol) __asm__("__wrap_" symbol)
#define ORIGINAL(symbol) __asm__("__real_" symbol)

void rethrow_nested(const std::nested_exception *outer)
    REPLACES("_ZNKSt16nested_exception14rethrow_nestedEv");

void rethrow_nested(const std::nested_exception *outer) {
    if (!outer->nested_ptr()) {
        std::terminate();
    }
    std::rethrow_exception(outer->nested_ptr());
}

/* A stream calls these from a handler. */
#define RETHROW_IF_ASKED(bit, symbol)                                                              \
    void set_##bit(std::ios_base *) ORIGINAL(symbol);                                              \
    void set_##bit##_and_rethrow(std::ios_base *) REPLACES(symbol);                                \
    void set_##bit##_and_rethrow(std::ios_base *stream) {                                          \
        set_##bit(stream);                                                                         \
        if (stream->exceptions() & std::ios_base::bit) {                                           \
            throw;                                                                                 \
        }                                                                                          \
    }

RETHROW_IF_ASKED(badbit, "_ZNSt3__28ios_base33__set_badbit_and_consider_rethrowEv")
RETHROW_IF_ASKED(failbit, "_ZNSt3__28ios_base34__set_failbit_and_consider_rethrowEv")

template <typename Parse>
static auto number_in(const std::string &text, size_t *used, const char *caller, Parse parse) {
    int before = errno;
    char *end;
    errno = 0;
    auto number = parse(text.c_str(), &end);
    bool is_in_range = errno != ERANGE;
    errno = before;
    if (!is_in_range) {
        throw std::out_of_range(caller + std::string(": out of range"));
    }
    if (end == text.c_str()) {
        throw std::invalid_argument(caller + std::string(": no conversion"));
    }
    if (used) {
        *used = end - text.c_str();
    }
    return number;
}

#define OF_STRING "ERKNS_12basic_stringIcNS_11char_traitsIcEENS_9allocatorIcEEEEPm"

#define INTEGER(type, length, name, parse)                                                         \
    type own_##name(const std::string &, size_t *, int)                                            \
        REPLACES("_ZNSt3__2" #length #name OF_STRING "i");                                         \
    type own_##name(const std::string &text, size_t *used, int base) {                             \
        return number_in(text, used, #name, [=](auto at, auto end) { return parse(at, end, base); }); \
    }

#define REAL(type, length, name, parse)                                                            \
    type own_##name(const std::string &, size_t *) REPLACES("_ZNSt3__2" #length #name OF_STRING);  \
    type own_##name(const std::string &text, size_t *used) {                                       \
        return number_in(text, used, #name, parse);                                                \
    }

INTEGER(int, 4, stoi, std::strtol)
INTEGER(long, 4, stol, std::strtol)
INTEGER(unsigned long, 5, stoul, std::strtoul)
INTEGER(long long, 5, stoll, std::strtoll)
INTEGER(unsigned long long, 6, stoull, std::strtoull)
REAL(float, 4, stof, std::strtof)
REAL(double, 4, stod, std::strtod)
