/* The functions on values that Tcl 9 added, as probes. The native build for 8.6 has none. */
#define TCL_NO_TOMMATH_H
#include <tclTomMath.h>

#include "facts.h"

#if TCL_MAJOR_VERSION >= 9 || defined(__wasm__)

static int add_found(Call *call, void *number, int type) {
    add_number(call, type);
    return type == TCL_NUMBER_BIG   ? add_number(call, mp_count_bits(number))
           : type == TCL_NUMBER_INT ? add_number(call, *(Tcl_WideInt *)number)
                                    : add(call, Tcl_NewDoubleObj(*(double *)number));
}

/* number value as_text */
static int number(Call *call) {
    void *found;
    int type;
    TRY(int_at(call, 1) ? Tcl_GetNumber(call->interp, text_at(call, 0), -1, &found, &type)
                        : Tcl_GetNumberFromObj(call->interp, call->words[0], &found, &type));
    return add_found(call, found, type);
}

static int unsigned_wide(Call *call) {
    Tcl_WideUInt found;
    TRY(Tcl_GetWideUIntFromObj(call->interp, call->words[0], &found));
    Tcl_Obj *obj = Tcl_NewWideUIntObj(~found);
    add_text(call, Tcl_GetString(obj), -1);
    /* Tcl 9.0.1 makes a number of 64 bits negative here. */
    Tcl_SetWideUIntObj(obj, found >> 1);
    return add(call, obj);
}

/* position index last. A Tcl_Size has 32 bits in an extension, so large ones read alike. */
static int position(Call *call) {
    Tcl_Size index;
    TRY(Tcl_GetIntForIndex(call->interp, call->words[0], int_at(call, 1), &index));
    return add_number(call, index > 1000000 ? 1000000 : index < -1000000 ? -1000000 : index);
}

static int bytes(Call *call) {
    Tcl_Size length;
    const char *found = (char *)Tcl_GetBytesFromObj(call->interp, call->words[0], &length);
    return found ? add_raw(call, found, length) : TCL_ERROR;
}

/* truth value as_text optional */
static int truth(Call *call) {
    char found = 7;
    int flags = int_at(call, 2) ? TCL_NULL_OK : 0;
    TRY(int_at(call, 1) ? Tcl_GetBool(call->interp, text_at(call, 0), flags, &found)
                        : Tcl_GetBoolFromObj(call->interp, call->words[0], flags, &found));
    return add_number(call, (signed char)found);
}

/* keyword word table optional exact */
static int keyword(Call *call) {
    static const char *const tables[][4] = {{"get", "getall", "set"}, {"a"}, {"ab", "ac"}, {NULL}};
    signed char index = 7;
    int flags = (int_at(call, 2) ? TCL_NULL_OK : 0) | (int_at(call, 3) ? TCL_EXACT : 0);
    TRY(Tcl_GetIndexFromObj(call->interp, call->words[0], tables[int_at(call, 1)], "key",
                            flags | TCL_INDEX_TEMP_TABLE, &index));
    return add_number(call, index);
}

static void update_stars(Tcl_Obj *obj) {
    int count = obj->internalRep.longValue;
    memset(Tcl_InitStringRep(obj, NULL, count + 10), '*', count);
    Tcl_InitStringRep(obj, NULL, count);
}

/* forms value count */
static int forms(Call *call) {
    static const Tcl_ObjType type = {"stars", NULL, NULL, update_stars, NULL, TCL_OBJTYPE_V0};
    Tcl_Obj *obj = Tcl_DuplicateObj(call->words[0]);
    Tcl_StoreInternalRep(obj, &type, &(Tcl_ObjInternalRep){.longValue = int_at(call, 1)});
    Tcl_InvalidateStringRep(obj);
    add_number(call, Tcl_HasStringRep(obj));
    add_number(call, Tcl_FetchInternalRep(obj, &type)->longValue);
    Tcl_GetString(obj);
    Tcl_FreeInternalRep(obj);
    add_number(call, Tcl_HasStringRep(obj));
    add_number(call, Tcl_FetchInternalRep(obj, &type) == NULL);
    add(call, obj);

    Tcl_DString string;
    Tcl_DStringInit(&string);
    Tcl_DStringAppend(&string, text_at(call, 0), -1);
    add(call, Tcl_DStringToObj(&string));
    return add_number(call, Tcl_DStringLength(&string));
}

#endif

#ifdef __wasm__
static int fold(Call *call) {
    return add_number(call, Tcl_UniCharFold(int_at(call, 0)));
}
#endif

int Additions_Init(Tcl_Interp *interp) {
    static const Probe probes[] = {
#if TCL_MAJOR_VERSION >= 9 || defined(__wasm__)
        {"probe::number", 2, number},
        {"probe::unsigned", 1, unsigned_wide},
        {"probe::position", 2, position},
        {"probe::bytes", 1, bytes},
        {"probe::truth", 3, truth},
        {"probe::keyword", 4, keyword},
        {"probe::forms", 2, forms},
#endif
#ifdef __wasm__
        {"probe::fold", 1, fold},
#endif
        {NULL, 0, NULL},
    };
    TRY(create_probes(interp, probes));
    return Tcl_TomMath_InitStubs(interp, "8.6-") ? TCL_OK : TCL_ERROR;
}
