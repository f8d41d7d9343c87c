/* Regular expressions, through the `regexp` command, which keeps what it compiles. */

#include "interp/script.h"

/* As in Tcl, an expression stays valid for a while after its object has gone. */
enum { RECENT_COUNT = 30 };

typedef struct Tcl_RegExp_ {
    int users, flags, group_count;
    /* The pattern as given, and as `regexp` gets it. */
    char *source;
    Tcl_Obj *pattern;
    /* The text of the last Tcl_RegExpExec. */
    const char *text;
    Tcl_RegExpIndices matches[];
} RegExp;

static void release(RegExp *regexp) {
    if (regexp && --regexp->users == 0) {
        free(regexp->source);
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

/* `regexp` with the switches for some flags, ready for more words. */
static Tcl_Obj *command_for(int flags) {
    return wl_words("::regexp %s %s %s %s", flags & TCL_REG_NOCASE ? "-nocase" : NULL,
                    flags & TCL_REG_EXPANDED ? "-expanded" : NULL,
                    flags & TCL_REG_NLSTOP ? "-linestop" : NULL,
                    flags & TCL_REG_NLANCH ? "-lineanchor" : NULL);
}

static Tcl_Obj *ask(Tcl_Interp *interp, int flags, Tcl_Obj *rest) {
    Tcl_Obj *command = command_for(flags);
    Tcl_ListObjAppendList(NULL, command, rest);
    Tcl_BounceRefCount(rest);
    return wl_ask(interp, command);
}

static RegExp *compile(Tcl_Interp *interp, const char *source, int flags) {
    const char *syntax = flags & TCL_REG_QUOTE                            ? "***="
                         : (flags & TCL_REG_ADVANCED) == TCL_REG_ADVANCED ? ""
                         : flags & TCL_REG_EXTENDED                       ? "(?e)"
                                                                          : "(?b)";
    Tcl_Obj *pattern = wl_retain(value_join(syntax, source, NULL));
    value_lent(value_lend_script(pattern));
    Tcl_Obj *first, *about = ask(interp, flags, wl_words("-about -- %o", pattern));
    if (!about) {
        Tcl_DecrRefCount(pattern);
        return NULL;
    }
    int groups = 0;
    Tcl_ListObjIndex(NULL, about, 0, &first);
    Tcl_GetIntFromObj(NULL, first, &groups);
    Tcl_DecrRefCount(about);
    RegExp *regexp = wl_zeroed(sizeof *regexp + (groups + 1) * sizeof *regexp->matches);
    *regexp = (RegExp){1, flags, groups, wl_copy_string(source), pattern, NULL};
    return regexp;
}

static RegExp *find_or_compile(Tcl_Interp *interp, const char *source, int flags) {
    static RegExp *recent[RECENT_COUNT];
    int i = 0;
    while (i < RECENT_COUNT && recent[i] &&
           (recent[i]->flags != flags || strcmp(recent[i]->source, source) != 0)) {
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

/* The host counts a character past U+FFFF once if it takes four bytes, and the guest twice. */
static long guest_index(const char *text, int host_index) {
    long index = 0;
    for (; *text && host_index > 0; host_index--) {
        index += (unsigned char)*text >= 0xf0 ? 2 : 1;
        while ((*++text & 0xc0) == 0x80) {
        }
    }
    return index;
}

static Tcl_RegExpIndices read_match(Tcl_Obj *pair, const char *text, int skipped) {
    int count, first = -1, last = -1;
    Tcl_Obj **ends;
    Tcl_ListObjGetElements(NULL, pair, &count, &ends);
    Tcl_GetIntFromObj(NULL, ends[0], &first);
    Tcl_GetIntFromObj(NULL, ends[1], &last);
    if (first < 0) {
        return (Tcl_RegExpIndices){-1, -1};
    }
    return (Tcl_RegExpIndices){guest_index(text, first - skipped),
                               guest_index(text, last + 1 - skipped)};
}

static int match(Tcl_Interp *interp, RegExp *regexp, const char *text, int flags) {
    if (flags & TCL_REG_NOTEOL) {
        Tcl_Obj *message = Tcl_NewStringObj("TCL_REG_NOTEOL is not supported", -1);
        wl_fail(interp, message, "REGEXP", "REG_INVARG", NULL, NULL);
        return -1;
    }
    /* `^` does not match where `-start` begins. */
    int skipped = flags & TCL_REG_NOTBOL ? 1 : 0;
    Tcl_Obj *subject = value_join(skipped ? " " : "", text, NULL);
    Tcl_Obj *rest =
        wl_words("-indices -inline -start %d -- %o %o", skipped, regexp->pattern, subject);
    Tcl_Obj **pairs, *found = ask(interp, regexp->flags, rest);
    if (!found) {
        return -1;
    }
    int count = 0;
    Tcl_ListObjGetElements(NULL, found, &count, &pairs);
    for (int i = 0; i < count && i <= regexp->group_count; i++) {
        regexp->matches[i] = read_match(pairs[i], text, skipped);
    }
    Tcl_DecrRefCount(found);
    return count > 0;
}

int Tcl_RegExpExec(Tcl_Interp *interp, Tcl_RegExp regexp, const char *text, const char *start) {
    regexp->text = text;
    return match(interp, regexp, text, text > start ? TCL_REG_NOTBOL : 0);
}

int Tcl_RegExpExecObj(Tcl_Interp *interp, Tcl_RegExp regexp, Tcl_Obj *text_obj, int offset,
                      int wanted, int flags) {
    (void)wanted;
    const char *text = Tcl_GetString(text_obj);
    if (offset > 0) {
        int length = Tcl_NumUtfChars(text, text_obj->length);
        text = Tcl_UtfAtIndex(text, offset < length ? offset : length);
    }
    regexp->text = text;
    return match(interp, regexp, text, flags);
}

int Tcl_RegExpMatch(Tcl_Interp *interp, const char *text, const char *pattern) {
    RegExp *regexp = Tcl_RegExpCompile(interp, pattern);
    return regexp ? Tcl_RegExpExec(interp, regexp, text, text) : -1;
}

int Tcl_RegExpMatchObj(Tcl_Interp *interp, Tcl_Obj *text, Tcl_Obj *pattern) {
    return Tcl_RegExpMatch(interp, Tcl_GetString(text), Tcl_GetString(pattern));
}

void Tcl_RegExpRange(Tcl_RegExp regexp, int group, const char **start, const char **end) {
    bool matched = group >= 0 && group <= regexp->group_count && regexp->matches[group].start >= 0;
    *start = matched ? Tcl_UtfAtIndex(regexp->text, regexp->matches[group].start) : NULL;
    *end = matched ? Tcl_UtfAtIndex(regexp->text, regexp->matches[group].end) : NULL;
}

void Tcl_RegExpGetInfo(Tcl_RegExp regexp, Tcl_RegExpInfo *info) {
    *info = (Tcl_RegExpInfo){
        .nsubs = regexp->group_count, .matches = regexp->matches, .extendStart = -1};
}
