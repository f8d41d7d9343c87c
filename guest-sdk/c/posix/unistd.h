/* Processes, users and descriptors. */
#include_next <unistd.h>

#ifndef WASMLOAD_UNISTD_H
#define WASMLOAD_UNISTD_H
#include <wasmload-posix.h>

#ifndef F_LOCK
#define F_ULOCK 0
#define F_LOCK 1
#define F_TLOCK 2
#define F_TEST 3
#endif

WASMLOAD_LIBC int pipe(int[2]);
WASMLOAD_LIBC int dup(int);
WASMLOAD_LIBC int dup2(int, int);
WASMLOAD_LIBC int chown(const char *, uid_t, gid_t);
WASMLOAD_LIBC int fchown(int, uid_t, gid_t);
WASMLOAD_LIBC int lchown(const char *, uid_t, gid_t);
WASMLOAD_LIBC int fchdir(int);
WASMLOAD_LIBC int chroot(const char *);
WASMLOAD_LIBC int pause(void);
WASMLOAD_LIBC pid_t fork(void);
WASMLOAD_LIBC pid_t vfork(void);
WASMLOAD_LIBC int execl(const char *, const char *, ...);
WASMLOAD_LIBC int execlp(const char *, const char *, ...);
WASMLOAD_LIBC int execv(const char *, char *const[]);
WASMLOAD_LIBC int execvp(const char *, char *const[]);
WASMLOAD_LIBC int execve(const char *, char *const[], char *const[]);
WASMLOAD_LIBC pid_t getppid(void);
WASMLOAD_LIBC pid_t getpgrp(void);
WASMLOAD_LIBC int setpgid(pid_t, pid_t);
WASMLOAD_LIBC pid_t setsid(void);
WASMLOAD_LIBC uid_t getuid(void);
WASMLOAD_LIBC uid_t geteuid(void);
WASMLOAD_LIBC gid_t getgid(void);
WASMLOAD_LIBC gid_t getegid(void);
WASMLOAD_LIBC int getgroups(int, gid_t[]);
WASMLOAD_LIBC int setuid(uid_t);
WASMLOAD_LIBC int setgid(gid_t);
WASMLOAD_LIBC int nice(int);
WASMLOAD_LIBC char *ttyname(int);
/* These work. */
WASMLOAD_LIBC int lockf(int, int, off_t);
WASMLOAD_LIBC int getpagesize(void);

#endif
