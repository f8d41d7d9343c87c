/* Values that the extension and scripts share: deferred strings, changes in place, and appends. */
#include <stdio.h>

#include "api.h"

enum { SLOTS = 4 };

static int rendered, alive;
/* A variable's value, without a reference, and a pointer into a byte array. */
static Tcl_Obj *kept;
static unsigned char *kept_bytes;
static Tcl_Obj *held[SLOTS];
static Tcl_Channel channels[SLOTS];
/* What a tally does while it makes its string. */
static char mischief[16];

/* A "tally" is a number whose string is "#" and that number. */
static const Tcl_ObjType tally_type;

static int *count_of(Tcl_Obj *tally) {
    return tally->internalRep.twoPtrValue.ptr1;
}

static Tcl_Obj *make_tally(Tcl_Obj *obj, int count) {
    obj->typePtr = &tally_type;
    obj->internalRep.twoPtrValue.ptr1 = Tcl_Alloc(sizeof count);
    *count_of(obj) = count;
    alive++;
    return obj;
}

static void free_tally(Tcl_Obj *obj) {
    Tcl_Free((char *)count_of(obj));
    alive--;
}

static void copy_tally(Tcl_Obj *from, Tcl_Obj *to) {
    make_tally(to, *count_of(from));
}

static void print_tally(Tcl_Obj *obj) {
    int padding = strcmp(mischief, "swell") == 0 ? 1 << 20 : 0;
    if (strcmp(mischief, "trap") == 0) {
        __builtin_trap();
    } else if (strcmp(mischief, "eval") == 0) {
        Tcl_EvalEx(the_interp, "set ::evaluated 1", -1, 0);
    }
    for (volatile int spins = strcmp(mischief, "spin") == 0; spins;) {
    }
    obj->bytes = Tcl_Alloc(16 + padding);
    memset(obj->bytes, ' ', padding);
    obj->length = padding + sprintf(obj->bytes + padding, "#%d", *count_of(obj));
    rendered++;
}

/* Any other string counts as its length. */
static int parse_tally(Tcl_Interp *interp, Tcl_Obj *obj) {
    const char *text = Tcl_GetString(obj);
    if (obj->typePtr && obj->typePtr->freeIntRepProc) {
        obj->typePtr->freeIntRepProc(obj);
    }
    make_tally(obj, text[0] == '#' ? atoi(text + 1) : (int)obj->length);
    return TCL_OK;
}

static const Tcl_ObjType tally_type = {
    .name = "tally",
    .freeIntRepProc = free_tally,
    .dupIntRepProc = copy_tally,
    .updateStringProc = print_tally,
    .setFromAnyProc = parse_tally,
};

static Tcl_Obj *new_value(const char *kind) {
    if (strcmp(kind, "tally") == 0 || strcmp(kind, "byHand") == 0) {
        Tcl_Obj *obj = Tcl_NewObj();
        Tcl_InvalidateStringRep(obj);
        return make_tally(obj, 0);
    }
    return strcmp(kind, "integer") == 0                          ? Tcl_NewIntObj(0)
           : strcmp(kind, "dict") == 0 || !strcmp(kind, "nested") ? Tcl_NewDictObj()
           : strcmp(kind, "bytes") == 0 || !strcmp(kind, "raw")   ? Tcl_NewByteArrayObj((const unsigned char *)"aa", 2)
                                                                  : Tcl_NewObj();
}

static int change_nested(Tcl_Obj *dict, Tcl_Obj *item) {
    Tcl_Obj *key = text_obj("inner"), *inner;
    Tcl_IncrRefCount(key);
    int code = Tcl_DictObjGet(the_interp, dict, key, &inner);
    if (code == TCL_OK && (!inner || Tcl_IsShared(inner))) {
        inner = inner ? Tcl_DuplicateObj(inner) : Tcl_NewObj();
        Tcl_DictObjPut(NULL, dict, key, inner);
    }
    Tcl_DecrRefCount(key);
    if (code == TCL_OK) {
        code = Tcl_ListObjAppendElement(the_interp, inner, item);
        Tcl_InvalidateStringRep(dict);
    }
    return code;
}

/* Changes a value in place, in the way that is usual for its kind. */
static int change(Tcl_Obj *obj, const char *kind, Tcl_Obj *item) {
    int number;
    Tcl_Size length;
    if (strcmp(kind, "list") == 0) {
        return Tcl_ListObjAppendElement(the_interp, obj, item);
    } else if (strcmp(kind, "dict") == 0) {
        return Tcl_DictObjPut(the_interp, obj, item, item);
    } else if (strcmp(kind, "nested") == 0) {
        return change_nested(obj, item);
    } else if (strcmp(kind, "text") == 0) {
        Tcl_AppendToObj(obj, Tcl_GetString(item), -1);
    } else if (strcmp(kind, "integer") == 0) {
        if (Tcl_GetIntFromObj(the_interp, obj, &number) != TCL_OK) {
            return TCL_ERROR;
        }
        Tcl_SetIntObj(obj, number + 1);
    } else if (strcmp(kind, "bytes") == 0 || strcmp(kind, "raw") == 0) {
        kept_bytes = Tcl_GetByteArrayFromObj(obj, &length);
        if (length > 0) {
            kept_bytes[0] = 'a' + (kept_bytes[0] + 1 - 'a') % 26u;
        }
        if (strcmp(kind, "bytes") == 0) {
            Tcl_InvalidateStringRep(obj);
        }
    } else {
        Tcl_ConvertToType(NULL, obj, &tally_type);
        ++*count_of(obj);
        if (strcmp(kind, "tally") == 0) {
            Tcl_InvalidateStringRep(obj);
        } else if (obj->bytes && obj->length > 0) {
            Tcl_Free(obj->bytes);
            obj->bytes = NULL;
        } else {
            obj->bytes = NULL;
        }
    }
    return TCL_OK;
}

COMMAND(new) {
    return give(new_value(TEXT(1)));
}

/* changed value kind item: the value with one change. */
COMMAND(changed) {
    Tcl_Obj *value = Tcl_DuplicateObj(objv[1]);
    Tcl_IncrRefCount(value);
    int code = change(value, TEXT(2), objv[3]);
    if (code == TCL_OK) {
        give(value);
    }
    Tcl_DecrRefCount(value);
    return code;
}

/* scribble value kind: changes its argument, whoever else has it. */
COMMAND(scribble) {
    return change(objv[1], TEXT(2), objv[0]);
}

/* edit variable kind item ?script?: gets the value, runs the script, and sets only a copy. */
COMMAND(edit) {
    Tcl_Obj *value = Tcl_ObjGetVar2(interp, objv[1], NULL, TCL_LEAVE_ERR_MSG);
    if (!value || (objc > 4 && Tcl_EvalObjEx(interp, objv[4], 0) != TCL_OK)) {
        return TCL_ERROR;
    }
    Tcl_ResetResult(interp);
    if (Tcl_IsShared(value)) {
        value = Tcl_ObjSetVar2(interp, objv[1], NULL, Tcl_DuplicateObj(value), 0);
    }
    return change(kept = value, TEXT(2), objv[3]);
}

/* start variable kind item: sets a new value, and only then changes it. */
COMMAND(start) {
    kept = Tcl_ObjSetVar2(interp, objv[1], NULL, new_value(TEXT(2)), TCL_LEAVE_ERR_MSG);
    return kept ? change(kept, TEXT(2), objv[3]) : TCL_ERROR;
}

/* fresh variable flags: sets new values, and only tests the outcome of all but the last. */
COMMAND(fresh) {
    int flags = TCL_LEAVE_ERR_MSG | NUMBER(2);
    if (!Tcl_ObjSetVar2(interp, objv[1], NULL, Tcl_NewIntObj(1), flags) ||
        !Tcl_SetVar2Ex(interp, TEXT(1), NULL, Tcl_NewDoubleObj(2), flags) ||
        !Tcl_SetVar2(interp, TEXT(1), NULL, "th ree", flags)) {
        return TCL_ERROR;
    }
    Tcl_Obj *last = Tcl_ObjSetVar2(interp, objv[1], NULL, Tcl_NewStringObj("four", -1), flags);
    Tcl_AppendToObj(last, "!", 1);
    return TCL_OK;
}

static int describe_computed(void *data[], Tcl_Interp *interp, int code) {
    Tcl_Obj *value = data[0];
    if (code == TCL_OK) {
        Tcl_ResetResult(interp);
        add(text_obj(value->typePtr ? value->typePtr->name : "none"));
        add_number(Tcl_IsShared(value));
        code = change(value, "tally", NULL);
        add(value);
    }
    Tcl_DecrRefCount(value);
    return code;
}

PROC(compute_later) {
    Tcl_Obj *value = Tcl_NewObj();
    Tcl_IncrRefCount(value);
    Tcl_NRAddCallback(interp, describe_computed, value, NULL, NULL, NULL);
    return Tcl_NRExprObj(interp, objv[2], value);
}

/* compute now|later expression: its value's type, whether that is shared, and the value with one change. */
COMMAND(compute) {
    Tcl_Obj *value;
    if (IS(1, "later")) {
        return Tcl_NRCallObjProc(interp, compute_later, NULL, objc, objv);
    }
    if (Tcl_ExprObj(interp, objv[2], &value) != TCL_OK) {
        return TCL_ERROR;
    }
    return describe_computed((void *[]){value}, interp, TCL_OK);
}

/* again kind item ?script?: changes the last of those values, and then runs the script. */
COMMAND(again) {
    int code = change(kept, TEXT(1), objv[2]);
    return code == TCL_OK && objc > 3 ? Tcl_EvalObjEx(interp, objv[3], 0) : code;
}

/* takeResult script: keeps the script's result past a reset, and changes it. */
COMMAND(takeResult) {
    if (Tcl_EvalObjEx(interp, objv[1], 0) != TCL_OK) {
        return TCL_ERROR;
    }
    Tcl_Obj *result = Tcl_GetObjResult(interp);
    Tcl_IncrRefCount(result);
    Tcl_ResetResult(interp);
    add_number(Tcl_IsShared(result));
    Tcl_AppendToObj(result, "!", 1);
    add(result);
    Tcl_DecrRefCount(result);
    return TCL_OK;
}

/* tail text: all but its first byte, copied from an object that has just been freed. */
COMMAND(tail) {
    Tcl_Obj *doomed = text_obj(TEXT(1));
    const char *text = doomed->bytes;
    Tcl_Size length = doomed->length;
    Tcl_IncrRefCount(doomed);
    Tcl_DecrRefCount(doomed);
    return give(Tcl_NewStringObj(text + 1, length - 1));
}

COMMAND(typeOf) {
    return give_text(objv[1]->typePtr ? objv[1]->typePtr->name : "none");
}

COMMAND(keptText) {
    return give_text(Tcl_GetString(kept));
}

COMMAND(poke) {
    kept_bytes[1] = TEXT(1)[0];
    return TCL_OK;
}

COMMAND(isShared) {
    return give_number(Tcl_IsShared(Tcl_ObjGetVar2(interp, objv[1], NULL, 0)));
}

COMMAND(get) {
    return give(Tcl_ObjGetVar2(interp, objv[1], NULL, TCL_LEAVE_ERR_MSG));
}

COMMAND(set) {
    return give(Tcl_ObjSetVar2(interp, objv[1], NULL, objv[2], TCL_LEAVE_ERR_MSG | NUMBER(3)));
}

COMMAND(unset) {
    return Tcl_UnsetVar2(interp, TEXT(1), NULL, TCL_LEAVE_ERR_MSG);
}

/* The two uses that extensions make of what Tcl_SetVar2 returns. */
COMMAND(note) {
    int flags = TCL_APPEND_VALUE | TCL_LEAVE_ERR_MSG | NUMBER(3);
    return Tcl_SetVar2(interp, TEXT(1), NULL, TEXT(2), flags) ? TCL_OK : TCL_ERROR;
}

COMMAND(noteAndCount) {
    return give_number(strlen(Tcl_SetVar2(interp, TEXT(1), NULL, TEXT(2), TCL_APPEND_VALUE)));
}

/* fill array count size: sets so many elements to strings of that size. */
COMMAND(fill) {
    for (int i = 0; i < NUMBER(2); i++) {
        char index[TCL_INTEGER_SPACE];
        snprintf(index, sizeof index, "%d", i);
        Tcl_Obj *value = Tcl_NewObj();
        Tcl_SetObjLength(value, NUMBER(3));
        memset(value->bytes, 'x', value->length);
        Tcl_SetVar2Ex(interp, TEXT(1), *TEXT(1) == '_' ? NULL : index, value, 0);
    }
    return TCL_OK;
}

static void hold(int slot, Tcl_Obj *value) {
    if (value) {
        Tcl_IncrRefCount(value);
    }
    if (held[slot]) {
        Tcl_DecrRefCount(held[slot]);
    }
    held[slot] = value;
}

COMMAND(hold) {
    hold(NUMBER(1), objv[2]);
    return TCL_OK;
}

COMMAND(holdVariable) {
    hold(NUMBER(1), Tcl_ObjGetVar2(interp, objv[2], NULL, 0));
    return TCL_OK;
}

COMMAND(held) {
    return give(held[NUMBER(1)] ? held[NUMBER(1)] : Tcl_NewObj());
}

/* read value how: a sum over its content as one type. */
COMMAND(read) {
    Tcl_Size count = 0;
    Tcl_Obj **items;
    unsigned sum = 0;
    if (IS(2, "list")) {
        if (Tcl_ListObjGetElements(interp, objv[1], &count, &items) != TCL_OK) {
            return TCL_ERROR;
        }
        return give_number(count ? count + (Tcl_WideInt)strlen(Tcl_GetString(items[count - 1])) : 0);
    } else if (IS(2, "tally")) {
        Tcl_ConvertToType(NULL, objv[1], &tally_type);
        return give_number(*count_of(objv[1]));
    }
    const unsigned char *bytes = IS(2, "text") ? (unsigned char *)Tcl_GetStringFromObj(objv[1], &count)
                                               : Tcl_GetByteArrayFromObj(objv[1], &count);
    for (Tcl_Size i = 0; i < count; i += 1 + count / 4096) {
        sum = sum * 31 + bytes[i];
    }
    return give_number(sum);
}

/* Whether a byte array's content is here before it is asked for. */
COMMAND(isAtHand) {
    return give_number(objv[1]->internalRep.twoPtrValue.ptr1 != NULL);
}

COMMAND(allocate) {
    char *volatile block = malloc(NUMBER(1));
    give_number(block != NULL);
    free(block);
    return TCL_OK;
}

COMMAND(counts) {
    add_number(rendered);
    add_number(alive);
    return TCL_OK;
}

COMMAND(mischief) {
    snprintf(mischief, sizeof mischief, "%s", TEXT(1));
    return TCL_OK;
}

static int release_channel(int slot) {
    Tcl_Channel channel = channels[slot];
    channels[slot] = NULL;
    return channel ? Tcl_UnregisterChannel(NULL, channel) : TCL_OK;
}

/* holdChannel slot ?channel? */
COMMAND(holdChannel) {
    Tcl_Channel channel = objc > 2 ? Tcl_GetChannel(interp, TEXT(2), NULL) : NULL;
    if (channel) {
        Tcl_RegisterChannel(NULL, channel);
    }
    release_channel(NUMBER(1));
    channels[NUMBER(1)] = channel;
    return give_number(channel != NULL);
}

COMMAND(write) {
    Tcl_Channel channel = channels[NUMBER(1)];
    return give_number(channel ? Tcl_WriteObj(channel, objv[2]) : -2);
}

/* reread slot variable: appends the channel's first bytes to the variable. */
COMMAND(reread) {
    Tcl_Channel channel = channels[NUMBER(1)];
    if (!channel) {
        return TCL_OK;
    }
    Tcl_Obj *start = Tcl_NewObj();
    Tcl_IncrRefCount(start);
    Tcl_Seek(channel, 0, SEEK_SET);
    add_number(Tcl_ReadChars(channel, start, 7, 0));
    add_number(Tcl_Seek(channel, 0, SEEK_END));
    Tcl_ObjSetVar2(interp, objv[2], NULL, start, TCL_APPEND_VALUE);
    Tcl_DecrRefCount(start);
    return TCL_OK;
}

ENTRY_POINTS(Sharing)

int Sharing_Unload(Tcl_Interp *interp, int flags) {
    for (int slot = 0; slot < SLOTS; slot++) {
        hold(slot, NULL);
        release_channel(slot);
    }
    for (Definition *each = definitions; each; each = each->next) {
        Tcl_DeleteCommand(interp, each->name);
    }
    return TCL_OK;
}

int Sharing_SafeUnload(Tcl_Interp *interp, int flags) {
    return Sharing_Unload(interp, flags);
}
