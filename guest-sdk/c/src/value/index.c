/* Looking a word up in a table of keywords. */
#include "object.h"

/* The internal form is the table, and the index and the table's stride in one number. */
enum { STRIDE_BITS = 12, STRIDE_MASK = (1 << STRIDE_BITS) - 1 };

static const char *keyword_at(const void *table, int stride, int index) {
    return *(const char *const *)((const char *)table + stride * index);
}

const char *value_matched_keyword(Tcl_Obj *obj) {
    if (obj->typePtr != &value_index_type) {
        return NULL;
    }
    return keyword_at(REP(obj), REP_NUMBER(obj) & STRIDE_MASK, REP_NUMBER(obj) >> STRIDE_BITS);
}

static void update_index_text(Tcl_Obj *obj) {
    const char *keyword = value_matched_keyword(obj);
    init_text(obj, keyword, strlen(keyword));
}

const Tcl_ObjType value_index_type = {"index", NULL, NULL, update_index_text, NULL};

/* Empty keywords are left out of the message, unless one is the last. */
static Tcl_Obj *describe_choices(Tcl_Obj *message, const void *table, int stride, int flags) {
    int listed = 0;
    for (int i = 0; keyword_at(table, stride, i); i++) {
        const char *keyword = keyword_at(table, stride, i);
        bool is_last = !keyword_at(table, stride, i + 1) && !(flags & TCL_NULL_OK);
        if (*keyword || (is_last && listed)) {
            const char *separator = !listed      ? ": must be "
                                    : !is_last   ? ", "
                                    : listed > 1 ? ", or "
                                                 : " or ";
            Tcl_AppendStringsToObj(message, separator, keyword, NULL);
            listed++;
        }
    }
    if (!listed) {
        Tcl_AppendToObj(message, ": no valid options", -1);
    } else if (flags & TCL_NULL_OK) {
        Tcl_AppendToObj(message, ", or \"\"", -1);
    }
    return message;
}

/* Returns the index, or -1 and how many keywords the word abbreviates. */
static int search(const char *word, const void *table, int stride, int flags, int *abbreviated) {
    int candidate = -1;
    const char *keyword;
    for (int i = 0; (keyword = keyword_at(table, stride, i)); i++) {
        if (*keyword != *word) {
            *abbreviated += !*word && !(flags & TCL_EXACT);
            continue;
        }
        int same = 0;
        while (word[same] && word[same] == keyword[same]) {
            same++;
        }
        if (!word[same] && !keyword[same]) {
            return i;
        }
        if (!word[same] && !(flags & TCL_EXACT)) {
            ++*abbreviated;
            candidate = i;
        }
    }
    return *abbreviated == 1 && *word ? candidate : -1;
}

int Tcl_GetIndexFromObjStruct(Tcl_Interp *interp, Tcl_Obj *obj, const void *table, int stride,
                              const char *noun, int flags, int *index) {
    stride = stride < (int)sizeof(char *) ? (int)sizeof(char *) : stride;
    int found = -1;
    if (obj && obj->typePtr == &value_index_type && REP(obj) == table &&
        (REP_NUMBER(obj) & STRIDE_MASK) == (unsigned)stride && !(flags & TCL_INDEX_TEMP_TABLE)) {
        found = REP_NUMBER(obj) >> STRIDE_BITS;
    } else if (!(flags & TCL_NULL_OK) || (obj && *text_of(obj))) {
        const char *word = obj ? text_of(obj) : "";
        int abbreviated = 0;
        if ((found = search(word, table, stride, flags, &abbreviated)) < 0) {
            const char *verdict = abbreviated > 1 ? "ambiguous " : "bad ";
            return FAIL(
                interp,
                describe_choices(MESSAGE(verdict, noun, " \"", word, "\""), table, stride, flags),
                "TCL", "LOOKUP", "INDEX", noun, word);
        }
        if (obj && stride <= STRIDE_MASK && found < 1 << (32 - STRIDE_BITS) &&
            !(flags & TCL_INDEX_TEMP_TABLE)) {
            value_change_type(obj, &value_index_type);
            REP(obj) = (void *)table;
            REP_NUMBER(obj) = (unsigned)found << STRIDE_BITS | stride;
        }
    }
    if (index) {
        *index = found;
    }
    return TCL_OK;
}

int(Tcl_GetIndexFromObj)(Tcl_Interp *interp, Tcl_Obj *obj, const char *const *table,
                         const char *noun, int flags, int *index) {
    return Tcl_GetIndexFromObj(interp, obj, table, noun, flags, index);
}
