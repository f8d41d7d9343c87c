/* Object types by name. As in Tcl, "bignum", "booleanString" and "index" are not registered. */
#include "object.h"

static Tcl_HashTable *registry(void) {
    static Tcl_HashTable types;
    static Tcl_ObjType boolean_by_old_name;
    if (!types.buckets) {
        Tcl_InitHashTable(&types, TCL_STRING_KEYS);
        boolean_by_old_name = value_boolean_type;
        boolean_by_old_name.name = "boolean";
        Tcl_RegisterObjType(&boolean_by_old_name);
        Tcl_RegisterObjType(&value_bytes_type);
        Tcl_RegisterObjType(&value_double_type);
        Tcl_RegisterObjType(&value_int_type);
        Tcl_RegisterObjType(&value_wide_type);
        Tcl_RegisterObjType(&value_string_type);
        Tcl_RegisterObjType(&value_list_type);
        Tcl_RegisterObjType(&value_dict_type);
    }
    return &types;
}

void Tcl_RegisterObjType(const Tcl_ObjType *type) {
    int is_new;
    Tcl_SetHashValue(Tcl_CreateHashEntry(registry(), type->name, &is_new), type);
}

const Tcl_ObjType *Tcl_GetObjType(const char *name) {
    Tcl_HashEntry *entry = Tcl_FindHashEntry(registry(), name);
    return entry ? Tcl_GetHashValue(entry) : NULL;
}

int Tcl_AppendAllObjTypes(Tcl_Interp *interp, Tcl_Obj *list) {
    Tcl_HashSearch search;
    Tcl_HashEntry *entry = Tcl_FirstHashEntry(registry(), &search);
    int count;
    if (Tcl_ListObjLength(interp, list, &count) != TCL_OK) {
        return TCL_ERROR;
    }
    for (; entry; entry = Tcl_NextHashEntry(&search)) {
        Tcl_ListObjAppendElement(NULL, list, Tcl_NewStringObj(entry->key.string, -1));
    }
    return TCL_OK;
}
