/* The names of errors and signals, and Tcl's wording for each. */

#include "io/errors.h"

#include <signal.h>

typedef struct {
    const char *name, *message;
} Meaning;

#define ERROR(number, message) [number] = {#number, message}
#define SIGNAL(number, message) [number] = {#number, message}

static const Meaning ERRORS[] = {
    ERROR(E2BIG, "argument list too long"),
    ERROR(EACCES, "permission denied"),
    ERROR(EADDRINUSE, "address already in use"),
    ERROR(EADDRNOTAVAIL, "cannot assign requested address"),
    ERROR(EAFNOSUPPORT, "address family not supported by protocol"),
    ERROR(EAGAIN, "resource temporarily unavailable"),
    ERROR(EALREADY, "operation already in progress"),
    ERROR(EBADF, "bad file number"),
    ERROR(EBADMSG, "not a data message"),
    ERROR(EBUSY, "file busy"),
    ERROR(ECANCELED, "operation canceled"),
    ERROR(ECHILD, "no children"),
    ERROR(ECONNABORTED, "software caused connection abort"),
    ERROR(ECONNREFUSED, "connection refused"),
    ERROR(ECONNRESET, "connection reset by peer"),
    ERROR(EDEADLK, "resource deadlock avoided"),
    ERROR(EDESTADDRREQ, "destination address required"),
    ERROR(EDOM, "math argument out of range"),
    ERROR(EDQUOT, "disk quota exceeded"),
    ERROR(EEXIST, "file already exists"),
    ERROR(EFAULT, "bad address in system call argument"),
    ERROR(EFBIG, "file too large"),
    ERROR(EHOSTUNREACH, "host is unreachable"),
    ERROR(EIDRM, "identifier removed"),
    ERROR(EILSEQ, "illegal byte sequence"),
    ERROR(EINPROGRESS, "operation now in progress"),
    ERROR(EINTR, "interrupted system call"),
    ERROR(EINVAL, "invalid argument"),
    ERROR(EIO, "I/O error"),
    ERROR(EISCONN, "socket is already connected"),
    ERROR(EISDIR, "illegal operation on a directory"),
    ERROR(ELOOP, "too many levels of symbolic links"),
    ERROR(EMFILE, "too many open files"),
    ERROR(EMLINK, "too many links"),
    ERROR(EMSGSIZE, "message too long"),
    ERROR(EMULTIHOP, "multihop attempted"),
    ERROR(ENAMETOOLONG, "file name too long"),
    ERROR(ENETDOWN, "network is down"),
    ERROR(ENETRESET, "network dropped connection on reset"),
    ERROR(ENETUNREACH, "network is unreachable"),
    ERROR(ENFILE, "file table overflow"),
    ERROR(ENOBUFS, "no buffer space available"),
    ERROR(ENODEV, "no such device"),
    ERROR(ENOENT, "no such file or directory"),
    ERROR(ENOEXEC, "exec format error"),
    ERROR(ENOLCK, "no locks available"),
    ERROR(ENOLINK, "link has been severed"),
    ERROR(ENOMEM, "not enough memory"),
    ERROR(ENOMSG, "no message of desired type"),
    ERROR(ENOPROTOOPT, "bad protocol option"),
    ERROR(ENOSPC, "no space left on device"),
    ERROR(ENOSYS, "function not implemented"),
    ERROR(ENOTCONN, "socket is not connected"),
    ERROR(ENOTDIR, "not a directory"),
    ERROR(ENOTEMPTY, "directory not empty"),
    ERROR(ENOTRECOVERABLE, "state not recoverable"),
    ERROR(ENOTSOCK, "socket operation on non-socket"),
    ERROR(ENOTSUP, "operation not supported"),
    ERROR(ENOTTY, "inappropriate device for ioctl"),
    ERROR(ENXIO, "no such device or address"),
    ERROR(EOVERFLOW, "file too big"),
    ERROR(EOWNERDEAD, "owner died"),
    ERROR(EPERM, "not owner"),
    ERROR(EPIPE, "broken pipe"),
    ERROR(EPROTO, "protocol error"),
    ERROR(EPROTONOSUPPORT, "protocol not supported"),
    ERROR(EPROTOTYPE, "protocol wrong type for socket"),
    ERROR(ERANGE, "math result unrepresentable"),
    ERROR(EROFS, "read-only file system"),
    ERROR(ESPIPE, "invalid seek"),
    ERROR(ESRCH, "no such process"),
    ERROR(ESTALE, "stale remote file handle"),
    ERROR(ETIMEDOUT, "connection timed out"),
    ERROR(ETXTBSY, "text file or pseudo-device busy"),
    ERROR(EXDEV, "cross-domain link"),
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
    SIGNAL(SIGKILL, "kill signal"),
    SIGNAL(SIGPIPE, "write on pipe with no readers"),
    SIGNAL(SIGPROF, "profiling alarm"),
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

static Meaning error_meaning(int number) {
    /* To an extension, a path outside its granted folders is one that it may not use. */
    number = number == ENOTCAPABLE ? EACCES : number;
    bool is_known = number >= 0 && number < ERROR_COUNT && ERRORS[number].name;
    return is_known ? ERRORS[number] : (Meaning){"unknown error", strerror(number)};
}

static Meaning signal_meaning(int number) {
    bool is_known = number >= 0 && number < SIGNAL_COUNT && SIGNALS[number].name;
    return is_known ? SIGNALS[number] : (Meaning){"unknown signal", "unknown signal"};
}

const char *wl_errno_name(int number) {
    return error_meaning(number).name;
}

int wl_errno_number(const char *name) {
    for (int number = 0; number < ERROR_COUNT; number++) {
        if (ERRORS[number].name && strcmp(ERRORS[number].name, name) == 0) {
            return number;
        }
    }
    return strcmp(name, "EWOULDBLOCK") == 0 ? EAGAIN : strcmp(name, "EOPNOTSUPP") ? EIO : ENOTSUP;
}

int wl_receive_errno(HostText name) {
    int number = wl_errno_number(wl_take_string(name));
    free(name.bytes);
    errno = number;
    return -1;
}

Tcl_Obj *wl_ask_posix(Tcl_Interp *interp, Tcl_Obj *command) {
    Tcl_Obj *error_code, *result = wl_attempt(command, &error_code);
    if (!error_code) {
        return result;
    }
    Tcl_Obj *name = wl_option(error_code, "POSIX");
    int number = name ? wl_errno_number(Tcl_GetString(name)) : EINVAL;
    if (interp) {
        Tcl_SetObjErrorCode(interp, error_code);
        Tcl_SetObjResult(interp, result);
    }
    Tcl_DecrRefCount(error_code);
    Tcl_DecrRefCount(result);
    errno = number;
    return NULL;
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
    return error_meaning(number).message;
}

const char *Tcl_PosixError(Tcl_Interp *interp) {
    Meaning meaning = error_meaning(errno);
    if (interp) {
        Tcl_SetErrorCode(interp, "POSIX", meaning.name, meaning.message, NULL);
    }
    return meaning.message;
}

const char *Tcl_SignalId(int number) {
    return signal_meaning(number).name;
}

const char *Tcl_SignalMsg(int number) {
    return signal_meaning(number).message;
}
