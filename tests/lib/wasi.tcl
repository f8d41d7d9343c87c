# What the two WASI suites share.

package require wasmload

# The parent holds the library, so that it is read only once.
load [fixture wasi-user] Wasi

# Makes the safe interpreter "guest" anew, with this policy and the fixture loaded.
proc newGuest {args} {
    if {[interp exists guest]} {
        interp delete guest
    }
    interp create -safe guest
    wasmload::policy guest {*}$args
    load [fixture wasi-user] Wasi guest
}

# Calls a command of the guest with exactly these words.
proc call {args} {
    guest eval $args
}

proc guestMemory {} {
    foreach instance [dict get [lindex [wasmload::status] 1] instances] {
        if {[dict get $instance interp] eq "guest"} {
            return [dict get $instance memory]
        }
    }
}
