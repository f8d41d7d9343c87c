/* Picks a `try` block's handler, from the table that clang writes for each function. */

#include <cstdint>
#include <cstring>

#include "exceptions/exception.h"

using namespace wasmload;

namespace wasmload {

/* The virtual functions of every type_info in libc++abi, which declares them in no header. */
struct TypeInfo {
    virtual ~TypeInfo();
    virtual void unused1() const;
    virtual void unused2() const;
    virtual bool can_catch(const std::type_info *thrown, void *&object) const;
};

} // namespace wasmload

namespace {

constexpr uint8_t OMITTED = 0xff;

uint32_t read_unsigned(const uint8_t *&at) {
    uint32_t value = 0;
    for (int shift = 0;; shift += 7) {
        value |= uint32_t(*at & 0x7f) << shift;
        if (!(*at++ & 0x80)) {
            return value;
        }
    }
}

int32_t read_signed(const uint8_t *&at) {
    const uint8_t *start = at;
    uint32_t value = read_unsigned(at);
    int unused = 32 - 7 * (at - start);
    return unused > 0 ? int32_t(value << unused) >> unused : value;
}

/* The number of the first type that the block catches and the throw has, or else 0. */
int choose(const uint8_t *at, uint32_t block, Flight *flight) {
    /* The first byte is about addresses of code, which WebAssembly has no use for. */
    at++;
    if (*at++ == OMITTED) {
        return 0;
    }
    uint32_t distance = read_unsigned(at);
    const uint8_t *types_end = at + distance;
    at++;
    distance = read_unsigned(at);
    const uint8_t *actions = at + distance;

    uint32_t first_action = 0;
    for (uint32_t passed = 0; passed <= block; passed++) {
        read_unsigned(at);
        first_action = read_unsigned(at);
    }
    for (at = actions + first_action - 1; first_action;) {
        int number = read_signed(at);
        if (number > 0) {
            const std::type_info *type;
            std::memcpy(&type, types_end - number * sizeof type, sizeof type);
            if (!type || catches(type, flight)) {
                return number;
            }
        }
        const uint8_t *link = at;
        int32_t step = read_signed(at);
        if (!step) {
            break;
        }
        at = link + step;
    }
    return 0;
}

} // namespace

bool wasmload::catches(const std::type_info *handler, Flight *flight) {
    void *object = flight->object;
    if (!reinterpret_cast<const TypeInfo *>(handler)->can_catch(Header::of(object)->type, object)) {
        return false;
    }
    flight->adjusted = object;
    return true;
}

extern "C" {

/* Clang's code fills in the first two fields, calls the function below, and reads the third. */
struct LandingPad {
    uint32_t block;
    const uint8_t *table;
    int choice;
} __wasm_lpad_context;

int _Unwind_CallPersonality(Flight *flight) {
    LandingPad &pad = __wasm_lpad_context;
    pad.choice = choose(pad.table, pad.block, flight);
    return 0;
}

} // extern "C"
