/*
 * A stubs table, for a source that names `tclStubsPtr`: one that finds the table by itself, or was
 * compiled with headers other than ours. It brings in the whole runtime, so others go without.
 */

#include "interp/call.h"

#pragma clang diagnostic ignored "-Wdeprecated-declarations"

#define STUB(field, function) .field = (void *)function,

const TclStubs wasmload_stubs = {
    .magic = TCL_STUB_MAGIC,
#include "stub-table.inc"
};

__attribute__((weak)) const TclStubs *tclStubsPtr = &wasmload_stubs;

/* Tcl keeps the table after the three fields that an interpreter once showed to all. */
__attribute__((constructor(101))) static void show_table(void) {
    ((const void **)wl_interp)[3] = &wasmload_stubs;
}
