/* Calls through pointers whose type is not their function's. */
#include <stdlib.h>
#include <tcl.h>

#define CALL(result, parameters, function) ((result(*) parameters)hidden((void *)function))

static int noted;

static void *hidden(void *volatile pointer) {
    return pointer;
}

static void note(int number) {
    noted = number;
}

static int seven(void) {
    return 7;
}

static int first(int number, int never_given, void *nor_this) {
    (void)never_given;
    (void)nor_this;
    return number;
}

static Tcl_WideInt negate(Tcl_WideInt number) {
    return -number;
}

static double scale(double real, int whole) {
    noted = real * whole;
    return real * whole;
}

static float halve(float real) {
    return real / 2;
}

static int descending(const int *left, const int *right, void *never_given) {
    (void)never_given;
    return *right - *left;
}

static int short_command(void *data, Tcl_Interp *interp) {
    Tcl_SetObjResult(interp, Tcl_NewStringObj(data, -1));
    return TCL_OK;
}

static char *short_trace(void *data) {
    return data;
}

static int casts(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    (void)data;
    (void)objv;
    if (objc > 1) {
        CALL(void, (int), NULL)(1);
    }
    Tcl_Obj *list = Tcl_NewObj();
#define ADD(value) Tcl_ListObjAppendElement(interp, list, Tcl_NewIntObj(value))
    CALL(void *, (int), note)(1);
    ADD(noted);
    CALL(void, (int, int, double), note)(2, 8, 9);
    ADD(noted);
    CALL(void, (double, int), scale)(1.5, 2);
    ADD(noted);
    ADD(CALL(double, (int, double), scale)(8, 0.5));
    ADD(CALL(long, (long), negate)(-5));
    ADD(CALL(float, (int, float), halve)(0, 12));
    ADD(CALL(int, (void *, void *), seven)(interp, list));
    ADD(CALL(int, (int), first)(8));
    ADD(CALL(int, (Tcl_WideInt), first)(9));
    int items[] = {3, 10, 4};
    qsort(items, 3, sizeof *items, hidden((void *)descending));
    ADD(items[0]);
    Tcl_SetObjResult(interp, list);
    return TCL_OK;
}

int Foo_Init(Tcl_Interp *interp) {
    if (!Tcl_InitStubs(interp, "8.6", 0)) {
        return TCL_ERROR;
    }
    Tcl_CreateObjCommand(interp, "casts", casts, NULL, NULL);
    Tcl_CreateObjCommand(interp, "short", hidden((void *)short_command), "brief", NULL);
    return Tcl_TraceVar(interp, "traced", TCL_TRACE_WRITES, hidden((void *)short_trace), "refused");
}
