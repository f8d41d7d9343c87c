# Compares an example with what really happens. As a main script it is the tclsh of ../docs.test:
# it runs each file that stdin names, writes any failure to FILE.error, and prints $example::done.

namespace eval example {
    variable done "<end of example>"
}

proc example::squeeze {text} {
    string trim [regsub -all {\s+} $text " "]
}

proc example::matches {expected actual} {
    set literal [regsub -all {[][*?\\]} [squeeze $expected] {\\&}]
    string match [regsub -all { ?\.\.\. ?} $literal *] [squeeze $actual]
}

proc example::expect {expected actual} {
    if {![matches $expected $actual]} {
        error "expected \"[string trim $expected]\" but got \"[string trim $actual]\""
    }
}

proc example::runCommand {command} {
    if {[regexp {;# error: ([^\n]*)\n$} $command - expected]} {
        if {[catch {uplevel #0 $command} message] != 1} {
            error "should have failed: $command"
        }
        expect $expected $message
    } elseif {[regexp {;# =>([^\n]*)\n$} $command - expected]} {
        expect $expected [uplevel #0 $command]
    } elseif {[regexp {;# (=>|error:)} $command]} {
        error "only a whole command's result can be checked: $command"
    } else {
        uplevel #0 $command
    }
}

proc example::runFile {path} {
    set channel [open $path]
    chan configure $channel -encoding utf-8
    set lines [split [read $channel] \n]
    close $channel
    set command ""
    foreach line $lines {
        if {[info complete [append command $line\n]]} {
            runCommand $command
            set command ""
        }
    }
    runCommand $command
}

proc example::serve {} {
    variable done
    while {[gets stdin path] >= 0} {
        if {[catch {runFile $path} - options]} {
            set channel [open $path.error w]
            chan configure $channel -encoding utf-8
            puts $channel [dict get $options -errorinfo]
            close $channel
        }
        puts $done
        flush stdout
    }
}

if {[info script] eq $argv0} {
    example::serve
}
