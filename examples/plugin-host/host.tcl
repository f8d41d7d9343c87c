# Passes each line of stdin to every plugin in a folder, and prints their answers.
#
#   tclsh host.tcl folder
#
# A plugin is a .wasm file with the prefix Plugin and the command "plugin::answer line".
# Each runs in a safe interpreter of its own, with limits. One that crashes is started again,
# and files may be added, rebuilt or removed while the host runs.

package require wasmload

namespace eval plugins {
    variable memoryLimit 32M
    variable timeLimit 2000
    # By file: the checksum of the version that was last tried.
    variable checksums {}
    # By file: the interpreter, for those that are running.
    variable interps {}
}

# What a plugin says is not to be trusted with the terminal, or with another plugin's lines.
proc plugins::report {file message} {
    puts "[file rootname [file tail $file]]: [regsub -all {[[:cntrl:]]} $message { }]"
}

proc plugins::start {file} {
    variable memoryLimit
    variable timeLimit
    variable interps
    set interp [interp create -safe]
    wasmload::policy $interp -memory $memoryLimit -timeout $timeLimit
    # An alias is the only way out of a safe interpreter.
    interp alias $interp log {} ::plugins::report $file
    try {
        load $file Plugin $interp
        dict set interps $file $interp
    } on error {message} {
        interp delete $interp
        report $file "cannot start: $message"
    }
}

# Deleting the interpreter lets go of the file, so the next load reads it afresh.
proc plugins::stop {file} {
    variable interps
    if {[dict exists $interps $file]} {
        interp delete [dict get $interps $file]
        dict unset interps $file
    }
}

# The time of a file would not do: it can be rebuilt twice in one second.
proc plugins::checksum {file} {
    set channel [open $file rb]
    try {
        zlib crc32 [read $channel]
    } finally {
        close $channel
    }
}

# Brings the running plugins into line with the folder.
proc plugins::refresh {folder} {
    variable checksums
    set previous $checksums
    set checksums {}
    foreach file [lsort [glob -nocomplain -directory $folder *.wasm]] {
        if {[catch {checksum $file} checksum]} {
            set checksum unreadable
        }
        dict set checksums $file $checksum
        if {![dict exists $previous $file]} {
            start $file
        } elseif {[dict get $previous $file] ne $checksum} {
            report $file "changed, reloading"
            stop $file
            start $file
        }
    }
    dict for {file -} [dict remove $previous {*}[dict keys $checksums]] {
        report $file removed
        stop $file
    }
}

proc plugins::ask {file line} {
    variable timeLimit
    variable interps
    set interp [dict get $interps $file]
    # -timeout covers calls into the extension. This also covers any procedure that it has defined.
    set deadline [expr {[clock milliseconds] + $timeLimit}]
    interp limit $interp time -seconds [expr {$deadline / 1000}] -milliseconds [expr {$deadline % 1000}]
    try {
        report $file [$interp eval [list plugin::answer $line]]
    } trap WASM {- options} - trap {TCL LIMIT} {- options} {
        report $file "stopped by [lrange [dict get $options -errorcode] 0 1], restarting"
        stop $file
        start $file
    } on error {message} {
        report $file "error: $message"
    }
}

if {$argc != 1 || ![file isdirectory [lindex $argv 0]]} {
    puts stderr "usage: host.tcl folder"
    exit 2
}
chan configure stdout -buffering line
while {[gets stdin line] >= 0} {
    plugins::refresh [lindex $argv 0]
    foreach file [lsort [dict keys $plugins::interps]] {
        plugins::ask $file $line
    }
}
