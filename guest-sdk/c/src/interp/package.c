/* Packages, and the check of Tcl's version. */

#include "interp/script.h"

/* A version or a package's client data, which lasts as long as the instance. */
typedef struct Fact {
    struct Fact *next;
    const void *data;
    char name[];
} Fact;

static Fact *versions, *provided;

static Fact *fact_named(Fact **list, const char *name) {
    while (*list && strcmp((*list)->name, name) != 0) {
        list = &(*list)->next;
    }
    if (!*list) {
        *list = wl_zeroed(sizeof(Fact) + strlen(name) + 1);
        strcpy((*list)->name, name);
    }
    return *list;
}

/* Empties the result, as Tcl does when it finds a package. */
static const char *receive_version(Tcl_Interp *interp, const char *name, const HostResult *outcome,
                                   void *data) {
    wl_call->host_is_dirty = true;
    if (wl_check(interp, outcome) != TCL_OK) {
        return NULL;
    }
    /* Another extension's client data, such as its stubs table, is not in this memory. */
    if (data) {
        *(const void **)data = fact_named(&provided, name)->data;
    }
    const char *version = fact_named(&versions, wl_take_string(outcome->text))->name;
    free(outcome->text.bytes);
    Tcl_FreeResult(interp);
    return version;
}

int Tcl_PkgProvideEx(Tcl_Interp *interp, const char *name, const char *version, const void *data) {
    HostResult out;
    host_provide_package(name, strlen(name), version, strlen(version), &out);
    if (data && !out.failed) {
        fact_named(&provided, name)->data = data;
    }
    return wl_check(interp, &out);
}

/* The runtime is the Tcl that the extension calls, and has the API of 8.6 and of 9.0. */
static bool is_own_api(const char *name, const char *version) {
    return version && (strcmp(name, "Tcl") == 0 || strcmp(name, "tcl") == 0) &&
           ((version[0] == '8' && (version[1] < '0' || version[1] > '9')) ||
            strncmp(version, "9.0", 3) == 0 || strcmp(version, "9") == 0 ||
            strcmp(version, "9-") == 0);
}

const char *Tcl_PkgRequireEx(Tcl_Interp *interp, const char *name, const char *version, int exact,
                             void *data) {
    bool is_met = is_own_api(name, version);
    HostText wanted = host_string(is_met ? NULL : version);
    HostResult out;
    name = is_met ? "Tcl" : name;
    wl_before_script();
    host_require_package(name, strlen(name), HOST_OPTION(wanted), exact && !is_met, &out);
    return receive_version(interp, name, &out, data);
}

const char *Tcl_PkgInitStubsCheck(Tcl_Interp *interp, const char *version, int exact) {
    return is_own_api("Tcl", version) ? TCL_PATCH_LEVEL
                                      : Tcl_PkgPresentEx(interp, "Tcl", version, exact & 1, NULL);
}

const char *(Tcl_InitStubs)(Tcl_Interp *interp, const char *version, int exact) {
    return is_own_api("Tcl", version) ? TCL_PATCH_LEVEL
                                      : Tcl_PkgRequireEx(interp, "Tcl", version, exact & 1, NULL);
}

const char *Tcl_PkgPresentEx(Tcl_Interp *interp, const char *name, const char *version, int exact,
                             void *data) {
    bool is_met = is_own_api(name, version);
    HostText wanted = host_string(is_met ? NULL : version);
    HostResult out;
    name = is_met ? "Tcl" : name;
    host_present_package(name, strlen(name), HOST_OPTION(wanted), exact && !is_met, &out);
    return receive_version(interp, name, &out, data);
}

int Tcl_PkgRequireProc(Tcl_Interp *interp, const char *name, int objc, Tcl_Obj *const objv[],
                       void *data) {
    LentWords requirements;
    HostResult out;
    wl_lend_words(&requirements, objc, objv);
    host_satisfy_package(name, strlen(name), requirements.values, objc, &out);
    wl_words_lent(&requirements);
    const char *version = receive_version(interp, name, &out, data);
    if (version) {
        Tcl_SetObjResult(interp, Tcl_NewStringObj(version, -1));
    }
    return version ? TCL_OK : TCL_ERROR;
}
