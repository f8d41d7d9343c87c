/*
 * Changes in place to objects that scripts have too.
 *
 * Tcl's functions report their changes. An extension can also write to a byte array, convert an
 * object or free its string by hand, so whatever it has been given lately is looked at as well.
 * The host hears of it all before the next script runs, and when the call returns.
 */
#include "containers.h"
#include "shared.h"
#include "utf.h"

/* Larger byte arrays, and longer lists of watches, are looked at less and less often. */
enum { ALWAYS_COMPARED_BYTES = 16 << 10, ALWAYS_SEEN_WATCHES = 32 };

typedef struct {
    /* NULL once the watch has ended. */
    Cell *cell;
    const Tcl_ObjType *attached_type;
    /* The bytes or elements that the host has, of an object that has only been appended to. */
    int synced;
    uint32_t looks;
} Watch;

bool value_has_work;

static Watch *watches;
static uint32_t watch_count, watch_room, sync_count;
static bool has_changes, is_syncing;
static Tcl_Obj *refusal;

static Watch *find_watch(const Cell *cell) {
    Watch *watch = &watches[watch_count - 1];
    while (watch->cell != cell) {
        watch--;
    }
    return watch;
}

void value_watch(Cell *cell) {
    value_has_work = true;
    if (cell->flags & WATCHED) {
        return;
    }
    if (watch_count == watch_room) {
        watch_room = 2 * watch_room + 4;
        watches = (Watch *)Tcl_Realloc((char *)watches, watch_room * sizeof *watches);
    }
    watches[watch_count++] = (Watch){.cell = cell};
    cell->flags |= WATCHED;
}

static void end_watch(Watch *watch) {
    watch->cell->flags &= ~(WATCHED | HAS_NEWS_FOR_HOST | APPENDING | BYTES_EXPOSED | BYTES_EXPOSED_NOW);
    watch->cell = NULL;
}

void value_unwatch(Cell *cell) {
    if (cell->flags & WATCHED) {
        end_watch(find_watch(cell));
    }
}

void value_unwatch_ended(void) {
    for (uint32_t i = 0; i < watch_count; i++) {
        if (watches[i].cell && (watches[i].cell->flags & LINK_ENDING)) {
            end_watch(&watches[i]);
        }
    }
}

void value_note_change(Cell *cell) {
    value_watch(cell);
    has_changes = true;
    uint32_t kind = cell->flags & APPENDING ? 0 : CHANGED;
    cell->flags = (cell->flags & LASTING_FLAGS & ~APPENDING) | kind;
}

void value_expect_append(Tcl_Obj *obj, uint32_t how_appended, int count) {
    Cell *cell = (Cell *)obj;
    uint32_t earlier = flags_of(obj) & HAS_NEWS_FOR_HOST;
    /* The host could make the old string of a value with a token only from the new one. */
    if ((flags_of(obj) & (ORIGIN_LINKED | TOKEN_SENT)) != ORIGIN_LINKED || (earlier && earlier != how_appended)) {
        return;
    }
    if (!earlier) {
        value_watch(cell);
        find_watch(cell)->synced = count;
    }
    cell->flags |= how_appended | APPENDING;
}

void value_expose_bytes(Cell *cell) {
    /* To have the host compare a remembered argument in every call would undo the gain. */
    bool is_known_to_be_read = (cell->flags & (ORIGIN_LINKED | LINK_HAS_VARIABLE)) == ORIGIN_LINKED &&
                               REP_NUMBER(&cell->obj) > ALWAYS_COMPARED_BYTES && !(cell->flags & BYTES_WRITTEN);
    if (is_pure(&cell->obj) && !is_known_to_be_read) {
        value_watch(cell);
        if (!(cell->flags & BYTES_EXPOSED) || watch_count <= ALWAYS_SEEN_WATCHES) {
            find_watch(cell)->looks = 0;
        }
        cell->flags |= BYTES_EXPOSED | BYTES_EXPOSED_NOW;
    }
}

/* What has been appended, as a new object, or NULL if the whole has to be sent. */
static Tcl_Obj *appended_part(Cell *cell, int synced) {
    Tcl_Obj *obj = &cell->obj;
    uint32_t news = cell->flags & HAS_NEWS_FOR_HOST;
    if (news == ELEMENTS_APPENDED && obj->typePtr == &value_list_type) {
        const List *list = REP(obj);
        return Tcl_NewListObj(list->count - synced, list->items + synced);
    }
    if (news == TEXT_APPENDED && obj->bytes && !value_is_custom(obj) &&
        value_is_well_formed(obj->bytes + synced, obj->length - synced)) {
        return Tcl_NewStringObj(obj->bytes + synced, obj->length - synced);
    }
    return NULL;
}

static void send_change(Cell *cell, int synced) {
    Tcl_Obj *obj = &cell->obj, *part = appended_part(cell, synced);
    uint32_t how = !part                          ? HOST_EDIT_REPLACE
                   : cell->flags & TEXT_APPENDED ? HOST_EDIT_APPEND_TEXT
                                                 : HOST_EDIT_APPEND_ELEMENT;
    HostHandle target = cell->flags & ORIGIN_ANY ? value_origin(cell) : 0;
    cell->flags &= ~(HAS_NEWS_FOR_HOST | HAD_TEXT);
    /* Without an origin only the token leads to the host's value, whatever the type is now. */
    HostValue content = part ? value_lend(part) : target ? value_lend_content(obj) : value_lend_token(cell);
    HostLinkResult out;
    host_change(target, HOST_VALUE(content), how, &out);
    value_lent(content);
    if (obj->bytes) {
        cell->flags |= HAD_TEXT;
    }
    if (part) {
        drop_if_unused(part);
    } else if (cell->flags & ORIGIN_LINKED) {
        value_remember_sent(cell, content);
    }
    if (out.failed && !refusal) {
        Tcl_IncrRefCount(refusal = value_receive(out.message));
    } else if (out.failed) {
        value_discard(out.message);
    }
    if (out.failed || !out.is_made) {
        cell->flags |= PARTED;
    }
}

static bool is_power_of_two(uint32_t number) {
    return !(number & (number - 1));
}

static bool has_new_bytes(Watch *watch, SyncKind kind) {
    Cell *cell = watch->cell;
    Tcl_Obj *obj = &cell->obj;
    if (obj->typePtr != &value_bytes_type || !REP(obj)) {
        return false;
    }
    bool is_due = REP_NUMBER(obj) <= ALWAYS_COMPARED_BYTES || (cell->flags & BYTES_WRITTEN) ||
                  (kind != SYNC_BEFORE_SCRIPT && (cell->flags & BYTES_EXPOSED_NOW));
    return (is_power_of_two(++watch->looks) || is_due) &&
           !host_has_bytes(value_origin(cell), REP(obj), REP_NUMBER(obj));
}

/* The list may move whenever the host or the extension is called, so this goes by position. */
static void sync_watch(uint32_t position, SyncKind kind) {
    Cell *cell = watches[position].cell;
    Tcl_Obj *obj = &cell->obj;
    bool is_custom = value_is_custom(obj);
    if (is_custom && has_lost_text(cell)) {
        cell->flags |= CHANGED;
    } else if ((cell->flags & (BYTES_EXPOSED | CHANGED)) == BYTES_EXPOSED &&
               has_new_bytes(&watches[position], kind)) {
        cell->flags |= CHANGED | BYTES_WRITTEN;
    }
    const Tcl_ObjType *attached_type = watches[position].attached_type;
    watches[position].attached_type = obj->typePtr;
    if (cell->flags & HAS_NEWS_FOR_HOST) {
        send_change(cell, watches[position].synced);
    } else if (is_custom && obj->typePtr != attached_type &&
               (cell->flags & (ORIGIN_LINKED | TOKEN_SENT)) == ORIGIN_LINKED) {
        value_attach(cell);
    }
}

/* The host's value is another than the object's, so nothing may stand for the other any more. */
static void part(Cell *cell) {
    cell->flags &= ~PARTED;
    if (cell->flags & ORIGIN_LINKED) {
        value_end_link(cell);
    } else {
        value_unwatch(cell);
        value_drop_origin(cell);
    }
}

void value_sync_one(Cell *cell) {
    sync_watch(find_watch(cell) - watches, SYNC_THOROUGH);
    if (cell->flags & PARTED) {
        part(cell);
    }
}

/* Ends a watch that has nothing left to find. */
static void review_watch(Watch *watch, SyncKind kind) {
    Cell *cell = watch->cell;
    Tcl_Obj *obj = &cell->obj;
    bool is_unread = (cell->flags & (LINK_HAS_VARIABLE | LINK_LOOSE)) == LINK_HAS_VARIABLE &&
                     !obj->bytes && value_is_lazy(obj);
    bool is_open = (cell->flags & BYTES_EXPOSED) && obj->typePtr == &value_bytes_type;
    /* By hand, in any later call. */
    bool may_lose_text = (cell->flags & ORIGIN_LINKED) && obj->bytes && value_is_custom(obj);
    if (cell->flags & PARTED) {
        part(cell);
    } else if (is_unread && (kind == SYNC_LAST || (cell->flags & LINK_APPENDED))) {
        /* The link would make the next append to its variable copy the whole value. */
        end_watch(watch);
        if (!is_held_here(cell)) {
            value_loosen(cell);
        }
    } else if (kind != SYNC_LAST) {
        if (!is_unread && !is_open && !value_is_custom(obj)) {
            end_watch(watch);
        }
    } else if (is_open && (cell->flags & ORIGIN_LINKED) && is_held_here(cell)) {
        /* An extension that keeps a reference may keep its pointer too. */
        cell->flags &= ~BYTES_EXPOSED_NOW;
    } else if (!may_lose_text) {
        end_watch(watch);
    }
}

void value_sync(SyncKind kind) {
    value_end_sole_use();
    bool is_due = kind != SYNC_BEFORE_SCRIPT || has_changes || watch_count <= ALWAYS_SEEN_WATCHES ||
                  is_power_of_two(++sync_count);
    /* Sending a change can run a trace, and that can call the extension again. */
    if (!is_due || is_syncing) {
        return;
    }
    is_syncing = true;
    has_changes = false;
    for (uint32_t i = 0; i < watch_count; i++) {
        if (watches[i].cell) {
            sync_watch(i, kind);
        }
        if (watches[i].cell) {
            review_watch(&watches[i], kind);
        }
    }
    uint32_t kept = 0;
    for (uint32_t i = 0; i < watch_count; i++) {
        if (watches[i].cell) {
            watches[kept++] = watches[i];
        }
    }
    watch_count = kept;
    sync_count = kind == SYNC_LAST ? 0 : sync_count;
    is_syncing = false;
}

void value_prepare_for_script(void) {
    if (value_has_news) {
        value_take_news();
    }
    value_sync(SYNC_BEFORE_SCRIPT);
}

void value_finish_changes(void) {
    if (has_changes) {
        value_sync(SYNC_BEFORE_SCRIPT);
    }
}

Tcl_Obj *value_end_call(bool is_outermost) {
    value_sync(is_outermost ? SYNC_LAST : SYNC_THOROUGH);
    if (is_outermost) {
        value_trim_remembered();
        value_has_work = watch_count > 0;
    }
    Tcl_Obj *message = refusal;
    refusal = NULL;
    return message;
}
