/*
 * The one way in which the runtime has Tcl work for it without a script of the extension's.
 *
 * The host calls Tcl's C functions (host_calls.h), or else runs the procedure that Tcl gave a
 * command. So nothing depends on what scripts have renamed, redefined or traced. In a safe
 * interpreter the host refuses what a script there could not do.
 *
 * A failure is never turned into a default value. A function that can report one does so, and any
 * other passes its code to wl_insist.
 */
#ifndef WASMLOAD_SCRIPT_H
#define WASMLOAD_SCRIPT_H

#include "interp/call.h"
#include "interp/host_calls.h"

/* Ends the instance with the interpreter's error, unless `code` is TCL_OK. */
static inline void wl_insist(int code) {
    if (code != TCL_OK) {
        wl_send_result();
        host_rethrow();
    }
}

/*
 * A new list. `pattern` has words that are separated by spaces. The word %s takes a string, %d an
 * int, and %o an object, of which the list takes a reference. A NULL adds no word.
 */
Tcl_Obj *wl_words(const char *pattern, ...);

/*
 * Runs a list from wl_words as one of Tcl's own commands, and frees it. Returns a counted reference
 * to its result, and leaves the interpreter's state alone. If it fails, returns NULL and, given an
 * `interp`, sets the message and the error code.
 */
Tcl_Obj *wl_ask(Tcl_Interp *interp, Tcl_Obj *command);

/* The same, for a command whose result is of no interest. Returns a Tcl code. */
int wl_run(Tcl_Interp *interp, Tcl_Obj *command);

/* The same, for a command whose result becomes the interpreter's. */
int wl_run_for_result(Tcl_Interp *interp, Tcl_Obj *command);

/* Gives up a counted reference without freeing the object, to return it as a new one. */
Tcl_Obj *wl_as_new(Tcl_Obj *obj);

/*
 * Takes the value of a successful `result<option<value>, value>`, and keeps it in `*slot` for as
 * long as the host's is the same. Returns it, or NULL for none.
 */
Tcl_Obj *wl_keep_optional(Tcl_Obj **slot, const HostResult *outcome);

/* The words of a command, ready for one host call. */
typedef struct {
    HostValue few[8], *values;
    int count;
} LentWords;

/* Also does what wl_before_script does. */
void wl_lend_words(LentWords *words, int objc, Tcl_Obj *const objv[]);
void wl_words_lent(LentWords *words);

#endif
