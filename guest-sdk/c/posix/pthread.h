/* Locks, keys and once work, for one thread. Making a thread fails at link time. */
#ifndef WASMLOAD_PTHREAD_H
#define WASMLOAD_PTHREAD_H
#include <wasmload-posix.h>

#define __NEED_pthread_t
#define __NEED_pthread_attr_t
#define __NEED_pthread_key_t
#define __NEED_pthread_once_t
#define __NEED_pthread_mutex_t
#define __NEED_pthread_mutexattr_t
#include <bits/alltypes.h>

#define PTHREAD_MUTEX_INITIALIZER                                                                  \
    {                                                                                              \
        {{0}}                                                           \
    }
#define PTHREAD_ONCE_INIT 0
#define PTHREAD_MUTEX_NORMAL 0
#define PTHREAD_MUTEX_DEFAULT 0
#define PTHREAD_MUTEX_RECURSIVE 1

WASMLOAD_LIBC int pthread_create(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);
WASMLOAD_LIBC int pthread_join(pthread_t, void **);
WASMLOAD_LIBC int pthread_detach(pthread_t);
WASMLOAD_LIBC pthread_t pthread_self(void);
WASMLOAD_LIBC int pthread_equal(pthread_t, pthread_t);
WASMLOAD_LIBC int pthread_once(pthread_once_t *, void (*)(void));
WASMLOAD_LIBC int pthread_key_create(pthread_key_t *, void (*)(void *));
WASMLOAD_LIBC int pthread_key_delete(pthread_key_t);
WASMLOAD_LIBC void *pthread_getspecific(pthread_key_t);
WASMLOAD_LIBC int pthread_setspecific(pthread_key_t, const void *);
WASMLOAD_LIBC int pthread_mutexattr_init(pthread_mutexattr_t *);
WASMLOAD_LIBC int pthread_mutexattr_settype(pthread_mutexattr_t *, int);
WASMLOAD_LIBC int pthread_mutexattr_destroy(pthread_mutexattr_t *);
WASMLOAD_LIBC int pthread_mutex_init(pthread_mutex_t *, const pthread_mutexattr_t *);
WASMLOAD_LIBC int pthread_mutex_destroy(pthread_mutex_t *);
WASMLOAD_LIBC int pthread_mutex_lock(pthread_mutex_t *);
WASMLOAD_LIBC int pthread_mutex_trylock(pthread_mutex_t *);
WASMLOAD_LIBC int pthread_mutex_unlock(pthread_mutex_t *);

#endif
