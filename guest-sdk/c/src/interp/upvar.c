/* Variables that stand for those of other frames. */

#include "interp/script.h"

int Tcl_UpVar2(Tcl_Interp *interp, const char *frame, const char *name, const char *index,
               const char *local_name, int flags) {
    HostText element = host_string(index);
    HostResult out;
    wl_before_script();
    host_link_variable(frame, strlen(frame), name, strlen(name), HOST_OPTION(element), local_name,
                       strlen(local_name), flags, &out);
    return wl_check(interp, &out);
}
