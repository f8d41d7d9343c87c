#include <stdlib.h>
#include <tcl.h>

#include "packer.h"

static int Squeeze(void *data, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    int length;
    unsigned long packedLength;
    (void)data;
    const unsigned char *bytes = Tcl_GetByteArrayFromObj(objv[objc - 1], &length);
    unsigned char *packed = Pack(bytes, length, &packedLength);
    if (packed == NULL) {
        return TCL_ERROR;
    }
    Tcl_SetObjResult(interp, Tcl_NewByteArrayObj(packed, (int)packedLength));
    free(packed);
    return TCL_OK;
}

int Squeeze_Init(Tcl_Interp *interp) {
    if (!Tcl_InitStubs(interp, "8.6", 0)) {
        return TCL_ERROR;
    }
    Tcl_CreateObjCommand(interp, "squeeze", Squeeze, NULL, NULL);
    return TCL_OK;
}
