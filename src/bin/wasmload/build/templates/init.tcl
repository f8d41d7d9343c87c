# Starts each trusted interpreter of a build and its tests: Tcl's own start-up, and then the loader.

set tcl_library @LIBRARY@
source [file join $tcl_library init.tcl]

load @LOADER@ Wasmload
wasmload::policy {} -dirs [list [list @WORK@ @WORK@ rw]]
if {[file isdirectory @PACKAGE@]} {
    set auto_path [linsert $auto_path 0 @PACKAGE@]
}
if {![file exists @TALLY@]} {
    return
}

# The tests are counted here, as they run: suites print their totals in many ways, or not at all.
namespace eval ::wasmload::tally {
    proc note {what {name {}}} {
        set channel [::open @TALLY@ a]
        ::puts $channel "$what [string map {\n { }} $name]"
        ::close $channel
    }

    # The script is named only if an error in it would show in the exit status.
    proc afterLoad {command code args} {
        variable hasLoaded
        if {$code == 0 && ![info exists hasLoaded] && [dict size [::wasmload::status]] > 0} {
            set hasLoaded 1
            set isScript [expr {[info exists ::argv0] && $::argv0 ne [info nameofexecutable]}]
            note loaded [expr {$isScript ? $::argv0 : ""}]
        }
    }

    proc afterSource {command code args} {
        if {$code == 1 && [file extension [lindex $command end]] eq ".test"} {
            note broken [file tail [lindex $command end]]
        }
        if {[info exists ::tcltest::numTests]} {
            watch variable ::tcltest::numTests write afterCount
        } elseif {[info procs ::test] ne ""} {
            watch execution ::test enter beforeOwnTest
        }
    }

    proc watch {kind name operation procedure} {
        set entry [list $operation [namespace current]::$procedure]
        if {$entry ni [trace info $kind $name]} {
            trace add $kind $name {*}$entry
            note suite
        }
    }

    # tcltest also writes the counters to reset them, and to add those of its children.
    proc afterCount {array counter operation} {
        set count $::tcltest::numTests($counter)
        if {$counter ne "Total" && $count > 0 && [uplevel 1 {info exists name}]} {
            note [string tolower $counter] [uplevel 1 {set name}]
        }
    }

    # Suites from before tcltest define a "test" of their own, which only prints its failures.
    proc beforeOwnTest {command operation} {
        note ran [lindex $command 1]
    }

    trace add execution ::load leave [namespace current]::afterLoad
    trace add execution ::source leave [namespace current]::afterSource
}
