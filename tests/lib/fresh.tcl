# The main script of a process that the helper "fresh" starts.
#
#   tclsh fresh.tcl scriptFile outcomeFile

source [file join [file dirname [info script]] helpers.tcl]

namespace eval support {
    proc runFresh {scriptFile outcomeFile} {
        set script [encoding convertfrom utf-8 [readBytes $scriptFile]]
        set code [catch {uplevel #0 $script} result options]
        set options [dict merge {-errorcode NONE -errorinfo {}} $options]
        set outcome [list $code $result [dict get $options -errorcode] [dict get $options -errorinfo]]
        writeBytes $outcomeFile [encoding convertto utf-8 $outcome]
    }
}

support::runFresh {*}$argv
