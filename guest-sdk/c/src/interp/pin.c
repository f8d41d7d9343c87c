/* Keeps variables' values alive until they change, or the call that saw them returns. */

#include <stddef.h>

#include "interp/variable.h"
#include "value/object.h"

/* A pinned value looks shared, because the variable may not be its only holder. */
enum { PIN_REFERENCES = 2 };

/* Extensions keep a few strings, such as a library's path, from one call to the next. */
enum { KEPT_STRINGS = 64, KEPT_STRING_LIMIT = 1024 };

enum { PINS_PER_BUCKET = 4, ARENA_SIZE = 512 };

typedef struct Pin {
    struct Pin *next;
    struct Pin *next_modified;
    uint32_t hash;
    bool is_modified;
    Variable variable;
    Tcl_Obj *value;
    /* An equal value of another type that was read earlier. */
    Tcl_Obj *earlier;
    char names[];
} Pin;

typedef struct Pins {
    Pin **buckets;
    uint32_t bucket_count, count;
    Pin *latest;
    Pin *first_bucket;
    /* Most calls have few pins, and these need no malloc. */
    uint32_t arena_used;
    _Alignas(Pin) char arena[ARENA_SIZE];
} Pins;

static Pins *spare_pins;

static inline void free_pin(Pins *pins, Pin *pin) {
    if ((uintptr_t)pin - (uintptr_t)pins->arena >= ARENA_SIZE) {
        free(pin);
    }
}

static inline void unpin(Tcl_Obj *value) {
    if (value) {
        value->refCount -= PIN_REFERENCES - 1;
        Tcl_DecrRefCount(value);
    }
}

static void write_back(void) {
    while (wl_call->modified_pins) {
        Pin *pin = wl_call->modified_pins;
        wl_call->modified_pins = pin->next_modified;
        pin->is_modified = false;
        HostResult out;
        HostValue value = value_lend(pin->value);
        host_set_var(HOST_VARIABLE(pin->variable), HOST_VALUE(value), &out);
        value_lent(value);
        if (wl_check(NULL, &out) == TCL_OK && out.optional.present) {
            value_discard(out.optional.value);
        }
    }
}

static void release_all(void) {
    write_back();
    Pins *pins = wl_call->pins;
    wl_call->pins = NULL;
    for (uint32_t i = 0; i < pins->bucket_count; i++) {
        for (Pin *pin = pins->buckets[i], *next; pin; pin = next) {
            next = pin->next;
            unpin(pin->value);
            unpin(pin->earlier);
            free_pin(pins, pin);
        }
    }
    if (pins->buckets != &pins->first_bucket) {
        free(pins->buckets);
    }
    if (spare_pins) {
        free(spare_pins);
    }
    spare_pins = pins;
}

static Pin *pin_holding(Pins *pins, Tcl_Obj *value) {
    if (pins->latest && pins->latest->value == value) {
        return pins->latest;
    }
    for (uint32_t i = 0; i < pins->bucket_count; i++) {
        for (Pin *pin = pins->buckets[i]; pin; pin = pin->next) {
            if (pin->value == value) {
                return pins->latest = pin;
            }
        }
    }
    return NULL;
}

/* Natively, a value that only its variable holds can be changed in place. */
static bool may_modify(Tcl_Obj *value) {
    Pins *pins = wl_call->pins;
    Pin *pin = pins && value->refCount == PIN_REFERENCES ? pin_holding(pins, value) : NULL;
    if (pin && !pin->is_modified) {
        pin->is_modified = true;
        pin->next_modified = wl_call->modified_pins;
        wl_call->modified_pins = pin;
    }
    return pin != NULL;
}

static Pins *current_pins(void) {
    if (!wl_call->pins) {
        Pins *pins = wl_call->pins = spare_pins ? spare_pins : (Pins *)Tcl_Alloc(sizeof *pins);
        spare_pins = NULL;
        memset(pins, 0, offsetof(Pins, arena));
        pins->buckets = &pins->first_bucket;
        pins->bucket_count = 1;
        wl_hooks.write_back_pins = write_back;
        wl_hooks.release_pins = release_all;
        value_may_modify_shared = may_modify;
    }
    return wl_call->pins;
}

static void insert(Pins *pins, Pin *pin) {
    Pin **bucket = &pins->buckets[pin->hash & (pins->bucket_count - 1)];
    pin->next = *bucket;
    *bucket = pin;
}

static NEVER_INLINE void grow(Pins *pins) {
    Pin **old = pins->buckets;
    uint32_t old_count = pins->bucket_count;
    pins->bucket_count *= 4;
    pins->buckets = wl_zeroed(pins->bucket_count * sizeof *old);
    for (uint32_t i = 0; i < old_count; i++) {
        for (Pin *pin = old[i], *next; pin; pin = next) {
            next = pin->next;
            insert(pins, pin);
        }
    }
    if (old != &pins->first_bucket) {
        free(old);
    }
}

static inline uint32_t hash_text(uint32_t hash, const char *text, uint32_t length) {
    for (uint32_t i = 0; i < length; i++) {
        hash = hash * 31 + (unsigned char)text[i];
    }
    return hash;
}

static bool is_same_variable(Variable a, Variable b) {
    return a.flags == b.flags && strcmp(a.name, b.name) == 0 &&
           (a.index && b.index ? strcmp(a.index, b.index) == 0 : a.index == b.index);
}

/* The link that points to the variable's pin, or that is NULL. */
static Pin **find(Pins *pins, Variable variable, uint32_t hash) {
    Pin **link = &pins->buckets[hash & (pins->bucket_count - 1)];
    while (*link && !((*link)->hash == hash && is_same_variable((*link)->variable, variable))) {
        link = &(*link)->next;
    }
    return link;
}

static Pin *new_pin(Pins *pins, Variable variable, uint32_t hash) {
    size_t name_size = variable.name_length + 1;
    size_t index_size = variable.index ? variable.index_length + 1 : 0;
    size_t size = (sizeof(Pin) + name_size + index_size + _Alignof(Pin) - 1) & -_Alignof(Pin);
    Pin *pin = (Pin *)(pins->arena + pins->arena_used);
    if (size <= ARENA_SIZE - pins->arena_used) {
        pins->arena_used += size;
    } else {
        pin = (Pin *)Tcl_Alloc(size);
    }
    *pin = (Pin){.hash = hash, .variable = variable};
    copy_bytes(pin->names, variable.name, name_size);
    pin->variable.name = pin->names;
    if (variable.index) {
        pin->variable.index = memcpy(pin->names + name_size, variable.index, index_size);
    }
    if (++pins->count > PINS_PER_BUCKET * pins->bucket_count) {
        grow(pins);
    }
    insert(pins, pin);
    return pin;
}

static bool is_equal(Tcl_Obj *a, Tcl_Obj *b) {
    int a_length, b_length;
    const char *a_text = Tcl_GetStringFromObj(a, &a_length);
    const char *b_text = Tcl_GetStringFromObj(b, &b_length);
    return a_length == b_length && memcmp(a_text, b_text, a_length) == 0;
}

/* Compares without giving the new value a string, since extensions look at whether it has one. */
static bool is_unchanged(Tcl_Obj *old, Tcl_Obj *value) {
    Tcl_Obj *copy = wl_retain(value->bytes ? value : Tcl_DuplicateObj(value));
    bool is_same = is_equal(old, copy);
    Tcl_DecrRefCount(copy);
    return is_same;
}

static NEVER_INLINE Tcl_Obj *replace(Pins *pins, Pin **link, Tcl_Obj *value, bool was_read) {
    Pin *pin = pins->latest = *link;
    if (pin->value == value) {
        return value;
    }
    if (value) {
        value->refCount += PIN_REFERENCES;
    }
    Tcl_Obj *dropped[] = {pin->value, NULL};
    if (!was_read || !pin->value || !is_unchanged(pin->value, value)) {
        dropped[1] = pin->earlier;
        pin->earlier = NULL;
    } else if (!value->typePtr || (pin->earlier && value->typePtr == pin->value->typePtr)) {
        dropped[0] = value;
        value = pin->value;
    } else if (!pin->earlier) {
        pin->earlier = pin->value;
        dropped[0] = NULL;
    }
    pin->value = value;
    if (!value) {
        *link = pin->next;
        pins->count--;
        pins->latest = NULL;
        free_pin(pins, pin);
    }
    unpin(dropped[0]);
    unpin(dropped[1]);
    return value;
}

Tcl_Obj *wl_pin(const Variable *named, Tcl_Obj *value, bool was_read) {
    Pins *pins = current_pins();
    Variable variable = *named;
    variable.flags &= SCOPE_FLAGS;
    uint32_t hash = hash_text(0, variable.name, variable.name_length);
    hash = hash_text(hash, variable.index, variable.index_length);
    Pin **link = find(pins, variable, hash);
    if (*link) {
        return replace(pins, link, value, was_read);
    }
    if (value) {
        pins->latest = new_pin(pins, variable, hash);
        pins->latest->value = value;
        value->refCount += PIN_REFERENCES;
    }
    return value;
}

const char *wl_pinned_string(Tcl_Obj *value) {
    static char *kept[KEPT_STRINGS];
    static int kept_count;
    if (!value) {
        return NULL;
    }
    const char *text = Tcl_GetString(value);
    for (int i = 0; i < kept_count; i++) {
        if (strcmp(kept[i], text) == 0) {
            return kept[i];
        }
    }
    /* The first strings are the ones that an init function reads, and they are never freed. */
    if (kept_count == KEPT_STRINGS || value->length > KEPT_STRING_LIMIT) {
        return text;
    }
    return kept[kept_count++] = wl_copy_string(text);
}
