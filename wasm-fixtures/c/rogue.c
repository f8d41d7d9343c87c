/* As probe, but the action "!name ?number?" commits a misdeed. It is wasm only. */
#include "probe.h"

#include <stdint.h>
#include <stdlib.h>
#include <unistd.h>

#define NAMED __attribute__((noinline)) static int

/* Keeps the optimiser from seeing through the misdeeds. */
static volatile int zero;
static void *volatile escaped;

NAMED rogue_trap(int unused) {
    if (zero == 0) {
        __builtin_trap();
    }
    return unused;
}

NAMED rogue_wild(int value) {
    return *(volatile int *)(uintptr_t)(0xfffffff0u + zero) = value;
}

NAMED rogue_divide(int value) {
    return (value + 7) / zero;
}

NAMED rogue_jump(int value) {
    return ((int (*)(int))(uintptr_t)(0x7fffff + zero))(value) + zero;
}

NAMED rogue_abort(int unused) {
    if (zero == 0) {
        abort();
    }
    return unused;
}

NAMED rogue_exit(int status) {
    if (zero == 0) {
        exit(status);
    }
    return 0;
}

NAMED rogue_panic(int number) {
    if (zero == 0) {
        Tcl_Panic("rogue gave up on %d", number);
    }
    return 0;
}

/* Takes no address, so it uses up the machine's stack and not the one in linear memory. */
NAMED rogue_recurse(int depth) {
    return zero ? 0 : rogue_recurse(depth + 1) + zero;
}

NAMED rogue_smash(int depth) {
    char frame[4096];
    memset(frame, depth, sizeof frame);
    escaped = frame;
    return zero ? 0 : rogue_smash(depth + 1) + zero;
}

NAMED rogue_spin(int unused) {
    while (zero == 0) {
    }
    return unused;
}

NAMED rogue_sleep(int milliseconds) {
    return usleep(milliseconds * 1000u);
}

/* Returns how many megabytes malloc gave, up to the number asked for. */
NAMED rogue_allocate(int megabytes) {
    int got = 0;
    while (got < megabytes && (escaped = malloc(1 << 20)) != NULL) {
        got++;
    }
    return got;
}

/* Asks for them in one piece, and returns whether it got them. */
NAMED rogue_request(int megabytes) {
    return (escaped = malloc((size_t)megabytes << 20)) != NULL;
}

NAMED rogue_hog(int unused) {
    for (unsigned size = 1 << 20; zero == 0; size <<= size < 1 << 28) {
        escaped = Tcl_Alloc(size);
    }
    return unused;
}

static const struct {
    const char *name;
    int (*commit)(int);
} misdeeds[] = {
    {"trap", rogue_trap},         {"wild", rogue_wild},       {"divide", rogue_divide},
    {"jump", rogue_jump},         {"abort", rogue_abort},     {"exit", rogue_exit},
    {"panic", rogue_panic},       {"recurse", rogue_recurse}, {"smash", rogue_smash},
    {"spin", rogue_spin},         {"sleep", rogue_sleep},     {"hog", rogue_hog},
    {"allocate", rogue_allocate}, {"request", rogue_request},
};

static int perform(Tcl_Interp *interp, Tcl_Obj *action) {
    const char *text = Tcl_GetString(action);
    for (size_t at = 0; text[0] == '!' && at < sizeof misdeeds / sizeof *misdeeds; at++) {
        size_t length = strlen(misdeeds[at].name);
        if (strncmp(text + 1, misdeeds[at].name, length) == 0) {
            int outcome = misdeeds[at].commit(atoi(text + 1 + length));
            Tcl_SetObjResult(interp, Tcl_NewIntObj(outcome));
            return TCL_OK;
        }
    }
    return perform_politely(interp, action);
}

ENTRY_POINTS(Rogue, "rogue")
