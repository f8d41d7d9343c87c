/* A source defines CHECK functions that each return a string, and "check NAME" runs one. */
#include <map>
#include <string>
#include <tcl.h>

using Check = std::string (*)(Tcl_Interp *);

static std::map<std::string, Check> &checks() {
    static std::map<std::string, Check> all;
    return all;
}

#define CHECK(name)                                                                                \
    static std::string check_##name(Tcl_Interp *);                                                 \
    static bool added_##name = checks().emplace(#name, check_##name).second;                       \
    static std::string check_##name([[maybe_unused]] Tcl_Interp *interp)

static int run_check(void *, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    std::string answer = checks().at(Tcl_GetString(objv[objc - 1]))(interp);
    Tcl_SetObjResult(interp, Tcl_NewStringObj(answer.c_str(), -1));
    return TCL_OK;
}

extern "C" int Foo_Init(Tcl_Interp *interp) {
    if (!Tcl_InitStubs(interp, "8.6", 0)) {
        return TCL_ERROR;
    }
    Tcl_CreateObjCommand(interp, "check", run_check, nullptr, nullptr);
    return TCL_OK;
}
