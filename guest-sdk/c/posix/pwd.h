/* Users. */
#ifndef WASMLOAD_PWD_H
#define WASMLOAD_PWD_H
#include <wasmload-posix.h>

struct passwd {
    char *pw_name, *pw_passwd;
    uid_t pw_uid;
    gid_t pw_gid;
    char *pw_gecos, *pw_dir, *pw_shell;
};

WASMLOAD_LIBC struct passwd *getpwuid(uid_t);
WASMLOAD_LIBC struct passwd *getpwnam(const char *);

#endif
