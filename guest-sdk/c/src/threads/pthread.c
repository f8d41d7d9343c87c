/* POSIX locks and keys for a program that has one thread. */

#include <errno.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>

#define WEAK __attribute__((weak))

enum { TYPE, DEPTH };

WEAK pthread_t pthread_self(void) {
    return (pthread_t)1;
}

WEAK int pthread_equal(pthread_t a, pthread_t b) {
    return a == b;
}

WEAK int pthread_once(pthread_once_t *once, void (*routine)(void)) {
    if (!*once) {
        *once = 1;
        routine();
    }
    return 0;
}

/* A key is the address of its value. The thread never ends, so no destructor runs. */
WEAK int pthread_key_create(pthread_key_t *key, void (*destructor)(void *)) {
    (void)destructor;
    *key = (uintptr_t)calloc(1, sizeof(void *));
    return *key ? 0 : ENOMEM;
}

WEAK int pthread_key_delete(pthread_key_t key) {
    free((void *)(uintptr_t)key);
    return 0;
}

WEAK void *pthread_getspecific(pthread_key_t key) {
    return *(void **)(uintptr_t)key;
}

WEAK int pthread_setspecific(pthread_key_t key, const void *value) {
    *(const void **)(uintptr_t)key = value;
    return 0;
}

WEAK int pthread_mutexattr_settype(pthread_mutexattr_t *attributes, int type) {
    attributes->__attr = type;
    return 0;
}

WEAK int pthread_mutexattr_init(pthread_mutexattr_t *attributes) {
    return pthread_mutexattr_settype(attributes, PTHREAD_MUTEX_DEFAULT);
}

WEAK int pthread_mutexattr_destroy(pthread_mutexattr_t *attributes) {
    return pthread_mutexattr_init(attributes);
}

WEAK int pthread_mutex_init(pthread_mutex_t *mutex, const pthread_mutexattr_t *attributes) {
    mutex->__u.__i[TYPE] = attributes ? attributes->__attr : PTHREAD_MUTEX_DEFAULT;
    mutex->__u.__i[DEPTH] = 0;
    return 0;
}

WEAK int pthread_mutex_destroy(pthread_mutex_t *mutex) {
    return mutex->__u.__i[DEPTH] ? EBUSY : 0;
}

WEAK int pthread_mutex_trylock(pthread_mutex_t *mutex) {
    if (mutex->__u.__i[DEPTH] && mutex->__u.__i[TYPE] != PTHREAD_MUTEX_RECURSIVE) {
        return EBUSY;
    }
    mutex->__u.__i[DEPTH]++;
    return 0;
}

WEAK int pthread_mutex_lock(pthread_mutex_t *mutex) {
    return pthread_mutex_trylock(mutex) == 0 ? 0 : EDEADLK;
}

WEAK int pthread_mutex_unlock(pthread_mutex_t *mutex) {
    if (!mutex->__u.__i[DEPTH]) {
        return EPERM;
    }
    mutex->__u.__i[DEPTH]--;
    return 0;
}

/* A file that the extension can write through a mapping is its alone, so no other process waits. */
WEAK int pthread_mutexattr_setpshared(pthread_mutexattr_t *attributes, int sharing) {
    (void)attributes;
    return sharing == PTHREAD_PROCESS_PRIVATE || sharing == PTHREAD_PROCESS_SHARED ? 0 : EINVAL;
}

WEAK int pthread_mutexattr_setrobust(pthread_mutexattr_t *attributes, int robustness) {
    (void)attributes;
    return robustness == PTHREAD_MUTEX_STALLED || robustness == PTHREAD_MUTEX_ROBUST ? 0 : EINVAL;
}

/* No lock reports that its owner has died, so none needs this. */
WEAK int pthread_mutex_consistent(pthread_mutex_t *mutex) {
    (void)mutex;
    return EINVAL;
}
