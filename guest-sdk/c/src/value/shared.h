/*
 * Objects that scripts have too. Natively the extension and the scripts would have one Tcl_Obj.
 * Here there are two, and these files keep them alike:
 *
 *   link.c      ties an object to a variable's value, or to a large argument, from call to call
 *   change.c    notices changes in place, and sends them before a script can look
 *   custom.c    values of the extension's own types, which stay here and cross as tokens
 *   remember.c  bounds the memory that large linked values take
 */
#ifndef WASMLOAD_VALUE_SHARED_H
#define WASMLOAD_VALUE_SHARED_H

#include "host_values.h"
#include "object.h"

/* A link makes its object look shared, since the variable may not be the only holder. */
enum { LINK_REFERENCES = 2 };

/* Whether the extension, or a running call, has a reference to a linked object. */
ALWAYS_INLINE bool is_held_here(const Cell *cell) {
    return cell->obj.refCount > LINK_REFERENCES + !!(cell->flags & TOKEN_SENT);
}

/* link.c */

/* Whether to call value_take_news before the next script. */
extern bool value_has_news;

/* Takes up the reply of `read-var` or `write-var`, which was offered the unused cell `spare`. */
Tcl_Obj *value_receive_linked(const HostLinked *linked, Cell *spare);
void value_begin_link(Cell *cell);
/* Ends a link and drops its references. The object keeps its value. */
void value_end_link(Cell *cell);
/* Has the host let go of a linked value. The object reads its variable again when it is next used. */
void value_loosen(Cell *cell);
void value_relink(Cell *cell);
/* Drops a linked object's content, which is fetched again on demand. */
void value_empty(Cell *cell);
/* Makes the one object that has been allowed to look unshared look shared again. */
void value_end_sole_use(void);

/* The handle of an object's origin. */
ALWAYS_INLINE HostHandle value_origin(Cell *cell) {
    if (UNLIKELY(cell->flags & LINK_LOOSE)) {
        value_relink(cell);
    }
    return cell->origin;
}

/* change.c */

typedef enum { SYNC_BEFORE_SCRIPT, SYNC_THOROUGH, SYNC_LAST } SyncKind;

/* Has the next value_sync look at an object. */
void value_watch(Cell *cell);
void value_sync(SyncKind kind);
/* The same for one object, at once. */
void value_sync_one(Cell *cell);
/* Call before an object that may be watched loses the host's references. */
void value_unwatch(Cell *cell);
void value_unwatch_ended(void);

/* custom.c */

/* How many tokens have gone to the host since it was last asked for news. */
extern unsigned value_tokens_sent;

/* Takes the one reference that the host has to an object whose token it is about to get. */
void value_send_token(Cell *cell);
void value_token_released(Cell *cell);
/* Hands a custom internal form to the origin, so that the next call finds it ready. */
void value_attach(Cell *cell);
/* Whether a custom object has lost, by hand, the string form that it had. */
ALWAYS_INLINE bool has_lost_text(const Cell *cell) {
    return (cell->flags & HAD_TEXT) && is_pure(&cell->obj);
}

/* remember.c */

/* Notes that an object with an origin has this much content. */
void value_remember(Cell *cell, size_t size);
/* The same, by the size of what has just been sent of it. */
void value_remember_sent(Cell *cell, HostValue sent);
/* Keeps a variable's content for the rest of the call. */
void value_note_use(Cell *cell);
void value_forget(Cell *cell);
void value_forget_ended(void);
/* Call when the outermost call ends. */
void value_trim_remembered(void);

/* send.c */

/* As value_lend, but never as the object's own origin. */
HostValue value_lend_content(Tcl_Obj *obj);
HostValue value_lend_token(Cell *cell);

/* receive.c */

/* How many large values have come inside others, each with a handle of its own. */
extern unsigned value_handles_received;

#endif
