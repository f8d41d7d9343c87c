/* The life of a Tcl_Obj, whatever its type. */
#include "object.h"

Tcl_Obj *Tcl_NewObj(void) {
    Tcl_Obj *obj = new_object(NULL);
    obj->bytes = value_empty_text;
    return obj;
}

/* Past a small depth, objects wait in a queue, so that freeing a deep nest needs no deep stack. */
static void free_with_internal_form(Cell *cell) {
    enum { MAX_DEPTH = 16 };
    static int depth;
    static Cell *waiting;

    if (depth == MAX_DEPTH) {
        cell->next = waiting;
        waiting = cell;
        return;
    }
    depth++;
    for (;;) {
        cell->obj.typePtr->freeIntRepProc(&cell->obj);
        return_cell(cell);
        if (depth > 1 || !waiting) {
            break;
        }
        cell = waiting;
        waiting = cell->next;
    }
    depth--;
}

void TclFreeObj(Tcl_Obj *obj) {
    if (UNLIKELY(!is_cell(obj))) {
        value_change_type(obj, NULL);
        free_text(obj);
        return;
    }
    Cell *cell = (Cell *)obj;
    if (UNLIKELY(cell->flags & ORIGIN_OWNED) && value_retire_origin(cell)) {
        return;
    }
    free_text(obj);
    if (obj->typePtr && obj->typePtr->freeIntRepProc) {
        /* This is how a freeIntRepProc tells deletion from a change of type. */
        obj->length = -1;
        cell->flags = 0;
        free_with_internal_form(cell);
    } else {
        return_cell(cell);
    }
}

bool value_is_custom(const Tcl_Obj *obj) {
    const Tcl_ObjType *type = obj->typePtr;
    return type && type != &value_int_type && type != &value_string_type &&
           type != &value_index_type && type != &value_list_type && type != &value_double_type &&
           type != &value_dict_type && type != &value_bytes_type && type != &value_wide_type &&
           type != &value_boolean_type && type != &value_bignum_type;
}

bool value_is_lazy(const Tcl_Obj *obj) {
    const Tcl_ObjType *type = obj->typePtr;
    if (type == &value_string_type) {
        return !obj->bytes && !REP(obj);
    }
    return (type == &value_list_type || type == &value_dict_type || type == &value_bytes_type) &&
           !REP(obj);
}

void value_change_type(Tcl_Obj *obj, const Tcl_ObjType *type) {
    if (obj->typePtr && obj->typePtr->freeIntRepProc) {
        obj->typePtr->freeIntRepProc(obj);
    }
    obj->typePtr = type;
    if (is_cell(obj)) {
        ((Cell *)obj)->flags &= ~TEXT_GENERATED;
    }
}

ALWAYS_INLINE void forget_origin(Tcl_Obj *obj) {
    uint32_t flags = flags_of(obj);
    if (UNLIKELY(flags & SEEN_BY_SCRIPTS)) {
        value_note_change((Cell *)obj);
    } else if (UNLIKELY(flags)) {
        value_drop_origin((Cell *)obj);
        ((Cell *)obj)->flags = 0;
    }
}

void value_begin_change(Tcl_Obj *obj, const char *caller) {
    require_unshared(obj, caller);
    forget_origin(obj);
}

void value_begin_overwrite(Tcl_Obj *obj, const Tcl_ObjType *type, const char *caller) {
    value_begin_change(obj, caller);
    value_change_type(obj, type);
    free_text(obj);
}

void value_end_change(Tcl_Obj *obj) {
    forget_origin(obj);
    free_text(obj);
}

void Tcl_InvalidateStringRep(Tcl_Obj *obj) {
    value_fill(obj);
    value_end_change(obj);
    if (obj->typePtr == &value_string_type) {
        /* The room for appending went with the string form. */
        REP_NUMBER(obj) = 0;
    }
}

void value_make_text(Tcl_Obj *obj) {
    if (flags_of(obj) & ORIGIN_HAS_TEXT) {
        value_fetch_text(obj);
        return;
    }
    value_check_origin(obj);
    const Tcl_ObjType *type = obj->typePtr;
    if (!type || !type->updateStringProc) {
        value_panic(Tcl_GetString(MESSAGE("UpdateStringProc should not be invoked for type ",
                                          type ? type->name : "(none)")));
    }
    type->updateStringProc(obj);
    if (!obj->bytes || obj->length < 0 || obj->bytes[obj->length]) {
        value_panic(Tcl_GetString(MESSAGE("UpdateStringProc for type '", type->name,
                                          "' failed to create a valid string rep")));
    }
    if (flags_of(obj) & SEEN_BY_SCRIPTS) {
        ((Cell *)obj)->flags |= HAD_TEXT;
    }
    if (is_cell(obj) && !value_is_custom(obj)) {
        ((Cell *)obj)->flags |= TEXT_GENERATED;
    }
}

char *Tcl_GetString(Tcl_Obj *obj) {
    return text_of(obj);
}

char *Tcl_GetStringFromObj(Tcl_Obj *obj, int *length) {
    char *bytes = text_of(obj);
    if (length) {
        *length = obj->length;
    }
    return bytes;
}

/* The copy has neither form yet. */
static Tcl_Obj *duplicate_into(Tcl_Obj *copy, Tcl_Obj *obj) {
    if (flags_of(obj) & ORIGIN_HAS_TEXT) {
        text_of(obj);
    }
    value_fill(obj);
    if (is_cell(copy)) {
        ((Cell *)copy)->flags |= flags_of(obj) & TEXT_GENERATED;
    }
    if (obj->bytes) {
        init_text(copy, obj->bytes, obj->length);
    }
    if (obj->typePtr && obj->typePtr->dupIntRepProc) {
        obj->typePtr->dupIntRepProc(obj, copy);
    } else {
        copy->typePtr = obj->typePtr;
        copy->internalRep = obj->internalRep;
    }
    return copy;
}

Tcl_Obj *Tcl_DuplicateObj(Tcl_Obj *obj) {
    return duplicate_into(new_object(NULL), obj);
}

void value_set_duplicate(Tcl_Obj *to, Tcl_Obj *from) {
    value_begin_overwrite(to, NULL, "TclSetDuplicateObj");
    duplicate_into(to, from);
}

int Tcl_ConvertToType(Tcl_Interp *interp, Tcl_Obj *obj, const Tcl_ObjType *type) {
    if (obj->typePtr == type) {
        return TCL_OK;
    }
    if (!type->setFromAnyProc) {
        return FAIL(interp, MESSAGE("can't convert value to type ", type->name), "TCL",
                    "API_ABUSE");
    }
    return type->setFromAnyProc(interp, obj);
}
