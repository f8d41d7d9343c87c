/* POSIX errors cross to the host by name, since their numbers differ between systems. */
#ifndef WASMLOAD_ERRORS_H
#define WASMLOAD_ERRORS_H

#include <errno.h>

#include "interp/script.h"

const char *wl_errno_name(int number);
int wl_errno_number(const char *name);

/* Sets errno from a name that the host returned, and returns -1. */
int wl_receive_errno(HostText name);

/* As wl_ask, and a failure also sets errno. */
Tcl_Obj *wl_ask_posix(Tcl_Interp *interp, Tcl_Obj *command);

/* Fails with `what "name": reason`, from errno, if there is an `interp`. */
int wl_fail_posix(Tcl_Interp *interp, const char *what, const char *name);

#endif
