/* What the fixtures for Tcl's value API share. A probe is a command that returns a list of facts.
 */
#ifndef FACTS_H
#define FACTS_H

#include <string.h>
#include <tcl.h>

#ifndef TCL_SIZE_MAX
typedef int Tcl_Size;
#endif

typedef struct {
    Tcl_Interp *interp;
    Tcl_Obj *facts;
    int count;
    Tcl_Obj *const *words;
} Call;

typedef struct {
    const char *name;
    int least_words;
    int (*run)(Call *call);
} Probe;

#define TRY(code)                                                                                  \
    do {                                                                                           \
        if ((code) != TCL_OK) {                                                                    \
            return TCL_ERROR;                                                                      \
        }                                                                                          \
    } while (0)

static inline int add(Call *call, Tcl_Obj *fact) {
    return Tcl_ListObjAppendElement(call->interp, call->facts, fact);
}

static inline int add_number(Call *call, Tcl_WideInt number) {
    return add(call, Tcl_NewWideIntObj(number));
}

static inline int add_text(Call *call, const char *text, Tcl_Size length) {
    return add(call, Tcl_NewStringObj(text, length));
}

/* The exact bytes, which the host would otherwise put in order. */
static inline int add_raw(Call *call, const char *text, Tcl_Size length) {
    length = length < 0 ? (Tcl_Size)strlen(text) : length;
    return add(call, Tcl_NewByteArrayObj((const unsigned char *)text, length));
}

static inline const char *text_at(Call *call, int index) {
    return Tcl_GetString(call->words[index]);
}

static inline int int_at(Call *call, int index) {
    int number = 0;
    Tcl_GetIntFromObj(NULL, call->words[index], &number);
    return number;
}

static int run_probe(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    const Probe *probe = data;
    if (objc <= probe->least_words) {
        Tcl_WrongNumArgs(interp, 1, objv, "word ?word ...?");
        return TCL_ERROR;
    }
    Call call = {interp, Tcl_NewObj(), objc - 1, objv + 1};
    Tcl_IncrRefCount(call.facts);
    int code = probe->run(&call);
    if (code == TCL_OK) {
        Tcl_SetObjResult(interp, call.facts);
    }
    Tcl_DecrRefCount(call.facts);
    return code;
}

/* The table ends with a NULL name. */
static inline int create_probes(Tcl_Interp *interp, const Probe *probes) {
    if (!Tcl_InitStubs(interp, "8.6-", 0)) {
        return TCL_ERROR;
    }
    for (; probes->name; probes++) {
        Tcl_CreateObjCommand(interp, probes->name, run_probe, (void *)probes, NULL);
    }
    return TCL_OK;
}

#endif
