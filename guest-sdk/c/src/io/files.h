/*
 * Tcl's file functions reach what a script could, through Tcl's own, and the folders that the policy
 * grants, through WASI.
 */
#ifndef WASMLOAD_FILES_H
#define WASMLOAD_FILES_H

#include "io/errors.h"

/* Whether WASI serves the path: a grant gives it a meaning of its own, or there is no other way. */
bool wl_uses_wasi(const char *path);

/* One of the WIT's file operations. It has as many words as are not NULL. */
typedef struct {
    HostFileOperation operation;
    const char *words[2];
    int64_t numbers[2];
    /* With no interpreter, this gets a counted reference to the path at fault if there is one. */
    Tcl_Obj **culprit;
} FileRequest;

/* Returns a counted reference to the answer, or NULL as for wl_succeeded. */
Tcl_Obj *wl_use_file(Tcl_Interp *interp, FileRequest request);

/* The same, as 0 or -1. */
int wl_change_file(FileRequest request);

/* The arguments after the name fill the other fields, in order. */
#define FILE_REQUEST(name, ...) ((FileRequest){.operation = HOST_FILE_##name, __VA_ARGS__})

#endif
