# Runs every tests/*.test file, each in a process of its own.
#
#   tclsh tests/all.tcl ?-file patterns? ?-notfile patterns? ?tcltest option ...?
#
# The status is 1 after any failure, crash, hang or unexplained skip. lib/paths.tcl lists the
# environment variables that choose the Tcl, the package and the fixtures under test.

source [file join [file dirname [info script]] lib paths.tcl]

# Some tests have file names beyond Latin-1, which Tcl cannot write in a system with no locale.
if {$tcl_platform(os) eq "Linux" && [encoding system] ne "utf-8"} {
    set env(LC_ALL) C.UTF-8
}

# A file that prints nothing for this long has hung.
set silenceLimit [expr {[support::setting PATIENCE 300] * 1000}]

proc matchesAny {patterns name} {
    foreach pattern $patterns {
        if {[string match $pattern $name]} {
            return 1
        }
    }
    return 0
}

proc selectFiles {wanted unwanted} {
    lmap path [lsort [glob -directory $support::testsDir *.test]] {
        if {![matchesAny $wanted [file tail $path]] || [matchesAny $unwanted [file tail $path]]} {
            continue
        }
        set path
    }
}

proc endProcessTree {process} {
    if {$::tcl_platform(platform) eq "windows"} {
        # Wine's taskkill has no /t.
        if {[catch {exec taskkill /f /t /pid $process}]} {
            exec taskkill /f /pid $process
        }
        return
    }
    set children {}
    catch {set children [exec pgrep -P $process]}
    catch {exec sh -c "kill -KILL $process"}
    foreach child $children {
        endProcessTree $child
    }
}

# Copies the child's output as it comes, and returns its lines.
proc relay {child} {
    chan configure $child -blocking 0 -encoding iso8859-1
    chan event $child readable {set ::wakeUp output}
    set lines {}
    while {![eof $child]} {
        set watchdog [after $::silenceLimit {set ::wakeUp silence}]
        vwait ::wakeUp
        after cancel $watchdog
        if {$::wakeUp eq "silence"} {
            puts "no output for [expr {$::silenceLimit / 1000}] seconds: ending the process"
            endProcessTree [pid $child]
            break
        }
        while {[gets $child line] >= 0} {
            puts $line
            lappend lines $line
        }
    }
    chan configure $child -blocking 1
    return $lines
}

# Adds a file's output to the totals, and returns what is wrong with it besides failed tests.
proc tally {lines} {
    set summary {\tTotal\t(\d+)\tPassed\t(\d+)\tSkipped\t(\d+)\tFailed\t(\d+)$}
    set problems {}
    set explained {unix win}
    set summaries 0
    set inSkipList 0
    foreach line $lines {
        if {[regexp $summary $line - all passed skipped failed]} {
            incr summaries [expr {$all > 0}]
            incr ::total(passed) $passed
            incr ::total(skipped) $skipped
            incr ::total(failed) $failed
        } elseif {[regexp {^==== (\S+) FAILED$} $line - name]} {
            lappend ::failures $name
        } elseif {[regexp {^constraint (\S+) is off: } $line - name]} {
            lappend explained $name
        } elseif {$inSkipList && [regexp {^\t(\d+)\t(.+)$} $line - count name]} {
            if {$name ni $explained} {
                lappend problems "$count tests skipped by \"$name\" with no reason given"
            }
        } else {
            set inSkipList [string match "Number of tests skipped for each*" $line]
        }
    }
    if {$summaries == 0} {
        lappend problems "ended without a summary of its tests"
    }
    return $problems
}

proc runFile {path options} {
    set started [clock milliseconds]
    set child [open |[list {*}$support::tclsh $path {*}$options << {} 2>@1]]
    set problems [tally [relay $child]]
    if {[catch {close $child} message]} {
        lappend problems $message
    }
    foreach problem $problems {
        incr ::total(failed)
        lappend ::failures "[file tail $path]: $problem"
    }
    puts [format "%s took %.1f s" [file tail $path] [expr {([clock milliseconds] - $started) / 1000.0}]]
}

if {[llength $argv] % 2} {
    puts stderr "usage: all.tcl ?-file patterns? ?-notfile patterns? ?tcltest option value ...?"
    exit 2
}
set options [dict merge {-file * -notfile {}} $argv]
set files [selectFiles [dict get $options -file] [dict get $options -notfile]]
array set total {passed 0 skipped 0 failed 0}
set failures {}
chan configure stdout -buffering line -encoding iso8859-1
foreach path $files {
    runFile $path [dict remove $options -file -notfile]
}
foreach failure $failures {
    puts "FAILED $failure"
}
if {$total(skipped) > 0} {
    puts "$total(skipped) skipped"
}
puts "$total(passed) passed, $total(failed) failed"
exit [expr {$total(failed) > 0 || $total(passed) == 0}]
