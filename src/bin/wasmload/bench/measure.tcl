# One round of `wasmload bench`, in a process of its own. It prints a name and a value
# on each line of the results file: nanoseconds, or bytes for memory.

lassign $argv results task file prefix setup script
set results [open $results w]

# How long one of the batches may take, in microseconds.
set patience 100000

proc timed {name count body} {
    set start [clock microseconds]
    uplevel 1 $body
    puts $::results "$name [expr {1000.0 * ([clock microseconds] - $start) / $count}]"
}

# Empty where the system does not say.
proc residentBytes {} {
    if {[catch {open /proc/self/status} channel]} {
        return
    }
    regexp {VmRSS:\s*(\d+)} [read $channel] -> kilobytes
    close $channel
    expr {1024 * $kilobytes}
}

proc interps {count args} {
    lmap - [lrepeat $count {}] {interp create {*}$args}
}

proc loadEach {interps} {
    foreach interp $interps {load $::file $::prefix $interp}
}

proc measureInstances {} {
    # The first load tells how many more can be afforded.
    set probe [interp create]
    set count [expr {max(1, min(40, $::patience / max(1, int([lindex [time {loadEach $probe}] 0]))))}]
    set trusted [interps $count]
    set before [residentBytes]
    timed trusted $count {loadEach $trusted}
    if {$before ne ""} {
        puts $::results "memory [expr {double([residentBytes] - $before) / $count}]"
    }
    set safe [interps $count -safe]
    # An extension may lack either entry point, and then has no figure for it.
    try {timed safe $count {loadEach $safe}} trap {TCL OPERATION LOAD UNSAFE} {} {}
    try {
        timed unload $count {foreach interp $trusted {unload $::file $::prefix $interp}}
    } trap {TCL OPERATION UNLOAD CANNOT} {} {}
}

proc measureCalls {} {
    proc repeat {bench:count} "$::setup\nset bench:start \[clock microseconds\]
        while {\[incr bench:count -1\] >= 0} {\n$::script\n}
        expr {\[clock microseconds\] - \${bench:start}}"
    for {set count 1} {[set time [repeat $count]] < $::patience / 4} {set count [expr {4 * $count}]} {}
    puts $::results "call [expr {1000.0 * $time / $count}]"
}

try {
    timed $task 1 {load $file $prefix}
    if {$task eq "cached"} {
        measureInstances
        if {$script ne ""} {
            measureCalls
        }
    }
} on error message {
    puts $results "error [string map {\n { }} $message]"
}
close $results
