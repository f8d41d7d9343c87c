/*
 * Calls the host's busiest imports with any flat parameters, and returns what they wrote:
 *
 *     flat function ?parameter ...?
 *     flat allocator wild|reenter
 *
 * A parameter is a number, `@bytes` for their address, or `out` with an optional offset.
 */
#include <stdlib.h>
#include <string.h>
#include <tcl.h>

#include "host.h"
#include "value/host_values.h"

static enum { HONEST, WILD, REENTER } allocator;

/* Never frees, and keeps each block's size in front of it. */
void *malloc(size_t size) {
    static _Alignas(16) char heap[4 << 20];
    static size_t used;
    if (size > sizeof heap - used - 32) {
        return NULL;
    }
    size_t *block = (size_t *)(heap + used + 16);
    used += 16 + (size + 15) / 16 * 16;
    block[-1] = size;
    return block;
}

void free(void *block) {
    (void)block;
}

void *calloc(size_t count, size_t size) {
    return malloc(count * size);
}

/* The C library's own names for them, which would otherwise bring in its allocator. */
void *__libc_malloc(size_t size) __attribute__((alias("malloc")));
void *__libc_calloc(size_t count, size_t size) __attribute__((alias("calloc")));
void __libc_free(void *block) __attribute__((alias("free")));

size_t malloc_usable_size(void *block) {
    return block ? ((size_t *)block)[-1] : 0;
}

void *realloc(void *old, size_t size) {
    if (allocator == WILD) {
        return (void *)-16;
    }
    if (allocator == REENTER) {
        HostResult out;
        host_get_var("text", 4, false, NULL, 0, 0, &out);
    }
    size_t old_size = malloc_usable_size(old);
    void *block = malloc(size);
    return block && old ? memcpy(block, old, old_size < size ? old_size : size) : block;
}

static Tcl_Obj *describe(HostValue value) {
    Tcl_Obj *parts[] = {Tcl_NewIntObj(value.tag), NULL};
    if (value.tag == HOST_INTEGER || value.tag == HOST_DOUBLE) {
        parts[1] = Tcl_NewWideIntObj(value.integer);
    } else {
        parts[1] = Tcl_NewByteArrayObj((unsigned char *)value.text.bytes, value.text.length);
    }
    return Tcl_NewListObj(2, parts);
}

static Tcl_Obj *numbered(int number, HostValue value) {
    Tcl_Obj *parts[] = {Tcl_NewIntObj(number), describe(value)};
    return Tcl_NewListObj(2, parts);
}

static int Flat(void *unused, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    (void)unused;
    static union {
        HostResult result;
        HostCompletion completion;
        HostValue value;
        HostNews news;
    } out;
    const char *function = Tcl_GetString(objv[1]);
    if (strcmp(function, "allocator") == 0) {
        allocator = Tcl_GetString(objv[2])[0] == 'w' ? WILD : REENTER;
        return TCL_OK;
    }
    Tcl_WideInt p[10] = {0};
    for (int at = 0; at < objc - 2 && at < 10; at++) {
        const char *word = Tcl_GetString(objv[at + 2]);
        if (word[0] == '@') {
            p[at] = (uintptr_t)(Tcl_GetByteArrayFromObj(objv[at + 2], NULL) + 1);
        } else if (word[0] == 'o') {
            p[at] = (uintptr_t)&out + atoi(word + 3);
        } else if (Tcl_GetWideIntFromObj(interp, objv[at + 2], &p[at]) != TCL_OK) {
            return TCL_ERROR;
        }
    }

    /* The declared `bool` could not be 2. */
    typedef void Get(int, int, int, int, int, int, int);
    typedef void Set(int, int, int, int, int, int, int, int64_t, int, int);
    Get *volatile get = (Get *)(void *)host_get_var;
    Set *volatile set = (Set *)(void *)host_set_var;
    Tcl_Obj *answer = Tcl_NewObj();
    memset(&out, 0x55, sizeof out);
    if (strcmp(function, "get-var") == 0) {
        get(p[0], p[1], p[2], p[3], p[4], p[5], p[6]);
        answer = numbered(out.result.failed, out.result.value);
    } else if (strcmp(function, "set-var") == 0) {
        set(p[0], p[1], p[2], p[3], p[4], p[5], p[6], p[7], p[8], p[9]);
        if (out.result.failed || out.result.optional.present) {
            answer = numbered(out.result.failed,
                              out.result.failed ? out.result.value : out.result.optional.value);
        }
    } else if (strcmp(function, "eval") == 0) {
        host_eval(p[0], p[1], p[2], p[3], (void *)(uintptr_t)p[4]);
        answer = numbered(out.completion.code, out.completion.value);
    } else if (strcmp(function, "unlink") == 0) {
        host_unlink((void *)(uintptr_t)p[0], p[1], (void *)(uintptr_t)p[2], p[3]);
    } else if (strcmp(function, "take-news") == 0) {
        host_take_news((void *)(uintptr_t)p[0]);
        answer = Tcl_NewIntObj(out.news.count);
    } else if (strcmp(function, "then-eval") == 0) {
        host_then_eval(p[0], p[1], p[2], p[3], p[4]);
    } else {
        host_set_result(p[0], p[1], p[2]);
        host_get_result((void *)(uintptr_t)p[3]);
        answer = describe(out.value);
    }
    Tcl_SetObjResult(interp, answer);
    return TCL_OK;
}

int Flat_SafeInit(Tcl_Interp *interp) {
    Tcl_CreateObjCommand(interp, "flat", Flat, NULL, NULL);
    return TCL_OK;
}

int Flat_Init(Tcl_Interp *interp) {
    return Flat_SafeInit(interp);
}
