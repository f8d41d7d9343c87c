/*
 * Values of the extension's own types. The object stays here, and the host gets its token. The
 * host's value has no string until a script needs one, just as the object has none natively.
 */
#include "shared.h"

/* A long command would otherwise keep every custom value that it had sent. */
enum { MAX_UNCHECKED_TOKENS = 256 };

unsigned value_tokens_sent;

void value_send_token(Cell *cell) {
    if (!(cell->flags & TOKEN_SENT)) {
        cell->flags |= TOKEN_SENT;
        Tcl_IncrRefCount(&cell->obj);
        if (++value_tokens_sent > MAX_UNCHECKED_TOKENS) {
            value_has_work = value_has_news = true;
        }
    }
}

void value_token_released(Cell *cell) {
    cell->flags &= ~TOKEN_SENT;
    if (!(cell->flags & (ORIGIN_ARGUMENT | ORIGIN_LINKED))) {
        value_unwatch(cell);
        cell->flags &= ~HAD_TEXT;
    }
    Tcl_DecrRefCount(&cell->obj);
}

void value_attach(Cell *cell) {
    Tcl_Obj *obj = &cell->obj;
    /* The origin will own the object, so the object cannot keep a handle to fetch this with. */
    if (cell->flags & ORIGIN_HAS_TEXT) {
        text_of(obj);
    }
    value_send_token(cell);
    /* An integer crosses without its string, which natively the conversion would have kept. */
    if (host_attach_deferred(value_origin(cell), cell, obj->bytes != NULL) && !obj->bytes) {
        value_fetch_text(obj);
    }
    if (obj->bytes) {
        cell->flags |= HAD_TEXT;
    }
}

HostValue value_render(uint32_t token) {
    Cell *cell = (Cell *)(uintptr_t)token;
    const char *text = text_of(&cell->obj);
    cell->flags |= HAD_TEXT;
    if (cell->flags & ORIGIN_LINKED) {
        value_watch(cell);
    }
    return host_text_value(text, cell->obj.length);
}
