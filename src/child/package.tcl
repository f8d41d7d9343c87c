# Runs in a plugin's safe interpreter, for a module or a package folder. It adds the commands that
# a package's scripts expect, as the Safe Base does. They reach only the files that the host sent.

namespace eval ::wasmload {
    proc normalize {name} {
        set parts {}
        foreach part [split $name /] {
            switch -- $part {
                {} - . {}
                .. {set parts [lrange $parts 0 end-1]}
                default {lappend parts $part}
            }
        }
        return /[join $parts /]
    }

    proc dirname {name} {
        set parts [lrange [::tcl::file::split $name] 0 end-1]
        if {[llength $parts] > 0} {
            return [::tcl::file::join {*}$parts]
        }
        expr {[string match /* $name] ? "/" : "."}
    }

    proc tail {name} {
        lindex [split [string trimright $name /] /] end
    }

    proc extension {name} {
        lindex [regexp -inline {\.[^./]*$} $name] 0
    }

    proc rootname {name} {
        regsub {\.[^./]*$} $name {}
    }

    proc isfile {name} {
        expr {[normalize $name] in [files]}
    }

    proc isdirectory {name} {
        set start [string trimright [normalize $name] /]/
        expr {1 in [lmap file [files] {string equal -length [string length $start] $start $file}]}
    }

    proc exists {name} {
        expr {[isfile $name] || [isdirectory $name]}
    }

    # The file that "load" means. An index may name a library as this system would, with
    # "info sharedlibextension" or in a folder for each platform, though it was built on another.
    proc component {name} {
        if {[string match -nocase *.wasm $name] || [isfile $name]} {
            return [normalize $name]
        }
        set namesakes [lmap file [files] {
            if {[extension $file] ni {.so .dll .dylib} || [rootname [tail $file]] ne [rootname [tail $name]]} {
                continue
            }
            set file
        }]
        if {[llength $namesakes] != 1} {
            throw {WASM DENIED} "a plugin can load only its own WebAssembly files, not \"$name\""
        }
        lindex $namesakes 0
    }

    # "first" is the first of the plugin's files, and "name" is what the host calls the plugin.
    proc start {form first name} {
        if {$form eq "module"} {
            uplevel #0 [list source $first]
            return
        }
        set before [package names]
        set folder /[lindex [split $first /] 1]
        apply {dir {source $dir/pkgIndex.tcl}} $folder
        set offered [lmap package [lsort [package names]] {
            if {$package in $before} {
                continue
            }
            set package
        }]
        if {[llength $offered] == 0} {
            throw {WASM FORMAT} "couldn't load file \"$name\": its pkgIndex.tcl offers no package"
        }
        foreach package $offered {
            uplevel #0 [list package require $package]
        }
    }

    namespace ensemble create -command ::file -map {
        dirname dirname exists exists extension extension isdirectory isdirectory isfile isfile
        join ::tcl::file::join normalize normalize pathtype ::tcl::file::pathtype readable exists
        rootname rootname split ::tcl::file::split tail tail
    }
}

# A safe interpreter is not told the host's, and critcl's packages read them.
array set ::tcl_platform {os wasi osVersion 0.2 machine wasm32}

if {[llength [info commands ::encoding]] == 0} {
    namespace ensemble create -command ::encoding -map {
        convertfrom ::tcl::encoding::convertfrom convertto ::tcl::encoding::convertto names ::tcl::encoding::names
    }
}

proc ::source {args} {
    set encoding utf-8
    if {[llength $args] == 3 && [lindex $args 0] eq "-encoding"} {
        set args [lassign $args - encoding]
    }
    if {[llength $args] != 1} {
        throw {TCL WRONGARGS} {wrong # args: should be "source ?-encoding name? fileName"}
    }
    set name [lindex $args 0]
    set bytes [::wasmload::content [::wasmload::normalize $name]]
    set end [string first \x1A $bytes]
    set text [::tcl::encoding::convertfrom $encoding [expr {$end < 0 ? $bytes : [string range $bytes 0 $end-1]}]]
    set outer [info script]
    info script $name
    try {
        uplevel 1 [string map {\r\n \n \r \n} [string trimleft $text \uFEFF]]
    } finally {
        info script $outer
    }
}

proc ::load {args} {
    while {[llength $args] > 1 && [lindex $args 0] in {-global -lazy --}} {
        set args [lrange $args 1 end]
    }
    if {[llength $args] ni {1 2}} {
        throw {TCL WRONGARGS} {wrong # args: should be "load ?-global? ?-lazy? ?--? fileName ?prefix?"}
    }
    lassign $args name prefix
    uplevel 1 [list ::wasmload::instantiate [::wasmload::component $name] $prefix]
}
