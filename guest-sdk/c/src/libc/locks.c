/* File locks. The host sets real ones, and never waits: waiting is done here, within deadlines. */

#include "libc/locks.h"

#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "io/errors.h"
#include "libc/mapping.h"
#include "libc/temporary.h"

static int fail(int number) {
    errno = number;
    return -1;
}

static int status(const HostIoResult *out) {
    return out->failed ? wl_receive_errno(out->error) : 0;
}

/* Makes the file the subject of the host's next call. */
static int name_file(int fd, struct stat *facts) {
    if (fstat(fd, facts) != 0) {
        return -1;
    }
    return S_ISREG(facts->st_mode) || S_ISDIR(facts->st_mode) ? 0 : fail(ENOLCK);
}

/* Sleeps if that is called for, and says whether to try again. */
static bool should_retry(int outcome, bool waits) {
    static const struct timespec PAUSE = {0, 2000000};
    return outcome != 0 && waits && errno == EAGAIN && nanosleep(&PAUSE, NULL) == 0;
}

static int lock_once(int fd, bool is_test, struct flock *lock) {
    struct stat facts;
    off_t base = lock->l_whence == SEEK_CUR ? lseek(fd, 0, SEEK_CUR) : 0, start;
    if (base < 0 || name_file(fd, &facts) != 0) {
        return -1;
    }
    base = lock->l_whence == SEEK_END ? facts.st_size : base;
    if (__builtin_add_overflow(base, lock->l_start, &start)) {
        return fail(EOVERFLOW);
    }
    off_t length = lock->l_len;
    if (start < 0 || (length < 0 && start + length < 0) || (unsigned)lock->l_whence > SEEK_END ||
        (unsigned)lock->l_type > (is_test ? F_WRLCK : F_UNLCK)) {
        return fail(EINVAL);
    }
    if (length < 0) {
        start += length;
        length = -length;
    }
    /* Nobody else can have a lock on these. */
    if (wl_is_temporary_fd(fd) || (wl_mapping_calls && wl_mapping_calls->is_exclusive(fd))) {
        lock->l_type = is_test ? F_UNLCK : lock->l_type;
        return 0;
    }
    _Static_assert(F_RDLCK == HOST_LOCK_SHARED && F_WRLCK == HOST_LOCK_EXCLUSIVE &&
                       F_UNLCK == HOST_LOCK_UNLOCKED,
                   "a lock's type is its kind");
    if (!is_test) {
        HostIoResult out;
        host_set_record_lock(lock->l_type, start, length, &out);
        return status(&out);
    }
    HostLockResult out;
    host_test_record_lock(lock->l_type, start, length, &out);
    if (out.failed) {
        return wl_receive_errno(out.error);
    }
    if (out.lock.kind == HOST_LOCK_UNLOCKED) {
        lock->l_type = F_UNLCK;
    } else {
        *lock = (struct flock){out.lock.kind, SEEK_SET, out.lock.start, out.lock.length, -1};
    }
    return 0;
}

int wl_lock_record(int fd, int command, struct flock *lock) {
    int outcome;
    do {
        outcome = lock_once(fd, command == F_GETLK, lock);
    } while (should_retry(outcome, command == F_SETLKW));
    return outcome;
}

__attribute__((weak)) int lockf(int fd, int command, off_t length) {
    struct flock lock = {command == F_ULOCK ? F_UNLCK : F_WRLCK, SEEK_CUR, 0, length, 0};
    if (command == F_TEST) {
        lock.l_type = F_RDLCK;
        return wl_lock_record(fd, F_GETLK, &lock) ? -1 : lock.l_type == F_UNLCK ? 0 : fail(EACCES);
    }
    if (command != F_ULOCK && command != F_LOCK && command != F_TLOCK) {
        return fail(EINVAL);
    }
    return wl_lock_record(fd, command == F_LOCK ? F_SETLKW : F_SETLK, &lock);
}

__attribute__((weak)) int flock(int fd, int operation) {
    int outcome, how = operation & ~LOCK_NB;
    if (how != LOCK_SH && how != LOCK_EX && how != LOCK_UN) {
        return fail(EINVAL);
    }
    do {
        HostIoResult out;
        struct stat facts;
        if ((outcome = name_file(fd, &facts)) != 0 || wl_is_temporary_fd(fd)) {
            return outcome;
        }
        host_lock_whole_file(how == LOCK_SH   ? HOST_LOCK_SHARED
                             : how == LOCK_EX ? HOST_LOCK_EXCLUSIVE
                                              : HOST_LOCK_UNLOCKED,
                             &out);
        outcome = status(&out);
    } while (should_retry(outcome, !(operation & LOCK_NB)));
    return outcome;
}

int wl_restrict_file(int fd, int mode) {
    HostIoResult out;
    struct stat facts;
    int outcome = name_file(fd, &facts);
    if (outcome != 0 || wl_is_temporary_fd(fd)) {
        return outcome;
    }
    host_restrict_file(mode, &out);
    return status(&out);
}
