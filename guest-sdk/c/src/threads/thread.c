/* An instance has one thread, so its data is plain data and its locks are never contended. */

#define TCL_THREADS 1
#include "interp/call.h"

void *Tcl_GetThreadData(Tcl_ThreadDataKey *key, int size) {
    if (!*key) {
        *key = wl_zeroed(size);
    }
    return *key;
}

Tcl_ThreadId Tcl_GetCurrentThread(void) {
    return (Tcl_ThreadId)wl_interp;
}

Tcl_Mutex *Tcl_GetAllocMutex(void) {
    static Tcl_Mutex mutex;
    return &mutex;
}

void Tcl_MutexLock(Tcl_Mutex *mutex) {
    (void)mutex;
}

void Tcl_MutexUnlock(Tcl_Mutex *mutex) {
    (void)mutex;
}

void Tcl_MutexFinalize(Tcl_Mutex *mutex) {
    (void)mutex;
}

void Tcl_ConditionNotify(Tcl_Condition *condition) {
    (void)condition;
}

void Tcl_ConditionFinalize(Tcl_Condition *condition) {
    (void)condition;
}

void Tcl_ConditionWait(Tcl_Condition *condition, Tcl_Mutex *mutex, const Tcl_Time *limit) {
    (void)condition;
    (void)mutex;
    if (!limit) {
        Tcl_Panic("Tcl_ConditionWait would wait for ever: there is no other thread");
    } else {
        int64_t milliseconds = limit->sec * INT64_C(1000) + (limit->usec + 999) / 1000;
        Tcl_Sleep(milliseconds < INT32_MAX ? (int)milliseconds : INT32_MAX);
    }
}
