/* Tcl's value API as commands, so that a native build and a wasm build can be compared. */
#include "facts.h"

/* Types that only serve as a cache read as "text", and 64-bit integers as "int". */
static const char *type_name(Tcl_Obj *obj) {
    static const char *const names[] = {"int", "double", "bignum", "bytearray", "list", "dict"};
    const char *name = obj->typePtr ? obj->typePtr->name : "";
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        if (!strcmp(name, names[i])) {
            return name;
        }
    }
    return strcmp(name, "wideInt") ? "text" : "int";
}

static int add_typed(Call *call, Tcl_Obj *obj) {
    const char *type = type_name(obj);
    add_text(call, *Tcl_GetString(obj) ? type : "empty", -1);
    return add(call, obj);
}

static int add_nested(Call *call, Tcl_Obj *obj) {
    const char *type = type_name(obj);
    add_text(call, type, -1);
    if (!strcmp(type, "bytearray")) {
        add_number(call, obj->bytes != NULL);
    }
    if (!strcmp(type, "list")) {
        Tcl_Size count;
        Tcl_Obj **items;
        TRY(Tcl_ListObjGetElements(call->interp, obj, &count, &items));
        for (Tcl_Size i = 0; i < count; i++) {
            add_nested(call, items[i]);
        }
    }
    Tcl_Size length;
    const char *text = Tcl_GetStringFromObj(obj, &length);
    return add_raw(call, text, length);
}

static int inspect(Call *call) {
    return add_nested(call, call->words[0]);
}

static int echo(Call *call) {
    return Tcl_ListObjReplace(call->interp, call->facts, 0, 0, call->count, call->words);
}

static int numbers(Call *call) {
    static const char *const kinds[] = {"int",    "wide",      "double",     "boolean",
                                        "strint", "strdouble", "strboolean", NULL};
    Tcl_Interp *interp = call->interp;
    Tcl_Obj *obj = call->words[1];
    int kind, narrow = 0;
    Tcl_WideInt wide = 0;
    double real = 0;
    TRY(Tcl_GetIndexFromObj(interp, call->words[0], kinds, "kind", 0, &kind));
    TRY(kind == 0   ? Tcl_GetIntFromObj(interp, obj, &narrow)
        : kind == 1 ? Tcl_GetWideIntFromObj(interp, obj, &wide)
        : kind == 2 ? Tcl_GetDoubleFromObj(interp, obj, &real)
        : kind == 3 ? Tcl_GetBooleanFromObj(interp, obj, &narrow)
        : kind == 4 ? Tcl_GetInt(interp, Tcl_GetString(obj), &narrow)
        : kind == 5 ? Tcl_GetDouble(interp, Tcl_GetString(obj), &real)
                    : Tcl_GetBoolean(interp, Tcl_GetString(obj), &narrow));
    char printed[TCL_DOUBLE_SPACE];
    Tcl_PrintDouble(interp, real, printed);
    add_number(call, wide + narrow);
    add_text(call, printed, -1);
    return add_typed(call, obj);
}

static int is_latin1(Tcl_Obj *obj) {
    Tcl_Obj *copy = Tcl_DuplicateObj(obj);
    const unsigned char *text = (const unsigned char *)Tcl_GetString(copy);
    while (*text && *text < 0xC4) {
        text++;
    }
    int fits = !*text;
    Tcl_DecrRefCount(copy);
    return fits;
}

/* bytes value lossy. Tcl 9's own API refuses what 8.6's API cuts to 8 bits. */
static int bytes(Call *call) {
    if (!int_at(call, 1) && !is_latin1(call->words[0])) {
        return TCL_OK;
    }
    Tcl_Size length = 0;
    const unsigned char *content = Tcl_GetByteArrayFromObj(call->words[0], &length);
    add_raw(call, (const char *)content, length);
    return add(call, call->words[0]);
}

static int elements(Call *call) {
    Tcl_Size count;
    Tcl_Obj **items, *item;
    TRY(Tcl_ListObjGetElements(call->interp, call->words[0], &count, &items));
    for (Tcl_Size i = 0; i < count; i++) {
        add_raw(call, Tcl_GetString(items[i]), -1);
    }
    Tcl_Obj *rebuilt = Tcl_NewListObj(count, items);
    add_raw(call, Tcl_GetString(rebuilt), -1);
    add(call, rebuilt);
    TRY(Tcl_ListObjIndex(call->interp, call->words[0], int_at(call, 1), &item));
    add(call, item ? item : Tcl_NewStringObj("none", -1));
    return add_typed(call, call->words[0]);
}

static int entries(Call *call) {
    Tcl_DictSearch search;
    Tcl_Obj *key, *value, *found;
    int done;
    TRY(Tcl_DictObjFirst(call->interp, call->words[0], &search, &key, &value, &done));
    for (; !done; Tcl_DictObjNext(&search, &key, &value, &done)) {
        TRY(Tcl_DictObjGet(call->interp, call->words[0], key, &found));
        add(call, key);
        add(call, found == value ? value : Tcl_NewObj());
    }
    Tcl_DictObjDone(&search);
    Tcl_Size size;
    TRY(Tcl_DictObjSize(call->interp, call->words[0], &size));
    add_number(call, size);
    return add_typed(call, call->words[0]);
}

static int characters(Call *call) {
    Tcl_Obj *obj = call->words[0];
    Tcl_Size count = Tcl_GetCharLength(obj), index = int_at(call, 1);
    add_number(call, count);
    if (index >= 0 && index < count) {
        add_number(call, Tcl_GetUniChar(obj, index));
        add(call, Tcl_GetRange(obj, index, index + (count - index) / 2));
    }
    const Tcl_UniChar *units = Tcl_GetUnicodeFromObj(obj, &count);
    Tcl_Obj *copy = Tcl_NewUnicodeObj(units, count);
    Tcl_AppendUnicodeToObj(copy, units, count / 2);
    return add(call, copy);
}

static int apply_step(Call *call, Tcl_Obj *obj, Tcl_Obj *const step[]) {
    static const char *const names[] = {
        "append", "appendobj", "appendself", "limited",  "setlength",  "bytelength", "setstring",
        "setint", "setlist",   "lappend",    "lconcat",  "lreplace",   "lself",      "put",
        "remove", "putpath",   "removepath", "tostring", "invalidate", NULL};
    Tcl_Interp *interp = call->interp;
    Tcl_Obj *a = step[1], *b = step[2], **items;
    int name, n;
    Tcl_Size count;
    TRY(Tcl_GetIndexFromObj(interp, step[0], names, "step", TCL_EXACT, &name));
    TRY(Tcl_GetIntFromObj(interp, step[3], &n));
    switch (name) {
    case 0:
        Tcl_AppendStringsToObj(obj, Tcl_GetString(a), Tcl_GetString(b), NULL);
        return TCL_OK;
    case 1:
        Tcl_AppendObjToObj(obj, a);
        return TCL_OK;
    case 2:
        Tcl_AppendObjToObj(obj, obj);
        return TCL_OK;
    case 3:
        Tcl_AppendLimitedToObj(obj, Tcl_GetString(a), -1, n + 6, n % 2 ? NULL : "~");
        return TCL_OK;
    case 4:
        Tcl_GetStringFromObj(obj, &count);
        Tcl_SetObjLength(obj, count + 3);
        memcpy(obj->bytes + count, "pad", 3);
        Tcl_SetObjLength(obj, count + 2);
        return TCL_OK;
    case 5:
        if (is_latin1(obj) && Tcl_GetByteArrayFromObj(obj, &count)) {
            Tcl_SetByteArrayLength(obj, count / 2 + 1)[count / 2] = n;
        }
        return TCL_OK;
    case 6:
        Tcl_SetStringObj(obj, Tcl_GetString(a), -1);
        return TCL_OK;
    case 7:
        Tcl_SetWideIntObj(obj, n * 1000000007LL);
        return TCL_OK;
    case 8:
        Tcl_SetListObj(obj, n % 3, step + 1);
        return TCL_OK;
    case 9:
        return Tcl_ListObjAppendElement(interp, obj, a);
    case 10:
        return Tcl_ListObjAppendList(interp, obj, a);
    case 11:
        return Tcl_ListObjReplace(interp, obj, n, n % 3, 1 + (n & 1), step + 1);
    case 12: {
        Tcl_Obj *copy = Tcl_DuplicateObj(obj);
        int code = Tcl_ListObjGetElements(interp, copy, &count, &items);
        code = code == TCL_OK ? Tcl_ListObjReplace(interp, obj, n, 1, count, items) : code;
        add(call, copy);
        return code;
    }
    case 13:
        return Tcl_DictObjPut(interp, obj, a, b);
    case 14:
        return Tcl_DictObjRemove(interp, obj, a);
    case 15:
        return Tcl_DictObjPutKeyList(interp, obj, 2, step + 1, step[3]);
    case 16:
        return Tcl_DictObjRemoveKeyList(interp, obj, 2, step + 1);
    case 17:
        return add_raw(call, Tcl_GetString(obj), -1);
    default:
        TRY(Tcl_ListObjLength(interp, obj, &count));
        if (count) {
            Tcl_InvalidateStringRep(obj);
        }
        return TCL_OK;
    }
}

/* change value ?step a b number ...? */
static int change(Call *call) {
    Tcl_Obj *obj = Tcl_DuplicateObj(call->words[0]);
    Tcl_IncrRefCount(obj);
    int code = TCL_OK;
    for (int i = 1; i + 3 < call->count && code == TCL_OK; i += 4) {
        code = apply_step(call, obj, call->words + i);
    }
    add(call, obj);
    add(call, call->words[0]);
    Tcl_DecrRefCount(obj);
    return code;
}

static int add_and_free(Call *call, char *text) {
    add_raw(call, text, -1);
    Tcl_Free(text);
    return TCL_OK;
}

static int quote(Call *call) {
    const char *words[] = {text_at(call, 0), text_at(call, 1), text_at(call, 2)};
    add_and_free(call, Tcl_Merge(3, words));
    add_and_free(call, Tcl_Concat(3, words));
    static const int options[] = {0, TCL_DONT_USE_BRACES, TCL_DONT_QUOTE_HASH};
    for (int i = 0; i < 3; i++) {
        int flags;
        Tcl_Size room = Tcl_ScanElement(words[0], &flags);
        char *element = Tcl_Alloc(room + 1);
        add_number(call, Tcl_ConvertElement(words[0], element, flags | options[i]) <= room);
        add_and_free(call, element);
    }
    Tcl_DString string;
    Tcl_DStringInit(&string);
    Tcl_DStringAppend(&string, words[0], -1);
    Tcl_DStringAppendElement(&string, words[1]);
    Tcl_DStringStartSublist(&string);
    Tcl_DStringAppendElement(&string, words[2]);
    Tcl_DStringAppendElement(&string, words[0]);
    Tcl_DStringEndSublist(&string);
    Tcl_DStringAppend(&string, Tcl_DStringValue(&string), Tcl_DStringLength(&string));
    Tcl_DStringResult(call->interp, &string);
    Tcl_DStringGetResult(call->interp, &string);
    add_raw(call, Tcl_DStringValue(&string), Tcl_DStringLength(&string));
    Tcl_DStringFree(&string);
    return TCL_OK;
}

static int join(Call *call) {
    return add(call, Tcl_ConcatObj(call->count, call->words));
}

static int split(Call *call) {
    Tcl_Size count;
    const char **words;
    TRY(Tcl_SplitList(call->interp, text_at(call, 0), &count, &words));
    for (const char **word = words; *word; word++) {
        add_raw(call, *word, -1);
    }
    Tcl_Free((char *)words);
    return add_number(call, count);
}

static int format(Call *call) {
    Tcl_Obj *text = Tcl_NewStringObj(">", 1);
    int code = Tcl_AppendFormatToObj(call->interp, text, text_at(call, 0), call->count - 1,
                                     call->words + 1);
    add(call, text);
    return code;
}

static int print(Call *call) {
    const char *text = text_at(call, 0);
    int n = int_at(call, 1);
    Tcl_Obj *printed =
        Tcl_ObjPrintf("%s|%.*s|%-6.3s|%%|%*d|%ld", text, n & 7, text, text, n % 9, n, (long)n);
    Tcl_AppendPrintfToObj(printed, "|%x|%u|%c|%05.2f|%g|%" TCL_LL_MODIFIER "d", n, n,
                          'a' + (n & 255), n / 7.0, n * 1e9, (Tcl_WideInt)n * 3000000000LL);
    return add(call, printed);
}

static int match(Call *call) {
#if TCL_MAJOR_VERSION < 9
    /* Tcl 9 has no such function, so this one only speaks up when the two disagree. */
    if (Tcl_UniCharCaseMatch(Tcl_GetUnicode(call->words[0]), Tcl_GetUnicode(call->words[1]), 1) !=
        Tcl_StringCaseMatch(text_at(call, 0), text_at(call, 1), 1)) {
        add_text(call, "characters match otherwise", -1);
    }
#endif
    add_number(call, Tcl_StringMatch(text_at(call, 0), text_at(call, 1)));
    return add_number(call, Tcl_StringCaseMatch(text_at(call, 0), text_at(call, 1), 1));
}

static int sign_of(int order) {
    return (order > 0) - (order < 0);
}

/* utf bytes everywhere. The bytes are taken as UTF-8, so they can be malformed. */
static int utf(Call *call) {
    Tcl_Size length;
    const char *raw = (const char *)Tcl_GetByteArrayFromObj(call->words[0], &length);
    Tcl_DString copy, units;
    Tcl_DStringInit(&copy);
    Tcl_DStringInit(&units);
    const char *text = Tcl_DStringAppend(&copy, raw, length);
    Tcl_Size count = Tcl_NumUtfChars(text, length);
    add_number(call, count);
    for (Tcl_Size i = 0; i < length; i = int_at(call, 1) ? i + 1 : Tcl_UtfNext(text + i) - text) {
        add_number(call, Tcl_UtfNext(text + i) - text);
        add_number(call, Tcl_UtfPrev(text + i + 1, text) - text);
        add_number(call, Tcl_UtfCharComplete(text + i, 2));
    }
    const Tcl_UniChar *wide = Tcl_UtfToUniCharDString(text, length, &units);
    for (Tcl_Size i = 0; i < count; i++) {
        const char *first = Tcl_UtfFindFirst(text, wide[i]), *last = Tcl_UtfFindLast(text, wide[i]);
        add_number(call, wide[i]);
        add_number(call, Tcl_UniCharAtIndex(text, i));
        add_number(call, Tcl_UtfAtIndex(text, i) - text);
        add_number(call, first ? first - text : -1);
        add_number(call, last ? last - text : -1);
    }
    Tcl_DStringSetLength(&copy, 0);
    add_raw(call, Tcl_UniCharToUtfDString(wide, count, &copy), -1);
    Tcl_DStringFree(&copy);
    Tcl_DStringFree(&units);
    return TCL_OK;
}

static int cases(Call *call) {
    const char *left = text_at(call, 0), *right = text_at(call, 1);
    for (int i = 0; i < 3; i++) {
        char *copy = strcpy(Tcl_Alloc(strlen(left) + 1), left);
        add_number(call, i == 0   ? Tcl_UtfToLower(copy)
                         : i == 1 ? Tcl_UtfToUpper(copy)
                                  : Tcl_UtfToTitle(copy));
        add_and_free(call, copy);
    }
    Tcl_Size a = Tcl_NumUtfChars(left, -1), b = Tcl_NumUtfChars(right, -1);
    add_number(call, sign_of(Tcl_UtfNcmp(left, right, a < b ? a : b)));
    return add_number(call, sign_of(Tcl_UtfNcasecmp(left, right, a < b ? a : b)));
}

static int classes(Call *call) {
    int c = int_at(call, 0);
    int facts[] = {Tcl_UniCharIsAlnum(c), Tcl_UniCharIsAlpha(c),    Tcl_UniCharIsControl(c),
                   Tcl_UniCharIsDigit(c), Tcl_UniCharIsGraph(c),    Tcl_UniCharIsLower(c),
                   Tcl_UniCharIsPrint(c), Tcl_UniCharIsPunct(c),    Tcl_UniCharIsSpace(c),
                   Tcl_UniCharIsUpper(c), Tcl_UniCharIsWordChar(c), Tcl_UniCharToLower(c),
                   Tcl_UniCharToUpper(c), Tcl_UniCharToTitle(c)};
    for (size_t i = 0; i < sizeof facts / sizeof *facts; i++) {
        add_number(call, facts[i]);
    }
    return TCL_OK;
}

static int backslash(Call *call) {
    char to[8] = {0};
    int read;
    Tcl_Size length = Tcl_UtfBackslash(text_at(call, 0), &read, to);
    add_raw(call, to, length);
    return add_number(call, read);
}

typedef __typeof__(((Tcl_HashKeyProc *)0)(0, 0)) KeyHash;

static KeyHash hash_initial(Tcl_HashTable *table, void *key) {
    (void)table;
    return *(unsigned char *)key;
}

static int same_word(void *key, Tcl_HashEntry *entry) {
    return !strcmp(key, entry->key.oneWordValue);
}

/* Adds the words, and removes each that comes again. The order of the search counts. */
static int hash(Call *call) {
    static const Tcl_HashKeyType by_initial = {
        TCL_HASH_KEY_TYPE_VERSION, TCL_HASH_KEY_RANDOMIZE_HASH, hash_initial, same_word, 0, 0};
    Tcl_HashTable tables[5];
    Tcl_InitHashTable(&tables[0], TCL_STRING_KEYS);
    Tcl_InitObjHashTable(&tables[1]);
    Tcl_InitHashTable(&tables[2], TCL_ONE_WORD_KEYS);
    Tcl_InitHashTable(&tables[3], 2);
    Tcl_InitCustomHashTable(&tables[4], TCL_CUSTOM_PTR_KEYS, &by_initial);
    for (int t = 0; t < 5; t++) {
        for (int i = 0; i < call->count; i++) {
            int pair[] = {*text_at(call, i) & 127, i / 2}, is_new;
            const void *keys[] = {text_at(call, i), call->words[i], (char *)(size_t)pair[0], pair,
                                  text_at(call, i)};
            Tcl_HashEntry *entry = Tcl_CreateHashEntry(&tables[t], keys[t], &is_new);
            Tcl_SetHashValue(entry, (size_t)i);
            if (!is_new) {
                Tcl_DeleteHashEntry(Tcl_FindHashEntry(&tables[t], keys[t]));
            }
        }
        Tcl_HashSearch search;
        Tcl_HashEntry *entry = Tcl_FirstHashEntry(&tables[t], &search);
        for (; entry; entry = Tcl_NextHashEntry(&search)) {
            add_number(call, (size_t)Tcl_GetHashValue(entry));
        }
        add_and_free(call, Tcl_HashStats(&tables[t]));
        Tcl_DeleteHashTable(&tables[t]);
    }
    return TCL_OK;
}

/* lookup table flags word */
static int lookup(Call *call) {
    static const char *const tables[][6] = {{"get", "getall", "set", "", "\xc3\xa9t\xc3\xa9"},
                                            {"a"},
                                            {"ab", "ac"},
                                            {NULL},
                                            {"", "x", ""}};
    int index;
    for (int repeat = 0; repeat < 2; repeat++) {
        TRY(Tcl_GetIndexFromObj(call->interp, call->words[2], tables[int_at(call, 0)], "key word",
                                int_at(call, 1), &index));
        add_number(call, index);
    }
    return TCL_OK;
}

static int take_short_word(void *data, Tcl_Obj *word, void *length) {
    (void)data;
    *(int *)length = word ? (int)strlen(Tcl_GetString(word)) : -1;
    return *(int *)length == 1;
}

static int options(Call *call) {
    int flag = 0, count = 3, length = 0, rest = -1;
    double scale = 0.5;
    const char *name = "nobody";
    const Tcl_ArgvInfo table[] = {
        {TCL_ARGV_CONSTANT, "-flag", (void *)7, &flag, "A flag", NULL},
        {TCL_ARGV_INT, "-count", NULL, &count, "A count", NULL},
        {TCL_ARGV_FLOAT, "-continuous", NULL, &scale, "A scale", NULL},
        {TCL_ARGV_STRING, "-name", NULL, &name, "A name", NULL},
        {TCL_ARGV_HELP, NULL, NULL, NULL, "Others:", NULL},
        {TCL_ARGV_FUNC, "-n", (void *)take_short_word, &length, "A letter", NULL},
        {TCL_ARGV_REST, "--", NULL, &rest, "The end", NULL},
        TCL_ARGV_AUTO_HELP,
        TCL_ARGV_TABLE_END,
    };
    Tcl_Size left = call->count;
    Tcl_Obj **others;
    TRY(Tcl_ParseArgsObjv(call->interp, table, &left, call->words, &others));
    add(call, Tcl_ObjPrintf("%d %d %d %d %g %s", flag, count, length, rest, scale, name));
    add(call, Tcl_NewListObj(left, others));
    Tcl_Free((char *)others);
    return TCL_OK;
}

static int add_tokens(Call *call, Tcl_Parse *parse) {
    for (int i = 0; i < parse->numTokens; i++) {
        const Tcl_Token *token = &parse->tokenPtr[i];
        add(call, Tcl_ObjPrintf("%d:%d+%d/%d", token->type, (int)(token->start - text_at(call, 0)),
                                (int)token->size, (int)token->numComponents));
    }
    Tcl_FreeParse(parse);
    return TCL_OK;
}

static int command(Call *call) {
    const char *script = text_at(call, 0);
    Tcl_Parse parse;
    int code = Tcl_ParseCommand(call->interp, script, -1, int_at(call, 1), &parse);
    add_number(call, Tcl_CommandComplete(script));
    add_number(call, parse.commentStart ? parse.commentStart - script : -1);
    add_number(call, parse.commentSize);
    add_number(call, parse.commandStart - script);
    add_number(call, parse.commandSize);
    add_number(call, parse.term - script);
    add_number(call, parse.incomplete);
    if (code != TCL_OK) {
        add_number(call, parse.errorType);
        return add(call, Tcl_GetObjResult(call->interp));
    }
    add_number(call, parse.numWords);
    return add_tokens(call, &parse);
}

static int part(Call *call) {
    Tcl_Interp *interp = call->interp;
    const char *text = text_at(call, 0), *after = text;
    Tcl_Parse parse;
    TRY(*text == '{'   ? Tcl_ParseBraces(interp, text, -1, &parse, 0, &after)
        : *text == '"' ? Tcl_ParseQuotedString(interp, text, -1, &parse, 0, &after)
                       : Tcl_ParseVarName(interp, text, -1, &parse, 0));
    int code = Tcl_EvalTokensStandard(interp, parse.tokenPtr, parse.numTokens);
    add(call, Tcl_GetObjResult(interp));
    add_tokens(call, &parse);
    if (code == TCL_OK && *text == '$') {
        add_text(call, Tcl_ParseVar(interp, text, &after), -1);
    }
    add_number(call, after - text);
    return code;
}

static int expression(Call *call) {
    Tcl_Parse parse;
    if (Tcl_ParseExpr(call->interp, text_at(call, 0), -1, &parse) != TCL_OK) {
        const char *message = Tcl_GetStringResult(call->interp);
        Tcl_SetObjResult(call->interp, Tcl_ObjPrintf("%d: %s", parse.errorType, message));
        return TCL_ERROR;
    }
    return add_tokens(call, &parse);
}

int Differential_Init(Tcl_Interp *interp) {
    static const Probe probes[] = {
        {"probe::inspect", 1, inspect},
        {"probe::echo", 0, echo},
        {"probe::numbers", 2, numbers},
        {"probe::bytes", 2, bytes},
        {"probe::elements", 2, elements},
        {"probe::entries", 1, entries},
        {"probe::change", 1, change},
        {"probe::characters", 2, characters},
        {"probe::quote", 3, quote},
        {"probe::join", 0, join},
        {"probe::split", 1, split},
        {"probe::format", 1, format},
        {"probe::print", 2, print},
        {"probe::match", 2, match},
        {"probe::utf", 2, utf},
        {"probe::cases", 2, cases},
        {"probe::classes", 1, classes},
        {"probe::backslash", 1, backslash},
        {"probe::hash", 0, hash},
        {"probe::lookup", 3, lookup},
        {"probe::options", 1, options},
        {"probe::command", 2, command},
        {"probe::part", 1, part},
        {"probe::expression", 1, expression},
        {NULL, 0, NULL},
    };
    return create_probes(interp, probes);
}
