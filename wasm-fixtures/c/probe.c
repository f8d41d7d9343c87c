/* A well-behaved extension with all four entry points. */
#include "probe.h"

static int perform(Tcl_Interp *interp, Tcl_Obj *action) {
    return perform_politely(interp, action);
}

ENTRY_POINTS(Probe, "probe")
