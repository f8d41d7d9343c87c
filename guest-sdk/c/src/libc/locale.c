/*
 * Tcl has set a native extension's multibyte functions to the system's encoding. WASI's start in
 * the C locale, and its only other one is UTF-8. This is linked when they are used.
 */

#include <locale.h>

__attribute__((constructor(101))) static void start_in_utf8(void) {
    setlocale(LC_CTYPE, "C.UTF-8");
}
