/* The smaller functions on values, memory and threads, as probes. */
#define TCL_THREADS 1

#include <inttypes.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>

#include "facts.h"

/* field flags kind number. Prints a number of each C type with the letters that go with that type. */
static int field(Call *call) {
    Tcl_WideInt n;
    TRY(Tcl_GetWideIntFromObj(call->interp, call->words[2], &n));
    char format[64];
    int kind = int_at(call, 1), count = 0;
#define FIELD(letters, value)                                                                      \
    if (count++ == kind) {                                                                         \
        snprintf(format, sizeof format, "<%%%s%s|%%s>", text_at(call, 0), letters);                \
        return add(call, Tcl_ObjPrintf(format, value, "next"));                                    \
    }
#define FIELDS(suffix, type, unsigned_type)                                                        \
    FIELD(PRId##suffix, (type)n)                                                                   \
    FIELD(PRIi##suffix, (type)n)                                                                   \
    FIELD(PRIu##suffix, (unsigned_type)n)                                                          \
    FIELD(PRIo##suffix, (unsigned_type)n)                                                          \
    FIELD(PRIx##suffix, (unsigned_type)n)                                                          \
    FIELD(PRIX##suffix, (unsigned_type)n)
    FIELDS(8, int8_t, uint8_t)
    FIELDS(16, int16_t, uint16_t)
    FIELDS(32, int32_t, uint32_t)
    FIELDS(64, int64_t, uint64_t)
    FIELDS(LEAST64, int_least64_t, uint_least64_t)
    FIELDS(FAST64, int_fast64_t, uint_fast64_t)
    FIELDS(MAX, intmax_t, uintmax_t)
    FIELD(PRIdPTR, (intptr_t)(int32_t)n)
    FIELD(PRIxPTR, (uintptr_t)(uint32_t)n)
    FIELD(TCL_LL_MODIFIER "d", n)
    FIELD("ld", (long)(int32_t)n)
    FIELD("lu", (unsigned long)(uint32_t)n)
    FIELD("hd", (short)n)
    FIELD("hx", (unsigned short)n)
    FIELD("hu", (unsigned short)n)
    FIELD("c", (int)(n % 0x120000 & ~0x4000))
    FIELD("e", n / 3.0)
    FIELD("G", n / 3.0)
    /* Only Tcl 9 has the rest. */
    FIELD("zu", (size_t)(uint32_t)n)
    FIELD("td", (ptrdiff_t)(int32_t)n)
    FIELD("jd", (intmax_t)n)
    FIELD("jx", (uintmax_t)n)
    FIELD("qd", (long long)n)
    FIELD("I64u", (uint64_t)n)
    FIELD("I32d", (int32_t)n)
    FIELD("p", (void *)(uintptr_t)(uint32_t)n)
    FIELD("Lf", (long double)(n / 3.0))
    FIELD("a", n / 3.0)
    return TCL_ERROR;
}

/* strings format bytes number */
static int strings(Call *call) {
    Tcl_Size length;
    Tcl_DString copy;
    const char *bytes = (const char *)Tcl_GetByteArrayFromObj(call->words[1], &length);
    Tcl_DStringInit(&copy);
    const char *text = Tcl_DStringAppend(&copy, bytes, length), *format = text_at(call, 0);
    Tcl_Obj *printed = strchr(format, '*') ? Tcl_ObjPrintf(format, int_at(call, 2), text)
                                           : Tcl_ObjPrintf(format, text, "other");
    add_raw(call, Tcl_GetString(printed), -1);
    Tcl_DecrRefCount(printed);
    Tcl_DStringFree(&copy);
    return TCL_OK;
}

static int format(Call *call) {
    Tcl_Obj *text = Tcl_Format(call->interp, text_at(call, 0), call->count - 1, call->words + 1);
    return text ? add(call, text) : TCL_ERROR;
}

/* The low 32 bits, which is all that a `long` has in an extension. */
static int longs(Call *call) {
    long number;
    TRY(Tcl_GetLongFromObj(call->interp, call->words[0], &number));
#ifdef __wasm__
/* The functions, and not the macros that take any width. */
#undef Tcl_NewLongObj
#undef Tcl_SetLongObj
#endif
    Tcl_Obj *obj = Tcl_NewLongObj(7);
    Tcl_SetLongObj(obj, (int32_t)number);
    return add(call, obj);
}

static void append_all(Tcl_Obj *obj, ...) {
    va_list words;
    va_start(words, obj);
#if TCL_MAJOR_VERSION < 9
    Tcl_AppendStringsToObjVA(obj, words);
#else
    for (const char *word; (word = va_arg(words, const char *));) {
        Tcl_AppendToObj(obj, word, -1);
    }
#endif
    va_end(words);
}

/* overwrite value text number. Each setter replaces whatever the object was. */
static int overwrite(Call *call) {
    Tcl_Size count, length;
    int number = int_at(call, 2);
    Tcl_Obj *copies[6];
    for (int i = 0; i < 6; i++) {
        copies[i] = Tcl_DuplicateObj(call->words[0]);
    }
    const char *text = Tcl_GetStringFromObj(call->words[1], &length);
    const Tcl_UniChar *units = Tcl_GetUnicodeFromObj(call->words[1], &count);
    Tcl_SetBooleanObj(copies[0], number);
    Tcl_SetDoubleObj(copies[1], number / 7.0);
    Tcl_SetByteArrayObj(copies[2], (const unsigned char *)text, length);
    Tcl_SetUnicodeObj(copies[3], units, number % 2 ? count : -1);
    append_all(copies[4], text, "|", text, (char *)NULL);
    Tcl_GetString(copies[5]);
    add_number(call, Tcl_AttemptSetObjLength(copies[5], 0));
    add_number(call, Tcl_UniCharLen(units));
    add(call, Tcl_NewBooleanObj(number));
    return add(call, Tcl_NewListObj(6, copies));
}

/* counted bytes flags */
static int counted(Call *call) {
    Tcl_Size length;
    int flags;
    const char *text = (const char *)Tcl_GetByteArrayFromObj(call->words[0], &length);
    Tcl_Size room = Tcl_ScanCountedElement(text, length, &flags);
    char *element = Tcl_Alloc(room + 1);
    Tcl_Size size = Tcl_ConvertCountedElement(text, length, element, flags | int_at(call, 1));
    add_number(call, size <= room);
    add_raw(call, element, size);
    Tcl_Free(element);
    return TCL_OK;
}

/* records word flags */
static int records(Call *call) {
    static const struct {
        const char *name;
        double other[3];
    } table[] = {{"north", {0}}, {"northeast", {0}}, {"south", {0}}, {NULL, {0}}};
    int index;
    TRY(Tcl_GetIndexFromObjStruct(call->interp, call->words[0], table, sizeof *table, "point",
                                  int_at(call, 1), &index));
    return add_number(call, index);
}

/* steps text number. Tcl 9 has characters of four bytes, which no step may split. */
static int steps(Call *call) {
    Tcl_Size length;
    char bytes[TCL_UTF_MAX];
    const char *text = Tcl_GetStringFromObj(call->words[0], &length);
    for (const char *at = text; *at; at = Tcl_UtfNext(at)) {
        add_number(call, at - text);
        add_number(call, Tcl_UtfPrev(Tcl_UtfNext(at), text) - text);
        add_number(call, Tcl_UtfCharComplete(at, 3));
    }
    add_raw(call, bytes, Tcl_UniCharToUtf(int_at(call, 1), bytes));
    Tcl_Obj *escape = Tcl_ObjPrintf("\\U%x", int_at(call, 1));
    add(call, escape);
    return add_raw(call, bytes, Tcl_UtfBackslash(Tcl_GetString(escape), NULL, bytes));
}

/* units left right */
static int units(Call *call) {
    Tcl_UniChar unit = 0;
    for (const char *at = text_at(call, 0); *at; add_number(call, unit)) {
        at += Tcl_UtfToUniChar(at, &unit);
    }
    return TCL_OK;
}

/* What TCL_MEM_DEBUG would turn calls into, and the allocator's cautious forms. */
static int debugging(Call *call) {
    const char *file = __FILE__;
    char *block = Tcl_DbCkalloc(3, file, 1);
    strcpy(block, "ab");
    block = Tcl_DbCkrealloc(block, 300, file, 1);
    block = Tcl_AttemptDbCkrealloc(block, 3000, file, 1);
    block = Tcl_AttemptRealloc(block, 30000);
    add_text(call, block, -1);
    Tcl_DbCkfree(block, file, 1);
    Tcl_Free(Tcl_AttemptDbCkalloc(1, file, 1));
    Tcl_Free(Tcl_AttemptAlloc(1));

    Tcl_Obj *obj = Tcl_DbNewObj(file, 1);
    for (int i = 0; i < 2; i++) {
        Tcl_DbIncrRefCount(obj, file, 1);
        add_number(call, Tcl_DbIsShared(obj, file, 1));
    }
    Tcl_DbDecrRefCount(obj, file, 1);
    add(call, obj);
    Tcl_DbDecrRefCount(obj, file, 1);
    add(call, Tcl_DbNewStringObj(text_at(call, 0), -1, file, 1));
    add(call, Tcl_DbNewByteArrayObj((const unsigned char *)"\0\xff", 2, file, 1));
    add(call, Tcl_DbNewBooleanObj(5, file, 1));
    add(call, Tcl_DbNewWideIntObj(INT64_MIN, file, 1));
    add(call, Tcl_DbNewDoubleObj(0.1, file, 1));
    add(call, Tcl_DbNewListObj(1, call->words, file, 1));
    return add(call, Tcl_DbNewDictObj(file, 1));
}

/* Tcl's header turns these into nothing unless it is told to debug memory. */
#undef Tcl_InitMemory
#undef Tcl_DumpActiveMemory
#undef Tcl_ValidateAllMemory

static int unchecked(Call *call) {
    Tcl_InitMemory(call->interp);
    Tcl_ValidateAllMemory(__FILE__, __LINE__);
    return add_number(call, Tcl_DumpActiveMemory(text_at(call, 0)));
}

static int threads(Call *call) {
    static Tcl_ThreadDataKey key;
    static Tcl_Mutex mutex;
    static Tcl_Condition condition;
    int *counts = Tcl_GetThreadData(&key, 100 * sizeof(int));
    add_number(call, ++counts[99]);
    Tcl_ThreadId thread = Tcl_GetCurrentThread();
    add_number(call, thread && thread == Tcl_GetCurrentThread());
    Tcl_MutexLock(Tcl_GetAllocMutex());
    Tcl_MutexUnlock(Tcl_GetAllocMutex());

    Tcl_Time before, after, limit = {0, 2500};
    Tcl_MutexLock(&mutex);
    Tcl_ConditionNotify(&condition);
    Tcl_GetTime(&before);
    Tcl_ConditionWait(&condition, &mutex, &limit);
    Tcl_GetTime(&after);
    Tcl_MutexUnlock(&mutex);
    Tcl_ConditionFinalize(&condition);
    Tcl_MutexFinalize(&mutex);
    return add_number(call, (after.sec - before.sec) * 1e6 + after.usec - before.usec >= 2490);
}

static int types(Call *call) {
    static const Tcl_ObjType type = {.name = "sundry"};
    Tcl_RegisterObjType(&type);
    Tcl_Obj *names = Tcl_DuplicateObj(call->words[0]);
    int code = Tcl_AppendAllObjTypes(call->interp, names);
    add(call, names);
    return code;
}

static TCL_NORETURN1 void report_panic(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vprintf(format, arguments);
    fflush(stdout);
    _Exit(0);
}

static void panic_with(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
#if TCL_MAJOR_VERSION < 9
    Tcl_PanicVA(format, arguments);
#else
    Tcl_Panic(format, va_arg(arguments, const char *));
#endif
}

/* give_up how text. The procedure prints the message. */
static int give_up(Call *call) {
    Tcl_SetPanicProc(report_panic);
    if (int_at(call, 0)) {
        panic_with("<%s>", text_at(call, 1));
    }
    Tcl_Panic("<%s>", text_at(call, 1));
    return TCL_OK;
}

#if TCL_MAJOR_VERSION < 9
/* older left right script. What Tcl 9 has dropped. */
static int older(Call *call) {
    int a, b, read;
    const Tcl_UniChar *left = Tcl_GetUnicodeFromObj(call->words[0], &a);
    const Tcl_UniChar *right = Tcl_GetUnicodeFromObj(call->words[1], &b);
    int order = Tcl_UniCharNcmp(left, right, a < b ? a : b);
    add_number(call, (order > 0) - (order < 0));
    order = Tcl_UniCharNcasecmp(left, right, a < b ? a : b);
    add_number(call, (order > 0) - (order < 0));
    add(call, Tcl_DbNewLongObj(a - b, __FILE__, __LINE__));
    Tcl_Parse parse;
    TRY(Tcl_ParseQuotedString(call->interp, text_at(call, 2), -1, &parse, 0, NULL));
    if (text_at(call, 2)[1] == '\\') {
        add_number(call, (unsigned char)Tcl_Backslash(text_at(call, 2) + 1, &read));
        add_number(call, read);
    }
    Tcl_Obj *value = Tcl_EvalTokens(call->interp, parse.tokenPtr, parse.numTokens);
    Tcl_FreeParse(&parse);
    if (!value) {
        return TCL_ERROR;
    }
    add(call, value);
    Tcl_DecrRefCount(value);
    return add(call, Tcl_GetObjResult(call->interp));
}
#endif

int Sundries_Init(Tcl_Interp *interp) {
    static const Probe probes[] = {
        {"probe::field", 3, field},
        {"probe::strings", 3, strings},
        {"probe::format", 1, format},
        {"probe::longs", 1, longs},
        {"probe::overwrite", 3, overwrite},
        {"probe::counted", 2, counted},
        {"probe::records", 2, records},
        {"probe::steps", 2, steps},
        {"probe::units", 1, units},
        {"probe::debugging", 1, debugging},
        {"probe::unchecked", 1, unchecked},
        {"probe::threads", 0, threads},
        {"probe::types", 1, types},
        {"probe::panic", 2, give_up},
#if TCL_MAJOR_VERSION < 9
        {"probe::older", 3, older},
#endif
        {NULL, 0, NULL},
    };
    return create_probes(interp, probes);
}
