# Passes each line of stdin to every plugin in a folder, and prints their answers.
#
#   tclsh host.tcl folder
#
# A plugin is a .wasm file with the command "plugin::answer line". Each runs in a process of its own.
# One that crashes is started again, and files may be added, rebuilt or removed while the host runs.

package require wasmload

# What a plugin says is not to be trusted with the terminal, or with another plugin's lines.
proc report {file message} {
    puts "[file rootname [file tail $file]]: [regsub -all {[[:cntrl:]]} $message { }]"
}

if {$argc != 1 || ![file isdirectory [lindex $argv 0]]} {
    puts stderr "usage: host.tcl folder"
    exit 2
}
chan configure stdout -buffering line
set plugins {}
while {[gets stdin line] >= 0} {
    set files [lsort [glob -nocomplain -directory [lindex $argv 0] *.wasm]]
    dict for {file plugin} [dict remove $plugins {*}$files] {
        $plugin destroy
        dict unset plugins $file
    }
    foreach file $files {
        try {
            if {![dict exists $plugins $file]} {
                dict set plugins $file [wasmload::plugin new $file -memory 32M -timeout 2000 -reload 1 \
                    -aliases [list log [list report $file]]]
            }
            report $file [[dict get $plugins $file] call plugin::answer $line]
        } on error {message} {
            report $file "error: $message"
        }
    }
}
