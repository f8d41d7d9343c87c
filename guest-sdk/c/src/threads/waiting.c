/* Conditions and shared locks for a program that has one thread, which nothing else can wake. */

#include <errno.h>
#include <pthread.h>
#include <time.h>

#include "value/value.h"

#define WEAK __attribute__((weak))

/* Unnamed parameters say that each is ignored. */
#pragma clang diagnostic ignored "-Wc2x-extensions"

/* A lock's count of readers, or this. */
enum { WRITING = -1 };

WEAK int pthread_cond_init(pthread_cond_t *, const pthread_condattr_t *) {
    return 0;
}

WEAK int pthread_cond_destroy(pthread_cond_t *) {
    return 0;
}

WEAK int pthread_cond_signal(pthread_cond_t *) {
    return 0;
}

WEAK int pthread_cond_broadcast(pthread_cond_t *) {
    return 0;
}

WEAK int pthread_cond_wait(pthread_cond_t *, pthread_mutex_t *) {
    Tcl_Panic("pthread_cond_wait would wait for ever: there is no other thread");
}

WEAK int pthread_cond_timedwait(pthread_cond_t *, pthread_mutex_t *, const struct timespec *end) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    bool borrows = end->tv_nsec < now.tv_nsec;
    struct timespec left = {end->tv_sec - now.tv_sec - borrows,
                            end->tv_nsec - now.tv_nsec + (borrows ? 1000000000 : 0)};
    return left.tv_sec >= 0 && nanosleep(&left, NULL) != 0 ? errno : ETIMEDOUT;
}

WEAK int pthread_rwlock_init(pthread_rwlock_t *lock, const pthread_rwlockattr_t *) {
    return lock->__u.__i[0] = 0;
}

WEAK int pthread_rwlock_destroy(pthread_rwlock_t *) {
    return 0;
}

WEAK int pthread_rwlock_tryrdlock(pthread_rwlock_t *lock) {
    if (lock->__u.__i[0] == WRITING) {
        return EBUSY;
    }
    lock->__u.__i[0]++;
    return 0;
}

WEAK int pthread_rwlock_trywrlock(pthread_rwlock_t *lock) {
    if (lock->__u.__i[0]) {
        return EBUSY;
    }
    lock->__u.__i[0] = WRITING;
    return 0;
}

WEAK int pthread_rwlock_rdlock(pthread_rwlock_t *lock) {
    return pthread_rwlock_tryrdlock(lock) == 0 ? 0 : EDEADLK;
}

WEAK int pthread_rwlock_wrlock(pthread_rwlock_t *lock) {
    return pthread_rwlock_trywrlock(lock) == 0 ? 0 : EDEADLK;
}

WEAK int pthread_rwlock_unlock(pthread_rwlock_t *lock) {
    int *holders = lock->__u.__i;
    if (!*holders) {
        return EPERM;
    }
    *holders = *holders == WRITING ? 0 : *holders - 1;
    return 0;
}
