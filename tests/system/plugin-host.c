/* A C program that embeds Tcl, and evaluates the script that it is given. */
#include <stdio.h>
#include <stdlib.h>
#include <tcl.h>

int main(int argc, char **argv) {
    if (argc != 2) {
        return EXIT_FAILURE;
    }
    Tcl_FindExecutable(argv[0]);
    Tcl_Interp *interp = Tcl_CreateInterp();
    if (Tcl_Init(interp) != TCL_OK || Tcl_Eval(interp, argv[1]) != TCL_OK) {
        fprintf(stderr, "%s\n", Tcl_GetStringResult(interp));
        return EXIT_FAILURE;
    }
    puts(Tcl_GetStringResult(interp));
    Tcl_DeleteInterp(interp);
    Tcl_Finalize();
    return EXIT_SUCCESS;
}
