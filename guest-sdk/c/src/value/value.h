/*
 * What the rest of the runtime needs from the value half, beyond Tcl's public API: moving a
 * Tcl_Obj to and from the host.
 *
 * An object may have an "origin", the host value that it came from. It goes back as the origin's handle
 * until it is modified, and a large one fetches its content from the origin only when asked.
 * invoke.h has the arguments and the short result of a command.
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
 * The same for a script, an expression or a pattern. The object gets an origin if it has none, so what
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

/* Acts on what the host has to say of tokens and links. No lent value may be on its way. */
void value_take_news(void);

/* Whether value_prepare_for_script or value_end_call has anything to do. */
extern bool value_has_work;

/* Lets scripts see the changes in place so far. */
void value_prepare_for_script(void);

/* The same, when the extension's code has returned but its result is yet to be sent. */
void value_finish_changes(void);

/* Returns a counted reference to the message for a change that the host refused, or NULL. */
Tcl_Obj *value_end_call(bool is_outermost);

/* The string of the custom value that the host asks for by its token. */
HostValue value_render(uint32_t token);

/* Makes an unshared object a copy of another, internal form and all. */
void value_set_duplicate(Tcl_Obj *to, Tcl_Obj *from);

/* The table entry that Tcl_GetIndexFromObj matched the object with, or NULL. For `wrong # args`. */
const char *value_matched_keyword(Tcl_Obj *obj);

/* Whether a list element that is appended to this text needs a space before it. */
bool value_needs_space(const char *start, const char *end);

/* The version of the running Tcl. It is asked for once, so the other fields go stale. */
const HostInterpInfo *value_host_version(void);
int value_host_major(void);
bool value_host_is_after_9_0(void);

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
