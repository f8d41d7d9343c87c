/* The inside of a Tcl_Obj, and what the files of this folder share. */
#ifndef WASMLOAD_VALUE_OBJECT_H
#define WASMLOAD_VALUE_OBJECT_H

#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "value.h"

#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define ALWAYS_INLINE static inline __attribute__((always_inline))
#define NEVER_INLINE __attribute__((noinline))

/* Cells */

/* One block of the pool. It holds an object, or the string form of one. */
typedef struct Cell {
    Tcl_Obj obj;
    /* Tells a cell from a Tcl_Obj that the extension declared itself, which has no more fields. */
    uintptr_t mark;
    uint32_t flags;
    union {
        HostHandle origin;
        struct Cell *next;
    };
} Cell;

enum {
    /* The origin is a word of a running command, and its handle dies with that command. */
    ORIGIN_ARGUMENT = 1,
    /* The origin's handle is ours to release. */
    ORIGIN_OWNED = 2,
    /* The origin is a variable's value or a remembered argument. Its handle is the cell's address. */
    ORIGIN_LINKED = 32,
    ORIGIN_ANY = ORIGIN_ARGUMENT | ORIGIN_OWNED | ORIGIN_LINKED,
    /* Scripts have the origin, so it is worth attaching a custom internal form to. */
    ORIGIN_ATTACHABLE = 4,
    /* The string form is still with the origin, and cannot be made from the internal form. */
    ORIGIN_HAS_TEXT = 8,
    /* The string form was made from the present internal form, so either one may be sent. */
    TEXT_GENERATED = 16,
    /* It has had a string form since the host last heard of it, so to be without one is a change. */
    HAD_TEXT = 1 << 6,
    /* The host has the object's token, and one reference for it. */
    TOKEN_SENT = 1 << 7,
    /* The link has a variable, and has let go of its value. */
    LINK_HAS_VARIABLE = 1 << 8,
    LINK_LOOSE = 1 << 9,
    /* The link is the result of appending, and would make the next append copy the value. */
    LINK_APPENDED = 1 << 10,
    /* The link is about to end. */
    LINK_ENDING = 1 << 11,
    /* The object is in the list of change.c, or in that of remember.c. */
    WATCHED = 1 << 12,
    REMEMBERED = 1 << 13,
    /* How it differs from what the host has. */
    CHANGED = 1 << 14,
    TEXT_APPENDED = 1 << 15,
    ELEMENTS_APPENDED = 1 << 16,
    /* The change that is about to be noted is one of those appends. */
    APPENDING = 1 << 17,
    /* The extension has a pointer through which it can change the bytes without telling us. */
    BYTES_EXPOSED = 1 << 18,
    /* It got that pointer in the running call, or has been seen to write through it. */
    BYTES_EXPOSED_NOW = 1 << 19,
    BYTES_WRITTEN = 1 << 20,
    /* The host has not made a change that the object has. */
    PARTED = 1 << 21,
    /* The running call has had this remembered value from its variable. */
    IN_THIS_CALL = 1 << 22,

    HAS_NEWS_FOR_HOST = CHANGED | TEXT_APPENDED | ELEMENTS_APPENDED,
    /* Scripts would natively see a change in place. */
    SEEN_BY_SCRIPTS = ORIGIN_ARGUMENT | ORIGIN_LINKED | TOKEN_SENT,
    /* What a change in place leaves true. */
    LASTING_FLAGS = ~(ORIGIN_HAS_TEXT | TEXT_GENERATED),
};

enum { FIRST_SLAB_CELLS = 64 };

extern Cell value_first_slab[FIRST_SLAB_CELLS];
extern Cell *value_spare_cells;
extern char value_empty_text[1];

Cell *value_grow_pool(void);

ALWAYS_INLINE uintptr_t cell_mark(const void *cell) {
    return (uintptr_t)cell ^ 0x9e3779b9u;
}

ALWAYS_INLINE bool is_cell(const Tcl_Obj *obj) {
    return ((const Cell *)obj)->mark == cell_mark(obj);
}

ALWAYS_INLINE uint32_t flags_of(const Tcl_Obj *obj) {
    return is_cell(obj) ? ((const Cell *)obj)->flags : 0;
}

ALWAYS_INLINE Cell *take_cell(void) {
    Cell *cell = value_spare_cells;
    if (UNLIKELY(!cell)) {
        cell = value_grow_pool();
    }
    value_spare_cells = cell->next;
    return cell;
}

ALWAYS_INLINE void return_cell(void *block) {
    Cell *cell = block;
    cell->next = value_spare_cells;
    value_spare_cells = cell;
}

ALWAYS_INLINE bool in_first_slab(const void *block) {
    return (uintptr_t)block - (uintptr_t)value_first_slab < sizeof value_first_slab;
}

/* Lines hold a few strings that are too long for a cell, as a call's words and result often are. */
enum { LINE_SIZE = 96, LINE_COUNT = 8 };

extern _Alignas(Cell) char value_lines[LINE_COUNT][LINE_SIZE];
/* A bit for each. */
extern uint32_t value_spare_lines;

/* There must be a spare one. */
ALWAYS_INLINE char *take_line(void) {
    char *line = value_lines[__builtin_ctz(value_spare_lines)];
    value_spare_lines &= value_spare_lines - 1;
    return line;
}

ALWAYS_INLINE bool is_line(const void *block) {
    return (uintptr_t)block - (uintptr_t)value_lines < sizeof value_lines;
}

ALWAYS_INLINE void return_line(const void *line) {
    value_spare_lines |= 1u << ((uintptr_t)line - (uintptr_t)value_lines) / LINE_SIZE;
}

/* Turns a cell into an object with no string form. */
ALWAYS_INLINE Tcl_Obj *init_object(Cell *cell, const Tcl_ObjType *type) {
    cell->obj.refCount = 0;
    cell->obj.bytes = NULL;
    cell->obj.length = 0;
    cell->obj.typePtr = type;
    cell->mark = cell_mark(cell);
    cell->flags = 0;
    return &cell->obj;
}

ALWAYS_INLINE Tcl_Obj *new_object(const Tcl_ObjType *type) {
    return init_object(take_cell(), type);
}

/* String forms */

/* Moves the first and the last `part` bytes, which between them are all. */
#define MOVE_ENDS(part)                                                                            \
    do {                                                                                           \
        typedef char Part __attribute__((vector_size(part), aligned(1), may_alias));               \
        Part first = *(const Part *)from, last = *(const Part *)(from + count - part);             \
        *(Part *)to = first;                                                                       \
        *(Part *)(to + count - part) = last;                                                       \
    } while (0)

/* As memmove, which for a short block would cost a call out of the guest's code. */
ALWAYS_INLINE void copy_bytes(char *to, const char *from, size_t count) {
    if (count < 4) {
        if (count) {
            char first = from[0], middle = from[count / 2], last = from[count - 1];
            to[0] = first;
            to[count / 2] = middle;
            to[count - 1] = last;
        }
    } else if (count <= 8) {
        MOVE_ENDS(4);
    } else if (count <= 16) {
        MOVE_ENDS(8);
    } else if (count <= 32) {
        MOVE_ENDS(16);
    } else if (count <= 64) {
        MOVE_ENDS(32);
    } else {
        memmove(to, from, count);
    }
}

ALWAYS_INLINE char *text_block(size_t length) {
    return LIKELY(length < sizeof(Cell))             ? (char *)take_cell()
           : length < LINE_SIZE && value_spare_lines ? take_line()
                                                     : Tcl_Alloc(length + 1);
}

/* Gives an object that has no string form a terminated one, for the caller to fill. */
ALWAYS_INLINE char *allocate_text(Tcl_Obj *obj, size_t length) {
    char *bytes = text_block(length);
    bytes[length] = '\0';
    obj->length = length;
    return obj->bytes = bytes;
}

/* Natively, extensions get away with copying from a string just freed, whose block this may get. */
ALWAYS_INLINE void init_text(Tcl_Obj *obj, const char *bytes, size_t length) {
    char *block = text_block(length);
    copy_bytes(block, bytes, length);
    block[length] = '\0';
    obj->length = length;
    obj->bytes = block;
}

ALWAYS_INLINE void free_text(Tcl_Obj *obj) {
    if (obj->bytes) {
        if (in_first_slab(obj->bytes)) {
            return_cell(obj->bytes);
        } else if (is_line(obj->bytes)) {
            return_line(obj->bytes);
        } else {
            Tcl_Free(obj->bytes);
        }
        obj->bytes = NULL;
    }
}

void value_make_text(Tcl_Obj *obj);

/* The string form. After this, `obj->length` is valid too. */
ALWAYS_INLINE char *text_of(Tcl_Obj *obj) {
    if (UNLIKELY(!obj->bytes)) {
        value_make_text(obj);
    }
    return obj->bytes;
}

ALWAYS_INLINE bool same_text(Tcl_Obj *left, Tcl_Obj *right) {
    const char *left_text = text_of(left), *right_text = text_of(right);
    return left == right ||
           (left->length == right->length && !memcmp(left_text, right_text, left->length));
}

ALWAYS_INLINE size_t length_or_strlen(const char *bytes, int length) {
    return length >= 0 ? (size_t)length : bytes ? strlen(bytes) : 0;
}

/* The six characters that separate list elements. */
ALWAYS_INLINE bool is_space(char c) {
    return c == ' ' || (c >= '\t' && c <= '\r');
}

ALWAYS_INLINE bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

/* The value of a digit in any radix up to 36, or more than that. */
ALWAYS_INLINE unsigned digit_value(char c) {
    unsigned letter = (unsigned)(c | 0x20) - 'a';
    return is_digit(c) ? (unsigned)(c - '0') : letter < 26 ? letter + 10 : UINT_MAX;
}

/* Panics unless a length fits in Tcl's `int`. */
int value_checked_size(uint64_t size);

/* Internal forms */

/*
 * A string, byte array, list or dict whose first pointer is NULL may be lazy: the content is still
 * with the origin, or else in the string form.
 */
#define REP(obj) ((obj)->internalRep.twoPtrValue.ptr1)
#define REP_NUMBER(obj) ((obj)->internalRep.ptrAndLongRep.value)

extern const Tcl_ObjType value_int_type, value_wide_type, value_bignum_type, value_double_type,
    value_boolean_type, value_string_type, value_bytes_type, value_list_type, value_dict_type,
    value_index_type;

bool value_is_custom(const Tcl_Obj *obj);
bool value_is_lazy(const Tcl_Obj *obj);

/* Frees the internal form and sets the type. The value stays the same, and keeps its origin. */
void value_change_type(Tcl_Obj *obj, const Tcl_ObjType *type);

/* Panics if the object is shared, and parts it from its origin. A lazy object must be filled first.
 */
void value_begin_change(Tcl_Obj *obj, const char *caller);

/* The same, and then drops both forms. */
void value_begin_overwrite(Tcl_Obj *obj, const Tcl_ObjType *type, const char *caller);

/* Drops the string form and the origin, after the internal form has changed. */
void value_end_change(Tcl_Obj *obj);

/* Whether an object that looks shared has only one holder, as Tcl would count. */
bool value_is_sole(Tcl_Obj *obj);

void value_refuse_shared(Tcl_Obj *obj, const char *caller);

ALWAYS_INLINE void require_unshared(Tcl_Obj *obj, const char *caller) {
    if (UNLIKELY(Tcl_IsShared(obj))) {
        value_refuse_shared(obj, caller);
    }
}

/* Whether the internal form alone gives the value. */
ALWAYS_INLINE bool rep_is_exact(const Tcl_Obj *obj) {
    return obj->bytes ? flags_of(obj) & TEXT_GENERATED : !(flags_of(obj) & ORIGIN_HAS_TEXT);
}

/* Whether the value has no string form, here or in its origin. */
ALWAYS_INLINE bool is_pure(const Tcl_Obj *obj) {
    return !obj->bytes && !(flags_of(obj) & ORIGIN_HAS_TEXT);
}

/* Frees an object that nobody took a reference to. */
ALWAYS_INLINE void drop_if_unused(Tcl_Obj *obj) {
    if (obj->refCount <= 0) {
        TclFreeObj(obj);
    }
}

/* `long` has 32 bits here, so as on Windows "int" stops there and "wideInt" takes over. */
ALWAYS_INLINE const Tcl_ObjType *integer_type(Tcl_WideInt number) {
    return number == (long)number ? &value_int_type : &value_wide_type;
}

ALWAYS_INLINE bool is_integer(const Tcl_Obj *obj) {
    return obj->typePtr == &value_int_type || obj->typePtr == &value_wide_type;
}

ALWAYS_INLINE Tcl_WideInt integer_of(const Tcl_Obj *obj) {
    return obj->typePtr == &value_int_type ? obj->internalRep.longValue
                                           : obj->internalRep.wideValue;
}

/* Origins */

void value_drop_origin(Cell *cell);
/* Drops the origin of a custom value that the extension may have changed without telling us. */
void value_check_origin(Tcl_Obj *obj);

/* Notes a change in place to an object that scripts see. */
void value_note_change(Cell *cell);

/* Says that the next change only adds to a string of `count` bytes, or to so many elements. */
void value_expect_append(Tcl_Obj *obj, uint32_t how_appended, int count);

/* Notes that the extension has been given a pointer to a byte array's content. */
void value_expose_bytes(Cell *cell);

/* Ends a word's handle. The object stays valid. */
void value_settle_argument(Cell *cell);
/* Ends the owned origin of a dying object. True if the host has taken the object over instead. */
bool value_retire_origin(Cell *cell);
/* Gives the object the origin's string form. */
void value_fetch_text(Tcl_Obj *obj);
/* Makes the origin's content, as `kind`, the internal form of a lazy object. False if it cannot. */
bool value_fetch(Tcl_Obj *obj, uint32_t kind);
/* Gives a lazy object its content. */
void value_fill(Tcl_Obj *obj);
/* Has the running Tcl convert the object. A failure leaves Tcl's own error in `interp`, if any. */
bool value_ask_host(Tcl_Interp *interp, Tcl_Obj *obj, uint32_t kind, HostValue *out);

/* Errors */

extern Tcl_PanicProc *value_panic_proc;

_Noreturn void value_panic(const char *message);

/* Sets a message and the words of an error code, up to a NULL, and returns TCL_ERROR. */
__attribute__((sentinel)) int value_fail(Tcl_Interp *interp, Tcl_Obj *message, ...);

/* Builds the message only when there is an interpreter to take it. */
#define FAIL(interp, message, ...)                                                                 \
    ((interp) ? value_fail(interp, message, __VA_ARGS__, NULL) : TCL_ERROR)
#define MESSAGE(...) value_join(__VA_ARGS__, NULL)

#endif
