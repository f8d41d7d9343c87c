/* Signals between processes. */
#include_next <signal.h>

#ifndef WASMLOAD_SIGNAL_H
#define WASMLOAD_SIGNAL_H
#include <wasmload-posix.h>

#ifndef SIG_BLOCK
#include <__typedef_sigset_t.h>

#define SIG_BLOCK 0
#define SIG_UNBLOCK 1
#define SIG_SETMASK 2
#define SA_RESTART 0x10000000

struct sigaction {
    void (*sa_handler)(int);
    sigset_t sa_mask;
    int sa_flags;
};
#endif

WASMLOAD_LIBC int kill(pid_t, int);
WASMLOAD_LIBC int sigaction(int, const struct sigaction *, struct sigaction *);
WASMLOAD_LIBC int sigprocmask(int, const sigset_t *, sigset_t *);
WASMLOAD_LIBC int sigemptyset(sigset_t *);
WASMLOAD_LIBC int sigaddset(sigset_t *, int);

#endif
