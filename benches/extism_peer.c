/* Drives Extism's C library. The loops are in C, so that Extism is not charged for Tcl. */
#include <stdbool.h>
#include <stdint.h>
#include <string.h>
#include <tcl.h>

void *extism_compiled_plugin_new(const uint8_t *wasm, uint64_t size, void *functions, uint64_t count, bool wasi,
                                 char **error);
void *extism_plugin_new_from_compiled(const void *compiled, char **error);
int32_t extism_plugin_call(void *plugin, const char *name, const void *input, uint64_t length);
const uint8_t *extism_plugin_output_data(void *plugin);
void extism_plugin_free(void *plugin);

static void *compiled;

static bool AddsUp(void *plugin, uint64_t a) {
    uint64_t input[] = {a, 2}, sum;
    if (plugin == NULL || extism_plugin_call(plugin, "add", input, sizeof input) != 0) {
        return false;
    }
    memcpy(&sum, extism_plugin_output_data(plugin), sizeof sum);
    return sum == a + 2;
}

/* extism::compile bytes */
static int Compile(void *unused, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    (void)unused;
    int size;
    char *error = NULL;
    const uint8_t *wasm = Tcl_GetByteArrayFromObj(objv[objc - 1], &size);
    compiled = extism_compiled_plugin_new(wasm, (uint64_t)size, NULL, 0, false, &error);
    Tcl_AppendResult(interp, error, NULL);
    return compiled == NULL ? TCL_ERROR : TCL_OK;
}

/* extism::run instances calls. Extism instantiates at the first call, so each needs one. */
static int Run(void *unused, Tcl_Interp *interp, int objc, Tcl_Obj *const objv[]) {
    (void)unused;
    int instances, calls;
    if (objc != 3 || Tcl_GetIntFromObj(interp, objv[1], &instances) != TCL_OK ||
        Tcl_GetIntFromObj(interp, objv[2], &calls) != TCL_OK) {
        return TCL_ERROR;
    }
    while (instances-- > 0) {
        char *error = NULL;
        void *plugin = extism_plugin_new_from_compiled(compiled, &error);
        for (int call = 0; call < calls; call++) {
            if (!AddsUp(plugin, (uint64_t)call)) {
                Tcl_AppendResult(interp, "the Extism plugin failed: ", error, NULL);
                return TCL_ERROR;
            }
        }
        extism_plugin_free(plugin);
    }
    return TCL_OK;
}

DLLEXPORT int Extism_Init(Tcl_Interp *interp) {
    if (Tcl_InitStubs(interp, "8.6", 0) == NULL) {
        return TCL_ERROR;
    }
    Tcl_CreateObjCommand(interp, "extism::compile", Compile, NULL, NULL);
    Tcl_CreateObjCommand(interp, "extism::run", Run, NULL, NULL);
    return TCL_OK;
}
