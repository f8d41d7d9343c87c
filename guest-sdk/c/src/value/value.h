/*
 * What the rest of the runtime needs from the value half, beyond Tcl's public API: moving a
 * Tcl_Obj to and from the host.
 *
 * An object may have a "twin", the host value that it came from. It goes back as the twin's handle
 * until it is modified, and a large one fetches its content from the twin only when asked.
 */
#ifndef WASMLOAD_VALUE_H
#define WASMLOAD_VALUE_H

#include <tcl.h>

#include "host.h"

/*
 * The object as the argument of a host call. Pass the result to the host exactly once, since a
 * custom value in it gives the host a reference, and then to value_lent. It borrows from the
 * object, which must not change or die before that call starts. Never frees the object.
 */
HostValue value_lend(Tcl_Obj *obj);

/* Frees the buffer, if any, behind a result of value_lend or value_lend_script. */
void value_lent(HostValue value);

/*
 * The same for a script, an expression or a pattern. The object gets a twin if it has none, so what
 * the host compiles stays for the next time. A list with no string form is lent as a list.
 */
HostValue value_lend_script(Tcl_Obj *obj);

/*
 * Makes an object of a value that the host returned, and takes over its buffer and its handles.
 * The reference count is usually 0, but a custom value comes back as the very object that went out,
 * so always pair Tcl_IncrRefCount with Tcl_DecrRefCount. If the host keeps the value too, as with a
 * variable's, take two references: an extension modifies in place what does not look shared.
 */
Tcl_Obj *value_receive(HostValue value);

/* The same for a bare text. The reference count is 0. */
Tcl_Obj *value_receive_text(HostText text);

/* Frees a returned value that nobody wants. */
void value_discard(HostValue value);

enum { VALUE_FRAME_SIZE = 96, VALUE_FEW_ARGUMENTS = 8 };

/* The words of a running command. Do not move it between the two calls below. */
typedef struct {
    Tcl_Obj **objv;
    uint32_t count;
    HostHandle first;
    Tcl_Obj *few[VALUE_FEW_ARGUMENTS];
} ValueArguments;

/* Fills `arguments` from the parameters of `invoke`. Every word is a shared object. */
void value_begin_arguments(ValueArguments *arguments, uint32_t count, HostHandle first,
                           const void *frame);

/*
 * Call this last in `invoke`, after the result has been sent and dropped, so that a word which is
 * the result goes back by handle. A word that somebody still refers to stays valid.
 */
void value_end_arguments(ValueArguments *arguments);

/* If the object fits in the result of `invoke`, returns that result. Otherwise returns 0. */
uint64_t value_pack_short(Tcl_Obj *obj);

/* Drops the host's references to custom values. Call it when `invoke` says `released`. */
void value_drain_released(void);

/* The table entry that Tcl_GetIndexFromObj matched the object with, or NULL. For `wrong # args`. */
const char *value_matched_keyword(Tcl_Obj *obj);

/* Whether a list element that is appended to this text needs a space before it. */
bool value_needs_space(const char *start, const char *end);

/* Asked before a panic over a shared object. If it returns true, the change goes ahead. */
extern bool (*value_may_modify_shared)(Tcl_Obj *obj);

/* The major version of the running Tcl. */
int value_host_major(void);

/* Joins strings, up to a NULL, into a new object. Unlike Tcl_ObjPrintf it links no formatter. */
__attribute__((sentinel)) Tcl_Obj *value_join(const char *first, ...);

/* Writes a terminated decimal number into TCL_INTEGER_SPACE bytes, and returns its length. */
int value_format_integer(char *buffer, Tcl_WideInt number);

/*
 * The value half reports errors with Tcl_SetObjResult and Tcl_SetErrorCode. Where the host's
 * `convert` supplies the error code, it calls Tcl_SetErrorCode first, and relies on that having
 * reached the host, along with any earlier Tcl_ResetResult, by the time it returns.
 */

#endif
