#ifndef WASMLOAD_ENCODING_H
#define WASMLOAD_ENCODING_H

#include "interp/script.h"

/* The first two convert in the guest. The host has the tables of the others. */
typedef enum { ENCODING_UTF8, ENCODING_LATIN1, ENCODING_HOST } EncodingKind;

/* What a Tcl_Encoding points to. It lasts as long as the instance. */
typedef struct Tcl_Encoding_ {
    struct Tcl_Encoding_ *next;
    EncodingKind kind;
    int nul_length;
    const char *name;
} Encoding;

/* NULL stands for the extension's system encoding. */
Encoding *wl_encoding(Encoding *encoding);

#endif
