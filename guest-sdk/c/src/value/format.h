/* What Tcl_ObjPrintf needs of the formatter. */
#ifndef WASMLOAD_VALUE_FORMAT_H
#define WASMLOAD_VALUE_FORMAT_H

#include "object.h"

/*
 * As Tcl_Format, for arguments that came from C. It takes Tcl 9's fields in any Tcl, and "ll" means
 * 64 bits and "hh" nothing: PRIu64 and PRIu8 are spelled so here, but not in a native build.
 */
Tcl_Obj *value_format_c_arguments(const char *format, int objc, Tcl_Obj *const objv[]);

/* Steps over a size modifier, and returns its letter: 'q' for "ll" and "I64", or 0 for none. */
char value_read_size_modifier(const char **at);

#endif
