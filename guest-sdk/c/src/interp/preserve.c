/* Putting off the freeing of a block while it is in use. */

#include "interp/call.h"

typedef struct {
    void *block;
    int users;
    bool must_free;
    Tcl_FreeProc *free_proc;
} Preserved;

static Preserved *preserved;
static int count, capacity;

static Preserved *find(void *block) {
    for (int i = count - 1; i >= 0; i--) {
        if (preserved[i].block == block) {
            return &preserved[i];
        }
    }
    return NULL;
}

static void free_block(void *block, Tcl_FreeProc *free_proc) {
    if (free_proc == TCL_DYNAMIC) {
        Tcl_Free(block);
    } else {
        free_proc(block);
    }
}

void Tcl_Preserve(ClientData block) {
    Preserved *entry = find(block);
    if (entry) {
        entry->users++;
        return;
    }
    if (count == capacity) {
        capacity = capacity * 2 + 4;
        preserved = (Preserved *)Tcl_Realloc((char *)preserved, capacity * sizeof *preserved);
    }
    preserved[count++] = (Preserved){.block = block, .users = 1};
}

void Tcl_Release(ClientData block) {
    Preserved *entry = find(block);
    if (!entry) {
        Tcl_Panic("Tcl_Release couldn't find reference for %p", block);
    } else if (--entry->users == 0) {
        Preserved released = *entry;
        *entry = preserved[--count];
        if (released.must_free) {
            free_block(block, released.free_proc);
        }
    }
}

void Tcl_EventuallyFree(ClientData block, Tcl_FreeProc *free_proc) {
    Preserved *entry = find(block);
    if (!entry) {
        free_block(block, free_proc);
    } else if (entry->must_free) {
        Tcl_Panic("Tcl_EventuallyFree called twice for %p", block);
    } else {
        entry->must_free = true;
        entry->free_proc = free_proc;
    }
}
