/* POSIX errors cross to the host by name, since their numbers differ between systems. */
#ifndef WASMLOAD_ERRORS_H
#define WASMLOAD_ERRORS_H

#include <errno.h>

#include "interp/script.h"
#include "io/imports.h"

const char *wl_errno_name(int number);

/* Sets errno from a name that the host returned, and returns -1. */
int wl_receive_errno(HostText name);

/*
 * Call this before a host function that has a `quiet` parameter, and pass it what this returns. Tcl
 * looks at the result when it reports a failure, and some failures leave it as it is.
 */
bool wl_prepare_report(Tcl_Interp *interp);

/*
 * Whether an answer is a success, whose value is then the caller's. A failure sets errno, and the
 * result if there is an `interp`.
 */
bool wl_succeeded(Tcl_Interp *interp, const HostAnswer *answer);

/* The same as a Tcl code, for an answer with no value. */
static inline int wl_answer_code(Tcl_Interp *interp, const HostAnswer *answer) {
    return wl_succeeded(interp, answer) ? TCL_OK : TCL_ERROR;
}

/* The answer's number, or -1. */
static inline Tcl_WideInt wl_answer_number(const HostAnswer *answer) {
    return wl_succeeded(NULL, answer) ? answer->number : -1;
}

/* As wl_succeeded, for a function that has no way to fail. A refusal ends the instance. */
bool wl_insist_on(const HostAnswer *answer);

/* Fails with `what "name": reason`, from errno, if there is an `interp`. */
int wl_fail_posix(Tcl_Interp *interp, const char *what, const char *name);

#endif
