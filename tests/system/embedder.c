/* A C program that embeds Tcl, and runs an extension in a safe interpreter made from C. */
#include <stdio.h>
#include <stdlib.h>
#include <tcl.h>

static void check(Tcl_Interp *interp, int succeeded) {
    if (!succeeded) {
        fprintf(stderr, "%s\n", Tcl_GetStringResult(interp));
        exit(EXIT_FAILURE);
    }
}

static void run_plugin(const char *file) {
    Tcl_Interp *interp = Tcl_CreateInterp();
    check(interp, Tcl_Init(interp) == TCL_OK);
    check(interp, Tcl_PkgRequire(interp, "wasmload", NULL, 0) != NULL);

    Tcl_Interp *plugin = Tcl_CreateChild(interp, "plugin", 1);
    check(interp, plugin != NULL);
    Tcl_SetVar(interp, "file", file, 0);
    check(interp, Tcl_Eval(interp, "load $file {} plugin") == TCL_OK);
    check(plugin, Tcl_Eval(plugin, "greet C") == TCL_OK);
    puts(Tcl_GetStringResult(plugin));
    Tcl_DeleteInterp(interp);
}

int main(int argc, char **argv) {
    if (argc != 2) {
        return EXIT_FAILURE;
    }
    Tcl_FindExecutable(argv[0]);
    /* The second time, the interpreter that first required the package has gone. */
    run_plugin(argv[1]);
    run_plugin(argv[1]);
    Tcl_Finalize();
    return EXIT_SUCCESS;
}
