/* A plugin with ordinary bugs, which only a process of its own can contain. It is wasm only. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <tcl.h>

typedef int Deed(Tcl_Interp *interp, Tcl_Obj *const arguments[]);

static int Count(Tcl_Interp *interp, Tcl_Obj *const arguments[]) {
    static int calls;
    (void)arguments;
    Tcl_SetObjResult(interp, Tcl_NewIntObj(++calls));
    return TCL_OK;
}

static int Edition(Tcl_Interp *interp, Tcl_Obj *const arguments[]) {
    (void)arguments;
    Tcl_SetObjResult(interp, Tcl_NewStringObj("edition-one", -1));
    return TCL_OK;
}

static int Echo(Tcl_Interp *interp, Tcl_Obj *const arguments[]) {
    Tcl_SetObjResult(interp, arguments[0]);
    return TCL_OK;
}

static int Run(Tcl_Interp *interp, Tcl_Obj *const arguments[]) {
    return Tcl_EvalObjEx(interp, arguments[0], 0);
}

static int Search(Tcl_Interp *interp, Tcl_Obj *const arguments[]) {
    return Tcl_RegExpMatchObj(interp, arguments[1], arguments[0]) < 0 ? TCL_ERROR : TCL_OK;
}

/* Keeps one more megabyte in a Tcl variable, and none in its own memory. */
static int Hoard(Tcl_Interp *interp, Tcl_Obj *const arguments[]) {
    static char block[1 << 20];
    memset(block, 'h', sizeof block - 1);
    const char *key = Tcl_GetString(arguments[0]);
    return Tcl_SetVar2(interp, "hoard", key, block, TCL_GLOBAL_ONLY | TCL_LEAVE_ERR_MSG) ? TCL_OK : TCL_ERROR;
}

static int Leak(Tcl_Interp *interp, Tcl_Obj *const arguments[]) {
    (void)interp, (void)arguments;
    for (;;) {
        *(volatile char *)ckalloc(1 << 20) = 1;
    }
}

static int Trap(Tcl_Interp *interp, Tcl_Obj *const arguments[]) {
    (void)interp, (void)arguments;
    __builtin_trap();
}

static int Spin(Tcl_Interp *interp, Tcl_Obj *const arguments[]) {
    (void)interp, (void)arguments;
    for (;;) {
    }
}

static void TickAgain(void *data) {
    Tcl_CreateTimerHandler(0, TickAgain, data);
}

static int Tick(Tcl_Interp *interp, Tcl_Obj *const arguments[]) {
    (void)interp, (void)arguments;
    TickAgain(NULL);
    return TCL_OK;
}

static int Print(Tcl_Interp *interp, Tcl_Obj *const arguments[]) {
    (void)interp;
    for (int line = 0; line < 2000; line++) {
        fputs(Tcl_GetString(arguments[0]), stdout);
        fputs(Tcl_GetString(arguments[0]), stderr);
    }
    fflush(stdout);
    return TCL_OK;
}

/* Leaves the file open, with the text in its buffer. */
static int Write(Tcl_Interp *interp, Tcl_Obj *const arguments[]) {
    FILE *file = fopen(Tcl_GetString(arguments[0]), "w");
    if (file == NULL || fputs(Tcl_GetString(arguments[1]), file) < 0) {
        Tcl_SetObjResult(interp, Tcl_NewStringObj("cannot write", -1));
        return TCL_ERROR;
    }
    return TCL_OK;
}

static int Getenv(Tcl_Interp *interp, Tcl_Obj *const arguments[]) {
    const char *value = getenv(Tcl_GetString(arguments[0]));
    Tcl_SetObjResult(interp, Tcl_NewStringObj(value ? value : "unset", -1));
    return TCL_OK;
}

static const struct Command {
    const char *name;
    int arity;
    Deed *deed;
} commands[] = {
    {"careless::count", 0, Count}, {"careless::edition", 0, Edition}, {"careless::echo", 1, Echo},
    {"careless::run", 1, Run},     {"careless::search", 2, Search},   {"careless::hoard", 1, Hoard},
    {"careless::leak", 0, Leak},   {"careless::trap", 0, Trap},       {"careless::spin", 0, Spin},
    {"careless::tick", 0, Tick},   {"careless::print", 1, Print},     {"careless::write", 2, Write},
    {"careless::getenv", 1, Getenv},
};

static int Dispatch(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    const struct Command *command = data;
    if (objc != command->arity + 1) {
        Tcl_WrongNumArgs(interp, 1, objv, "...");
        return TCL_ERROR;
    }
    return command->deed(interp, objv + 1);
}

/* There is no safe entry point. If the host has an alias "started", that is called. */
int Careless_Init(Tcl_Interp *interp) {
    for (size_t index = 0; index < sizeof commands / sizeof *commands; index++) {
        Tcl_CreateObjCommand(interp, commands[index].name, Dispatch, (void *)&commands[index], NULL);
    }
    if (Tcl_FindCommand(interp, "started", NULL, 0) == NULL) {
        return TCL_OK;
    }
    Tcl_Obj *word = Tcl_NewStringObj("started", -1);
    Tcl_IncrRefCount(word);
    int code = Tcl_EvalObjv(interp, 1, &word, 0);
    Tcl_DecrRefCount(word);
    return code;
}
