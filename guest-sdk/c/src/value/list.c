#include "containers.h"

static List *resize_list(List *list, uint64_t capacity) {
    int size = value_checked_size(sizeof(List) + capacity * sizeof(Tcl_Obj *));
    list = (List *)Tcl_Realloc((char *)list, size);
    list->capacity = capacity;
    return list;
}

List *value_allocate_list(size_t capacity) {
    List *list = resize_list(NULL, capacity);
    list->users = 1;
    list->count = 0;
    return list;
}

void value_release_list(List *list) {
    if (--list->users > 0) {
        return;
    }
    /* Backwards, so that the cells are handed out again in the order of their addresses. */
    for (int i = list->count; i-- > 0;) {
        Tcl_Obj *item = list->items[i];
        if (item->refCount-- > 1) {
            continue;
        }
        if (item->typePtr == &value_int_type && !item->bytes && is_cell(item) &&
            !((Cell *)item)->flags) {
            return_cell(item);
        } else {
            TclFreeObj(item);
        }
    }
    free(list);
}

static List *list_of_items(int count, Tcl_Obj *const items[], size_t capacity) {
    List *list = value_allocate_list(capacity);
    for (; items && list->count < count; list->count++) {
        Tcl_IncrRefCount(list->items[list->count] = items[list->count]);
    }
    return list;
}

static List *list_of_dict(Tcl_Obj *dict) {
    List *list = value_allocate_list(2 * ((Dict *)REP(dict))->count);
    int position = 0;
    for (Tcl_Obj *child; (child = next_child(dict, &position));) {
        Tcl_IncrRefCount(list->items[list->count++] = child);
    }
    return list;
}

static NEVER_INLINE int set_list_from_any(Tcl_Interp *interp, Tcl_Obj *obj) {
    if ((obj->typePtr == &value_list_type && REP(obj)) || value_fetch(obj, HOST_KIND_LIST)) {
        return TCL_OK;
    }
    List *list = is_filled_container(obj) && rep_is_exact(obj)
                     ? list_of_dict(obj)
                     : value_parse_list(interp, obj, READING_LIST);
    if (!list) {
        return TCL_ERROR;
    }
    value_change_type(obj, &value_list_type);
    REP(obj) = list;
    return TCL_OK;
}

ALWAYS_INLINE List *get_list(Tcl_Interp *interp, Tcl_Obj *obj) {
    bool is_ready = obj->typePtr == &value_list_type && REP(obj);
    return LIKELY(is_ready) || set_list_from_any(interp, obj) == TCL_OK ? REP(obj) : NULL;
}

/* Reading an empty string as a list leaves its type alone. */
ALWAYS_INLINE List *get_list_to_read(Tcl_Interp *interp, Tcl_Obj *obj) {
    static List empty;
    return obj->bytes && !obj->length ? &empty : get_list(interp, obj);
}

static void free_list(Tcl_Obj *obj) {
    if (REP(obj)) {
        value_release_list(REP(obj));
    } else if (PEEKED(obj)) {
        value_release_dict(PEEKED(obj));
    }
    obj->typePtr = NULL;
}

static void duplicate_list(Tcl_Obj *from, Tcl_Obj *to) {
    List *list = get_list(NULL, from);
    list->users++;
    to->typePtr = &value_list_type;
    REP(to) = list;
}

const Tcl_ObjType value_list_type = {"list", free_list, duplicate_list, value_update_container_text,
                                     set_list_from_any};

Tcl_Obj *Tcl_NewListObj(int objc, Tcl_Obj *const objv[]) {
    if (objc <= 0) {
        return Tcl_NewObj();
    }
    Tcl_Obj *obj = new_object(&value_list_type);
    REP(obj) = list_of_items(objc, objv, objc);
    return obj;
}

void Tcl_SetListObj(Tcl_Obj *obj, int objc, Tcl_Obj *const objv[]) {
    /* Made first, since the items may be the object's own. */
    List *list = objc > 0 ? list_of_items(objc, objv, objc) : NULL;
    value_begin_overwrite(obj, list ? &value_list_type : NULL, __func__);
    REP(obj) = list;
    if (!list) {
        obj->bytes = value_empty_text;
        obj->length = 0;
    }
}

int Tcl_ListObjGetElements(Tcl_Interp *interp, Tcl_Obj *obj, int *objc, Tcl_Obj ***objv) {
    List *list = get_list_to_read(interp, obj);
    if (!list) {
        return TCL_ERROR;
    }
    *objc = list->count;
    *objv = list->users ? list->items : NULL;
    return TCL_OK;
}

int Tcl_ListObjLength(Tcl_Interp *interp, Tcl_Obj *obj, int *length) {
    int peeked = UNLIKELY(!REP(obj)) ? value_peek_size(obj, &value_list_type) : -1;
    if (peeked >= 0) {
        *length = peeked;
        return TCL_OK;
    }
    List *list = get_list_to_read(interp, obj);
    if (!list) {
        return TCL_ERROR;
    }
    *length = list->count;
    return TCL_OK;
}

int Tcl_ListObjIndex(Tcl_Interp *interp, Tcl_Obj *obj, int index, Tcl_Obj **item) {
    if (UNLIKELY(!REP(obj)) && value_peek_list(obj, index, item)) {
        return TCL_OK;
    }
    List *list = get_list_to_read(interp, obj);
    if (!list) {
        return TCL_ERROR;
    }
    *item = index >= 0 && index < list->count ? list->items[index] : NULL;
    return TCL_OK;
}

/* The object's list, shared with no duplicate, and with room for `count` items. */
static NEVER_INLINE List *make_room(Tcl_Obj *obj, uint64_t count) {
    List *list = REP(obj);
    uint64_t roomy = count < 4 ? 4 : count + (count < (1 << 20) ? count : count / 4);
    if (list->users > 1) {
        list->users--;
        list = list_of_items(list->count, list->items, list->count + 1);
    }
    if (count > (uint64_t)list->capacity) {
        list = resize_list(list, roomy);
    }
    return REP(obj) = list;
}

int Tcl_ListObjAppendElement(Tcl_Interp *interp, Tcl_Obj *obj, Tcl_Obj *item) {
    require_unshared(obj, __func__);
    List *list = get_list(interp, obj);
    if (!list) {
        return TCL_ERROR;
    }
    if (UNLIKELY(list->users > 1 || list->count == list->capacity)) {
        list = make_room(obj, (uint64_t)list->count + 1);
    }
    Tcl_IncrRefCount(list->items[list->count++] = item);
    if (UNLIKELY(obj->bytes || flags_of(obj))) {
        value_expect_append(obj, ELEMENTS_APPENDED, list->count - 1);
        value_end_change(obj);
    }
    return TCL_OK;
}

static int clamp(int number, int most) {
    return number < 0 ? 0 : number > most ? most : number;
}

int Tcl_ListObjReplace(Tcl_Interp *interp, Tcl_Obj *obj, int first, int count, int objc,
                       Tcl_Obj *const objv[]) {
    require_unshared(obj, __func__);
    objc = objv && objc > 0 ? objc : 0;
    if (!objc && obj->bytes && !obj->length) {
        return TCL_OK;
    }
    List *list = get_list(interp, obj);
    if (!list) {
        return TCL_ERROR;
    }
    first = clamp(first, list->count);
    count = clamp(count, list->count - first);

    /* The new items may be in this very list, or inside one that is about to be removed. */
    List *added = list_of_items(objc, objv, objc);
    list = make_room(obj, (uint64_t)list->count - count + objc);
    for (int i = first; i < first + count; i++) {
        Tcl_DecrRefCount(list->items[i]);
    }
    memmove(&list->items[first + objc], &list->items[first + count],
            (list->count - first - count) * sizeof(Tcl_Obj *));
    memcpy(&list->items[first], added->items, objc * sizeof(Tcl_Obj *));
    list->count += objc - count;
    free(added);
    value_end_change(obj);
    return TCL_OK;
}

int Tcl_ListObjAppendList(Tcl_Interp *interp, Tcl_Obj *obj, Tcl_Obj *more) {
    require_unshared(obj, __func__);
    List *list = get_list_to_read(interp, more);
    return list ? Tcl_ListObjReplace(interp, obj, INT_MAX, 0, list->count, list->items) : TCL_ERROR;
}
