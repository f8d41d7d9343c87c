/* Cancellation and limits. */

#include "interp/script.h"

int Tcl_Canceled(Tcl_Interp *interp, int flags) {
    HostResult out;
    host_check_canceled(flags, &out);
    return wl_check(flags & TCL_LEAVE_ERR_MSG ? interp : NULL, &out);
}

int Tcl_LimitCheck(Tcl_Interp *interp) {
    HostResult out;
    wl_before_script();
    host_check_limits(&out);
    return wl_check(interp, &out);
}

int Tcl_LimitExceeded(Tcl_Interp *interp) {
    (void)interp;
    return host_limit_exceeded();
}

int Tcl_LimitReady(Tcl_Interp *interp) {
    (void)interp;
    return host_limit_ready();
}

int Tcl_SetRecursionLimit(Tcl_Interp *interp, int depth) {
    (void)interp;
    return (int)host_recursion_limit(depth > 0 ? depth : 0);
}
