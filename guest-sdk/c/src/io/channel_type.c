/* The fields of a Tcl_ChannelType, which has gained some with each version. */

#include "io/channel.h"

const char *Tcl_ChannelName(const Tcl_ChannelType *type) {
    return type->typeName;
}

/* The first version has a procedure where the later ones have their number. */
Tcl_ChannelTypeVersion Tcl_ChannelVersion(const Tcl_ChannelType *type) {
    bool is_number =
        type->version >= TCL_CHANNEL_VERSION_2 && type->version <= TCL_CHANNEL_VERSION_5;
    return is_number ? type->version : TCL_CHANNEL_VERSION_1;
}

Tcl_DriverBlockModeProc *Tcl_ChannelBlockModeProc(const Tcl_ChannelType *type) {
    if (Tcl_ChannelVersion(type) != TCL_CHANNEL_VERSION_1) {
        return type->blockModeProc;
    }
    return type->version == TCL_CHANNEL_VERSION_1 ? NULL : (Tcl_DriverBlockModeProc *)type->version;
}

#define FIELD(name, field, since)                                                                  \
    Tcl_Driver##name *Tcl_Channel##name(const Tcl_ChannelType *type) {                             \
        return Tcl_ChannelVersion(type) >= TCL_CHANNEL_VERSION_##since ? type->field : NULL;       \
    }

FIELD(CloseProc, closeProc, 1)
FIELD(Close2Proc, close2Proc, 1)
FIELD(InputProc, inputProc, 1)
FIELD(OutputProc, outputProc, 1)
FIELD(SeekProc, seekProc, 1)
FIELD(SetOptionProc, setOptionProc, 1)
FIELD(GetOptionProc, getOptionProc, 1)
FIELD(WatchProc, watchProc, 1)
FIELD(GetHandleProc, getHandleProc, 1)
FIELD(FlushProc, flushProc, 2)
FIELD(HandlerProc, handlerProc, 2)
FIELD(WideSeekProc, wideSeekProc, 3)
FIELD(ThreadActionProc, threadActionProc, 4)
FIELD(TruncateProc, truncateProc, 5)
