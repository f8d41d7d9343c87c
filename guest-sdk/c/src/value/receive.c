/* From the host's values to objects. The host nests a packed value at most 16 deep. */
#include "containers.h"
#include "invoke.h"
#include "number.h"
#include "shared.h"

unsigned value_handles_received;

typedef const char *Cursor;

ALWAYS_INLINE uint32_t read_u32(Cursor *at) {
    uint32_t number;
    memcpy(&number, *at, sizeof number);
    *at += sizeof number;
    return number;
}

ALWAYS_INLINE uint64_t read_u64(Cursor *at) {
    uint64_t number;
    memcpy(&number, *at, sizeof number);
    *at += sizeof number;
    return number;
}

ALWAYS_INLINE HostText read_text(Cursor *at) {
    uint8_t tag = *(*at)++;
    uint32_t length = tag >= PACKED_SHORT_TEXT ? (uint32_t)tag - PACKED_SHORT_TEXT : read_u32(at);
    *at += length;
    return host_text(*at - length, length);
}

static Tcl_Obj *unpack_any(Cursor *at);

/* Integers and short texts are most of what crosses, so they take no call. */
ALWAYS_INLINE Tcl_Obj *unpack(Cursor *at) {
    uint8_t tag = **at;
    if (tag == PACKED_INTEGER) {
        ++*at;
        Tcl_WideInt number = read_u64(at);
        Tcl_Obj *obj = new_object(integer_type(number));
        obj->internalRep.wideValue = number;
        return obj;
    }
    if (tag >= PACKED_SHORT_TEXT) {
        HostText text = read_text(at);
        Tcl_Obj *obj = new_object(NULL);
        init_text(obj, text.bytes, text.length);
        return obj;
    }
    /* A copy, so that the caller's cursor can stay in a register. */
    Cursor copy = *at;
    Tcl_Obj *obj = unpack_any(&copy);
    *at = copy;
    return obj;
}

static Tcl_Obj *unpack_list(Cursor *at) {
    uint32_t count = read_u32(at);
    List *list = value_allocate_list(count);
    Cursor cursor = *at;
    for (uint32_t i = 0; i < count; i++) {
        Tcl_Obj *item = unpack(&cursor);
        Tcl_IncrRefCount(item);
        list->items[i] = item;
    }
    *at = cursor;
    list->count = count;
    Tcl_Obj *obj = new_object(&value_list_type);
    REP(obj) = list;
    return obj;
}

static Tcl_Obj *unpack_dict(Cursor *at) {
    uint32_t count = read_u32(at);
    Dict *dict = value_allocate_dict(count);
    while (count--) {
        Tcl_Obj *key = unpack_any(at);
        value_dict_store(dict, key, unpack_any(at));
    }
    Tcl_Obj *obj = new_object(&value_dict_type);
    REP(obj) = dict;
    return obj;
}

static Tcl_Obj *unpack_bignum(Cursor *at) {
    HostText text = read_text(at);
    Tcl_Obj *obj = Tcl_NewStringObj(text.bytes, text.length);
    if (value_become_integer(obj)) {
        free_text(obj);
    }
    return obj;
}

static Tcl_Obj *unpack_spelled(Cursor *at) {
    HostText text = read_text(at);
    Tcl_Obj *obj = unpack_any(at);
    if (!obj->bytes) {
        init_text(obj, text.bytes, text.length);
    }
    return obj;
}

static Tcl_Obj *unpack_held(Cursor *at) {
    uint8_t kind = *(*at)++;
    bool has_text = kind & PACKED_KIND_HAS_TEXT;
    kind &= ~PACKED_KIND_HAS_TEXT;
    const Tcl_ObjType *type = kind == HOST_KIND_LIST    ? &value_list_type
                              : kind == HOST_KIND_DICT  ? &value_dict_type
                              : kind == HOST_KIND_BYTES ? &value_bytes_type
                                                        : &value_string_type;
    Cell *cell = (Cell *)new_object(type);
    cell->obj.internalRep.wideValue = 0;
    cell->origin = read_u64(at);
    cell->flags = ORIGIN_OWNED | ORIGIN_ATTACHABLE;
    value_handles_received++;
    if (has_text || type == &value_string_type) {
        cell->flags |= ORIGIN_HAS_TEXT;
    }
    if (kind == HOST_KIND_BYTES && has_text) {
        /* Extensions take a byte array with no `bytes` for binary data, and any other for text. */
        value_fetch_text(&cell->obj);
    } else if (type == &value_string_type && kind != HOST_KIND_TEXT) {
        value_become_number(&cell->obj);
    }
    return &cell->obj;
}

static NEVER_INLINE Tcl_Obj *unpack_any(Cursor *at) {
    uint8_t tag = **at;
    if (tag == PACKED_TEXT || tag >= PACKED_SHORT_TEXT) {
        HostText text = read_text(at);
        return Tcl_NewStringObj(text.bytes, text.length);
    }
    ++*at;
    switch (tag) {
    case PACKED_INTEGER:
        return Tcl_NewWideIntObj(read_u64(at));
    case PACKED_DOUBLE: {
        Tcl_Obj *obj = new_object(&value_double_type);
        obj->internalRep.wideValue = read_u64(at);
        return obj;
    }
    case PACKED_BYTES: {
        uint32_t length = read_u32(at);
        *at += length;
        return Tcl_NewByteArrayObj((const unsigned char *)*at - length, length);
    }
    case PACKED_BIGNUM:
        return unpack_bignum(at);
    case PACKED_LIST:
        return unpack_list(at);
    case PACKED_DICT:
        return unpack_dict(at);
    case PACKED_SPELLED:
        return unpack_spelled(at);
    case PACKED_HELD:
        return unpack_held(at);
    case PACKED_CUSTOM:
        return (Tcl_Obj *)(uintptr_t)read_u32(at);
    default:
        value_panic("the host sent a malformed value");
    }
}

Tcl_Obj *value_receive_text(HostText text) {
    Tcl_Obj *obj = new_object(NULL);
    obj->bytes = text.bytes;
    obj->length = value_checked_size(text.length);
    obj->bytes[obj->length] = '\0';
    return obj;
}

Tcl_Obj *value_receive(HostValue value) {
    switch (value.tag) {
    case HOST_TEXT_VALUE:
        return value_receive_text(value.text);
    case HOST_INTEGER:
        return Tcl_NewWideIntObj(value.integer);
    case HOST_DOUBLE:
        return Tcl_NewDoubleObj(value.real);
    case HOST_BYTES: {
        Tcl_Obj *obj = new_object(&value_bytes_type);
        REP(obj) = value.text.bytes;
        REP_NUMBER(obj) = value_checked_size(value.text.length);
        return obj;
    }
    default: {
        Cursor at = value.text.bytes;
        Tcl_Obj *obj = unpack_any(&at);
        free(value.text.bytes);
        return obj;
    }
    }
}

void value_discard(HostValue value) {
    drop_if_unused(value_receive(value));
}

static Tcl_Obj *unpack_argument(Cursor *at, HostHandle handle) {
    Cell *cell = (Cell *)unpack(at);
    if (cell->obj.refCount == 0) {
        cell->flags = (cell->flags & (ORIGIN_HAS_TEXT | REMEMBERED)) | ORIGIN_ARGUMENT | ORIGIN_ATTACHABLE |
                      (is_pure(&cell->obj) ? 0 : HAD_TEXT);
        cell->origin = handle;
    } else if (!(cell->flags & ORIGIN_ANY)) {
        /* A custom value has come back, and the host value has its token already. */
        cell->flags |= ORIGIN_ARGUMENT;
        cell->origin = handle;
    }
    if (UNLIKELY(cell->flags & TOKEN_SENT) && (cell->flags & ORIGIN_LINKED)) {
        value_watch(cell);
    }
    cell->obj.refCount += ARGUMENT_REFERENCES;
    return &cell->obj;
}

void value_unpack_arguments(ValueArguments *arguments, Cursor at, Cursor end) {
    uint32_t i = arguments->plain, count = arguments->count;
    if (count > FEW_ARGUMENTS) {
        int size = value_checked_size((uint64_t)count * sizeof(Tcl_Obj *));
        arguments->objv = (Tcl_Obj **)Tcl_Alloc(size);
    }
    for (; i < count && at < end && *at != PACKED_END; i++) {
        arguments->objv[i] = unpack_argument(&at, arguments->first + i);
    }
    if (i < count) {
        HostText rest;
        host_arguments(arguments->first + i, &rest);
        for (at = rest.bytes; i < count; i++) {
            arguments->objv[i] = unpack_argument(&at, arguments->first + i);
        }
        free(rest.bytes);
    }
}

void value_release_arguments(ValueArguments *arguments, uint32_t start) {
    for (uint32_t i = start; i < arguments->count; i++) {
        Cell *cell = (Cell *)arguments->objv[i];
        cell->obj.refCount -= ARGUMENT_REFERENCES - 1;
        if ((cell->flags & ORIGIN_ARGUMENT) && cell->origin == arguments->first + i &&
            (cell->obj.refCount > 1 || cell->obj.typePtr || (cell->flags & (WATCHED | REMEMBERED)))) {
            value_settle_argument(cell);
        }
        Tcl_DecrRefCount(&cell->obj);
    }
    if (arguments->objv != arguments->few) {
        free(arguments->objv);
    }
}
