# Starts contenders, and samples them in turn so that a busy moment hurts all alike.

proc start {file prefix args} {
    set worker [file join $::benchesDir worker.tcl]
    set channel [open |[list [info nameofexecutable] $worker $::package [file normalize $file] $prefix 2>@stderr] r+]
    foreach request $args {
        ask $channel $request
    }
    return $channel
}

# A contender that stays on one processor with its rivals, since two may differ in speed.
# Threads that its first requests start, such as either loader's timer, stay free as they are in real use.
proc startPinned {args} {
    set channel [start {*}$args]
    regexp {(\d+)$} [exec taskset --cpu-list --pid [pid]] -> processor
    exec taskset --cpu-list --pid $processor [pid $channel]
    return $channel
}

proc ask {channel request} {
    puts $channel $request
    flush $channel
    lassign [gets $channel] code result
    if {$code ne "0"} {
        error "$request: $result"
    }
    return $result
}

# The answer to a request, from a process that has done nothing else.
proc askOnce {file prefix args} {
    set channel [start $file $prefix {*}[lrange $args 0 end-1]]
    try {ask $channel [lindex $args end]} finally {close $channel}
}

proc median {samples} {
    lindex [lsort -real $samples] [expr {[llength $samples] / 2}]
}

# Takes a dict of scripts, and returns a dict of their samples. The first round warms up.
proc sample {rounds scripts} {
    for {set round 0} {$round <= $rounds} {incr round} {
        dict for {name script} $scripts {
            set value [uplevel #0 $script]
            if {$round > 0} {
                dict lappend samples $name $value
            }
        }
    }
    return $samples
}

# Each script's median, and the median of its ratio to the first script in the same round.
proc compare {rounds scripts} {
    set samples [sample $rounds $scripts]
    dict map {- times} $samples {
        list [median $times] [median [lmap time $times base [lindex $samples 1] {expr {$time / max($base, 1)}}]]
    }
}
