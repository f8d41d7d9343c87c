# One library serves Tcl 8.6 and 9. Any older Tcl must still be able to read this file.

if {[package vcompare [package provide Tcl] 8.6] < 0} {
    package ifneeded wasmload @VERSION@ {
        error "wasmload needs Tcl 8.6 or later, and this is Tcl [package provide Tcl]" {} \
            {WASM HOST VERSION}
    }
    return
}

package ifneeded wasmload @VERSION@ [list apply {{library triple} {
    if {![catch {load $library Wasmload} message options]} {
        return
    }
    # The platform's names only explain a failure: a system may well run code made for another.
    if {![interp issafe]} {
        set os $::tcl_platform(os)
        set cpu [string tolower $::tcl_platform(machine)]
        set bits [expr {8 * $::tcl_platform(pointerSize)}]
        set pattern [string map {amd64 x86_64 arm64 aarch64} $cpu]*-[lindex $os 0]*
        if {$bits != 64 || ![string match -nocase $pattern $triple]} {
            return -code error -errorcode {WASM HOST PLATFORM} "the wasmload package in\
                \"[file dirname $library]\" was built for $triple, but this is a $bits-bit Tcl\
                on $os $cpu: install the package for this platform"
        }
    }
    return -options $options $message
}} [file join $dir @LIBRARY@] @TRIPLE@]
