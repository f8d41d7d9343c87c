# The Tcl side of the fuzz targets. $puppet is the file of the guest that puppet.rs builds.

# The parent holds the library, so that it is compiled once.
load $puppet

proc newChild {} {
    interp create -safe child
    wasmload::policy child -memory 16M -timeout 2000
    load {} Puppet child
}

proc checkNothingIsLeft {} {
    set library [lindex [wasmload::status] 1]
    # The other tests' threads have a few stores too, but a leak would add up.
    if {[llength [dict get $library instances]] != 1 || [dict get $library stores] > 4} {
        error "an instance outlived its interpreter: $library"
    }
}

# Runs a program that sends a value, and returns its error code, or "ok".
proc send {program} {
    if {![interp exists child]} {
        newChild
    }
    if {[catch {child eval [list puppet [binary decode hex $program]]} ::received options]} {
        interp delete child
        return [dict get $options -errorcode]
    }
    return ok
}

# Passes the received value to a program that returns it as it was packed.
proc packReceived {program} {
    binary encode hex [child eval [list puppet [binary decode hex $program] $::received]]
}

proc isReceived {script} {
    string equal [eval $script] $::received
}

proc breach {args} {
    set ::breached $args
}

proc noteProblem {message args} {
    if {[string match "*internal error*" $message]} {
        set ::breached $message
    }
}

proc unloadPuppet {} {
    unload {} Puppet child
}

proc reloadPuppet {} {
    load {} Puppet child
}

# Returns the name of a channel that the child has, and of one that it must not reach.
proc prepareCalls {} {
    newChild
    set ::breached ""
    interp alias child forbidden {} breach
    interp hide child forbidden
    interp alias child bgerror {} noteProblem
    interp alias child destroy {} interp delete child
    interp alias child unloadPuppet {} unloadPuppet
    interp alias child reloadPuppet {} reloadPuppet
    interp alias child discardPuppet {} wasmload::discard $::puppet child
    interp recursionlimit child 100
    interp limit child commands -value [expr {[child eval info cmdcount] + 5000}]
    set shared [file tempfile]
    puts $shared "one\ntwo\nthree"
    seek $shared 0
    interp transfer {} $shared child
    set ::private [file tempfile]
    list $shared $::private
}

proc runCalls {program args} {
    set start [list puppet [binary decode hex $program] [lrepeat 300 element] [string repeat x 2000]]
    foreach script [list $start {*}$args] {
        foreach step [list $script puppet] {
            if {[catch {child eval $step} message]} {
                noteProblem $message
            }
        }
        # Not "update", which a channel that is always ready would keep from returning.
        after 0 {set ::turned 1}
        vwait ::turned
    }
    if {[interp exists child]} {
        interp delete child
    }
    if {[tell $::private] != 0 || [chan configure $::private -blocking] != 1} {
        breach the parent's channel was used
    }
    close $::private
    if {$::breached ne ""} {
        error $::breached
    }
    checkNothingIsLeft
}

proc checkPolicy {args} {
    if {![interp exists governed]} {
        interp create -safe governed
    }
    wasmload::policy governed -memory 1M -timeout 0 -dirs {} -env {} -digests {} -entry auto
    set before [wasmload::policy governed]
    if {[catch {wasmload::policy governed {*}$args} message]} {
        if {[string match "*internal error*" $message] || [wasmload::policy governed] ne $before} {
            error "a refused policy changed something: $message"
        }
        return
    }
    set after [wasmload::policy governed]
    wasmload::policy governed {*}$after
    if {[wasmload::policy governed] ne $after} {
        error "setting $after gave [wasmload::policy governed]"
    }
}
