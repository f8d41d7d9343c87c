/*
 * The content of large linked values, which saves copying them again in each call.
 *
 * It must never cost the extension memory that it would otherwise have had. So it is dropped before
 * an allocation fails, and beyond an allowance, before the heap grows much for something else.
 */
#include "shared.h"

enum { LARGE_SIZE = 1024, LARGE_ALLOCATION = 64 << 10, MAX_ARGUMENTS = 8 };

typedef struct {
    Cell *cell;
    size_t size;
} Entry;

/* Oldest first. */
static Entry *entries;
static uint32_t entry_count, entry_room;
/* Whether the entries held more than the allowance when the last call ended. */
static bool has_excess;
static bool is_trim_due;

static size_t allowance(void) {
    static size_t bytes;
    if (!bytes) {
        uint64_t limit = host_memory_limit();
        bytes = (limit < UINT32_MAX ? limit : UINT32_MAX) / 8;
    }
    return bytes;
}

void value_remember(Cell *cell, size_t size) {
    /* An object that is still being received has an owned origin, and may be moved. */
    if (size <= LARGE_SIZE || !(cell->flags & (ORIGIN_ARGUMENT | ORIGIN_LINKED))) {
        return;
    }
    value_has_work = is_trim_due = true;
    if (cell->flags & REMEMBERED) {
        Entry *entry = &entries[entry_count - 1];
        while (entry->cell != cell) {
            entry--;
        }
        entry->size = size > entry->size ? size : entry->size;
        return;
    }
    if (entry_count == entry_room) {
        entry_room = 2 * entry_room + 4;
        entries = (Entry *)Tcl_Realloc((char *)entries, entry_room * sizeof *entries);
    }
    entries[entry_count++] = (Entry){cell, size};
    cell->flags |= REMEMBERED | (cell->flags & LINK_HAS_VARIABLE ? IN_THIS_CALL : 0);
}

void value_remember_sent(Cell *cell, HostValue sent) {
    if (sent.tag == HOST_TEXT_VALUE || sent.tag == HOST_BYTES || sent.tag == HOST_PACKED) {
        value_remember(cell, sent.text.length * (sent.tag == HOST_PACKED ? 5 : 1));
    }
}

/* Removes the entries that are `gone`, or whose cells have one of the flags. */
static void remove_entries(const Cell *gone, uint32_t flags) {
    uint32_t kept = 0;
    for (uint32_t i = 0; i < entry_count; i++) {
        Cell *cell = entries[i].cell;
        if (cell && cell != gone && !(cell->flags & flags)) {
            entries[kept++] = entries[i];
        } else if (cell) {
            cell->flags &= ~REMEMBERED;
        }
    }
    entry_count = kept;
}

void value_forget(Cell *cell) {
    if (cell->flags & REMEMBERED) {
        remove_entries(cell, 0);
    }
}

void value_forget_ended(void) {
    remove_entries(NULL, LINK_ENDING);
}

/* Whether nothing here can have a pointer into the content. */
static bool is_idle(const Cell *cell) {
    return cell && (cell->flags & (ORIGIN_LINKED | WATCHED | TOKEN_SENT | IN_THIS_CALL)) == ORIGIN_LINKED &&
           cell->obj.refCount == LINK_REFERENCES && !value_is_custom(&cell->obj);
}

/* Leaves a gap, since this runs inside malloc, and so inside this file's own functions too. */
static void drop_content(Entry *entry) {
    Cell *cell = entry->cell;
    entry->cell = NULL;
    cell->flags &= ~REMEMBERED;
    value_empty(cell);
}

void value_trim_remembered(void) {
    if (!is_trim_due) {
        return;
    }
    is_trim_due = false;
    uint64_t total = 0;
    uint32_t arguments = 0;
    for (uint32_t i = entry_count; i-- > 0;) {
        Cell *cell = entries[i].cell;
        if (cell) {
            cell->flags &= ~IN_THIS_CALL;
        }
        if (!is_idle(cell)) {
            continue;
        }
        bool is_variable = cell->flags & LINK_HAS_VARIABLE;
        bool is_surplus = is_variable ? total + entries[i].size > allowance() : ++arguments > MAX_ARGUMENTS;
        if (entries[i].size != SIZE_MAX && !is_surplus) {
            total += entries[i].size;
        } else if (is_variable) {
            drop_content(&entries[i]);
            host_unlink(NULL, 0, &cell, 1);
            cell->flags |= LINK_LOOSE;
        } else {
            entries[i].cell = NULL;
            cell->flags &= ~REMEMBERED;
            value_end_link(cell);
        }
    }
    has_excess = total > allowance();
    remove_entries(NULL, 0);
}

void value_note_use(Cell *cell) {
    if (cell->flags & REMEMBERED) {
        cell->flags |= IN_THIS_CALL;
        is_trim_due = true;
    }
}

/* The extension may have kept a pointer into a variable's value, so those go last. */
static bool make_room(bool is_last_resort) {
    bool has_dropped = false;
    for (uint32_t i = 0; i < entry_count; i++) {
        Cell *cell = entries[i].cell;
        if (is_idle(cell) && entries[i].size != SIZE_MAX && (is_last_resort || !(cell->flags & LINK_HAS_VARIABLE))) {
            drop_content(&entries[i]);
            has_dropped = true;
        }
    }
    has_excess = false;
    return has_dropped;
}

/* `wasmload cc` has the linker send every call of these three here. */
#define WRAP(name, size, parameters, arguments)                                                    \
    void *__real_##name parameters;                                                                \
    void *__wrap_##name parameters {                                                               \
        if (UNLIKELY(has_excess) && (size) >= LARGE_ALLOCATION) {                                  \
            make_room(false);                                                                      \
        }                                                                                          \
        void *made = __real_##name arguments;                                                      \
        while (UNLIKELY(!made) && (size) && (make_room(false) || make_room(true))) {               \
            made = __real_##name arguments;                                                        \
        }                                                                                          \
        return made;                                                                               \
    }

WRAP(malloc, size, (size_t size), (size))
WRAP(calloc, (uint64_t)count * size, (size_t count, size_t size), (count, size))
WRAP(realloc, size, (void *block, size_t size), (block, size))
