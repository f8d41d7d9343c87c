/* The `pkgconfig` command of a package. */

#include "interp/script.h"

static int query_config(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    static const char *const subcommands[] = {"get", "list", NULL};
    int subcommand, count;
    Tcl_Obj **pairs;
    if (objc < 2 || objc > 3) {
        Tcl_WrongNumArgs(interp, 1, objv, "subcommand ?arg?");
        return TCL_ERROR;
    }
    if (Tcl_GetIndexFromObj(interp, objv[1], subcommands, "subcommand", 0, &subcommand) != TCL_OK) {
        return TCL_ERROR;
    }
    bool is_get = subcommand == 0;
    if (objc != (is_get ? 3 : 2)) {
        Tcl_WrongNumArgs(interp, 2, objv, is_get ? "key" : NULL);
        return TCL_ERROR;
    }
    Tcl_ListObjGetElements(NULL, data, &count, &pairs);
    for (int i = 0; i < count; i += 2) {
        if (!is_get) {
            Tcl_ListObjAppendElement(NULL, Tcl_GetObjResult(interp), pairs[i]);
        } else if (strcmp(Tcl_GetString(pairs[i]), Tcl_GetString(objv[2])) == 0) {
            Tcl_SetObjResult(interp, pairs[i + 1]);
            return TCL_OK;
        }
    }
    if (!is_get) {
        return TCL_OK;
    }
    Tcl_Obj *message = Tcl_NewStringObj("key not known", -1);
    return wl_fail(interp, message, "TCL", "LOOKUP", "CONFIG", Tcl_GetString(objv[2]));
}

static void free_config(void *data) {
    wl_drop(data);
}

void Tcl_RegisterConfig(Tcl_Interp *interp, const char *package, const Tcl_Config *config,
                        const char *encoding_name) {
    Tcl_Encoding encoding = Tcl_GetEncoding(interp, encoding_name);
    wl_insist(encoding ? TCL_OK : TCL_ERROR);
    Tcl_Obj *name = value_join("::", package, "::pkgconfig", NULL);
    Tcl_Obj *pairs = wl_retain(Tcl_NewDictObj());
    for (; config->key && *config->key; config++) {
        Tcl_DString value;
        Tcl_Obj *key = wl_retain(Tcl_NewStringObj(config->key, -1));
        Tcl_ExternalToUtfDString(encoding, config->value, -1, &value);
        Tcl_DictObjPut(NULL, pairs, key, Tcl_DStringToObj(&value));
        Tcl_DecrRefCount(key);
    }
    Tcl_FreeEncoding(encoding);
    Tcl_CreateObjCommand(interp, Tcl_GetString(name), query_config, pairs, free_config);
    Tcl_BounceRefCount(name);
}
