# What these suites share. They are about the machine's own Tcl, so all.tcl, which runs on other
# hosts too, leaves them out. They work outside the checkout, so that it can be hidden.

source [file join [file dirname [info script]] .. support.tcl]

set outside [exec mktemp -d]
set hiding [list unshare --map-root-user --mount sh -c {mount -t tmpfs none "$0" && exec "$@"} $support::rootDir]
constraint hiding [expr {![catch {exec {*}$hiding true}]}] "needs a mount namespace, to hide the checkout"

# Runs a program that must succeed, and returns its stdout.
proc must {args} {
    set process [run {*}$args << {}]
    if {[dict get $process status] ne "0"} {
        error "$args: status [dict get $process status]\n[dict get $process stdout][dict get $process stderr]"
    }
    string trim [dict get $process stdout]
}

# Runs a shell script in a new folder that has greet.c and safely.tcl, as a user who has never
# had the checkout, nor its cache. The words are more environment variables.
proc asNewUser {script args} {
    set home [exec mktemp -d -p $::outside]
    file copy $support::rootDir/wasm-fixtures/c/greet.c $home
    writeBytes $home/safely.tcl {
        package require wasmload
        interp create -safe plugin
        load ./greet.wasm {} plugin
        puts [plugin eval {greet "safe=[interp issafe]"}]
    }
    must {*}$::hiding env -C $home -u TCLLIBPATH WASMLOAD_CACHE=$::outside/cache {*}$args sh -ec $script
}

proc finish {} {
    file delete -force $::outside
    set failed $::tcltest::numTests(Failed)
    cleanupTests
    exit [expr {$failed > 0}]
}
