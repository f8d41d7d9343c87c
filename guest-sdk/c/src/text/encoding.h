#ifndef WASMLOAD_ENCODING_H
#define WASMLOAD_ENCODING_H

#include "interp/call.h"
#include "text/codecs.h"

/* What a Tcl_Encoding points to. It lasts as long as the instance. */
typedef struct Tcl_Encoding_ {
    struct Tcl_Encoding_ *next;
    HostHandle handle;
    int nul_length;
    /* Whether the bytes from 1 to 127 are known to stand for themselves. */
    bool keeps_ascii;
    const char *name;
} Encoding;

/* NULL stands for the system encoding. */
Encoding *wl_encoding(Encoding *encoding);

#endif
