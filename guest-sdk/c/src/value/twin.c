/* An object's tie to the host value that it came from. */
#include "containers.h"

unsigned value_tokens_sent;

const HostInterpInfo *value_host_version(void) {
    static HostInterpInfo info;
    if (!info.major) {
        host_describe_interp(&info);
    }
    return &info;
}

int value_host_major(void) {
    return value_host_version()->major;
}

void value_drop_twin(Cell *cell) {
    if (cell->flags & TWIN_OWNED) {
        host_release(cell->twin);
    }
    cell->flags &= TEXT_GENERATED;
}

/* A word is shared, and so safe. Any other that has lost its string form is under suspicion. */
void value_check_twin(Tcl_Obj *obj) {
    if ((flags_of(obj) & TWIN_OWNED) && is_pure(obj) && value_is_custom(obj)) {
        value_drop_twin((Cell *)obj);
    }
}

/* Hands a custom internal form to the twin, so that the next call finds it ready. */
static bool attach(Cell *cell) {
    if (!(cell->flags & TWIN_ATTACHABLE) || !value_is_custom(&cell->obj)) {
        return false;
    }
    /* The twin will own the object, so the object cannot keep a handle to fetch this with. */
    if (cell->flags & TWIN_HAS_TEXT) {
        text_of(&cell->obj);
    }
    Tcl_IncrRefCount(&cell->obj);
    host_attach(cell->twin, (uintptr_t)cell);
    return true;
}

void value_settle_argument(Cell *cell) {
    Tcl_Obj *obj = &cell->obj;
    bool is_kept = obj->refCount > 1;
    if (is_kept && has_peeked(obj)) {
        value_fill(obj);
    }
    if (!attach(cell) && is_kept && !obj->bytes &&
        ((cell->flags & TWIN_HAS_TEXT) || value_is_lazy(obj))) {
        cell->twin = host_hold(HOST_VALUE(host_held_value(cell->twin)));
        cell->flags ^= TWIN_ARGUMENT | TWIN_OWNED;
    } else {
        value_drop_twin(cell);
    }
}

bool value_retire_twin(Cell *cell) {
    cell->obj.refCount = 0;
    value_check_twin(&cell->obj);
    bool attached = attach(cell);
    value_drop_twin(cell);
    return attached;
}

void value_drain_released(void) {
    HostTokens released;
    value_tokens_sent = 0;
    host_take_released(&released);
    for (uint32_t i = 0; i < released.count; i++) {
        Tcl_DecrRefCount((Tcl_Obj *)(uintptr_t)released.tokens[i]);
    }
    free(released.tokens);
}

static bool convert(HostValue value, uint32_t kind, bool quiet, HostValue *out) {
    HostResult result;
    host_convert(HOST_VALUE(value), kind, quiet, &result);
    *out = result.value;
    return !result.failed;
}

void value_fetch_text(Tcl_Obj *obj) {
    HostValue text;
    convert(host_held_value(((Cell *)obj)->twin), HOST_KIND_TEXT, true, &text);
    Tcl_Obj *fetched = value_receive(text);
    obj->bytes = text_of(fetched);
    obj->length = fetched->length;
    ((Cell *)obj)->flags &= ~TWIN_HAS_TEXT;
    fetched->bytes = NULL;
    TclFreeObj(fetched);
}

bool value_fetch(Tcl_Obj *obj, uint32_t kind) {
    Cell *cell = (Cell *)obj;
    if (!(flags_of(obj) & TWIN_ANY) || !value_is_lazy(obj)) {
        return false;
    }
    if (has_peeked(obj) &&
        kind != (obj->typePtr == &value_list_type ? HOST_KIND_LIST : HOST_KIND_DICT)) {
        /* As natively, the elements survive a change between list and dict. */
        value_fill(obj);
        return false;
    }
    HostValue content;
    if (!convert(host_held_value(cell->twin), kind, true, &content)) {
        value_discard(content);
        return false;
    }
    Tcl_Obj *fetched = value_receive(content);
    if (has_peeked(obj)) {
        value_place_peeked(obj, fetched);
    }
    if (fetched->typePtr != obj->typePtr && !obj->bytes) {
        /* The conversion may have lost something, such as a repeated key. */
        cell->flags |= TWIN_HAS_TEXT;
    }
    value_change_type(obj, fetched->typePtr);
    obj->internalRep = fetched->internalRep;
    fetched->typePtr = NULL;
    TclFreeObj(fetched);
    /* Unlike a word, this may be changed by hand, and then only a lost string form shows it. */
    if ((cell->flags & TWIN_OWNED) && (cell->flags & TWIN_HAS_TEXT)) {
        value_fetch_text(obj);
    }
    return true;
}

void value_fill(Tcl_Obj *obj) {
    if (!value_is_lazy(obj)) {
        return;
    }
    if (obj->typePtr == &value_string_type) {
        text_of(obj);
    } else {
        obj->typePtr->setFromAnyProc(NULL, obj);
    }
}

static bool convert_object(Tcl_Obj *obj, uint32_t kind, bool quiet, HostValue *out) {
    /* A token would outlive this question for no gain. */
    if (value_is_custom(obj) || (!obj->typePtr && !flags_of(obj))) {
        const char *text = text_of(obj);
        return convert(host_text_value(text, obj->length), kind, quiet, out);
    }
    HostValue value = value_lend(obj);
    bool converted = convert(value, kind, quiet, out);
    value_lent(value);
    return converted;
}

bool value_ask_host(Tcl_Interp *interp, Tcl_Obj *obj, uint32_t kind, HostValue *out) {
    if (convert_object(obj, kind, true, out)) {
        return true;
    }
    value_discard(*out);
    if (interp) {
        Tcl_SetErrorCode(interp, "NONE", NULL);
        convert_object(obj, kind, false, out);
        Tcl_SetObjResult(interp, value_receive(*out));
    }
    return false;
}
