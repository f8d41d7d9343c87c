/* The names of errors and signals, Tcl's wording for each, and the host's failures. */

#include "io/errors.h"

#include <signal.h>

typedef struct {
    const char *name, *message;
} Meaning;

#define NAME(number) [number] = #number
#define SIGNAL(number, message) [number] = {#number, message}

static const char *const ERRORS[] = {
    NAME(E2BIG), NAME(EACCES), NAME(EADDRINUSE), NAME(EADDRNOTAVAIL), NAME(EAFNOSUPPORT),
    NAME(EAGAIN), NAME(EALREADY), NAME(EBADF), NAME(EBADMSG), NAME(EBUSY), NAME(ECANCELED),
    NAME(ECHILD), NAME(ECONNABORTED), NAME(ECONNREFUSED), NAME(ECONNRESET), NAME(EDEADLK),
    NAME(EDESTADDRREQ), NAME(EDOM), NAME(EDQUOT), NAME(EEXIST), NAME(EFAULT), NAME(EFBIG),
    NAME(EHOSTUNREACH), NAME(EIDRM), NAME(EILSEQ), NAME(EINPROGRESS), NAME(EINTR), NAME(EINVAL),
    NAME(EIO), NAME(EISCONN), NAME(EISDIR), NAME(ELOOP), NAME(EMFILE), NAME(EMLINK), NAME(EMSGSIZE),
    NAME(EMULTIHOP), NAME(ENAMETOOLONG), NAME(ENETDOWN), NAME(ENETRESET), NAME(ENETUNREACH),
    NAME(ENFILE), NAME(ENOBUFS), NAME(ENODEV), NAME(ENOENT), NAME(ENOEXEC), NAME(ENOLCK),
    NAME(ENOLINK), NAME(ENOMEM), NAME(ENOMSG), NAME(ENOPROTOOPT), NAME(ENOSPC), NAME(ENOSYS),
    NAME(ENOTCONN), NAME(ENOTDIR), NAME(ENOTEMPTY), NAME(ENOTRECOVERABLE), NAME(ENOTSOCK),
    NAME(ENOTSUP), NAME(ENOTTY), NAME(ENXIO), NAME(EOVERFLOW), NAME(EOWNERDEAD), NAME(EPERM),
    NAME(EPIPE), NAME(EPROTO), NAME(EPROTONOSUPPORT), NAME(EPROTOTYPE), NAME(ERANGE), NAME(EROFS),
    NAME(ESPIPE), NAME(ESRCH), NAME(ESTALE), NAME(ETIMEDOUT), NAME(ETXTBSY), NAME(EXDEV),
    NAME(ENOTBLK), NAME(ENODATA), NAME(ENOSR), NAME(ENOSTR), NAME(ETIME), NAME(EREMOTE),
    NAME(EUSERS), NAME(ESHUTDOWN), NAME(ESOCKTNOSUPPORT), NAME(EPFNOSUPPORT), NAME(ETOOMANYREFS),
    NAME(EHOSTDOWN), NAME(ECHRNG), NAME(EL2NSYNC), NAME(EL3HLT), NAME(EL3RST), NAME(ELNRNG),
    NAME(EUNATCH), NAME(ENOCSI), NAME(EL2HLT), NAME(EBADE), NAME(EBADR), NAME(EXFULL), NAME(ENOANO),
    NAME(EBADRQC), NAME(EBADSLT), NAME(EBFONT), NAME(ENONET), NAME(ENOPKG), NAME(EADV),
    NAME(ESRMNT), NAME(ECOMM), NAME(EDOTDOT), NAME(ENOTUNIQ), NAME(EBADFD), NAME(EREMCHG),
    NAME(ELIBACC), NAME(ELIBBAD), NAME(ELIBSCN), NAME(ELIBMAX), NAME(ELIBEXEC), NAME(ERESTART),
    NAME(ESTRPIPE), NAME(EUCLEAN), NAME(ENOTNAM), NAME(ENAVAIL), NAME(EISNAM), NAME(EREMOTEIO),
    NAME(ENOMEDIUM), NAME(EMEDIUMTYPE), NAME(ENOKEY), NAME(EKEYEXPIRED), NAME(EKEYREVOKED),
    NAME(EKEYREJECTED), NAME(ERFKILL), NAME(EHWPOISON),
};

static const Meaning SIGNALS[] = {
    SIGNAL(SIGABRT, "SIGABRT"),
    SIGNAL(SIGALRM, "alarm clock"),
    SIGNAL(SIGBUS, "bus error"),
    SIGNAL(SIGCHLD, "child status changed"),
    SIGNAL(SIGCONT, "continue after stop"),
    SIGNAL(SIGFPE, "floating-point exception"),
    SIGNAL(SIGHUP, "hangup"),
    SIGNAL(SIGILL, "illegal instruction"),
    SIGNAL(SIGINT, "interrupt"),
    SIGNAL(SIGIO, "input/output possible on file"),
    SIGNAL(SIGKILL, "kill signal"),
    SIGNAL(SIGPIPE, "write on pipe with no readers"),
    SIGNAL(SIGPROF, "profiling alarm"),
    SIGNAL(SIGPWR, "power-fail restart"),
    SIGNAL(SIGQUIT, "quit signal"),
    SIGNAL(SIGSEGV, "segmentation violation"),
    SIGNAL(SIGSTOP, "stop"),
    SIGNAL(SIGSYS, "bad argument to system call"),
    SIGNAL(SIGTERM, "software termination signal"),
    SIGNAL(SIGTRAP, "trace trap"),
    SIGNAL(SIGTSTP, "stop signal from tty"),
    SIGNAL(SIGTTIN, "background tty read"),
    SIGNAL(SIGTTOU, "background tty write"),
    SIGNAL(SIGURG, "urgent I/O condition"),
    SIGNAL(SIGUSR1, "user-defined signal 1"),
    SIGNAL(SIGUSR2, "user-defined signal 2"),
    SIGNAL(SIGVTALRM, "virtual time alarm"),
    SIGNAL(SIGWINCH, "window changed"),
    SIGNAL(SIGXCPU, "exceeded CPU time limit"),
    SIGNAL(SIGXFSZ, "exceeded file size limit"),
};

enum {
    ERROR_COUNT = sizeof ERRORS / sizeof *ERRORS,
    SIGNAL_COUNT = sizeof SIGNALS / sizeof *SIGNALS,
};

/* 0 if it is not an error that has a name. */
static int known_error(int number) {
    /* To an extension, a path outside its granted folders is one that it may not use. */
    number = number == ENOTCAPABLE ? EACCES : number;
    return number > 0 && number < ERROR_COUNT && ERRORS[number] ? number : 0;
}

static Meaning signal_meaning(int number) {
    bool is_known = number >= 0 && number < SIGNAL_COUNT && SIGNALS[number].name;
    return is_known ? SIGNALS[number] : (Meaning){"unknown signal", "unknown signal"};
}

const char *wl_errno_name(int number) {
    return known_error(number) ? ERRORS[known_error(number)] : "unknown error";
}

static int errno_number(const char *name) {
    for (int number = 0; number < ERROR_COUNT; number++) {
        if (ERRORS[number] && strcmp(ERRORS[number], name) == 0) {
            return number;
        }
    }
    return strcmp(name, "EWOULDBLOCK") == 0 ? EAGAIN : strcmp(name, "EOPNOTSUPP") ? EIO : ENOTSUP;
}

int wl_receive_errno(HostText name) {
    int number = errno_number(wl_take_string(name));
    free(name.bytes);
    errno = number;
    return -1;
}

bool wl_prepare_report(Tcl_Interp *interp) {
    wl_before_script();
    if (interp && (wl_call->result || wl_call->host_is_dirty)) {
        wl_send_result();
    }
    return !interp;
}

bool wl_succeeded(Tcl_Interp *interp, const HostAnswer *answer) {
    if (!answer->error.present) {
        return true;
    }
    wl_receive_failure(interp, &(HostResult){.failed = true, .value = answer->value});
    wl_receive_errno(answer->error.text);
    return false;
}

bool wl_insist_on(const HostAnswer *answer) {
    if (answer->error.present && strcmp(wl_take_string(answer->error.text), "EACCES") == 0) {
        host_rethrow();
    }
    return wl_succeeded(NULL, answer);
}

int wl_fail_posix(Tcl_Interp *interp, const char *what, const char *name) {
    if (interp) {
        int number = errno;
        Tcl_SetObjResult(interp,
                         value_join(what, " \"", name, "\": ", Tcl_PosixError(interp), NULL));
        errno = number;
    }
    return TCL_ERROR;
}

int Tcl_GetErrno(void) {
    return errno;
}

void Tcl_SetErrno(int number) {
    errno = number;
}

const char *Tcl_ErrnoId(void) {
    return wl_errno_name(errno);
}

const char *Tcl_ErrnoMsg(int number) {
    static const char *messages[ERROR_COUNT];
    int known = known_error(number), before = errno;
    if (known && !messages[known]) {
        HostText message;
        host_errno_message(ERRORS[known], strlen(ERRORS[known]), &message);
        messages[known] = wl_take_string(message);
        errno = before;
    }
    return known && *messages[known] ? messages[known] : strerror(number);
}

const char *Tcl_PosixError(Tcl_Interp *interp) {
    int number = errno;
    const char *message = Tcl_ErrnoMsg(number);
    if (interp) {
        Tcl_SetErrorCode(interp, "POSIX", wl_errno_name(number), message, NULL);
    }
    errno = number;
    return message;
}

const char *Tcl_SignalId(int number) {
    return signal_meaning(number).name;
}

const char *Tcl_SignalMsg(int number) {
    return signal_meaning(number).message;
}
