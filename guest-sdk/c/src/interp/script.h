/*
 * Doing with Tcl's commands what the host has no function for. An extension that works this way
 * can do only what a script in its interpreter can.
 */
#ifndef WASMLOAD_SCRIPT_H
#define WASMLOAD_SCRIPT_H

#include "interp/call.h"

/*
 * A new list. `pattern` has words that are separated by spaces. The word %s takes a string, %d an
 * int, and %o an object, of which the list takes a reference. A NULL adds no word.
 */
Tcl_Obj *wl_words(const char *pattern, ...);

/*
 * Runs a list from wl_words as a command, and frees it. Returns a counted reference to its result,
 * and leaves the interpreter's state alone. If it fails, returns NULL and, given an `interp`, sets
 * the message and the error code.
 */
Tcl_Obj *wl_ask(Tcl_Interp *interp, Tcl_Obj *command);

/* The same, for a command whose result is of no interest. Returns a Tcl code. */
int wl_run(Tcl_Interp *interp, Tcl_Obj *command);

/* The same, for a command whose result becomes the interpreter's. */
int wl_run_for_result(Tcl_Interp *interp, Tcl_Obj *command);

/* The same, for a command that gives an integer. */
Tcl_WideInt wl_ask_integer(Tcl_Obj *command, Tcl_WideInt if_failed);

/* The same, and when the command fails `*error_code` is a counted reference, or else NULL. */
Tcl_Obj *wl_attempt(Tcl_Obj *command, Tcl_Obj **error_code);

/* Gives up a counted reference without freeing the object, to return it as a new one. */
Tcl_Obj *wl_as_new(Tcl_Obj *obj);

/* The value after `name` in a list of names and values, or NULL. */
Tcl_Obj *wl_option(Tcl_Obj *options, const char *name);

bool wl_command_exists(const char *name);

void wl_eval_words(int objc, Tcl_Obj *const objv[], uint32_t how, HostCompletion *out);

#endif
