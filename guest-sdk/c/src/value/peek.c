/*
 * Reads single elements of a large argument, which stays in the host until many have been read.
 * The elements wait in the lazy object, and take their places in it when it is filled.
 */
#include "containers.h"
#include "shared.h"
#include "utf.h"

/* Each element costs two host calls, so past one in this many the rest come in bulk. */
enum { BULK_ADVANTAGE = 32 };

int value_peek_size(Tcl_Obj *obj, const Tcl_ObjType *type) {
    if (obj->typePtr != type || REP(obj) || !(flags_of(obj) & (ORIGIN_ARGUMENT | ORIGIN_LINKED))) {
        return -1;
    }
    HostOptionalCount size;
    uint32_t kind = type == &value_list_type ? HOST_KIND_LIST : HOST_KIND_DICT;
    host_size(value_origin((Cell *)obj), kind, &size);
    return size.present ? (int)size.count : -1;
}

/* `key` is a new object: a dict's key, or a list's index. */
static bool peek(Tcl_Obj *obj, int size, Tcl_Obj *key, Tcl_Obj **found) {
    Dict *seen = PEEKED(obj);
    *found = seen ? value_dict_look_up(seen, key) : NULL;
    bool is_known = *found != NULL;
    if (!is_known && (!seen || seen->count < size / BULK_ADVANTAGE)) {
        HostResult out;
        if (obj->typePtr == &value_list_type) {
            host_list_element(((Cell *)obj)->origin, integer_of(key), &out);
        } else {
            host_dict_value(((Cell *)obj)->origin, key->bytes, key->length, &out);
        }
        is_known = !out.failed;
        if (is_known && out.optional.present) {
            *found = value_receive(out.optional.value);
            PEEKED(obj) = seen ? seen : value_allocate_dict(0);
            value_dict_store(PEEKED(obj), key, *found);
        }
    }
    drop_if_unused(key);
    return is_known;
}

bool value_peek_list(Tcl_Obj *obj, int index, Tcl_Obj **found) {
    int size = value_peek_size(obj, &value_list_type);
    return size >= 0 && peek(obj, size, Tcl_NewIntObj(index), found);
}

bool value_peek_dict(Tcl_Obj *obj, Tcl_Obj *key, Tcl_Obj **found) {
    /* This may run the extension's code, so it comes before the look at the dict. */
    const char *text = text_of(key);
    int size = value_peek_size(obj, &value_dict_type);
    /* The host would mend a malformed key, and might then find it. */
    return size >= 0 && value_is_well_formed(text, key->length) &&
           peek(obj, size, Tcl_NewStringObj(text, key->length), found);
}

void value_place_peeked(const Tcl_Obj *lazy, Tcl_Obj *filled) {
    const Dict *seen = PEEKED(lazy);
    for (int i = 0; i < seen->used; i++) {
        const DictEntry *entry = &seen->entries[i];
        if (filled->typePtr == &value_dict_type) {
            value_dict_store(REP(filled), entry->key, entry->value);
            continue;
        }
        Tcl_Obj **place = &((List *)REP(filled))->items[integer_of(entry->key)], *copy = *place;
        Tcl_IncrRefCount(*place = entry->value);
        Tcl_DecrRefCount(copy);
    }
}
