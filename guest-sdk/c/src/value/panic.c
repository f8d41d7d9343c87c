#include <stdio.h>

#include "object.h"

void Tcl_SetPanicProc(TCL_NORETURN1 Tcl_PanicProc *proc) {
    value_panic_proc = proc;
}

void Tcl_PanicVA(const char *format, va_list arguments) {
    /* Not on the heap, which may be what went wrong. */
    char message[1024];
    vsnprintf(message, sizeof message, format, arguments);
    value_panic(message);
}

void Tcl_Panic(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    Tcl_PanicVA(format, arguments);
}
