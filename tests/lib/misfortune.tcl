# The words that make "fresh" or "run" start a process with a misfortune of misfortune.c.
# It needs the constraint ownProcess.
proc misfortune {name} {
    set library $support::scratchDir/misfortune.so
    if {![file exists $library]} {
        exec cc -Wall -Wextra -Werror -shared -fPIC -o $library $support::testsDir/lib/misfortune.c
    }
    list env LD_PRELOAD=$library MISFORTUNE=$name
}
