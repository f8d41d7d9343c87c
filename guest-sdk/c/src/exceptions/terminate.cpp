/* Ends the instance for an exception that nothing catches, and says which it was. */

#include <cctype>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <exception>

#include "exceptions/exception.h"

using namespace wasmload;

namespace {

constexpr int NAME_SIZE = 200;

/* Reads a class's plain name. The library's demangler is larger than most extensions. */
const char *readable(const char *mangled, char (&name)[NAME_SIZE]) {
    const char *at = mangled + (*mangled == 'N');
    int used = 0;
    if (std::strncmp(at, "St", 2) == 0) {
        used = std::snprintf(name, NAME_SIZE, "::std");
        at += 2;
    }
    while (std::isdigit(*at) && used < NAME_SIZE) {
        char *part;
        int length = std::strtol(at, &part, 10);
        used += std::snprintf(name + used, NAME_SIZE - used, "::%.*s", length, part);
        at = part + length;
    }
    return used && std::strcmp(at, *mangled == 'N' ? "E" : "") == 0 ? name + 2 : mangled;
}

[[noreturn]] void report() {
    Flight *flight = flying ? flying : caught;
    if (!flight) {
        value_panic("std::terminate() was called");
    }
    bool is_standard = catches(&typeid(std::exception), flight);
    char name[NAME_SIZE], message[1024];
    std::snprintf(message, sizeof message, "uncaught exception of type %s%s%s",
                  readable(Header::of(flight->object)->type->name(), name), is_standard ? ": " : "",
                  is_standard ? static_cast<std::exception *>(flight->adjusted)->what() : "");
    value_panic(message);
}

__attribute__((constructor(101))) void install() {
    std::set_terminate(report);
}

} // namespace

extern "C" void *__cxa_begin_catch(void *flight) noexcept;

/* `wasmload cc` calls this for whatever reaches one of the extension's exports. */
extern "C" __attribute__((export_name("wasmload_uncaught"))) void wasmload_uncaught() {
    if (!flying) {
        value_panic("a longjmp cannot leave the extension, or pass through a call to Tcl");
    }
    /* A terminate handler may rethrow it to learn what it is. */
    __cxa_begin_catch(flying);
    std::terminate();
}
