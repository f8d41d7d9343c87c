/*
 * Non-recursive evaluation. A command's pending steps are a stack in the guest. At a script, a
 * resumable command returns to the host, which runs it and calls back, so the script may yield.
 */

#include "interp/command.h"
#include "interp/eval.h"
#include "value/object.h"

typedef struct Step {
    struct Step *next;
    /* A step is either a procedure or a script. */
    Tcl_NRPostProc *proc;
    union {
        void *data[4];
        uint32_t language;
    };
    Tcl_Obj *script;
    int flags;
} Step;

_Static_assert(sizeof(Step) <= sizeof(Cell), "a step lives in a cell");

/* The steps of a command that waits for its script. */
typedef struct {
    Callback callback;
    Step *steps;
} Suspension;

/* A loop suspends again as soon as it has resumed. */
static Suspension *spare_suspension;

static int resume(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]);

static void suspend(Tcl_Obj *script, uint32_t language, int flags) {
    Suspension *suspension =
        spare_suspension ? spare_suspension : wl_new_callback(sizeof *suspension, NULL);
    spare_suspension = NULL;
    suspension->callback.proc = resume;
    suspension->callback.data = suspension;
    suspension->steps = wl_call->steps;
    wl_call->steps = NULL;
    HostValue value = value_lend_script(script);
    if (language == HOST_SCRIPT && !(flags & RARE_EVAL_FLAGS)) {
        uint32_t how = flags & TCL_EVAL_GLOBAL ? HOST_EVAL_GLOBAL : 0;
        host_then_eval(HOST_VALUE(value), how, CALLBACK_ID(suspension));
    } else {
        host_then_evaluate(HOST_VALUE(value), language, flags, CALLBACK_ID(suspension));
    }
    value_lent(value);
}

static int run(int code, bool may_suspend) {
    while (wl_call->steps) {
        Step step = *wl_call->steps;
        return_cell(wl_call->steps);
        wl_call->steps = step.next;
        if (step.proc) {
            code = step.proc(step.data, wl_interp, code);
        } else if (code == TCL_OK && may_suspend) {
            suspend(step.script, step.language, step.flags);
        } else if (code == TCL_OK) {
            Step *later = wl_call->steps;
            wl_call->steps = NULL;
            code = wl_evaluate(step.script, step.language, step.flags);
            wl_call->steps = later;
        }
        wl_drop(step.script);
    }
    return code;
}

static int run_to_the_end(int code) {
    return run(code, false);
}

static int resume(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    Suspension *suspension = data;
    int code = TCL_ERROR;
    HostValue result;
    Tcl_GetIntFromObj(interp, objv[objc - 1], &code);
    host_get_result(&result);
    wl_call->steps = suspension->steps;
    if (spare_suspension) {
        wl_release_callback(&spare_suspension->callback);
    }
    spare_suspension = suspension;
    return run(wl_receive_result(code, result), true);
}

ALWAYS_INLINE void push(Step step) {
    step.next = wl_call->steps;
    wl_call->steps = memcpy(take_cell(), &step, sizeof step);
    wl_hooks.run_steps = run_to_the_end;
}

void Tcl_NRAddCallback(Tcl_Interp *interp, Tcl_NRPostProc *proc, ClientData data0, ClientData data1,
                       ClientData data2, ClientData data3) {
    (void)interp;
    push((Step){.proc = proc, .data = {data0, data1, data2, data3}});
}

ALWAYS_INLINE int push_script(Tcl_Obj *script, uint32_t language, int flags) {
    push((Step){.script = wl_retain(script), .language = language, .flags = flags});
    return TCL_OK;
}

int Tcl_NREvalObj(Tcl_Interp *interp, Tcl_Obj *script, int flags) {
    (void)interp;
    return push_script(script, HOST_SCRIPT, flags);
}

int Tcl_NREvalObjv(Tcl_Interp *interp, int objc, Tcl_Obj *const objv[], int flags) {
    return Tcl_NREvalObj(interp, Tcl_NewListObj(objc, objv), flags);
}

int Tcl_NRCmdSwap(Tcl_Interp *interp, Tcl_Command command, int objc, Tcl_Obj *const objv[],
                  int flags) {
    int scope = flags & (TCL_EVAL_GLOBAL | TCL_EVAL_INVOKE) ? TCL_GLOBAL_ONLY : 0;
    if (!command || Tcl_FindCommand(interp, Tcl_GetString(objv[0]), NULL, scope) == command) {
        return Tcl_NREvalObjv(interp, objc, objv, flags);
    }
    Tcl_Obj *words = wl_words("%s", wl_command_full_name(command));
    Tcl_ListObjReplace(NULL, words, 1, 0, objc - 1, objv + 1);
    return Tcl_NREvalObj(interp, words, flags);
}

int Tcl_NRSubstObj(Tcl_Interp *interp, Tcl_Obj *text, int flags) {
    (void)interp;
    return push_script(text, HOST_TEMPLATE, flags);
}

static int store_expr_result(void *data[], Tcl_Interp *interp, int code) {
    if (code == TCL_OK) {
        value_set_duplicate(data[0], Tcl_GetObjResult(interp));
        Tcl_SetObjResult(interp, data[1]);
    }
    wl_drop(data[1]);
    return code;
}

int Tcl_NRExprObj(Tcl_Interp *interp, Tcl_Obj *expression, Tcl_Obj *out) {
    Tcl_Obj *saved = wl_retain(Tcl_GetObjResult(interp));
    Tcl_NRAddCallback(interp, store_expr_result, out, saved, NULL, NULL);
    return push_script(expression, HOST_EXPRESSION, 0);
}

int Tcl_NRCallObjProc(Tcl_Interp *interp, Tcl_ObjCmdProc *proc, ClientData data, int objc,
                      Tcl_Obj *const objv[]) {
    Step *later = wl_call->steps;
    wl_call->steps = NULL;
    int code = run_to_the_end(proc(data, interp, objc, objv));
    wl_call->steps = later;
    return code;
}

static int end_command(void *data[], Tcl_Interp *interp, int code) {
    (void)interp;
    for (Tcl_Obj **word = data[0]; *word; word++) {
        Tcl_DecrRefCount(*word);
    }
    Tcl_Free(data[0]);
    wl_release_callback(data[1]);
    return code;
}

static int start_command(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    Command *command = data;
    /* Later steps may use the words and the token, after this call from the host has ended. */
    size_t size = (objc + 1) * sizeof *objv;
    Tcl_Obj **words = size <= sizeof(Cell) ? (void *)take_cell() : Tcl_Alloc(size);
    words[objc] = NULL;
    for (int i = 0; i < objc; i++) {
        words[i] = wl_retain(objv[i]);
    }
    command->callback.users++;
    Tcl_NRAddCallback(interp, end_command, words, command, NULL, NULL);
    return run(command->nre_proc(command->info.objClientData, interp, objc, words), true);
}

Tcl_Command Tcl_NRCreateCommand(Tcl_Interp *interp, const char *name, Tcl_ObjCmdProc *proc,
                                Tcl_ObjCmdProc *nre_proc, ClientData data,
                                Tcl_CmdDeleteProc *delete_proc) {
    (void)interp;
    Command *command = wl_create_command(name, proc, data, delete_proc, nre_proc != NULL);
    if (command && nre_proc) {
        command->nre_proc = nre_proc;
        command->callback.proc = start_command;
        command->callback.data = command;
    }
    return command;
}
