/* The installed tclIO.h, whose structures are not in the sandbox. */
#ifndef WASMLOAD_TCL_IO_H
#define WASMLOAD_TCL_IO_H
#pragma clang system_header
#include <tclInt.h>

#if __has_include("../tcl/tclIO.h")
#include "../tcl/tclIO.h"
#else
#include_next <tclIO.h>
#endif

WASMLOAD_PRIVATE(Channel);
WASMLOAD_PRIVATE(ChannelState);

#endif
