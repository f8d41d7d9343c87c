/* setjmp and longjmp. */
#include <setjmp.h>
#include <stdlib.h>
#include <string.h>
#include <tcl.h>

static jmp_buf outer, inner;

static int descend(int depth, jmp_buf *way_out, int value) {
    volatile char frame[1000] = {1};
    if (depth == 0) {
        longjmp(*way_out, value);
    }
    return descend(depth - 1, way_out, value) + frame[0];
}

static int past_another(void) {
    if (setjmp(inner)) {
        return -1;
    }
    return descend(3, &outer, 9);
}

static int compare(const void *left, const void *right) {
    (void)left;
    (void)right;
    longjmp(outer, 5);
}

static int arm(void) {
    return setjmp(inner);
}

static int jump(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    (void)data;
    const char *way = Tcl_GetString(objv[objc - 1]);
    volatile int count = 0;
    sigjmp_buf masked;
    int items[] = {2, 1}, value;
    if (strcmp(way, "throw") == 0) {
        longjmp(outer, 1);
    }
    if ((value = setjmp(outer)) != 0) {
        /* The C stack would run out if a jump did not give its frames back. */
        if (strcmp(way, "forever") == 0 || (strcmp(way, "many") == 0 && ++count < 50000)) {
            descend(20, &outer, 1);
        }
        Tcl_SetObjResult(interp, Tcl_NewIntObj(value + count));
        return TCL_OK;
    }
    if (strcmp(way, "past") == 0) {
        past_another();
    } else if (strcmp(way, "library") == 0) {
        qsort(items, 2, sizeof *items, compare);
    } else if (strcmp(way, "signal") == 0) {
        if (!sigsetjmp(masked, 1)) {
            siglongjmp(masked, 1);
        }
        _longjmp(outer, 6);
    } else if (strcmp(way, "tcl") == 0) {
        return Tcl_Eval(interp, "jump throw");
    } else if (strcmp(way, "stale") == 0) {
        arm();
        longjmp(inner, 1);
    }
    return descend(5, &outer, 0);
}

int Foo_Init(Tcl_Interp *interp) {
    if (!Tcl_InitStubs(interp, "8.6", 0)) {
        return TCL_ERROR;
    }
    Tcl_CreateObjCommand(interp, "jump", jump, NULL, NULL);
    return TCL_OK;
}
