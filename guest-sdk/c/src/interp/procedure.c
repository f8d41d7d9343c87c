/*
 * Tcl_CmdInfo. Where the host runs a command itself, the extension gets a procedure that stands
 * for the host's, and can put its own in front of that.
 */

#include "interp/command.h"
#include "interp/namespace.h"

/* One of Tcl's own procedures, which stays valid whatever becomes of its command. */
typedef struct Builtin {
    struct Builtin *next;
    HostHandle handle;
} Builtin;

static int call_held(HostHandle procedure, int objc, Tcl_Obj *const objv[]) {
    LentWords words;
    HostCompletion out;
    wl_lend_words(&words, objc, objv);
    host_call_held_procedure(procedure, words.values, objc, &out);
    wl_words_lent(&words);
    return wl_receive_result(out.code, out.value);
}

static int call_builtin(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    (void)interp;
    return call_held(((Builtin *)data)->handle, objc, objv);
}

static Builtin *builtin_behind(Command *command) {
    static Builtin *builtins;
    HostText name = host_string(wl_command_full_name(command));
    HostOptionalHandle held;
    host_hold_procedure(HOST_TEXT(name), &held);
    if (!held.present) {
        return NULL;
    }
    Builtin *builtin = builtins;
    while (builtin && builtin->handle != held.handle) {
        builtin = builtin->next;
    }
    if (!builtin) {
        builtin = wl_zeroed(sizeof *builtin);
        *builtin = (Builtin){builtins, held.handle};
        builtins = builtin;
    }
    return builtin;
}

/* Any other procedure ends with its command. Its data is a number, which cannot dangle. */
static Tcl_HashTable commands_by_number;

static int call_hosted(void *number, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    Tcl_HashEntry *entry = Tcl_FindHashEntry(&commands_by_number, number);
    if (!entry) {
        Tcl_Obj *message = Tcl_NewStringObj("the procedure of a deleted command was called", -1);
        return wl_fail(interp, message, "TCL", "LOOKUP", "COMMAND", NULL);
    }
    Command *command = Tcl_GetHashValue(entry);
    if (command->replacement) {
        return call_held(command->replacement, objc, objv);
    }
    LentWords words;
    HostCompletion out;
    HostText name = host_string(wl_command_full_name(command));
    wl_lend_words(&words, objc, objv);
    host_call_procedure(HOST_TEXT(name), words.values, objc, &out);
    wl_words_lent(&words);
    return wl_receive_result(out.code, out.value);
}

static void *number_of(Command *command) {
    static uintptr_t last_number;
    if (!commands_by_number.buckets) {
        Tcl_InitHashTable(&commands_by_number, TCL_ONE_WORD_KEYS);
    }
    for (int is_new = command->numbered != NULL; !is_new;) {
        command->numbered =
            Tcl_CreateHashEntry(&commands_by_number, (void *)++last_number, &is_new);
    }
    Tcl_SetHashValue(command->numbered, command);
    return Tcl_GetHashKey(&commands_by_number, command->numbered);
}

static void learn_procedure(Command *command) {
    if (command->is_hosted && !command->replacement) {
        Builtin *builtin = builtin_behind(command);
        command->info.objProc = command->original_proc = builtin ? call_builtin : call_hosted;
        command->info.objClientData = command->original_data =
            builtin ? builtin : number_of(command);
    }
}

/* The `proc` of an object command. */
static int call_object_proc(void *data, Tcl_Interp *interp, int argc, const char *argv[]) {
    Command *command = data;
    Tcl_Obj **objv = wl_zeroed((argc + 1) * sizeof *objv);
    for (int i = 0; i < argc; i++) {
        objv[i] = wl_retain(Tcl_NewStringObj(argv[i], -1));
    }
    int code = command->info.objProc(command->info.objClientData, interp, argc, objv);
    for (int i = 0; i < argc; i++) {
        Tcl_DecrRefCount(objv[i]);
    }
    free(objv);
    return code;
}

int Tcl_GetCommandInfoFromToken(Tcl_Command command, Tcl_CmdInfo *info) {
    if (!command) {
        return 0;
    }
    learn_procedure(command);
    *info = command->info;
    if (!info->proc) {
        info->proc = call_object_proc;
        info->clientData = command;
    }
    info->namespacePtr = wl_namespace_of(wl_command_full_name(command));
    return 1;
}

int Tcl_GetCommandInfo(Tcl_Interp *interp, const char *name, Tcl_CmdInfo *info) {
    return Tcl_GetCommandInfoFromToken(Tcl_FindCommand(interp, name, NULL, 0), info);
}

/* Has the host call `info`, unless that is the host's own procedure. */
static void redirect(Command *command) {
    bool is_original = command->info.objProc == command->original_proc &&
                       command->info.objClientData == command->original_data;
    if (is_original && command->replacement) {
        host_cancel(command->replacement);
        command->replacement = 0;
    } else if (!is_original && !command->replacement) {
        HostText name = host_string(wl_command_full_name(command));
        HostResult replaced;
        host_replace_procedure(HOST_TEXT(name), CALLBACK_ID(command), &replaced);
        wl_insist(wl_check(wl_interp, &replaced));
        command->replacement = replaced.handle;
    }
}

int Tcl_SetCommandInfoFromToken(Tcl_Command command, const Tcl_CmdInfo *info) {
    if (!command) {
        return 0;
    }
    learn_procedure(command);
    if (info->deleteProc && command->is_hosted) {
        wl_insist(wl_watch_command(wl_interp, command));
    }
    command->resumable &= info->objProc == command->info.objProc;
    command->info = *info;
    if (!info->objProc) {
        command->info.objProc = wl_call_string_proc;
        command->info.objClientData = command;
    }
    command->info.isNativeObjectProc = command->info.objProc != wl_call_string_proc;
    if (!command->resumable) {
        command->callback.proc = command->info.objProc;
        command->callback.data = command->info.objClientData;
    }
    if (command->is_hosted) {
        redirect(command);
    }
    return 1;
}

int Tcl_SetCommandInfo(Tcl_Interp *interp, const char *name, const Tcl_CmdInfo *info) {
    return Tcl_SetCommandInfoFromToken(Tcl_FindCommand(interp, name, NULL, 0), info);
}
