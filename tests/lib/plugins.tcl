# Helpers for the tests of wasmload::plugin.

package require wasmload

# The background errors of this interpreter collect in ::background, as their options.
set background {}
interp bgerror {} {apply {{message options} {lappend ::background [dict set options -message $message]}}}

# Makes the plugin "p" from the careless fixture. Its time limit is long, for a busy machine.
proc start {args} {
    startFrom [fixture careless] {*}$args
}

proc startFrom {file args} {
    wasmload::plugin create ::p $file -timeout 60000 -compiletimeout 0 {*}$args
}

# As "test", but the plugin "p" is destroyed afterwards. The expected result is a glob pattern.
proc plugged {name description args} {
    dict set args -body [list patiently [list withPlugin [dict get $args -body]]]
    uplevel 1 [list test $name $description -match glob {*}$args]
}

proc withPlugin {body} {
    set ::background {}
    set ::heard {}
    try {
        uplevel #0 $body
    } finally {
        if {[llength [info commands ::p]] > 0} {
            p destroy
        }
        update
        cd $::support::rootDir
    }
}

# An alias or a callback that keeps its arguments in ::heard.
proc hear {args} {
    lappend ::heard $args
    return
}

proc pidOf {plugin} {
    dict get [$plugin status] pid
}

# Waits until an expression holds, with the event loop running.
proc eventually {condition} {
    set deadline [expr {[clock seconds] + 120}]
    while {![uplevel 1 [list expr $condition]]} {
        if {[clock seconds] > $deadline} {
            error "it never held that $condition"
        }
        after 5 {set ::tick 1}
        vwait ::tick
    }
}

# The state that Linux gives a process, such as S, or Z for a zombie, or else "gone".
proc stateOf {pid} {
    expr {[catch {readBytes /proc/$pid/stat} stat] ? "gone" : [lindex [split [lindex [split $stat )] end]] 1]}
}

# The processes that this one has started and not collected.
proc childProcesses {} {
    lmap path [glob /proc/\[0-9\]*/stat] {
        if {[catch {readBytes $path} stat] || [lindex [split [lindex [split $stat )] end]] 2] != [pid]} {
            continue
        }
        lindex [file split $path] 2
    }
}

# The careless fixture's bytes, with another answer to careless::edition. The word has three letters.
proc edition {word} {
    string map [list edition-one edition-$word] [readBytes [fixture careless]]
}
