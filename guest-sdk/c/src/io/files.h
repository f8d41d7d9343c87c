/*
 * Tcl's file functions reach what a script could, through Tcl's commands, and the folders that the
 * policy grants, through WASI.
 */
#ifndef WASMLOAD_FILES_H
#define WASMLOAD_FILES_H

#include "io/errors.h"

/* Whether scripts in the interpreter can use files at all. */
bool wl_scripts_have_files(void);

/* Whether WASI serves the path: it is in a granted folder, or there is no other way. */
bool wl_uses_wasi(const char *path);

#endif
