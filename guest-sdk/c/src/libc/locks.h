/* What the host does to an open file for the C library. Each returns 0, or -1 with errno. */
#ifndef WASMLOAD_LOCKS_H
#define WASMLOAD_LOCKS_H

#include <fcntl.h>

/* fcntl's F_GETLK, F_SETLK and F_SETLKW. */
int wl_lock_record(int fd, int command, struct flock *lock);

/* Takes away the permissions that `mode` lacks. */
int wl_restrict_file(int fd, int mode);

#endif
