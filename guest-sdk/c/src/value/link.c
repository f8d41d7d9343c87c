/*
 * Natively a variable owns its value, and an extension may use that for as long as the variable
 * keeps it. Here a link owns the object in the variable's stead, until the host says otherwise.
 */
#include "containers.h"
#include "shared.h"

bool value_has_news;

/* The object that looks unshared, as its value is, and the references that it is short of. */
static Cell *sole_user;
static int withheld;

void value_end_sole_use(void) {
    if (sole_user) {
        sole_user->obj.refCount += withheld;
        sole_user = NULL;
    }
}

void value_begin_link(Cell *cell) {
    if (cell->flags & ORIGIN_OWNED) {
        host_release(cell->origin);
    }
    if (!(cell->flags & ORIGIN_LINKED)) {
        cell->obj.refCount += LINK_REFERENCES;
    }
    cell->flags &= ~(ORIGIN_ANY | ORIGIN_ATTACHABLE | LINK_LOOSE | LINK_APPENDED);
    cell->flags |= ORIGIN_LINKED;
    cell->origin = (uintptr_t)cell;
    value_has_work = true;
}

static void drop_content(Cell *cell) {
    value_change_type(&cell->obj, NULL);
    free_text(&cell->obj);
    cell->flags &= ~(ORIGIN_HAS_TEXT | HAD_TEXT);
}

/* Gives a cell that has no content that of a new object, and frees the object. */
static void move_content(Cell *to, Tcl_Obj *from) {
    to->obj.bytes = from->bytes;
    to->obj.length = from->length;
    to->obj.typePtr = from->typePtr;
    to->obj.internalRep = from->internalRep;
    to->flags |= flags_of(from) & (ORIGIN_HAS_TEXT | TEXT_GENERATED | HAD_TEXT);
    return_cell(from);
}

Tcl_Obj *value_receive_linked(const HostLinked *linked, Cell *spare) {
    Cell *cell = linked->token;
    if (cell == spare) {
        init_object(cell, NULL);
    } else {
        return_cell(spare);
    }
    if (linked->facts & HOST_LINK_HAS_CONTENT) {
        drop_content(cell);
        move_content(cell, value_receive(linked->content));
    }
    value_begin_link(cell);
    cell->flags |= LINK_HAS_VARIABLE | (cell->obj.bytes ? HAD_TEXT : 0);
    value_watch(cell);
    value_note_use(cell);
    if (linked->facts & HOST_LINK_HAS_NEWS) {
        value_has_news = true;
    }
    value_end_sole_use();
    if (!(linked->facts & HOST_LINK_SHARED) && !is_held_here(cell)) {
        sole_user = cell;
        withheld = cell->obj.refCount - 1;
        cell->obj.refCount = 1;
    }
    return &cell->obj;
}

void value_empty(Cell *cell) {
    drop_content(cell);
    cell->obj.typePtr = &value_string_type;
    cell->obj.internalRep.wideValue = 0;
    cell->flags |= ORIGIN_HAS_TEXT;
}

void value_loosen(Cell *cell) {
    host_unlink(NULL, 0, &cell, 1);
    cell->flags |= LINK_LOOSE;
    value_forget(cell);
    value_empty(cell);
}

void value_relink(Cell *cell) {
    if (!host_relink(cell)) {
        value_panic("a value was used after its variable had gone: take a reference to keep it");
    }
    cell->flags &= ~LINK_LOOSE;
    value_watch(cell);
}

bool value_is_sole(Tcl_Obj *obj) {
    Cell *cell = (Cell *)obj;
    value_end_sole_use();
    if (!(flags_of(obj) & ORIGIN_LINKED)) {
        /* The other reference may be the host's, for a value that it has since dropped. */
        if (flags_of(obj) & TOKEN_SENT) {
            value_take_news();
        }
        return !Tcl_IsShared(obj);
    }
    int own = obj->refCount - LINK_REFERENCES - !!(cell->flags & TOKEN_SENT);
    /* It was the variable's alone when the change before this one was made. */
    if (own == 0 && (cell->flags & (HAS_NEWS_FOR_HOST | LINK_LOOSE))) {
        return true;
    }
    uint32_t holders = host_count_holders(cell);
    if (own == 0 && holders == 0 && (cell->flags & LINK_HAS_VARIABLE)) {
        /* A script has edited the variable, which natively it would have done in this object. */
        value_unwatch(cell);
        value_loosen(cell);
        text_of(obj);
    }
    return own + holders <= 1;
}

/* Call while the link's handle is still good. */
static void keep_value(Cell *cell) {
    Tcl_Obj *obj = &cell->obj;
    bool needs_origin = !obj->bytes && ((cell->flags & ORIGIN_HAS_TEXT) || value_is_lazy(obj));
    if (needs_origin && is_held_here(cell)) {
        if (has_peeked(obj)) {
            value_fill(obj);
        }
        cell->origin = host_hold(HOST_VALUE(host_held_value(value_origin(cell))));
        cell->flags |= ORIGIN_OWNED;
    }
}

static void drop_link(Cell *cell) {
    cell->flags &= ~(ORIGIN_LINKED | LINK_HAS_VARIABLE | LINK_LOOSE | LINK_APPENDED | LINK_ENDING);
    cell->obj.refCount -= LINK_REFERENCES - 1;
    Tcl_DecrRefCount(&cell->obj);
}

void value_end_link(Cell *cell) {
    value_end_sole_use();
    keep_value(cell);
    value_unwatch(cell);
    value_forget(cell);
    host_unlink(&cell, 1, NULL, 0);
    drop_link(cell);
}

void value_take_news(void) {
    static bool is_taking;
    /* Freeing a custom value runs the extension's code. */
    if (is_taking) {
        return;
    }
    is_taking = true;
    value_sync(SYNC_BEFORE_SCRIPT);
    HostNews news;
    host_take_news(&news);
    value_has_news = false;
    value_tokens_sent = 0;

    /* Links to end fill this from the front, and those to loosen from the back. */
    Cell **cells = (Cell **)Tcl_Alloc(news.count * sizeof *cells);
    uint32_t ended = 0, first_loosened = news.count;
    for (uint32_t i = 0; i < news.count; i++) {
        Cell *cell = news.items[i].token;
        uint8_t kind = news.items[i].kind;
        if (kind == HOST_NEWS_RELEASED || (cell->flags & LINK_ENDING)) {
            continue;
        }
        if (kind == HOST_NEWS_CHANGED) {
            value_empty(cell);
            continue;
        }
        if (kind == HOST_NEWS_ORPHANED && !is_held_here(cell)) {
            cells[--first_loosened] = cell;
        } else {
            keep_value(cell);
            cells[ended++] = cell;
        }
        cell->flags |= LINK_ENDING;
    }
    if (ended || first_loosened < news.count) {
        host_unlink(cells, ended, cells + first_loosened, news.count - first_loosened);
        value_unwatch_ended();
        value_forget_ended();
    }
    for (uint32_t i = first_loosened; i < news.count; i++) {
        cells[i]->flags ^= LINK_ENDING | LINK_LOOSE;
        value_empty(cells[i]);
    }
    for (uint32_t i = 0; i < ended; i++) {
        /* Letting go of the value may have released its token. */
        value_has_news |= !!(cells[i]->flags & TOKEN_SENT);
        drop_link(cells[i]);
    }
    for (uint32_t i = 0; i < news.count; i++) {
        if (news.items[i].kind == HOST_NEWS_RELEASED) {
            value_token_released(news.items[i].token);
        }
    }
    free(cells);
    free(news.items);
    is_taking = false;
    if (value_has_news) {
        value_take_news();
    }
}
