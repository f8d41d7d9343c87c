/* Groups. */
#ifndef WASMLOAD_GRP_H
#define WASMLOAD_GRP_H
#include <wasmload-posix.h>

struct group {
    char *gr_name, *gr_passwd;
    gid_t gr_gid;
    char **gr_mem;
};

WASMLOAD_LIBC struct group *getgrgid(gid_t);
WASMLOAD_LIBC struct group *getgrnam(const char *);

#endif
