/*
 * The "string" type: appending, and access by character.
 *
 * The internal form is the characters as an array, once somebody has asked for them, and the room
 * that the string form has. A string made from characters has no string form until it needs one.
 */
#include "utf.h"

typedef struct {
    int count;
    /* False when only the count is known. */
    bool has_units;
    Tcl_UniChar units[];
} Characters;

static Characters *allocate_characters(size_t count) {
    uint64_t size = sizeof(Characters) + ((uint64_t)count + 1) * sizeof(Tcl_UniChar);
    Characters *characters = (Characters *)Tcl_Alloc(value_checked_size(size));
    characters->count = count;
    characters->has_units = true;
    characters->units[count] = 0;
    return characters;
}

static void set_characters_rep(Tcl_Obj *obj, const Tcl_UniChar *units, int count) {
    count = !units ? 0 : count < 0 ? Tcl_UniCharLen(units) : count;
    Characters *characters = allocate_characters(count);
    memcpy(characters->units, units, count * sizeof *units);
    obj->typePtr = &value_string_type;
    REP(obj) = characters;
    REP_NUMBER(obj) = 0;
}

static void free_string(Tcl_Obj *obj) {
    if (REP(obj)) {
        free(REP(obj));
    }
    obj->typePtr = NULL;
}

static void duplicate_string(Tcl_Obj *from, Tcl_Obj *to) {
    Characters *characters = REP(from);
    if (characters && characters->has_units) {
        set_characters_rep(to, characters->units, characters->count);
    }
}

static void update_string_text(Tcl_Obj *obj) {
    Characters *characters = REP(obj);
    if (!characters || !characters->has_units) {
        if (flags_of(obj) & ORIGIN_ANY) {
            value_fetch_text(obj);
        } else {
            allocate_text(obj, 0);
        }
    } else {
        Tcl_DString text;
        Tcl_DStringInit(&text);
        Tcl_UniCharToUtfDString(characters->units, characters->count, &text);
        init_text(obj, text.string, text.length);
        Tcl_DStringFree(&text);
    }
    REP_NUMBER(obj) = 0;
}

static int set_string_from_any(Tcl_Interp *interp, Tcl_Obj *obj) {
    (void)interp;
    if (obj->typePtr != &value_string_type) {
        text_of(obj);
        value_change_type(obj, &value_string_type);
        obj->internalRep.wideValue = 0;
    }
    return TCL_OK;
}

const Tcl_ObjType value_string_type = {"string", free_string, duplicate_string, update_string_text,
                                       set_string_from_any};

Tcl_Obj *Tcl_NewStringObj(const char *bytes, int length) {
    size_t count = length_or_strlen(bytes, length);
    if (!count) {
        /* Extensions overwrite an empty string form without freeing it. */
        return Tcl_NewObj();
    }
    Tcl_Obj *obj = new_object(NULL);
    init_text(obj, bytes, count);
    return obj;
}

void Tcl_SetStringObj(Tcl_Obj *obj, const char *bytes, int length) {
    /* Copied first, since the bytes may be the object's own. */
    Tcl_Obj copy;
    init_text(&copy, bytes, length_or_strlen(bytes, length));
    value_begin_overwrite(obj, NULL, __func__);
    obj->bytes = copy.bytes;
    obj->length = copy.length;
}

/* Leaves the object a "string" whose value is its string form alone. */
ALWAYS_INLINE void begin_text_change(Tcl_Obj *obj, const char *caller) {
    if (LIKELY(obj->typePtr == &value_string_type && obj->bytes && !REP(obj) && !flags_of(obj))) {
        require_unshared(obj, caller);
        return;
    }
    text_of(obj);
    value_begin_change(obj, caller);
    set_string_from_any(NULL, obj);
    if (REP(obj)) {
        free(REP(obj));
        REP(obj) = NULL;
    }
}

static bool try_reserve(Tcl_Obj *obj, size_t length) {
    if (length <= REP_NUMBER(obj)) {
        return true;
    }
    char *bytes;
    if (obj->bytes == value_empty_text && length < sizeof(Cell)) {
        bytes = (char *)take_cell();
        length = sizeof(Cell) - 1;
    } else if (!(bytes = Tcl_AttemptRealloc(obj->bytes, length + 1))) {
        return false;
    }
    obj->bytes = bytes;
    REP_NUMBER(obj) = length;
    return true;
}

static void reserve(Tcl_Obj *obj, size_t length) {
    if (!try_reserve(obj, length)) {
        obj->bytes = Tcl_Realloc(obj->bytes, length + 1);
    }
}

static void append(Tcl_Obj *obj, const char *bytes, size_t count) {
    size_t length = (size_t)obj->length + count;
    if (UNLIKELY(length > REP_NUMBER(obj))) {
        size_t own_offset = (uintptr_t)bytes - (uintptr_t)obj->bytes;
        value_checked_size(length);
        if (!try_reserve(obj, length + (length < INT_MAX / 2 ? length : 0))) {
            reserve(obj, length);
        }
        if (own_offset < (size_t)obj->length) {
            bytes = obj->bytes + own_offset;
        }
    }
    copy_bytes(obj->bytes + obj->length, bytes, count);
    obj->bytes[length] = '\0';
    obj->length = length;
}

void Tcl_AppendToObj(Tcl_Obj *obj, const char *bytes, int length) {
    size_t count = length_or_strlen(bytes, length);
    if (!count) {
        require_unshared(obj, "Tcl_AppendLimitedToObj");
        return;
    }
    if (UNLIKELY(flags_of(obj) & ORIGIN_LINKED)) {
        require_unshared(obj, "Tcl_AppendLimitedToObj");
        text_of(obj);
        value_expect_append(obj, TEXT_APPENDED, obj->length);
    }
    /* The bytes may belong to an element, which goes with the old internal form. */
    if (obj->typePtr && obj->typePtr != &value_string_type && obj->typePtr->freeIntRepProc) {
        Tcl_Obj *copy = Tcl_NewStringObj(bytes, count);
        begin_text_change(obj, "Tcl_AppendLimitedToObj");
        append(obj, copy->bytes, count);
        TclFreeObj(copy);
        return;
    }
    begin_text_change(obj, "Tcl_AppendLimitedToObj");
    append(obj, bytes, count);
}

void Tcl_AppendLimitedToObj(Tcl_Obj *obj, const char *bytes, int length, int limit,
                            const char *ellipsis) {
    int count = length_or_strlen(bytes, length);
    if (limit <= 0) {
        return;
    }
    if (count <= limit) {
        Tcl_AppendToObj(obj, bytes, count);
        return;
    }
    ellipsis = ellipsis ? ellipsis : "...";
    int ellipsis_length = strlen(ellipsis);
    if (ellipsis_length > limit) {
        ellipsis_length = value_whole_characters(ellipsis, limit);
    }
    Tcl_AppendToObj(obj, bytes, value_whole_characters(bytes, limit - ellipsis_length));
    Tcl_AppendToObj(obj, ellipsis, ellipsis_length);
}

void Tcl_AppendStringsToObjVA(Tcl_Obj *obj, va_list strings) {
    require_unshared(obj, "Tcl_AppendStringsToObj");
    for (const char *string; (string = va_arg(strings, const char *));) {
        Tcl_AppendToObj(obj, string, -1);
    }
}

void Tcl_AppendStringsToObj(Tcl_Obj *obj, ...) {
    va_list strings;
    va_start(strings, obj);
    Tcl_AppendStringsToObjVA(obj, strings);
    va_end(strings);
}

static bool is_pure_bytes(const Tcl_Obj *obj) {
    return obj->typePtr == &value_bytes_type && is_pure(obj);
}

void Tcl_AppendObjToObj(Tcl_Obj *obj, Tcl_Obj *suffix) {
    if (is_pure_bytes(suffix) && (is_pure_bytes(obj) || (obj->bytes && !obj->length))) {
        int length, more;
        Tcl_GetByteArrayFromObj(obj, &length);
        Tcl_GetByteArrayFromObj(suffix, &more);
        unsigned char *bytes =
            Tcl_SetByteArrayLength(obj, value_checked_size((uint64_t)length + more));
        memcpy(bytes + length, REP(suffix), more);
        return;
    }
    const char *text = text_of(suffix);
    Tcl_AppendToObj(obj, text, suffix->length);
}

void Tcl_AppendUnicodeToObj(Tcl_Obj *obj, const Tcl_UniChar *units, int count) {
    require_unshared(obj, __func__);
    Tcl_DString text;
    Tcl_DStringInit(&text);
    Tcl_UniCharToUtfDString(units, units ? count : 0, &text);
    Tcl_AppendToObj(obj, text.string, text.length);
    Tcl_DStringFree(&text);
}

/* A string that is only characters is cut or extended in characters. */
static bool resize_characters(Tcl_Obj *obj, int count) {
    Characters *old = REP(obj);
    if (obj->typePtr != &value_string_type || obj->bytes || !old) {
        return false;
    }
    Characters *resized = allocate_characters(count);
    memcpy(resized->units, old->units,
           (count < old->count ? count : old->count) * sizeof(Tcl_UniChar));
    free(old);
    REP(obj) = resized;
    return true;
}

static bool set_length(Tcl_Obj *obj, int length, bool must_succeed, const char *caller) {
    require_unshared(obj, caller);
    if (length < 0) {
        value_panic(Tcl_GetString(MESSAGE(caller, ": negative length requested")));
    }
    if ((obj->bytes && obj->length == length) || resize_characters(obj, length)) {
        value_begin_change(obj, caller);
        return true;
    }
    begin_text_change(obj, caller);
    if (length > obj->length) {
        if (must_succeed) {
            reserve(obj, length);
        } else if (!try_reserve(obj, length)) {
            return false;
        }
    }
    obj->length = length;
    obj->bytes[length] = '\0';
    return true;
}

void Tcl_SetObjLength(Tcl_Obj *obj, int length) {
    set_length(obj, length, true, __func__);
}

int Tcl_AttemptSetObjLength(Tcl_Obj *obj, int length) {
    return set_length(obj, length, false, __func__);
}

Tcl_Obj *Tcl_NewUnicodeObj(const Tcl_UniChar *units, int count) {
    Tcl_Obj *obj = new_object(NULL);
    set_characters_rep(obj, units, count);
    return obj;
}

void Tcl_SetUnicodeObj(Tcl_Obj *obj, const Tcl_UniChar *units, int count) {
    Tcl_Obj copy;
    set_characters_rep(&copy, units, count);
    value_begin_overwrite(obj, &value_string_type, __func__);
    obj->internalRep = copy.internalRep;
}

int Tcl_GetCharLength(Tcl_Obj *obj) {
    int count;
    if (is_pure_bytes(obj)) {
        Tcl_GetByteArrayFromObj(obj, &count);
        return count;
    }
    if (obj->bytes && obj->length < 2) {
        return obj->length;
    }
    set_string_from_any(NULL, obj);
    if (!REP(obj)) {
        const char *text = text_of(obj);
        Characters *counted = allocate_characters(0);
        counted->count = Tcl_NumUtfChars(text, obj->length);
        counted->has_units = false;
        REP(obj) = counted;
    }
    return ((Characters *)REP(obj))->count;
}

Tcl_UniChar *Tcl_GetUnicodeFromObj(Tcl_Obj *obj, int *count) {
    set_string_from_any(NULL, obj);
    Characters *characters = REP(obj);
    if (!characters || !characters->has_units) {
        const char *text = text_of(obj), *end = text + obj->length;
        free(characters);
        characters = REP(obj) = allocate_characters(Tcl_NumUtfChars(text, obj->length));
        Tcl_UniChar unit = 0;
        for (int i = 0; i < characters->count; i++) {
            text = next_unit_before(text, end, &unit);
            characters->units[i] = unit;
        }
    }
    if (count) {
        *count = characters->count;
    }
    return characters->units;
}

Tcl_UniChar *Tcl_GetUnicode(Tcl_Obj *obj) {
    return Tcl_GetUnicodeFromObj(obj, NULL);
}

Tcl_UniChar Tcl_GetUniChar(Tcl_Obj *obj, int index) {
    int count = Tcl_GetCharLength(obj);
    if (index < 0 || index >= count) {
        return REPLACEMENT_CHARACTER;
    }
    if (is_pure_bytes(obj)) {
        return Tcl_GetByteArrayFromObj(obj, NULL)[index];
    }
    return obj->bytes && obj->length == count ? (unsigned char)obj->bytes[index]
                                              : Tcl_GetUnicode(obj)[index];
}

Tcl_Obj *Tcl_GetRange(Tcl_Obj *obj, int first, int last) {
    int count = Tcl_GetCharLength(obj);
    first = first < 0 ? 0 : first;
    last = last < 0 || last >= count ? count - 1 : last;
    if (last < first) {
        return Tcl_NewObj();
    }
    if (is_pure_bytes(obj)) {
        return Tcl_NewByteArrayObj(Tcl_GetByteArrayFromObj(obj, NULL) + first, last - first + 1);
    }
    if (obj->bytes && obj->length == count) {
        return Tcl_NewStringObj(obj->bytes + first, last - first + 1);
    }
    return Tcl_NewUnicodeObj(Tcl_GetUnicode(obj) + first, last - first + 1);
}
