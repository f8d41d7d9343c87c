/* Regular expressions, which the host compiles and keeps with the pattern. */

#include "interp/script.h"
#include "value/utf.h"

/* As in Tcl, an expression stays valid for a while after its object has gone. */
enum { RECENT_COUNT = 30 };

typedef struct Tcl_RegExp_ {
    int users, flags, group_count;
    Tcl_Obj *pattern;
    /* What was last matched: a text, or an object that the caller keeps. */
    const char *text;
    Tcl_Obj *subject;
    long extend_start;
    Tcl_RegExpIndices matches[];
} RegExp;

static void release(RegExp *regexp) {
    if (regexp && --regexp->users == 0) {
        Tcl_DecrRefCount(regexp->pattern);
        free(regexp);
    }
}

static void free_form(Tcl_Obj *obj) {
    release(obj->internalRep.twoPtrValue.ptr1);
}

static void duplicate_form(Tcl_Obj *source, Tcl_Obj *copy) {
    copy->internalRep = source->internalRep;
    copy->typePtr = source->typePtr;
    ((RegExp *)source->internalRep.twoPtrValue.ptr1)->users++;
}

static const Tcl_ObjType REGEXP_TYPE = {"regexp", free_form, duplicate_form, NULL, NULL};

static RegExp *compile(Tcl_Interp *interp, const char *source, int flags) {
    Tcl_Obj *pattern = wl_retain(Tcl_NewStringObj(source, -1));
    HostValue lent = value_lend_script(pattern);
    HostResult out;
    HostHandle state = interp ? 0 : host_save_state(TCL_OK);
    host_compile_regexp(HOST_VALUE(lent), flags, &out);
    value_lent(lent);
    if (state) {
        host_restore_state(state);
    }
    if (wl_check(interp, &out) != TCL_OK) {
        Tcl_DecrRefCount(pattern);
        return NULL;
    }
    int groups = (int)(uint32_t)out.handle;
    RegExp *regexp = wl_zeroed(sizeof *regexp + (groups + 1) * sizeof *regexp->matches);
    *regexp = (RegExp){.users = 1, flags, groups, pattern, .extend_start = -1};
    return regexp;
}

static RegExp *find_or_compile(Tcl_Interp *interp, const char *source, int flags) {
    static RegExp *recent[RECENT_COUNT];
    int i = 0;
    while (i < RECENT_COUNT && recent[i] &&
           (recent[i]->flags != flags || strcmp(recent[i]->pattern->bytes, source) != 0)) {
        i++;
    }
    RegExp *regexp = i < RECENT_COUNT && recent[i] ? recent[i] : compile(interp, source, flags);
    if (!regexp) {
        return NULL;
    }
    if (i == RECENT_COUNT) {
        release(recent[--i]);
    }
    memmove(recent + 1, recent, i * sizeof *recent);
    return recent[0] = regexp;
}

Tcl_RegExp Tcl_RegExpCompile(Tcl_Interp *interp, const char *pattern) {
    return find_or_compile(interp, pattern, TCL_REG_ADVANCED);
}

Tcl_RegExp Tcl_GetRegExpFromObj(Tcl_Interp *interp, Tcl_Obj *pattern, int flags) {
    RegExp *regexp = pattern->internalRep.twoPtrValue.ptr1;
    if (pattern->typePtr == &REGEXP_TYPE && regexp->flags == flags) {
        return regexp;
    }
    if ((regexp = find_or_compile(interp, Tcl_GetString(pattern), flags))) {
        regexp->users++;
        Tcl_StoreInternalRep(pattern, &REGEXP_TYPE,
                             &(Tcl_ObjInternalRep){.twoPtrValue.ptr1 = regexp});
    }
    return regexp;
}

/* Tcl 9 counts a character past U+FFFF once, and the extension twice. NULL has none. */
static long guest_index(const char *text, int host_index) {
    long index = host_index;
    for (int character; text && *text && host_index > 0; host_index--) {
        text += value_read_code_point(text, &character);
        index += character > 0xFFFF;
    }
    return index;
}

static bool counts_differently(const char *text) {
    return value_host_major() > 8 && strpbrk(text, "\xED\xF0\xF1\xF2\xF3\xF4");
}

/* `text` is for guest_index. A negative `wanted` is every group. */
static int match(Tcl_Interp *interp, RegExp *regexp, HostValue subject, const char *text,
                 int offset, int wanted, int flags) {
    HostValue pattern = value_lend_script(regexp->pattern);
    HostResult out;
    uint32_t groups = wanted < 0 || wanted > regexp->group_count ? regexp->group_count + 1 : wanted;
    host_match_regexp(HOST_VALUE(pattern), regexp->flags, HOST_VALUE(subject), offset, groups,
                      flags, &out);
    value_lent(pattern);
    if (wl_check(interp, &out) != TCL_OK) {
        return -1;
    }
    int32_t *numbers = (int32_t *)out.text.bytes;
    int found = numbers[0];
    regexp->extend_start = guest_index(text, numbers[1]);
    for (uint32_t i = 2; i < out.text.length; i += 2) {
        regexp->matches[i / 2 - 1] =
            (Tcl_RegExpIndices){guest_index(text, numbers[i]), guest_index(text, numbers[i + 1])};
    }
    free(numbers);
    return found;
}

static int match_text(Tcl_Interp *interp, RegExp *regexp, const char *text, int wanted, int flags) {
    HostValue subject = host_text_value(text, strlen(text));
    return match(interp, regexp, subject, counts_differently(text) ? text : NULL, 0, wanted, flags);
}

int Tcl_RegExpExec(Tcl_Interp *interp, Tcl_RegExp regexp, const char *text, const char *start) {
    regexp->text = text;
    regexp->subject = NULL;
    return match_text(interp, regexp, text, -1, text > start ? TCL_REG_NOTBOL : 0);
}

int Tcl_RegExpExecObj(Tcl_Interp *interp, Tcl_RegExp regexp, Tcl_Obj *subject, int offset,
                      int wanted, int flags) {
    regexp->subject = subject;
    offset = offset > 0 ? offset : 0;
    if (value_host_major() > 8 && counts_differently(Tcl_GetString(subject))) {
        int length = Tcl_NumUtfChars(subject->bytes, subject->length);
        const char *rest = Tcl_UtfAtIndex(subject->bytes, offset < length ? offset : length);
        return match_text(interp, regexp, rest, wanted, flags);
    }
    /* A loop over the matches in a long text sends it once. */
    HostValue lent = offset > 0 ? value_lend_script(subject) : value_lend(subject);
    int found = match(interp, regexp, lent, NULL, offset, wanted, flags);
    value_lent(lent);
    return found;
}

int Tcl_RegExpMatch(Tcl_Interp *interp, const char *text, const char *pattern) {
    RegExp *regexp = Tcl_RegExpCompile(interp, pattern);
    return regexp ? Tcl_RegExpExec(interp, regexp, text, text) : -1;
}

int Tcl_RegExpMatchObj(Tcl_Interp *interp, Tcl_Obj *text, Tcl_Obj *pattern) {
    /* A pattern with a back-reference needs its groups. */
    RegExp *regexp = Tcl_GetRegExpFromObj(NULL, pattern, TCL_REG_ADVANCED | TCL_REG_NOSUB);
    regexp = regexp ? regexp : Tcl_GetRegExpFromObj(interp, pattern, TCL_REG_ADVANCED);
    return regexp ? Tcl_RegExpExecObj(interp, regexp, text, 0, 0, 0) : -1;
}

void Tcl_RegExpRange(Tcl_RegExp regexp, int group, const char **start, const char **end) {
    bool matched = group >= 0 && group <= regexp->group_count && regexp->matches[group].start >= 0;
    const char *text =
        matched && regexp->subject ? Tcl_GetString(regexp->subject) : regexp->text;
    *start = matched ? Tcl_UtfAtIndex(text, regexp->matches[group].start) : NULL;
    *end = matched ? Tcl_UtfAtIndex(text, regexp->matches[group].end) : NULL;
}

void Tcl_RegExpGetInfo(Tcl_RegExp regexp, Tcl_RegExpInfo *info) {
    *info = (Tcl_RegExpInfo){
        .nsubs = regexp->group_count, .matches = regexp->matches, .extendStart = regexp->extend_start};
}
