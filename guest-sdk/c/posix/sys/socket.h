/* Making sockets. */

/* WASI's header needs this type, which C has only since 2011. */
#define __need_max_align_t
#include <stddef.h>

#include_next <sys/socket.h>

#ifndef WASMLOAD_SYS_SOCKET_H
#define WASMLOAD_SYS_SOCKET_H
#include <wasmload-posix.h>

#ifndef SO_REUSEADDR
#define SO_REUSEADDR 2
#define SO_ERROR 4
#define SO_KEEPALIVE 9
#endif
#ifndef PF_INET
#define PF_INET AF_INET
#define PF_INET6 AF_INET6
#endif

WASMLOAD_LIBC int socket(int, int, int);
WASMLOAD_LIBC int socketpair(int, int, int, int[2]);
WASMLOAD_LIBC int connect(int, const struct sockaddr *, socklen_t);
WASMLOAD_LIBC int bind(int, const struct sockaddr *, socklen_t);
WASMLOAD_LIBC int listen(int, int);
WASMLOAD_LIBC int setsockopt(int, int, int, const void *, socklen_t);
WASMLOAD_LIBC int getsockname(int, struct sockaddr *, socklen_t *);
WASMLOAD_LIBC int getpeername(int, struct sockaddr *, socklen_t *);
WASMLOAD_LIBC ssize_t sendto(int, const void *, size_t, int, const struct sockaddr *, socklen_t);
WASMLOAD_LIBC ssize_t recvfrom(int, void *, size_t, int, struct sockaddr *, socklen_t *);

#endif
