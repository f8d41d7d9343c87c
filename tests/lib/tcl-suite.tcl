# Runs one of Tcl's own test files on a build of its test extension, and prints each verdict.
#
#   tclsh tcl-suite.tcl library file.test ?native?
#
# With a native build as well, that one makes the malformed strings, which no guest can give a script.

namespace eval suite {
    lassign $::argv library file native
    variable isWasm [string match *.wasm $library]
}
set argv {}
set argc 0

source [file join [file dirname [info script]] paths.tcl]
package require tcltest
namespace import tcltest::*
configure -verbose {pass body error}
chan configure stdout -encoding utf-8 -buffering line

proc suite::start {} {
    load $::suite::library Tcltest
    if {$::suite::native ne ""} {
        interp alias {} testbytestring maker testbytestring
    }
}

# A call to what the sandbox lacks ends the instance, so the next test gets a new one.
proc suite::recover {command args} {
    try {
        testgetint 0
    } trap {WASM FAULTED} message {
        puts "fault in [lindex $command 1]: $message"
        unload $::suite::library Tcltest
        start
    }
}

if {$suite::isWasm} {
    set auto_path [linsert $auto_path 0 $support::packageDir]
    package require wasmload
    trace add execution tcltest::test leave suite::recover
}
if {$suite::native ne ""} {
    load $suite::native Tcltest [interp create maker]
}
suite::start
source $suite::file
