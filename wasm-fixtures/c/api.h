/*
 * For the fixtures that expose Tcl's C API to scripts, one small command for each use of it.
 * The tests pass the right arguments, so the commands do not count them.
 */
#include <errno.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <tcl.h>

#pragma GCC diagnostic ignored "-Wunused-parameter"

typedef struct Definition {
    const char *name;
    Tcl_ObjCmdProc *proc;
    struct Definition *next;
} Definition;

static Definition *definitions;
static Tcl_Interp *the_interp;

#define PROC(name) static int name(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[])

/* Defines the command c::name. */
#define COMMAND(name)                                                                              \
    PROC(command_##name);                                                                          \
    __attribute__((constructor)) static void define_##name(void) {                                 \
        static Definition definition = {"c::" #name, command_##name, NULL};                        \
        definition.next = definitions;                                                             \
        definitions = &definition;                                                                 \
    }                                                                                              \
    PROC(command_##name)

#define ENTRY_POINTS(prefix)                                                                       \
    int prefix##_Init(Tcl_Interp *interp) {                                                        \
        if (!Tcl_InitStubs(interp, "8.6-", 0)) {                                                   \
            return TCL_ERROR;                                                                      \
        }                                                                                          \
        the_interp = interp;                                                                       \
        for (Definition *each = definitions; each; each = each->next) {                            \
            Tcl_CreateObjCommand(interp, each->name, each->proc, NULL, NULL);                      \
        }                                                                                          \
        return TCL_OK;                                                                             \
    }                                                                                              \
    int prefix##_SafeInit(Tcl_Interp *interp) {                                                    \
        return prefix##_Init(interp);                                                              \
    }

#ifndef TCL_SIZE_MAX
typedef int Tcl_Size;
#endif

#define TEXT(i) Tcl_GetString(objv[i])
/* A dash stands for NULL. */
#define OPTIONAL(i) (strcmp(TEXT(i), "-") == 0 ? NULL : TEXT(i))
#define NUMBER(i) ((int)strtol(TEXT(i), NULL, 0))
#define IS(i, word) (strcmp(TEXT(i), word) == 0)

static inline int give(Tcl_Obj *obj) {
    if (obj) {
        Tcl_SetObjResult(the_interp, obj);
    }
    return obj ? TCL_OK : TCL_ERROR;
}

static inline Tcl_Obj *text_obj(const char *text) {
    return Tcl_NewStringObj(text ? text : "NULL", -1);
}

static inline int give_text(const char *text) {
    return give(text ? text_obj(text) : NULL);
}

static inline int give_number(Tcl_WideInt number) {
    return give(Tcl_NewWideIntObj(number));
}

static inline void add(Tcl_Obj *obj) {
    Tcl_ListObjAppendElement(NULL, Tcl_GetObjResult(the_interp), obj);
}

static inline void add_number(Tcl_WideInt number) {
    add(Tcl_NewWideIntObj(number));
}

/* Appends to the global list `log`. */
static inline void note(Tcl_Obj *entry) {
    int flags = TCL_GLOBAL_ONLY | TCL_APPEND_VALUE | TCL_LIST_ELEMENT;
    Tcl_SetVar2Ex(the_interp, "log", NULL, entry, flags);
}

/* A callback whose data is a string. */
static inline void note_text(void *text) {
    note(text_obj(text));
}

/* The same pointer for the same string, to pass as client data. */
static inline char *lasting(const char *text) {
    static Tcl_HashTable strings;
    int is_new;
    if (!strings.buckets) {
        Tcl_InitHashTable(&strings, TCL_STRING_KEYS);
    }
    Tcl_HashEntry *entry = Tcl_CreateHashEntry(&strings, text, &is_new);
    return Tcl_GetHashKey(&strings, entry);
}
