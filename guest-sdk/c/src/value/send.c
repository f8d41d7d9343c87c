/* From objects to the host's values. */
#include "containers.h"
#include "packed.h"
#include "shared.h"
#include "utf.h"

/* What is nested deeper goes as text, which is made without recursion. */
enum { MAX_PACKED_DEPTH = 200 };

typedef enum {
    AS_TEXT,
    AS_MALFORMED_TEXT,
    AS_INTEGER,
    AS_DOUBLE,
    AS_BYTES,
    AS_BIGNUM,
    AS_CONTAINER,
    AS_ORIGIN,
    AS_CUSTOM,
} Form;

/*
 * The host rewrites a string that Tcl could not hold. Some extensions keep binary data or plain
 * UTF-8 in one and expect it back, so it goes as a custom value, whose token finds the same bytes.
 */
static Form text_form(Tcl_Obj *obj) {
    const char *text = text_of(obj);
    return value_is_well_formed(text, obj->length) ? AS_TEXT : AS_MALFORMED_TEXT;
}

/* The cheapest form that loses neither the string nor, if that can be helped, the type. */
static Form content_form(Tcl_Obj *obj) {
    const Tcl_ObjType *type = obj->typePtr;
    if (type && value_is_custom(obj)) {
        return is_cell(obj) ? AS_CUSTOM : AS_TEXT;
    }
    if (!rep_is_exact(obj)) {
        return text_form(obj);
    }
    return is_integer(obj)                             ? AS_INTEGER
           : type == &value_double_type                ? AS_DOUBLE
           : type == &value_bignum_type                ? AS_BIGNUM
           : type == &value_bytes_type && is_pure(obj) ? AS_BYTES
           : is_filled_container(obj)                  ? AS_CONTAINER
                                                       : text_form(obj);
}

/* The same, but the origin wherever that has the value. */
static Form choose_form(Tcl_Obj *obj) {
    if (!(flags_of(obj) & ORIGIN_ANY)) {
        return content_form(obj);
    }
    Cell *cell = (Cell *)obj;
    if (cell->flags & ORIGIN_LINKED) {
        value_end_sole_use();
    }
    value_check_origin(obj);
    /* The extension has a pointer to these bytes, and may have written through it. */
    bool is_open = obj->typePtr == &value_bytes_type && REP(obj) && is_pure(obj);
    if (is_open || (cell->flags & HAS_NEWS_FOR_HOST) || (is_integer(obj) && rep_is_exact(obj))) {
        return content_form(obj);
    }
    bool is_seen = cell->flags & (ORIGIN_ARGUMENT | ORIGIN_LINKED | ORIGIN_ATTACHABLE);
    return is_seen || ((cell->flags & ORIGIN_OWNED) && !value_is_custom(obj)) ? AS_ORIGIN : content_form(obj);
}

typedef struct {
    char *bytes;
    size_t length, capacity;
} Packer;

static NEVER_INLINE void grow(Packer *packer, size_t more) {
    size_t needed = value_checked_size((uint64_t)packer->length + more);
    packer->capacity = needed + (more > packer->capacity ? 128 : packer->capacity);
    packer->bytes = Tcl_Realloc(packer->bytes, packer->capacity);
}

ALWAYS_INLINE void put(Packer *packer, const void *bytes, size_t count) {
    if (UNLIKELY(count > packer->capacity - packer->length)) {
        grow(packer, count);
    }
    copy_bytes(packer->bytes + packer->length, bytes, count);
    packer->length += count;
}

/* Writes a tag and the low `size` bytes of a number. */
ALWAYS_INLINE void put_tagged(Packer *packer, uint8_t tag, uint64_t number, size_t size) {
    if (UNLIKELY(1 + sizeof number > packer->capacity - packer->length)) {
        grow(packer, 1 + sizeof number);
    }
    char *at = packer->bytes + packer->length;
    *at = tag;
    memcpy(at + 1, &number, sizeof number);
    packer->length += 1 + size;
}

ALWAYS_INLINE void put_text(Packer *packer, const char *bytes, size_t length) {
    if (length <= PACKED_SHORT_TEXT_MAX) {
        put_tagged(packer, PACKED_SHORT_TEXT + length, 0, 0);
    } else {
        put_tagged(packer, PACKED_TEXT, length, 4);
    }
    put(packer, bytes, length);
}

static void pack(Packer *packer, Tcl_Obj *obj, Form form, int depth);

/* A string form goes along if there is one, so that the value outlives a fault. */
static void pack_custom(Packer *packer, Cell *cell) {
    if (cell->flags & ORIGIN_HAS_TEXT) {
        text_of(&cell->obj);
    }
    bool with_text = cell->obj.bytes && !(cell->flags & TOKEN_SENT);
    if ((cell->flags & TOKEN_SENT) && has_lost_text(cell)) {
        value_note_change(cell);
    }
    value_send_token(cell);
    put_tagged(packer, PACKED_DEFERRED, (uint64_t)with_text << 32 | (uintptr_t)cell, 5);
    if (with_text) {
        cell->flags |= HAD_TEXT;
        put_text(packer, cell->obj.bytes, cell->obj.length);
    }
}

/* The host needs a key's string at once, when it could not ask us for one. */
static void pack_key(Packer *packer, Tcl_Obj *key, int depth) {
    Form form = text_form(key);
    if (form == AS_TEXT && value_is_custom(key)) {
        /* The host may have this one's token with no string. A copy's goes with its string. */
        pack_custom(packer, (Cell *)Tcl_DuplicateObj(key));
    } else {
        pack(packer, key, form, depth);
    }
}

static void pack_container(Packer *packer, Tcl_Obj *obj, int depth) {
    if (obj->typePtr == &value_list_type) {
        put_tagged(packer, PACKED_LIST, ((List *)REP(obj))->count, 4);
    } else {
        put_tagged(packer, PACKED_DICT, ((Dict *)REP(obj))->count, 4);
    }
    int position = 0;
    bool is_dict = obj->typePtr == &value_dict_type;
    for (Tcl_Obj *child; (child = next_child(obj, &position));) {
        if (is_integer(child) && !child->bytes && !flags_of(child)) {
            put_tagged(packer, PACKED_INTEGER, integer_of(child), 8);
        } else if (!child->typePtr && child->bytes && !flags_of(child) &&
                   value_is_well_formed(child->bytes, child->length)) {
            put_text(packer, child->bytes, child->length);
        } else if (is_dict && position % 2) {
            pack_key(packer, child, depth + 1);
        } else {
            pack(packer, child, choose_form(child), depth + 1);
        }
    }
}

static void pack(Packer *packer, Tcl_Obj *obj, Form form, int depth) {
    switch (form == AS_CONTAINER && depth == MAX_PACKED_DEPTH ? AS_TEXT : form) {
    case AS_INTEGER:
        put_tagged(packer, PACKED_INTEGER, integer_of(obj), 8);
        break;
    case AS_DOUBLE:
        put_tagged(packer, PACKED_DOUBLE, obj->internalRep.wideValue, 8);
        break;
    case AS_BYTES:
        put_tagged(packer, PACKED_BYTES, REP_NUMBER(obj), 4);
        put(packer, REP(obj), REP_NUMBER(obj));
        break;
    case AS_BIGNUM:
        put_tagged(packer, PACKED_BIGNUM, 0, 0);
        put_text(packer, REP(obj), strlen(REP(obj)));
        break;
    case AS_CONTAINER:
        pack_container(packer, obj, depth);
        break;
    case AS_ORIGIN:
        put_tagged(packer, PACKED_HELD, 0, 1);
        put(packer, &(HostHandle){value_origin((Cell *)obj)}, sizeof(HostHandle));
        break;
    case AS_CUSTOM:
        pack_custom(packer, (Cell *)obj);
        break;
    case AS_MALFORMED_TEXT:
        /* A copy, so that the host's reference does not make the object shared. */
        obj = Tcl_NewStringObj(obj->bytes, obj->length);
        value_send_token((Cell *)obj);
        put_tagged(packer, PACKED_CUSTOM, (uintptr_t)obj, 4);
        __attribute__((fallthrough));
    case AS_TEXT:
        text_of(obj);
        put_text(packer, obj->bytes, obj->length);
        break;
    }
}

static HostValue lend_as(Tcl_Obj *obj, Form form) {
    switch (form) {
    case AS_TEXT:
        text_of(obj);
        return host_text_value(obj->bytes, obj->length);
    case AS_INTEGER:
        return (HostValue){.tag = HOST_INTEGER, .integer = integer_of(obj)};
    case AS_DOUBLE:
        return (HostValue){.tag = HOST_DOUBLE, .real = obj->internalRep.doubleValue};
    case AS_BYTES:
        return (HostValue){.tag = HOST_BYTES, .text = host_text(REP(obj), REP_NUMBER(obj))};
    case AS_ORIGIN:
        return host_held_value(value_origin((Cell *)obj));
    default: {
        Packer packer = {0};
        pack(&packer, obj, form, 0);
        return (HostValue){.tag = HOST_PACKED, .text = host_text(packer.bytes, packer.length)};
    }
    }
}

HostValue value_lend(Tcl_Obj *obj) {
    /* Most are new integers and texts. */
    if (!flags_of(obj)) {
        if (obj->typePtr == &value_int_type && !obj->bytes) {
            return (HostValue){.tag = HOST_INTEGER, .integer = integer_of(obj)};
        }
        if (!obj->typePtr && obj->bytes && value_is_well_formed(obj->bytes, obj->length)) {
            return host_text_value(obj->bytes, obj->length);
        }
    }
    return lend_as(obj, choose_form(obj));
}

HostValue value_lend_content(Tcl_Obj *obj) {
    value_fill(obj);
    return lend_as(obj, content_form(obj));
}

HostValue value_lend_token(Cell *cell) {
    return lend_as(&cell->obj, AS_CUSTOM);
}

void value_lent(HostValue value) {
    if (value.tag == HOST_PACKED) {
        free(value.text.bytes);
    }
}

HostValue value_lend_script(Tcl_Obj *obj) {
    Cell *cell = (Cell *)obj;
    value_check_origin(obj);
    if (flags_of(obj) & (ORIGIN_LINKED | HAS_NEWS_FOR_HOST)) {
        return value_lend(obj);
    }
    if (!(flags_of(obj) & ORIGIN_ANY)) {
        if (!is_cell(obj) || (flags_of(obj) & TOKEN_SENT) || choose_form(obj) == AS_CONTAINER) {
            return value_lend(obj);
        }
        text_of(obj);
        cell->origin = host_hold(HOST_VALUE(host_text_value(obj->bytes, obj->length)));
        cell->flags |= ORIGIN_OWNED;
    }
    return host_held_value(cell->origin);
}
