/* Custom types, and objects that outlive a call or that an extension handles by hand. */
#include <stdbool.h>
#include "facts.h"

/* A "point" is a list of two integers. The counts belong to one thread's tests. */
static int parsed, alive;
static Tcl_Obj *kept;
static const Tcl_ObjType point_type;

static void set_point(Tcl_Obj *obj, int x, int y) {
    int *point = (int *)Tcl_Alloc(2 * sizeof *point);
    point[0] = x;
    point[1] = y;
    obj->internalRep.twoPtrValue.ptr1 = point;
    obj->typePtr = &point_type;
    alive++;
}

static void free_point(Tcl_Obj *obj) {
    Tcl_Free(obj->internalRep.twoPtrValue.ptr1);
    alive--;
}

static void duplicate_point(Tcl_Obj *from, Tcl_Obj *to) {
    const int *point = from->internalRep.twoPtrValue.ptr1;
    set_point(to, point[0], point[1]);
}

static void update_point(Tcl_Obj *obj) {
    const int *point = obj->internalRep.twoPtrValue.ptr1;
    Tcl_Obj *text = Tcl_ObjPrintf("%d %d", point[0], point[1]);
    Tcl_IncrRefCount(text);
    obj->bytes = strcpy(Tcl_Alloc(strlen(Tcl_GetString(text)) + 1), text->bytes);
    obj->length = text->length;
    Tcl_DecrRefCount(text);
}

/* Never asks for the string form, and frees the old internal form by hand. */
static int parse_point(Tcl_Interp *interp, Tcl_Obj *obj) {
    Tcl_Size count;
    Tcl_Obj **items;
    int x, y;
    TRY(Tcl_ListObjGetElements(interp, obj, &count, &items));
    if (count != 2) {
        Tcl_SetObjResult(interp, Tcl_NewStringObj("not a point", -1));
        return TCL_ERROR;
    }
    TRY(Tcl_GetIntFromObj(interp, items[0], &x));
    TRY(Tcl_GetIntFromObj(interp, items[1], &y));
    obj->typePtr->freeIntRepProc(obj);
    set_point(obj, x, y);
    parsed++;
    return TCL_OK;
}

static const Tcl_ObjType point_type = {
    .name = "point",
    .freeIntRepProc = free_point,
    .dupIntRepProc = duplicate_point,
    .updateStringProc = update_point,
    .setFromAnyProc = parse_point,
};

static int make(Call *call) {
    Tcl_Obj *obj = Tcl_NewObj();
    Tcl_InvalidateStringRep(obj);
    set_point(obj, int_at(call, 0), int_at(call, 1));
    return add(call, obj);
}

static int add_sum(Call *call, Tcl_Obj *obj) {
    TRY(obj ? Tcl_ConvertToType(call->interp, obj, Tcl_GetObjType("point")) : TCL_ERROR);
    const int *point = obj->internalRep.twoPtrValue.ptr1;
    return add_number(call, point[0] + point[1]);
}

static int sum(Call *call) {
    return add_sum(call, call->words[0]);
}

static int sum_variable(Call *call) {
    return add_sum(call, Tcl_ObjGetVar2(call->interp, call->words[0], NULL, TCL_LEAVE_ERR_MSG));
}

/* Changes the point in place if it may, and drops the string form by hand. */
static int add_moved(Call *call, Tcl_Obj *obj) {
    TRY(Tcl_ConvertToType(call->interp, obj, &point_type));
    obj = Tcl_IsShared(obj) ? Tcl_DuplicateObj(obj) : obj;
    ++*(int *)obj->internalRep.twoPtrValue.ptr1;
    if (obj->bytes) {
        Tcl_Free(obj->bytes);
        obj->bytes = NULL;
    }
    return add(call, obj);
}

static int move(Call *call) {
    return add_moved(call, call->words[0]);
}

static int move_result(Call *call) {
    TRY(Tcl_EvalObjEx(call->interp, call->words[0], 0));
    return add_moved(call, Tcl_GetObjResult(call->interp));
}

static int counts(Call *call) {
    add_number(call, parsed);
    parsed = 0;
    return add_number(call, alive);
}

/* Keeps its argument unread, and returns the one before. */
static int swap(Call *call) {
    Tcl_Obj *old = kept;
    Tcl_IncrRefCount(kept = call->words[0]);
    if (old) {
        add(call, old);
        Tcl_DecrRefCount(old);
    }
    return TCL_OK;
}

static int read_kept(Call *call) {
    Tcl_Size count;
    TRY(Tcl_ListObjLength(call->interp, kept, &count));
    add_number(call, count);
    return add_text(call, Tcl_GetString(kept), -1);
}

static int evaluate_kept(Call *call) {
    TRY(Tcl_EvalObjEx(call->interp, kept, 0));
    return add(call, Tcl_GetObjResult(call->interp));
}

/* Takes pointers into a list, runs a script, and only then reads through them. */
static int across(Call *call) {
    Tcl_Size count;
    Tcl_Obj **items, *own = Tcl_DuplicateObj(call->words[0]);
    add(call, own);
    const char *text = text_at(call, 0);
    TRY(Tcl_ListObjGetElements(call->interp, own, &count, &items));
    TRY(Tcl_EvalObjEx(call->interp, call->words[1], 0));
    add_text(call, text, -1);
    return add(call, items[count - 1]);
}

static int read_part(Call *call, bool is_dict, Tcl_Obj **part) {
    int index;
    if (is_dict) {
        return Tcl_DictObjGet(call->interp, call->words[1], call->words[2], part);
    }
    TRY(Tcl_GetIntFromObj(call->interp, call->words[2], &index));
    return Tcl_ListObjIndex(call->interp, call->words[1], index, part);
}

/*
 * Reads one part of a list or a dict, runs a script, reads the whole, and reads the part again. The
 * first word has a letter for each of the two kinds. Gives the size, whether the two readings are
 * one object, and the first.
 */
static int part_then_whole(Call *call) {
    bool is_dict = text_at(call, 0)[0] == 'd', whole_is_dict = text_at(call, 0)[1] == 'd';
    Tcl_Obj *container = call->words[1], *part, *again, **items, *key, *value;
    Tcl_Size size;
    TRY(is_dict ? Tcl_DictObjSize(call->interp, container, &size)
                : Tcl_ListObjLength(call->interp, container, &size));
    add(call, Tcl_NewIntObj(size));
    TRY(read_part(call, is_dict, &part));
    TRY(Tcl_EvalObjEx(call->interp, call->words[3], 0));
    if (whole_is_dict) {
        Tcl_DictSearch search;
        int done;
        TRY(Tcl_DictObjFirst(call->interp, container, &search, &key, &value, &done));
        Tcl_DictObjDone(&search);
    } else {
        TRY(Tcl_ListObjGetElements(call->interp, container, &size, &items));
    }
    TRY(read_part(call, is_dict, &again));
    add(call, Tcl_NewIntObj(again == part));
    return add(call, part ? part : Tcl_NewStringObj("none", -1));
}

/* Reads a list by index, from the end and in steps, and gives the elements only afterwards. */
static int every_nth(Call *call) {
    Tcl_Obj *read[100];
    Tcl_Size length;
    int step, count = 0;
    TRY(Tcl_GetIntFromObj(call->interp, call->words[1], &step));
    TRY(Tcl_ListObjLength(call->interp, call->words[0], &length));
    for (Tcl_Size index = length - 1; index >= 0 && count < 100; index -= step) {
        TRY(Tcl_ListObjIndex(call->interp, call->words[0], index, &read[count++]));
    }
    return add(call, Tcl_NewListObj(count, read));
}

static int on_stack(Call *call) {
    Tcl_Obj obj = {.refCount = 1, .bytes = (char *)text_at(call, 0)};
    obj.length = strlen(obj.bytes);
    double number;
    TRY(Tcl_GetDoubleFromObj(call->interp, &obj, &number));
    add(call, Tcl_DuplicateObj(&obj));
    return add(call, Tcl_NewDoubleObj(number));
}

/* Grows one object's string form by hand, and moves it to another. */
static int take_over(Call *call) {
    Tcl_Obj *from = Tcl_NewStringObj(text_at(call, 0), -1), *to = Tcl_NewObj();
    Tcl_InvalidateStringRep(to);
    to->length = from->length + 100;
    to->bytes = Tcl_Realloc(from->bytes, to->length + 1);
    memset(to->bytes + from->length, '.', 100);
    to->bytes[to->length] = '\0';
    from->bytes = NULL;
    Tcl_DecrRefCount(from);
    return add(call, to);
}

static int registered(Call *call) {
    Tcl_Obj *one = Tcl_NewIntObj(1);
    Tcl_Obj *samples[] = {one, Tcl_NewDoubleObj(1), Tcl_NewByteArrayObj(NULL, 0),
                          Tcl_NewListObj(1, &one), Tcl_NewDictObj()};
    Tcl_Obj *all = Tcl_NewListObj(5, samples);
    for (int i = 0; i < 5; i++) {
        add_text(call, samples[i]->typePtr->name, -1);
        add_number(call, samples[i]->typePtr == Tcl_GetObjType(samples[i]->typePtr->name));
    }
    Tcl_DecrRefCount(all);
    return TCL_OK;
}

/* nest depth how, where `how` is free, text or return. */
static int nest(Call *call) {
    Tcl_Obj *obj = Tcl_NewStringObj("core", -1);
    for (int i = int_at(call, 0); i > 0; i--) {
        obj = Tcl_NewListObj(1, &obj);
    }
    Tcl_IncrRefCount(obj);
    if (!strcmp(text_at(call, 1), "return")) {
        add(call, obj);
    } else if (!strcmp(text_at(call, 1), "text")) {
        add_text(call, Tcl_GetString(obj), -1);
    }
    Tcl_DecrRefCount(obj);
    return TCL_OK;
}

/* Puts bytes in a string form as they are, as extensions do with binary data and plain UTF-8. */
static int as_string(Call *call) {
    Tcl_Size length;
    const unsigned char *bytes = Tcl_GetByteArrayFromObj(call->words[0], &length);
    return add_text(call, (const char *)bytes, length);
}

static int string_bytes(Call *call) {
    Tcl_Size length;
    const char *text = Tcl_GetStringFromObj(call->words[0], &length);
    return add_raw(call, text, length);
}

/* Passes many points to a command, reuses the last one, and returns the most that lived. */
static int stream(Call *call) {
    int most = 0;
    for (int i = int_at(call, 1); i > 0; i--) {
        Tcl_Obj *words[] = {call->words[0], Tcl_NewObj()};
        Tcl_InvalidateStringRep(words[1]);
        set_point(words[1], i, i);
        Tcl_IncrRefCount(words[1]);
        int code = Tcl_EvalObjv(call->interp, 2, words, 0);
        if (i == 1) {
            Tcl_SetIntObj(words[1], 0);
        }
        Tcl_DecrRefCount(words[1]);
        TRY(code);
        most = alive > most ? alive : most;
    }
    return add_number(call, most);
}

static int all_types(Call *call) {
    return Tcl_AppendAllObjTypes(call->interp, call->facts);
}

static int give_up(Call *call) {
    Tcl_Panic("gave up on %s after %d tries", text_at(call, 0), 3);
    return TCL_ERROR;
}

static int change_shared(Call *call) {
    Tcl_IncrRefCount(call->facts);
    return add_number(call, 1);
}

int Lifetimes_Init(Tcl_Interp *interp) {
    static const Probe probes[] = {
        {"byHand::across", 2, across},
        {"byHand::allTypes", 0, all_types},
        {"byHand::panic", 1, give_up},
        {"byHand::asString", 1, as_string},
        {"byHand::changeShared", 0, change_shared},
        {"byHand::everyNth", 2, every_nth},
        {"byHand::nest", 2, nest},
        {"byHand::onStack", 1, on_stack},
        {"byHand::partThenWhole", 4, part_then_whole},
        {"byHand::stringBytes", 1, string_bytes},
        {"byHand::takeOver", 1, take_over},
        {"byHand::types", 0, registered},
        {"kept::eval", 0, evaluate_kept},
        {"kept::read", 0, read_kept},
        {"kept::swap", 1, swap},
        {"point::counts", 0, counts},
        {"point::make", 2, make},
        {"point::move", 1, move},
        {"point::moveResult", 1, move_result},
        {"point::stream", 2, stream},
        {"point::sum", 1, sum},
        {"point::sumVariable", 1, sum_variable},
        {NULL, 0, NULL},
    };
    TRY(create_probes(interp, probes));
    Tcl_RegisterObjType(&point_type);
    return TCL_OK;
}

int Lifetimes_Unload(Tcl_Interp *interp, int flags) {
    (void)interp, (void)flags;
    return TCL_OK;
}
