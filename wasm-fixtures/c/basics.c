/* Checks the runtime's own memcmp and strlen. It is wasm only. */
#include <stdint.h>
#include <string.h>
#include <tcl.h>

enum { PAGE = 65536, LONGEST = 50 };

/* Called through these, so that the compiler cannot answer for the runtime. */
static int (*volatile compare)(const void *, const void *, size_t) = memcmp;
static size_t (*volatile measure)(const char *) = strlen;

static int failed(Tcl_Interp *interp, const char *what, int first, int second) {
    Tcl_SetObjResult(interp, Tcl_ObjPrintf("%s: %d, %d", what, first, second));
    return TCL_ERROR;
}

/* Adds two pages, and returns the border between them or the end of the memory. */
static char *new_border(Tcl_Obj *place) {
    size_t pages = strcmp(Tcl_GetString(place), "end") == 0 ? 2 : 1;
    return (char *)((__builtin_wasm_memory_grow(0, 2) + pages) * PAGE);
}

/* Whether memcmp finds a difference at each place, and none outside the range. */
static int compares(char *near, char *other, int length) {
    memset(other - 1, 'y', length + 2);
    for (int i = 0; i < length; i++) {
        near[i] = other[i] = (char)i;
    }
    int is_right = compare(near, other, length) == 0 && compare(other, near, length) == 0;
    /* The first difference decides, and bytes have no sign. */
    for (int i = length - 1; i >= 0; i--) {
        int sign = i % 2 ? 1 : -1;
        (sign > 0 ? near : other)[i] = (char)0xF0;
        is_right &= compare(near, other, length) * sign > 0;
        is_right &= compare(other, near, length) * sign < 0;
    }
    return is_right;
}

/* basics::scan border|end: tries each length at each distance from there, and counts them. */
static int scan(ClientData data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    (void)data;
    char *border = new_border(objv[objc - 1]), other[LONGEST + 18];
    int overhang = (uintptr_t)border / PAGE == __builtin_wasm_memory_size(0) ? 0 : LONGEST;
    int cases = 0;
    for (int length = 0; length < LONGEST; length++) {
        for (int gap = -overhang; gap < LONGEST; gap++, cases++) {
            char *start = border - gap - length;
            for (int shift = 1; shift <= 16; shift++) {
                if (!compares(start, other + shift, length)) {
                    return failed(interp, "memcmp", length, gap);
                }
            }
            memset(start - 17, 0, length + 17);
            memset(start - 1, 0x80, length);
            if (measure(start - 1) != (size_t)length) {
                return failed(interp, "strlen", length, gap);
            }
        }
    }
    Tcl_SetObjResult(interp, Tcl_NewIntObj(cases));
    return TCL_OK;
}

DLLEXPORT int Basics_Init(Tcl_Interp *interp) {
    Tcl_CreateObjCommand(interp, "basics::scan", scan, NULL, NULL);
    return TCL_OK;
}
