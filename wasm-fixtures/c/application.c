/*
 * What applications do to their own process, as the command "application". It is native only.
 *
 *   handle       sets a handler of faults that says "handled", and passes the signal to the one before
 *   restore      puts back the handlers that "handle" found
 *   resave       saves and restores the handlers with signal(), which loses their flags
 *   reset        gives faults their default action
 *   block        blocks every signal in this thread
 *   crash        writes through a null pointer
 *   close        closes every descriptor past the standard three
 *   no-files     lowers the limit on the size of files to nothing
 *   files        lifts that limit again
 *   no-code      forbids making memory executable
 *   no-threads   forbids new threads and processes
 *   no-memfd     forbids files in memory, but only those that could not be sealed
 */
#define _GNU_SOURCE
#include <string.h>
#include <tcl.h>

#ifdef __linux__
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <signal.h>
#include <stddef.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

static const int faults[] = {SIGSEGV, SIGILL, SIGFPE, SIGBUS};
#define EACH_FAULT(signal) for (const int *signal = faults; signal < faults + 4; signal++)

static struct sigaction found[NSIG];

static void handler(int signal) {
    if (write(STDOUT_FILENO, "handled\n", 8) == 8) {
        sigaction(signal, &found[signal], NULL);
    }
    raise(signal);
}

/* Makes a system call fail if one of its arguments, under a mask, has a value. */
static int forbid(unsigned call, unsigned argument, unsigned mask, unsigned value) {
    struct sock_filter steps[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, call, 0, 4),
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args) + 8 * argument),
        BPF_STMT(BPF_ALU | BPF_AND | BPF_K, mask),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, value, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EPERM),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
    };
    struct sock_fprog program = {sizeof steps / sizeof *steps, steps};
    return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) || prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program);
}

/* Returns whether it failed. */
static int perform(const char *deed) {
    if (strcmp(deed, "handle") == 0) {
        struct sigaction action = {.sa_handler = handler, .sa_flags = SA_NODEFER};
        EACH_FAULT(fault) sigaction(*fault, &action, &found[*fault]);
    } else if (strcmp(deed, "restore") == 0) {
        EACH_FAULT(fault) sigaction(*fault, &found[*fault], NULL);
    } else if (strcmp(deed, "resave") == 0) {
        EACH_FAULT(fault) signal(*fault, signal(*fault, SIG_DFL));
    } else if (strcmp(deed, "reset") == 0) {
        EACH_FAULT(fault) signal(*fault, SIG_DFL);
    } else if (strcmp(deed, "block") == 0) {
        sigset_t all;
        return sigfillset(&all) || sigprocmask(SIG_BLOCK, &all, NULL);
    } else if (strcmp(deed, "crash") == 0) {
        static volatile int *volatile nowhere;
        *nowhere = 0;
    } else if (strcmp(deed, "close") == 0) {
        for (int descriptor = 3; descriptor < 1024; descriptor++) {
            close(descriptor);
        }
    } else if (strcmp(deed, "no-files") == 0) {
        struct rlimit limit;
        return getrlimit(RLIMIT_FSIZE, &limit) || setrlimit(RLIMIT_FSIZE, &(struct rlimit){0, limit.rlim_max});
    } else if (strcmp(deed, "files") == 0) {
        struct rlimit limit;
        return getrlimit(RLIMIT_FSIZE, &limit) ||
               setrlimit(RLIMIT_FSIZE, &(struct rlimit){limit.rlim_max, limit.rlim_max});
    } else if (strcmp(deed, "no-code") == 0) {
        return forbid(SYS_mprotect, 2, PROT_EXEC, PROT_EXEC);
    } else if (strcmp(deed, "no-threads") == 0) {
        return forbid(SYS_clone, 0, 0, 0) || forbid(SYS_clone3, 0, 0, 0);
    } else if (strcmp(deed, "no-memfd") == 0) {
        return forbid(SYS_memfd_create, 1, MFD_ALLOW_SEALING, 0);
    } else {
        return 1;
    }
    return 0;
}
#else
static int perform(const char *deed) {
    (void)deed;
    return 1;
}
#endif

static int Application(void *unused, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    (void)unused;
    for (int at = 1; at < objc; at++) {
        if (perform(Tcl_GetString(objv[at]))) {
            Tcl_SetObjResult(interp, Tcl_ObjPrintf("cannot do \"%s\"", Tcl_GetString(objv[at])));
            return TCL_ERROR;
        }
    }
    return TCL_OK;
}

DLLEXPORT int Application_Init(Tcl_Interp *interp) {
    if (Tcl_InitStubs(interp, "8.6-", 0) == NULL) {
        return TCL_ERROR;
    }
    Tcl_CreateObjCommand(interp, "application", Application, NULL, NULL);
    return TCL_OK;
}
