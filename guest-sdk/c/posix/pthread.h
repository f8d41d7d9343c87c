/* Locks, conditions, keys and once work, for one thread. Making a thread is an error. */
#ifndef WASMLOAD_PTHREAD_H
#define WASMLOAD_PTHREAD_H
#include <sched.h>
#include <time.h>
#include <wasmload-posix.h>

#define __NEED_pthread_t
#define __NEED_pthread_attr_t
#define __NEED_pthread_key_t
#define __NEED_pthread_once_t
#define __NEED_pthread_mutex_t
#define __NEED_pthread_mutexattr_t
#define __NEED_pthread_cond_t
#define __NEED_pthread_condattr_t
#define __NEED_pthread_rwlock_t
#define __NEED_pthread_rwlockattr_t
#include <bits/alltypes.h>

#define PTHREAD_MUTEX_INITIALIZER {{{0}}}
#define PTHREAD_COND_INITIALIZER {{{0}}}
#define PTHREAD_RWLOCK_INITIALIZER {{{0}}}
#define PTHREAD_ONCE_INIT 0
#define PTHREAD_MUTEX_NORMAL 0
#define PTHREAD_MUTEX_DEFAULT 0
#define PTHREAD_MUTEX_RECURSIVE 1
#define PTHREAD_MUTEX_ERRORCHECK 2
#define PTHREAD_MUTEX_STALLED 0
#define PTHREAD_MUTEX_ROBUST 1
#define PTHREAD_PROCESS_PRIVATE 0
#define PTHREAD_PROCESS_SHARED 1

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
WASMLOAD_LIBC int pthread_mutexattr_setpshared(pthread_mutexattr_t *, int);
WASMLOAD_LIBC int pthread_mutexattr_setrobust(pthread_mutexattr_t *, int);
WASMLOAD_LIBC int pthread_mutex_consistent(pthread_mutex_t *);
WASMLOAD_LIBC int pthread_cond_init(pthread_cond_t *, const pthread_condattr_t *);
WASMLOAD_LIBC int pthread_cond_destroy(pthread_cond_t *);
WASMLOAD_LIBC int pthread_cond_signal(pthread_cond_t *);
WASMLOAD_LIBC int pthread_cond_broadcast(pthread_cond_t *);
WASMLOAD_LIBC int pthread_cond_wait(pthread_cond_t *, pthread_mutex_t *);
WASMLOAD_LIBC int pthread_cond_timedwait(pthread_cond_t *, pthread_mutex_t *, const struct timespec *);
WASMLOAD_LIBC int pthread_rwlock_init(pthread_rwlock_t *, const pthread_rwlockattr_t *);
WASMLOAD_LIBC int pthread_rwlock_destroy(pthread_rwlock_t *);
WASMLOAD_LIBC int pthread_rwlock_rdlock(pthread_rwlock_t *);
WASMLOAD_LIBC int pthread_rwlock_tryrdlock(pthread_rwlock_t *);
WASMLOAD_LIBC int pthread_rwlock_wrlock(pthread_rwlock_t *);
WASMLOAD_LIBC int pthread_rwlock_trywrlock(pthread_rwlock_t *);
WASMLOAD_LIBC int pthread_rwlock_unlock(pthread_rwlock_t *);

#endif
