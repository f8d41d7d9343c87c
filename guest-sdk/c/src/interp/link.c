/* Tcl variables that stand for C variables and arrays. */

#include <float.h>
#include <math.h>

#include "interp/call.h"

enum { LINK_TRACE = TCL_GLOBAL_ONLY | TCL_TRACE_READS | TCL_TRACE_WRITES | TCL_TRACE_UNSETS };

typedef struct {
    const char *complaint;
    uint8_t size;
    /* For the integer types, the values that a script may store. */
    int64_t least, most;
} LinkType;

#define MUST_HAVE(what) "variable must have " what " value"

static const LinkType TYPES[] = {
    [TCL_LINK_INT] = {MUST_HAVE("integer"), 4, INT32_MIN, INT32_MAX},
    [TCL_LINK_DOUBLE] = {MUST_HAVE("real"), 8, 0, 0},
    [TCL_LINK_BOOLEAN] = {MUST_HAVE("boolean"), 4, 0, 1},
    [TCL_LINK_STRING] = {NULL, sizeof(char *), 0, 0},
    [TCL_LINK_WIDE_INT] = {MUST_HAVE("integer"), 8, INT64_MIN, INT64_MAX},
    [TCL_LINK_CHAR] = {MUST_HAVE("char"), 1, INT8_MIN, INT8_MAX},
    [TCL_LINK_UCHAR] = {MUST_HAVE("unsigned char"), 1, 0, UINT8_MAX},
    [TCL_LINK_SHORT] = {MUST_HAVE("short"), 2, INT16_MIN, INT16_MAX},
    [TCL_LINK_USHORT] = {MUST_HAVE("unsigned short"), 2, 0, UINT16_MAX},
    [TCL_LINK_UINT] = {MUST_HAVE("unsigned int"), 4, 0, UINT32_MAX},
    [TCL_LINK_LONG] = {MUST_HAVE("long"), 4, INT32_MIN, INT32_MAX},
    [TCL_LINK_ULONG] = {MUST_HAVE("unsigned long"), 4, 0, UINT32_MAX},
    [TCL_LINK_FLOAT] = {MUST_HAVE("float"), 4, 0, 0},
    [TCL_LINK_WIDE_UINT] = {MUST_HAVE("unsigned wide int"), 8, INT64_MIN, INT64_MAX},
    [TCL_LINK_CHARS] = {"wrong size of char* value", 1, 0, 0},
    [TCL_LINK_BINARY] = {"wrong size of binary value", 1, 0, 0},
};

typedef struct {
    char *name;
    char *address;
    int type, count;
    bool is_read_only, is_updating, owns_address;
    /* What the C variable held when the Tcl variable was last set. */
    char seen[];
} Link;

static size_t size_of(const Link *link) {
    return (size_t)link->count * TYPES[link->type].size;
}

static Tcl_Obj *read_element(int type, const void *address) {
    switch (type) {
    case TCL_LINK_DOUBLE:
        return Tcl_NewDoubleObj(*(const double *)address);
    case TCL_LINK_FLOAT:
        return Tcl_NewDoubleObj(*(const float *)address);
    case TCL_LINK_BOOLEAN:
        return Tcl_NewBooleanObj(*(const int *)address);
    case TCL_LINK_WIDE_UINT:
        return value_host_major() > 8 ? Tcl_NewWideUIntObj(*(const Tcl_WideUInt *)address)
                                      : Tcl_NewWideIntObj(*(const Tcl_WideInt *)address);
    case TCL_LINK_STRING:
        return Tcl_NewStringObj(*(char *const *)address ? *(char *const *)address : "NULL", -1);
    }
    uint64_t bits = 0;
    int unused_bits = 64 - 8 * TYPES[type].size;
    memcpy(&bits, address, TYPES[type].size);
    bool is_signed = TYPES[type].least < 0;
    return Tcl_NewWideIntObj(is_signed ? (int64_t)(bits << unused_bits) >> unused_bits
                                       : (int64_t)bits);
}

static Tcl_Obj *read_link(Link *link) {
    memcpy(link->seen, link->address, size_of(link));
    if (link->type == TCL_LINK_CHARS) {
        return Tcl_NewStringObj(link->address, (int)strnlen(link->address, link->count));
    }
    if (link->type == TCL_LINK_BINARY) {
        return Tcl_NewByteArrayObj((unsigned char *)link->address, link->count);
    }
    Tcl_Obj *list = Tcl_NewListObj(0, NULL), *element = NULL;
    for (int i = 0; i < link->count; i++) {
        element = read_element(link->type, link->address + i * TYPES[link->type].size);
        if (link->count == 1) {
            Tcl_BounceRefCount(list);
            return element;
        }
        Tcl_ListObjAppendElement(NULL, list, element);
    }
    return list;
}

static Tcl_Obj *publish(Link *link, int flags) {
    return Tcl_SetVar2Ex(wl_interp, link->name, NULL, read_link(link), TCL_GLOBAL_ONLY | flags);
}

/* An entry widget passes through texts such as "-" and "0x" on its way to a number. */
static bool read_unfinished(const char *text, bool is_real, double *number) {
    size_t length = strlen(text);
    const char *prefixes = value_host_major() > 8 ? "xXbBoOdD" : "xXbBoO";
    *number = strcmp(text, "+") == 0;
    if (length == 0 || (length == 1 && strchr(is_real ? "+-." : "+-", *text)) ||
        (length == 2 && text[0] == '0' && strchr(prefixes, text[1]))) {
        return true;
    }
    const char *exponent = is_real ? strpbrk(text, "eE") : NULL;
    if (!exponent || exponent[1 + (exponent[1] == '+' || exponent[1] == '-')]) {
        return false;
    }
    Tcl_Obj *mantissa = Tcl_NewStringObj(text, (int)(exponent - text));
    bool is_number = Tcl_GetDoubleFromObj(NULL, mantissa, number) == TCL_OK;
    Tcl_BounceRefCount(mantissa);
    return is_number;
}

static bool write_real(int type, Tcl_Obj *value, void *address) {
    double real;
    if (Tcl_GetDoubleFromObj(NULL, value, &real) != TCL_OK &&
        !read_unfinished(Tcl_GetString(value), true, &real)) {
        return false;
    }
    float narrow = (float)real;
    memcpy(address, type == TCL_LINK_FLOAT ? (void *)&narrow : &real, TYPES[type].size);
    return type == TCL_LINK_DOUBLE || fabs(real) <= FLT_MAX || value_host_major() > 8;
}

/* Each of Tcl's conversions wraps some numbers, so a type must use the one that Tcl does. */
static bool read_integer(int type, Tcl_Obj *value, Tcl_WideInt *integer) {
    if (type == TCL_LINK_WIDE_UINT && value_host_major() > 8) {
        return Tcl_GetWideUIntFromObj(NULL, value, (Tcl_WideUInt *)integer) == TCL_OK;
    }
    if (type != TCL_LINK_INT && TYPES[type].size >= sizeof(int)) {
        return Tcl_GetWideIntFromObj(NULL, value, integer) == TCL_OK;
    }
    int narrow = 0;
    bool is_integer = Tcl_GetIntFromObj(NULL, value, &narrow) == TCL_OK;
    *integer = narrow;
    return is_integer;
}

static bool write_element(int type, Tcl_Obj *value, void *address) {
    if (type == TCL_LINK_DOUBLE || type == TCL_LINK_FLOAT) {
        return write_real(type, value, address);
    }
    if (type == TCL_LINK_BOOLEAN) {
        return Tcl_GetBooleanFromObj(NULL, value, (int *)address) == TCL_OK;
    }
    Tcl_WideInt integer;
    double unfinished;
    if (!read_integer(type, value, &integer)) {
        if (!read_unfinished(Tcl_GetString(value), false, &unfinished)) {
            return false;
        }
        integer = (Tcl_WideInt)unfinished;
    }
    memcpy(address, &integer, TYPES[type].size);
    return integer >= TYPES[type].least && integer <= TYPES[type].most;
}

/* A complaint if a value has the wrong size for an array, or NULL. */
static const char *check_size(Link *link, Tcl_Obj *value) {
    int count = 1;
    if (link->type == TCL_LINK_CHARS) {
        Tcl_GetStringFromObj(value, &count);
        return count < link->count ? NULL : TYPES[link->type].complaint;
    }
    if (link->type == TCL_LINK_BINARY) {
        bool is_binary = Tcl_GetBytesFromObj(NULL, value, &count) != NULL;
        return !is_binary             ? "invalid binary value"
               : count == link->count ? NULL
                                      : TYPES[link->type].complaint;
    }
    bool is_list = link->count == 1 || Tcl_ListObjLength(NULL, value, &count) == TCL_OK;
    return is_list && count == link->count ? NULL : "wrong dimension";
}

static const char *about_array(int type, const char *complaint) {
    static char text[64];
    strcat(strcpy(text, "variable array"), strchr(complaint, ' '));
    return strcat(text, type == TCL_LINK_INT ? "s" : "");
}

/* Converts a value of the right size into `seen`. Returns a complaint, or NULL. */
static const char *convert(Link *link, Tcl_Obj *value) {
    bool has_own_words = link->type == TCL_LINK_WIDE_INT && value_host_major() > 8;
    const char *complaint = has_own_words ? MUST_HAVE("wide integer") : TYPES[link->type].complaint;
    int count = 1;
    Tcl_Obj **elements = &value;
    if (link->type == TCL_LINK_STRING) {
        *(char **)link->seen = wl_copy_string(Tcl_GetString(value));
        Tcl_Free(*(char **)link->address);
        return NULL;
    }
    if (link->type == TCL_LINK_CHARS) {
        strncpy(link->seen, Tcl_GetString(value), link->count);
        return NULL;
    }
    if (link->type == TCL_LINK_BINARY) {
        memcpy(link->seen, Tcl_GetByteArrayFromObj(value, NULL), link->count);
        return NULL;
    }
    if (link->count > 1) {
        Tcl_ListObjGetElements(NULL, value, &count, &elements);
    }
    for (int i = 0; i < count; i++) {
        if (!write_element(link->type, elements[i], link->seen + i * TYPES[link->type].size)) {
            return link->count > 1 ? about_array(link->type, complaint) : complaint;
        }
    }
    return NULL;
}

static const char *write_link(Link *link) {
    Tcl_Obj *value = Tcl_GetVar2Ex(wl_interp, link->name, NULL, TCL_GLOBAL_ONLY);
    /* Tcl leaves such a value in the variable. */
    const char *wrong_size = value && !link->is_read_only ? check_size(link, value) : NULL;
    if (wrong_size) {
        return wrong_size;
    }
    const char *complaint = link->is_read_only ? "linked variable is read-only"
                            : value            ? convert(link, value)
                                               : "internal error: linked variable couldn't be read";
    if (complaint) {
        publish(link, 0);
    } else {
        memcpy(link->address, link->seen, size_of(link));
    }
    return complaint;
}

static void free_link(Link *link) {
    free(link->owns_address ? link->address : NULL);
    free(link->name);
    free(link);
}

static char *link_traced(void *data, Tcl_Interp *interp, const char *name, const char *index,
                         int flags) {
    (void)name;
    (void)index;
    Link *link = data;
    if (flags & TCL_TRACE_UNSETS) {
        bool is_gone = flags & TCL_TRACE_DESTROYED;
        if (is_gone &&
            (Tcl_InterpDeleted(interp) || !publish(link, 0) ||
             Tcl_TraceVar(interp, link->name, LINK_TRACE, link_traced, link) != TCL_OK)) {
            free_link(link);
        }
    } else if (link->is_updating) {
        return NULL;
    } else if (flags & TCL_TRACE_WRITES) {
        return (char *)write_link(link);
    } else if (link->type == TCL_LINK_STRING || memcmp(link->seen, link->address, size_of(link))) {
        publish(link, 0);
    }
    return NULL;
}

static Link *find_link(const char *name) {
    return Tcl_VarTraceInfo(wl_interp, name, TCL_GLOBAL_ONLY, link_traced, NULL);
}

static int refuse(Tcl_Interp *interp, Tcl_Obj *message) {
    Tcl_SetObjResult(interp, message);
    return TCL_ERROR;
}

int Tcl_LinkArray(Tcl_Interp *interp, const char *name, void *address, int flags, int count) {
    int type = flags & ~TCL_LINK_READ_ONLY;
    if (find_link(name)) {
        return refuse(interp, value_join("variable '", name, "' is already linked", NULL));
    }
    if (count < 1 || (count > 1 && type == TCL_LINK_STRING)) {
        return refuse(interp, Tcl_NewStringObj("wrong array size given", -1));
    }
    if (type < TCL_LINK_INT || type > TCL_LINK_BINARY) {
        return refuse(interp, Tcl_NewStringObj("bad linked array variable type", -1));
    }
    size_t size = (size_t)count * TYPES[type].size;
    Link *link = wl_zeroed(sizeof *link + size);
    *link = (Link){wl_copy_string(name),
                   address ? address : wl_zeroed(size),
                   type,
                   count,
                   .is_read_only = flags & TCL_LINK_READ_ONLY,
                   .owns_address = !address};
    if (!publish(link, TCL_LEAVE_ERR_MSG) ||
        Tcl_TraceVar(interp, name, LINK_TRACE, link_traced, link) != TCL_OK) {
        free_link(link);
        return TCL_ERROR;
    }
    if (link->owns_address) {
        Tcl_SetObjResult(interp, Tcl_NewWideIntObj((uintptr_t)link->address));
    }
    return TCL_OK;
}

int Tcl_LinkVar(Tcl_Interp *interp, const char *name, char *address, int flags) {
    return Tcl_LinkArray(interp, name, address, flags, 1);
}

void Tcl_UnlinkVar(Tcl_Interp *interp, const char *name) {
    Link *link = find_link(name);
    if (link) {
        Tcl_UntraceVar(interp, link->name, LINK_TRACE, link_traced, link);
        free_link(link);
    }
}

void Tcl_UpdateLinkedVar(Tcl_Interp *interp, const char *name) {
    (void)interp;
    Link *link = find_link(name);
    if (!link) {
        return;
    }
    bool was_updating = link->is_updating;
    link->is_updating = true;
    Tcl_SetVar2Ex(interp, name, NULL, read_link(link), TCL_GLOBAL_ONLY);
    /* A trace may have unlinked the variable. */
    if ((link = find_link(name))) {
        link->is_updating = was_updating;
    }
}
