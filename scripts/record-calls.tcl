# Writes headers that stand in front of Tcl's, and make a native extension log the functions that it calls.
#
#   tclsh scripts/record-calls.tcl folder compiler ?flag ...?
#
# Each function becomes a macro that adds its name to folder/calls.log, the first time that a call
# is reached, and then does what Tcl's header would have done. Only the name in the source is
# logged: not the functions that Tcl's own macros turn it into, and not one whose address is taken.

source [file join [file dirname [info script]] c-api-page.tcl]

set compiler [lassign $argv folder]
set folder [file normalize $folder]

set recorder {
#include <errno.h>
#include <stdio.h>

static inline void record_call(const char *line) {
    int saved = errno;
    FILE *log = fopen("@LOG@", "a");
    if (log) {
        fputs(line, log);
        fclose(log);
    }
    errno = saved;
}

#define RECORD_CALL(name, call) \
    __extension__({ static char seen; if (!seen) { seen = 1; record_call(name "\n"); } call; })
}

proc preprocess {header args} {
    exec {*}$::compiler -DUSE_TCL_STUBS -DUSE_TCLOO_STUBS -DTCL_NO_TOMMATH_H -E {*}$args -x c - \
        << "#include <tcl.h>\n#include <$header>\n"
}

# The functions of a header, as a dict of the parameters and the body of a macro that calls each.
proc functionsOf {header} {
    set supported [supportedFunctions]
    set functions {}
    foreach {match name} [regexp -all -inline -line {^\s*extern [^;]*?\m(Tcl\w+?)\s*?\(} [preprocess $header]] {
        dict set functions $name [list {} ($name)]
    }
    set macros [regexp -all -inline -line {^#define (Tcl\w+)(\([^)]*\))? (.*)$} [preprocess $header -dM]]
    foreach {match name parameters body} $macros {
        if {$body eq "" || ($parameters eq "" && ![string match *StubsPtr->* $body])} {
            # It calls nothing, or is another name for a function that is logged.
            dict unset functions $name
        } elseif {$parameters eq "" || $name in $supported || [dict exists $functions $name]} {
            dict set functions $name [list $parameters $body]
        }
    }
    return $functions
}

# A macro's body, with calls that are not logged.
proc unrecorded {name body functions} {
    foreach inner [lsort -unique [regexp -all -inline {\mTcl\w+} $body]] {
        if {$inner ne $name && [dict exists $functions $inner]} {
            regsub -all "\\m$inner\\M" $body unrecorded_$inner body
        }
    }
    return $body
}

proc writeHeader {header preamble functions known} {
    set channel [open $::folder/$header w]
    puts $channel "#pragma once\n#pragma GCC system_header\n$preamble\n#include_next <$header>"
    dict for {name macro} [dict remove $functions {*}[dict keys $known]] {
        lassign $macro parameters body
        puts $channel "#undef $name\n#define unrecorded_$name$parameters [unrecorded $name $body $functions]"
        puts $channel "#define $name\(...) RECORD_CALL(\"$name\", unrecorded_$name\(__VA_ARGS__))"
    }
    close $channel
}

file mkdir $folder
set core [functionsOf tcl.h]
foreach header {tclOO.h tclTomMath.h} {
    writeHeader $header "#include <tcl.h>" [functionsOf $header] $core
}
writeHeader tcl.h [string map [list @LOG@ $folder/calls.log] $recorder] $core {}
