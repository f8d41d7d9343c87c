/* An object's tie to the host value that it came from. */
#include "containers.h"
#include "shared.h"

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

bool value_host_is_after_9_0(void) {
    return value_host_major() >= 9 && value_host_version()->minor >= 1;
}

void value_drop_origin(Cell *cell) {
    if (cell->flags & ORIGIN_OWNED) {
        host_release(cell->origin);
    }
    cell->flags &= ~(ORIGIN_ANY | ORIGIN_ATTACHABLE | ORIGIN_HAS_TEXT);
}

/* Nothing watches an owned origin, so one whose object has lost its string form is under suspicion. */
void value_check_origin(Tcl_Obj *obj) {
    if ((flags_of(obj) & ORIGIN_OWNED) && is_pure(obj) && value_is_custom(obj)) {
        value_drop_origin((Cell *)obj);
    }
}

static bool attach(Cell *cell) {
    bool is_wanted = (cell->flags & ORIGIN_ATTACHABLE) && value_is_custom(&cell->obj);
    if (is_wanted) {
        value_attach(cell);
    }
    return is_wanted;
}

void value_settle_argument(Cell *cell) {
    Tcl_Obj *obj = &cell->obj;
    if (value_is_custom(obj) && has_lost_text(cell)) {
        value_note_change(cell);
    }
    if (cell->flags & WATCHED) {
        value_sync_one(cell);
        value_unwatch(cell);
    }
    bool is_kept = obj->refCount > 1;
    if (is_kept && has_peeked(obj)) {
        value_fill(obj);
    }
    bool is_attached = attach(cell);
    if (cell->flags & REMEMBERED) {
        if (!is_attached && !is_kept && (cell->flags & ORIGIN_ARGUMENT) && host_link_value(cell->origin, cell)) {
            value_begin_link(cell);
            return;
        }
        value_forget(cell);
    }
    if (!is_attached && is_kept && !obj->bytes && ((cell->flags & ORIGIN_HAS_TEXT) || value_is_lazy(obj))) {
        cell->origin = host_hold(HOST_VALUE(host_held_value(cell->origin)));
        cell->flags ^= ORIGIN_ARGUMENT | ORIGIN_OWNED;
    } else {
        value_drop_origin(cell);
    }
}

bool value_retire_origin(Cell *cell) {
    cell->obj.refCount = 0;
    value_check_origin(&cell->obj);
    bool attached = attach(cell);
    value_drop_origin(cell);
    return attached;
}

static bool convert(HostValue value, uint32_t kind, bool quiet, HostValue *out) {
    HostResult result;
    host_convert(HOST_VALUE(value), kind, quiet, &result);
    *out = result.value;
    return !result.failed;
}

void value_fetch_text(Tcl_Obj *obj) {
    HostValue text;
    convert(host_held_value(value_origin((Cell *)obj)), HOST_KIND_TEXT, true, &text);
    Tcl_Obj *fetched = value_receive(text);
    obj->bytes = text_of(fetched);
    obj->length = fetched->length;
    ((Cell *)obj)->flags = (((Cell *)obj)->flags & ~ORIGIN_HAS_TEXT) | HAD_TEXT;
    value_remember((Cell *)obj, obj->length);
    fetched->bytes = NULL;
    TclFreeObj(fetched);
}

bool value_fetch(Tcl_Obj *obj, uint32_t kind) {
    Cell *cell = (Cell *)obj;
    if (!(flags_of(obj) & ORIGIN_ANY) || !value_is_lazy(obj)) {
        return false;
    }
    if (has_peeked(obj) &&
        kind != (obj->typePtr == &value_list_type ? HOST_KIND_LIST : HOST_KIND_DICT)) {
        /* As natively, the elements survive a change between list and dict. */
        value_fill(obj);
        return false;
    }
    HostValue content;
    if (!convert(host_held_value(value_origin(cell)), kind, true, &content)) {
        value_discard(content);
        return false;
    }
    /* An element takes some five times as much as a cell as it does packed. */
    size_t size = content.text.length * (content.tag == HOST_PACKED ? 5 : 1);
    unsigned handles_before = value_handles_received;
    Tcl_Obj *fetched = value_receive(content);
    if (has_peeked(obj)) {
        value_place_peeked(obj, fetched);
    }
    if (fetched->typePtr != obj->typePtr && !obj->bytes) {
        /* The conversion may have lost something, such as a repeated key. */
        cell->flags |= ORIGIN_HAS_TEXT;
    }
    value_change_type(obj, fetched->typePtr);
    obj->internalRep = fetched->internalRep;
    fetched->typePtr = NULL;
    TclFreeObj(fetched);
    /* What elements with handles of their own come to hold cannot be told. */
    value_remember(cell, value_handles_received == handles_before ? size : SIZE_MAX);
    /* Unlike a word, this may be changed by hand, and then only a lost string form shows it. */
    if ((cell->flags & (ORIGIN_OWNED | LINK_HAS_VARIABLE)) && (cell->flags & ORIGIN_HAS_TEXT)) {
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
