# Answers one question about a built package, in a tclsh that has nothing but wasmload on its path.
#
#   tclsh trial.tcl LOADER VERSION PROCEDURE ?ARGUMENT ...?

namespace eval ::trial {
    proc answer {args} {
        puts [join [list wasmload-answer {*}[lmap word $args {string map {\n { } \t { }} $word}]] \t]
    }

    # The packages that an index offers.
    proc offers {folder} {
        set before [package names]
        apply {dir {
            global auto_path env
            source [file join $dir pkgIndex.tcl]
        }} $folder
        foreach name [lsort [package names]] {
            if {$name ni $before} {
                foreach version [package versions $name] {
                    answer $name $version
                }
            }
        }
    }

    # The packages that a library provides when it loads.
    proc provides {file prefix} {
        package require wasmload
        trace add execution package enter [list apply {{command operation} {
            if {[lindex $command 1] eq "require"} {
                lappend ::trial::required {*}$command
            }
        }}]
        set ::trial::required [lmap name [package names] {if {[package provide $name] eq ""} continue; set name}]
        uplevel #0 [list load $file $prefix]
        foreach name [lsort [package names]] {
            if {$name ni $::trial::required && [package provide $name] ne ""} {
                answer $name [package provide $name]
            }
        }
    }

    # The files that are read when a package is required. One of them must be a component.
    proc requires {place name version} {
        if {[file isdirectory $place]} {
            set ::auto_path [linsert $::auto_path 0 $place]
        } else {
            package ifneeded $name $version [list source -encoding utf-8 $place]
        }
        foreach command {::source ::load} {
            trace add execution $command enter [list apply {{command operation} {
                foreach word [lrange $command 1 end] {
                    if {![catch {file isfile $word} isFile] && $isFile} {
                        ::trial::answer [file normalize $word]
                    }
                }
            }}]
        }
        uplevel #0 [list package require -exact $name $version]
        if {[package provide wasmload] eq "" || [dict size [wasmload::status]] == 0} {
            error "it loads no WebAssembly"
        }
    }
}

package ifneeded wasmload [lindex $argv 1] [list load [lindex $argv 0] Wasmload]
if {[catch {namespace inscope ::trial {*}[lrange $argv 2 end]} ::trial::message]} {
    puts $::errorInfo
    ::trial::answer failed $::trial::message
} else {
    ::trial::answer done
}
