/*
 * The arguments and the short result of a command. Every call runs this code, so the usual words,
 * integers and short texts, are handled inline and without a call.
 */
#ifndef WASMLOAD_VALUE_INVOKE_H
#define WASMLOAD_VALUE_INVOKE_H

#include "object.h"
#include "packed.h"

enum { FRAME_SIZE = 96, FEW_ARGUMENTS = 8 };

/* The host has the word too, so it counts as shared and nobody modifies it in place. */
enum { ARGUMENT_REFERENCES = 2 };

/* The words of a running command. Do not move it between the two calls that use it. */
typedef struct {
    Tcl_Obj **objv;
    uint32_t count;
    /* How many leading words were made inline. */
    uint32_t plain;
    HostHandle first;
    Tcl_Obj *few[FEW_ARGUMENTS];
    /* The cell or line that each of those got for its string form, or NULL. */
    Cell *texts[FEW_ARGUMENTS];
} ValueArguments;

/* The general cases: unpacks the words after the plain ones, and releases those from `start` on. */
void value_unpack_arguments(ValueArguments *arguments, const char *at, const char *end);
void value_release_arguments(ValueArguments *arguments, uint32_t start);

/* Fills `arguments` from the parameters of `invoke`. */
ALWAYS_INLINE void value_begin_arguments(ValueArguments *arguments, uint32_t count,
                                         HostHandle first, const void *frame) {
    enum { SHORT = 32 };
    const char *at = frame, *end = at + FRAME_SIZE;
    Cell *spare = value_spare_cells;
    uint32_t i = 0;
    for (; i < count && count <= FEW_ARGUMENTS && at < end && spare; i++) {
        Cell *cell = spare, *text = NULL;
        uint8_t tag = *at, length = tag - PACKED_SHORT_TEXT;
        spare = cell->next;
        if (tag == PACKED_INTEGER) {
            Tcl_WideInt number;
            memcpy(&number, at + 1, sizeof number);
            init_object(cell, integer_type(number))->internalRep.wideValue = number;
            at += 1 + sizeof number;
        } else if (length < SHORT ? spare != NULL : length < LINE_SIZE && value_spare_lines) {
            /* A copy of fixed size is fastest. What it reads past the frame is more stack. */
            if (length < SHORT) {
                text = spare;
                spare = text->next;
                memcpy(text, at + 1, SHORT);
            } else {
                text = (Cell *)take_line();
                memcpy(text, at + 1, LINE_SIZE);
            }
            init_object(cell, NULL)->bytes = (char *)text;
            cell->obj.bytes[length] = '\0';
            cell->obj.length = length;
            at += 1 + length;
        } else {
            spare = cell;
            break;
        }
        cell->obj.refCount = ARGUMENT_REFERENCES;
        cell->flags = ORIGIN_ARGUMENT | ORIGIN_ATTACHABLE | (text ? HAD_TEXT : 0);
        cell->origin = first + i;
        arguments->few[i] = &cell->obj;
        arguments->texts[i] = text;
    }
    value_spare_cells = spare;
    arguments->objv = arguments->few;
    arguments->count = count;
    arguments->plain = i;
    arguments->first = first;
    if (UNLIKELY(i < count)) {
        value_unpack_arguments(arguments, at, end);
    }
}

/*
 * Call this last in `invoke`, after the result has been sent and dropped, so that a word which is
 * the result goes back by handle. A word that somebody still refers to stays valid.
 */
ALWAYS_INLINE void value_end_arguments(ValueArguments *arguments) {
    Cell *spare = value_spare_cells;
    uint32_t i = 0;
    for (uint32_t plain = arguments->plain; i < plain; i++) {
        Cell *cell = (Cell *)arguments->few[i], *text = arguments->texts[i];
        const Tcl_ObjType *type = cell->obj.typePtr;
        if (cell->obj.refCount != ARGUMENT_REFERENCES || cell->obj.bytes != (char *)text ||
            (cell->flags & ~(ORIGIN_ARGUMENT | ORIGIN_ATTACHABLE | HAD_TEXT)) ||
            (type && type != &value_int_type && type != &value_index_type)) {
            break;
        }
        if (is_line(text)) {
            return_line(text);
        } else if (text) {
            text->next = spare;
            spare = text;
        }
        cell->next = spare;
        spare = cell;
    }
    value_spare_cells = spare;
    if (UNLIKELY(i < arguments->count)) {
        value_release_arguments(arguments, i);
    }
}

/* If the object fits in the result of `invoke`, returns that result. Otherwise returns 0. */
ALWAYS_INLINE uint64_t value_pack_short(Tcl_Obj *obj) {
    enum { BODY_BYTES = 7, BODY_BITS = 56 };
    const uint64_t body_mask = (UINT64_C(1) << BODY_BITS) - 1;
    if (!obj->bytes) {
        if (!is_integer(obj)) {
            return 0;
        }
        uint64_t number = integer_of(obj);
        bool fits = number + (body_mask + 1) / 2 <= body_mask;
        return fits ? (uint64_t)PACKED_INTEGER << BODY_BITS | (number & body_mask) : 0;
    }
    if (obj->length > BODY_BYTES || (obj->typePtr && obj->typePtr != &value_string_type)) {
        return 0;
    }
    uint64_t packed = (uint64_t)(PACKED_SHORT_TEXT + obj->length) << BODY_BITS;
    for (int i = 0; i < obj->length; i++) {
        /* Anything but plain ASCII may be malformed, and need a token. */
        if ((signed char)obj->bytes[i] <= 0) {
            return 0;
        }
        packed |= (uint64_t)obj->bytes[i] << (8 * i);
    }
    return packed;
}

#endif
