/* The table of entry points, which `wasmload cc` writes for each extension that it links. */
#ifndef WASMLOAD_ENTRY_H
#define WASMLOAD_ENTRY_H

enum { ENTRY_INIT, ENTRY_SAFE_INIT, ENTRY_UNLOAD, ENTRY_SAFE_UNLOAD, ENTRY_COUNT };

typedef struct {
    const char *prefix;
    int (*entries[ENTRY_COUNT])(void *interp, int flags);
} Extension;

/* Ends with a null prefix. */
extern const Extension wasmload_extensions[];

/* A call in WebAssembly must pass exactly the arguments that its function was defined with. */
#define ENTRY_POINT_1(name)                                                                        \
    int name(void *);                                                                              \
    static int call_##name(void *interp, int flags) {                                              \
        (void)flags;                                                                               \
        return name(interp);                                                                       \
    }

#define ENTRY_POINT_2(name)                                                                        \
    int name(void *, int);                                                                         \
    static int call_##name(void *interp, int flags) {                                              \
        return name(interp, flags);                                                                \
    }

#endif
