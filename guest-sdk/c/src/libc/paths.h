/* How the C library finds the file behind a path. */
#ifndef WASMLOAD_PATHS_H
#define WASMLOAD_PATHS_H

#include <stdbool.h>

/* The folder descriptor for a path in no grant. The path that goes with it is the whole one. */
enum { NO_GRANT_FD = 999 };

/* Whether the path means something to the C library alone, and so is not one for Tcl. */
bool wl_is_libc_path(const char *path);

/* Whether the path is a folder that only leads to a grant. */
bool wl_leads_to_grant(const char *path);

/* Ends the effect of `chdir`. */
void wl_follow_scripts_folder(void);

/*
 * Writes the absolute path, with no link in it, into PATH_MAX bytes. Unless `is_strict`, its parts
 * need not exist, and the last stays even if it is a link. Returns 0 or -1.
 */
int wl_resolve_path(const char *path, char *resolved, bool is_strict);

#endif
