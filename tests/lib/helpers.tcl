# Helpers that need no tcltest, so that fresh processes and threads have them too.

source [file join [file dirname [info script]] paths.tcl]

# First on the path, so that an installed copy is never the one under test.
set auto_path [linsert $auto_path 0 $support::packageDir]

# The path of a built fixture: its .wasm file, or with any other extension, its native twin.
proc fixture {name {extension .wasm}} {
    set path [file join [expr {$extension eq ".wasm" ? $support::fixtureDir : $support::nativeDir}] $name$extension]
    if {![file exists $path]} {
        error "$path is not built: run \"make fixtures\""
    }
    return $path
}

proc nativeFixture {name} {
    fixture $name [info sharedlibextension]
}

proc readBytes {path} {
    set channel [open $path rb]
    try {
        read $channel
    } finally {
        close $channel
    }
}

# Returns the path.
proc writeBytes {path bytes} {
    file mkdir [file dirname $path]
    set channel [open $path wb]
    try {
        puts -nonewline $channel $bytes
    } finally {
        close $channel
    }
    return $path
}

# Runs a script that must fail, and returns its options, with the message as -message.
proc failureOptions {script {level 1}} {
    if {[catch {uplevel $level $script} message options] != 1} {
        error "expected an error but got \"$message\" from: $script"
    }
    dict set options -message $message
}

# The -errorcode of a script that must fail.
proc codeOf {script} {
    dict get [failureOptions $script 2] -errorcode
}

proc messageOf {script} {
    dict get [failureOptions $script 2] -message
}

proc traceOf {script} {
    dict get [failureOptions $script 2] -errorinfo
}

# The name of a value's internal form, or "string" if it has none.
proc typeOf {value} {
    regexp {^value is a (?:pure )?(\S+)} [tcl::unsupported::representation $value] - type
    return $type
}

# Runs the event loop until a global variable is written, and returns its value.
proc await {name} {
    set watchdog [after 120000 [list set ::$name "nothing wrote $name"]]
    vwait ::$name
    after cancel $watchdog
    set ::$name
}
