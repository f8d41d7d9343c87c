/* Child processes. */
#ifndef WASMLOAD_SYS_WAIT_H
#define WASMLOAD_SYS_WAIT_H
#include <wasmload-posix.h>

#define WNOHANG 1
#define WUNTRACED 2
#define WEXITSTATUS(status) (((status) >> 8) & 0xff)
#define WTERMSIG(status) ((status) & 0x7f)
#define WSTOPSIG(status) WEXITSTATUS(status)
#define WIFEXITED(status) (WTERMSIG(status) == 0)
#define WIFSTOPPED(status) (((status) & 0xff) == 0x7f)
#define WIFSIGNALED(status) (!WIFEXITED(status) && !WIFSTOPPED(status))

WASMLOAD_LIBC pid_t wait(int *);
WASMLOAD_LIBC pid_t waitpid(pid_t, int *, int);

#endif
