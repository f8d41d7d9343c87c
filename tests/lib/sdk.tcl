# Helpers for the suites of the guest SDKs.

# Evaluates a script in a new interpreter that has a fixture loaded, and deletes the interpreter.
# The script has the helpers of helpers.tcl, and background errors go to ::background.
proc withGuest {name prefix script} {
    set child [interp create]
    try {
        $child eval [list source $support::testsDir/lib/helpers.tcl]
        $child eval {
            interp bgerror {} {apply {{message options} {
                set ::background [list $message [dict get $options -errorcode]]
            }}}
        }
        load [fixture $name] $prefix $child
        $child eval $script
    } finally {
        interp delete $child
    }
}

# The return code, the result, and for an error its code.
proc outcome {script} {
    set code [catch {uplevel 1 $script} result options]
    if {$code == 1} {
        return [list $code $result [dict get $options -errorcode]]
    }
    list $code $result
}

# What a fresh tclsh prints when it runs a script with a fixture loaded.
proc printed {name prefix script} {
    set main [join [list \
        [list source $support::testsDir/lib/helpers.tcl] \
        {package require wasmload} \
        [list load [fixture $name] $prefix] \
        $script] \n]
    set process [run {*}$support::tclsh [writeBytes [scratch]/main.tcl [encoding convertto utf-8 $main]]]
    string cat [dict get $process stdout] [dict get $process stderr]
}

# The host's count of what the current interpreter's instance of a fixture holds, in bytes.
proc guestMemory {name} {
    foreach instance [dict get [wasmload::status] [fixture $name] instances] {
        if {[dict get $instance interp] eq ""} {
            return [dict get $instance memory]
        }
    }
    error "$name is not loaded here"
}
