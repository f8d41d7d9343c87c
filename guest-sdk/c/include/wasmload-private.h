/*
 * Stands in for one of Tcl's private structures. Those are in the host, and a handle such as a
 * Tcl_Interp points to something else here, so their fields would give wrong answers.
 *
 * A source that names one does not compile at first. `wasmload cc` then warns, and compiles it
 * again with clang's alignment checks. No pointer has this alignment, so each use of a field calls
 * stubs/private.c, which makes it an error. Other sources pay nothing.
 */
#ifndef WASMLOAD_PRIVATE_H
#define WASMLOAD_PRIVATE_H
#pragma clang system_header

#define WASMLOAD_PRIVATE_BITS 28

#ifdef WASMLOAD_CHECK_PRIVATE
#define WASMLOAD_PRIVATE_USE __attribute__((aligned(1 << WASMLOAD_PRIVATE_BITS)))
#else
#define WASMLOAD_PRIVATE_USE                                                                       \
    __attribute__((unavailable("it is one of Tcl's private structures, which are not in the sandbox")))
#endif

#define WASMLOAD_PRIVATE(name) typedef struct name name WASMLOAD_PRIVATE_USE

#endif
