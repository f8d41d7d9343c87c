/* The calls that WASI lacks. They are weak, so that an extension may bring its own. */

#include <dlfcn.h>
#include <errno.h>
#include <grp.h>
#include <netdb.h>
#include <pwd.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

/* Unnamed parameters say that each is ignored. */
#pragma clang diagnostic ignored "-Wc2x-extensions"

#define MISSING(failure, declaration)                                                              \
    __attribute__((weak)) declaration {                                                            \
        errno = ENOSYS;                                                                            \
        return failure;                                                                            \
    }

MISSING(NULL, void *dlopen(const char *, int))
MISSING(NULL, void *dlsym(void *, const char *))
MISSING(-1, int dlclose(void *))
MISSING(NULL, struct group *getgrgid(gid_t))
MISSING(NULL, struct group *getgrnam(const char *))
MISSING(NULL, struct passwd *getpwuid(uid_t))
MISSING(NULL, struct passwd *getpwnam(const char *))
MISSING(-1, int kill(pid_t, int))
MISSING(-1, int sigaction(int, const struct sigaction *, struct sigaction *))
MISSING(-1, int sigprocmask(int, const sigset_t *, sigset_t *))
MISSING(-1, int sigemptyset(sigset_t *))
MISSING(-1, int sigaddset(sigset_t *, int))
MISSING(NULL, FILE *popen(const char *, const char *))
MISSING(-1, int pclose(FILE *))
MISSING(-1, int system(const char *))
MISSING(-1, int chmod(const char *, mode_t))
MISSING(-1, int fchmod(int, mode_t))
MISSING(-1, int mkfifo(const char *, mode_t))
MISSING(-1, mode_t umask(mode_t))
MISSING(-1, pid_t wait(int *))
MISSING(-1, pid_t waitpid(pid_t, int *, int))
MISSING(-1, int pipe(int[2]))
MISSING(-1, int dup(int))
MISSING(-1, int dup2(int, int))
MISSING(-1, int chown(const char *, uid_t, gid_t))
MISSING(-1, int fchown(int, uid_t, gid_t))
MISSING(-1, int lchown(const char *, uid_t, gid_t))
MISSING(-1, int fchdir(int))
MISSING(-1, int chroot(const char *))
MISSING(-1, int pause(void))
MISSING(-1, pid_t fork(void))
MISSING(-1, pid_t vfork(void))
MISSING(-1, int execl(const char *, const char *, ...))
MISSING(-1, int execlp(const char *, const char *, ...))
MISSING(-1, int execv(const char *, char *const[]))
MISSING(-1, int execvp(const char *, char *const[]))
MISSING(-1, int execve(const char *, char *const[], char *const[]))
MISSING(-1, pid_t getppid(void))
MISSING(-1, pid_t getpgrp(void))
MISSING(-1, int setpgid(pid_t, pid_t))
MISSING(-1, pid_t setsid(void))
MISSING(-1, uid_t getuid(void))
MISSING(-1, uid_t geteuid(void))
MISSING(-1, gid_t getgid(void))
MISSING(-1, gid_t getegid(void))
MISSING(-1, int getgroups(int, gid_t[]))
MISSING(-1, int setuid(uid_t))
MISSING(-1, int setgid(gid_t))
MISSING(-1, int nice(int))
MISSING(NULL, char *ttyname(int))
MISSING(-1, int gethostname(char *, size_t))
MISSING(NULL, char *getlogin(void))
MISSING(-1, int socket(int, int, int))
MISSING(-1, int socketpair(int, int, int, int[2]))
MISSING(-1, int connect(int, const struct sockaddr *, socklen_t))
MISSING(-1, int bind(int, const struct sockaddr *, socklen_t))
MISSING(-1, int listen(int, int))
MISSING(-1, int setsockopt(int, int, int, const void *, socklen_t))
MISSING(-1, int getsockname(int, struct sockaddr *, socklen_t *))
MISSING(-1, int getpeername(int, struct sockaddr *, socklen_t *))
MISSING(-1, ssize_t sendto(int, const void *, size_t, int, const struct sockaddr *, socklen_t))
MISSING(-1, ssize_t recvfrom(int, void *, size_t, int, struct sockaddr *, socklen_t *))
MISSING(NULL, struct hostent *gethostbyname(const char *))
MISSING(EAI_SYSTEM,
        int getaddrinfo(const char *, const char *, const struct addrinfo *, struct addrinfo **))
MISSING(, void freeaddrinfo(struct addrinfo *))
MISSING(EAI_SYSTEM, int getnameinfo(const struct sockaddr *, socklen_t, char *, socklen_t, char *,
                                    socklen_t, int))
MISSING(NULL, struct servent *getservbyname(const char *, const char *))
MISSING(NULL, struct servent *getservbyport(int, const char *))
MISSING(NULL, struct protoent *getprotobyname(const char *))
MISSING(NULL, struct protoent *getprotobynumber(int))
MISSING(NULL, struct hostent *gethostbyaddr(const void *, socklen_t, int))
MISSING(-1, int mlock(const void *, size_t))
MISSING(-1, int munlock(const void *, size_t))

/* Every lookup fails for good. */
__attribute__((weak)) int h_errno = NO_RECOVERY;

__attribute__((weak)) const char *hstrerror(int) {
    return "a WebAssembly extension has no network";
}

__attribute__((weak)) const char *gai_strerror(int) {
    return "a WebAssembly extension has no network";
}

__attribute__((weak)) char *dlerror(void) {
    return "a WebAssembly extension cannot load shared libraries";
}

__attribute__((weak)) int getpagesize(void) {
    return (int)sysconf(_SC_PAGESIZE);
}
