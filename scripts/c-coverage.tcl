# Lists, by source file, the supported C functions that no native build has called, and fails if there is one.
#
#   tclsh scripts/c-coverage.tcl ?pattern?
#
# A native build runs only to be compared with its wasm build, and logs its calls (see record-calls.tcl).
# The logs grow until "make forget-calls". The pattern picks source files, as in "io/*".
#
# A function that cannot be compared has a line in tests/uncompared/*.txt: its name, a test file, the
# test in that file that runs it, and the reason.

source [file join [file dirname [info script]] c-api-page.tcl]

set pattern [lindex [concat $argv *] 0]

proc calledFunctions {} {
    set called {}
    foreach log [glob -nocomplain -directory $::rootDir/target/fixtures {native{,-tcl9}/recording/calls.log}] {
        foreach name [split [readText $log] \n] {
            dict set called $name 1
        }
    }
    return $called
}

# Returns the excused names, and adds to "problems" each line that is no good excuse.
proc excusedFunctions {supported called} {
    set excused {}
    foreach path [glob -nocomplain -directory $::rootDir/tests/uncompared *.txt] {
        foreach line [regexp -all -inline -line {^[^#\s].*} [readText $path]] {
            set place tests/uncompared/[file tail $path]
            if {![regexp {^(\w+) +(\S+\.test) +(\S+) +\S} $line - name file test]} {
                lappend ::problems "$place: expected a function, a test file, a test and a reason in \"$line\""
            } elseif {$name ni $supported} {
                lappend ::problems "$place: $name is not a supported function"
            } elseif {[dict exists $called $name]} {
                lappend ::problems "$place: $name is compared, and needs no line"
            } elseif {![file exists $::rootDir/tests/$file]
                || [string first " $test " [readText $::rootDir/tests/$file]] < 0} {
                lappend ::problems "$place: there is no test $test in $file"
            } else {
                lappend excused $name
            }
        }
    }
    return $excused
}

# The file of the C runtime that seems to define each function. It only sorts the report.
proc sourceFiles {} {
    set files {}
    set folder $::rootDir/guest-sdk/c/src
    foreach path [glob -directory $folder -tails */*.c] {
        set definitions [regexp -all -inline -line {^\w[^=;]*?\m((?:Tcl|mp_)\w+?)[(,)]} [readText $folder/$path]]
        foreach {match name} $definitions {
            dict set files [regsub {^mp_} $name TclBN_mp_] $path
        }
    }
    return $files
}

set problems {}
set supported [supportedFunctions]
set called [calledFunctions]
set excused [excusedFunctions $supported $called]
set files [sourceFiles]
set missing {}
set compared 0
foreach name $supported {
    if {[dict exists $called $name]} {
        incr compared
    } elseif {$name ni $excused} {
        dict lappend missing [expr {[dict exists $files $name] ? [dict get $files $name] : "elsewhere"}] $name
    }
}
foreach file [lsort [dict keys $missing $pattern]] {
    lappend problems "$file: not compared with native: [dict get $missing $file]"
}
foreach problem $problems {
    puts $problem
}
puts "Of [llength $supported] supported C functions, $compared ran in a comparison with native,\
    and [llength $excused] cannot be compared."
exit [expr {[llength $problems] > 0}]
