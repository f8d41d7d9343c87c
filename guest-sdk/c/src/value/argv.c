/* Tcl_ParseArgsObjv. */
#include "object.h"

typedef struct {
    Tcl_Interp *interp;
    Tcl_Obj *const *next, *const *end;
} Words;

static int fail(Tcl_Interp *interp, Tcl_Obj *message) {
    Tcl_SetObjResult(interp, message);
    return TCL_ERROR;
}

static void append_default(Tcl_Obj *help, const Tcl_ArgvInfo *option) {
    if (option->type == TCL_ARGV_INT) {
        Tcl_AppendPrintfToObj(help, "\n\t\tDefault value: %d", *(int *)option->dstPtr);
    } else if (option->type == TCL_ARGV_FLOAT) {
        Tcl_AppendPrintfToObj(help, "\n\t\tDefault value: %g", *(double *)option->dstPtr);
    } else if (option->type == TCL_ARGV_STRING && *(char **)option->dstPtr) {
        Tcl_AppendPrintfToObj(help, "\n\t\tDefault value: \"%s\"", *(char **)option->dstPtr);
    }
}

static Tcl_Obj *describe_options(const Tcl_ArgvInfo *table) {
    int width = 4;
    for (const Tcl_ArgvInfo *option = table; option->type != TCL_ARGV_END; option++) {
        int length = length_or_strlen(option->keyStr, -1);
        width = length > width ? length : width;
    }
    Tcl_Obj *help = MESSAGE("Command-specific options:");
    for (const Tcl_ArgvInfo *option = table; option->type != TCL_ARGV_END; option++) {
        if (option->keyStr) {
            int padding = width + 1 - strlen(option->keyStr);
            Tcl_AppendPrintfToObj(help, "\n %s:%*s%s", option->keyStr, padding, "",
                                  option->helpStr);
            append_default(help, option);
        } else {
            Tcl_AppendStringsToObj(help, "\n", option->helpStr, NULL);
        }
    }
    return help;
}

/* `*found` is NULL if the word is no option. An abbreviation has at least two characters. */
static int find_option(Tcl_Interp *interp, const Tcl_ArgvInfo *table, const char *word,
                       const Tcl_ArgvInfo **found) {
    size_t length = strlen(word);
    *found = NULL;
    for (; table->type != TCL_ARGV_END; table++) {
        if (!table->keyStr || strncmp(table->keyStr, word, length < 2 ? 2 : length)) {
            continue;
        }
        bool is_exact = !table->keyStr[length];
        if (*found && !is_exact) {
            return fail(interp, MESSAGE("ambiguous option \"", word, "\""));
        }
        *found = table;
        if (is_exact) {
            break;
        }
    }
    return TCL_OK;
}

static int store_value(Words *words, const Tcl_ArgvInfo *option, const char *word) {
    if (words->next == words->end) {
        return fail(words->interp,
                    MESSAGE("\"", word, "\" option requires an additional argument"));
    }
    Tcl_Obj *value = *words->next++;
    if (option->type == TCL_ARGV_STRING) {
        *(const char **)option->dstPtr = text_of(value);
        return TCL_OK;
    }
    bool is_int = option->type == TCL_ARGV_INT;
    if ((is_int ? Tcl_GetIntFromObj(words->interp, value, option->dstPtr)
                : Tcl_GetDoubleFromObj(words->interp, value, option->dstPtr)) == TCL_OK) {
        return TCL_OK;
    }
    return fail(words->interp,
                MESSAGE("expected ", is_int ? "integer" : "floating-point", " argument for \"",
                        option->keyStr, "\" but got \"", text_of(value), "\""));
}

static int apply_option(Words *words, const Tcl_ArgvInfo *option, const char *word) {
    int left = words->end - words->next;
    switch (option->type) {
    case TCL_ARGV_CONSTANT:
        *(int *)option->dstPtr = (intptr_t)option->srcPtr;
        return TCL_OK;
    case TCL_ARGV_INT:
    case TCL_ARGV_FLOAT:
    case TCL_ARGV_STRING:
        return store_value(words, option, word);
    case TCL_ARGV_FUNC: {
        Tcl_ArgvFuncProc *handler = option->srcPtr;
        bool took = handler(option->clientData, left ? *words->next : NULL, option->dstPtr);
        words->next += took && left;
        return TCL_OK;
    }
    case TCL_ARGV_GENFUNC: {
        /* The handler says how many words it took. Before 8.6.15 Tcl reads that as how many remain. */
        Tcl_ArgvGenFuncProc *handler = option->srcPtr;
        int taken = handler(option->clientData, words->interp, left, words->next, option->dstPtr);
        Tcl_Obj *const *after = words->next + (taken < 0 ? 0 : taken < left ? taken : left);
        bool is_misread = value_host_major() < 9 && value_host_version()->patch < 15;
        *(is_misread ? &words->end : &words->next) = after;
        return taken < 0 ? TCL_ERROR : TCL_OK;
    }
    default:
        return fail(words->interp,
                    Tcl_ObjPrintf("bad argument type %d in Tcl_ArgvInfo", option->type));
    }
}

/* Adds the words that are no options to `others`, which is NULL if there must be none. */
static int parse(Words *words, const Tcl_ArgvInfo *table, Tcl_Obj **others, int *count) {
    while (words->next < words->end) {
        Tcl_Obj *word = *words->next++;
        const Tcl_ArgvInfo *option;
        if (find_option(words->interp, table, text_of(word), &option) != TCL_OK) {
            return TCL_ERROR;
        }
        if (!option && !others) {
            return fail(words->interp, MESSAGE("unrecognized argument \"", word->bytes, "\""));
        } else if (!option) {
            others[(*count)++] = word;
        } else if (option->type == TCL_ARGV_HELP) {
            return fail(words->interp, describe_options(table));
        } else if (option->type == TCL_ARGV_REST) {
            if (option->dstPtr) {
                *(int *)option->dstPtr = *count;
            }
            break;
        } else if (apply_option(words, option, word->bytes) != TCL_OK) {
            return TCL_ERROR;
        }
    }
    return TCL_OK;
}

int Tcl_ParseArgsObjv(Tcl_Interp *interp, const Tcl_ArgvInfo *table, int *objc,
                      Tcl_Obj *const *objv, Tcl_Obj ***remaining) {
    Words words = {interp, objv + 1, objv + *objc};
    Tcl_Obj **others = remaining ? (Tcl_Obj **)Tcl_Alloc((*objc + 2) * sizeof *others) : NULL;
    int count = 1;
    if (parse(&words, table, others, &count) != TCL_OK) {
        free(others);
        return TCL_ERROR;
    }
    if (others) {
        others[0] = objv[0];
        while (words.next < words.end) {
            others[count++] = *words.next++;
        }
        others[count] = NULL;
        *objc = count;
        *remaining = others;
    }
    return TCL_OK;
}
