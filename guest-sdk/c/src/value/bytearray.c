/* Byte arrays. The internal form is a block from malloc, and its length. */
#include <malloc.h>

#include "utf.h"

static void set_bytes_rep(Tcl_Obj *obj, const unsigned char *bytes, int length) {
    length = length < 0 ? 0 : length;
    REP(obj) = Tcl_Alloc(length);
    REP_NUMBER(obj) = length;
    obj->typePtr = &value_bytes_type;
    if (bytes) {
        copy_bytes(REP(obj), (const char *)bytes, length);
    }
}

static int set_bytes_from_any(Tcl_Interp *interp, Tcl_Obj *obj) {
    (void)interp;
    if ((obj->typePtr == &value_bytes_type && REP(obj)) || value_fetch(obj, HOST_KIND_BYTES)) {
        return TCL_OK;
    }
    const char *text = text_of(obj), *end = text + obj->length;
    value_change_type(obj, NULL);
    set_bytes_rep(obj, NULL, obj->length);
    unsigned char *bytes = REP(obj);
    size_t count = 0;
    for (Tcl_UniChar unit = 0; text < end; bytes[count++] = unit) {
        text = next_unit(text, &unit);
    }
    REP_NUMBER(obj) = count;
    return TCL_OK;
}

static void free_bytes(Tcl_Obj *obj) {
    free(REP(obj));
    obj->typePtr = NULL;
}

static void duplicate_bytes(Tcl_Obj *from, Tcl_Obj *to) {
    set_bytes_from_any(NULL, from);
    set_bytes_rep(to, REP(from), REP_NUMBER(from));
}

static void update_bytes_text(Tcl_Obj *obj) {
    set_bytes_from_any(NULL, obj);
    int count = REP_NUMBER(obj);
    const unsigned char *bytes = REP(obj);
    uint64_t length = count;
    for (int i = 0; i < count; i++) {
        length += bytes[i] == 0 || bytes[i] >= 0x80;
    }
    char *to = allocate_text(obj, value_checked_size(length));
    for (int i = 0; i < count; i++) {
        if (bytes[i] == 0 || bytes[i] >= 0x80) {
            *to++ = 0xC0 | bytes[i] >> 6;
            *to++ = 0x80 | (bytes[i] & 0x3F);
        } else {
            *to++ = bytes[i];
        }
    }
}

const Tcl_ObjType value_bytes_type = {"bytearray", free_bytes, duplicate_bytes, update_bytes_text,
                                      set_bytes_from_any};

Tcl_Obj *Tcl_NewByteArrayObj(const unsigned char *bytes, int length) {
    Tcl_Obj *obj = new_object(NULL);
    set_bytes_rep(obj, bytes, length);
    return obj;
}

void Tcl_SetByteArrayObj(Tcl_Obj *obj, const unsigned char *bytes, int length) {
    /* Copied first, since the bytes may be the object's own. */
    Tcl_Obj copy;
    set_bytes_rep(&copy, bytes, length);
    value_begin_overwrite(obj, &value_bytes_type, __func__);
    obj->internalRep = copy.internalRep;
}

unsigned char *Tcl_GetByteArrayFromObj(Tcl_Obj *obj, int *length) {
    set_bytes_from_any(NULL, obj);
    if (flags_of(obj) & (ORIGIN_ARGUMENT | ORIGIN_LINKED)) {
        value_expose_bytes((Cell *)obj);
    }
    if (length) {
        *length = REP_NUMBER(obj);
    }
    return REP(obj);
}

unsigned char *Tcl_SetByteArrayLength(Tcl_Obj *obj, int length) {
    require_unshared(obj, __func__);
    set_bytes_from_any(NULL, obj);
    length = length < 0 ? 0 : length;
    if ((size_t)length > malloc_usable_size(REP(obj))) {
        /* With room to spare if it can be had, for those who grow an array by small steps. */
        size_t roomy = REP_NUMBER(obj) + REP_NUMBER(obj) / 2;
        char *grown = roomy > (size_t)length ? Tcl_AttemptRealloc(REP(obj), roomy) : NULL;
        REP(obj) = grown ? grown : Tcl_Realloc(REP(obj), length);
    }
    REP_NUMBER(obj) = length;
    value_end_change(obj);
    return Tcl_GetByteArrayFromObj(obj, NULL);
}
