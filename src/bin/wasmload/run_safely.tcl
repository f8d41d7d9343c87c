# Runs a script in a safe interpreter, for `wasmload run --safe`.

# Lends the child its hidden load or unload, for components alone.
proc componentsOnly {child command args} {
    set words $args
    while {[llength $words] > 1 && [string match -* [lindex $words 0]]} {
        set words [lassign $words option]
        if {$option eq "--"} {
            break
        }
    }
    set file [lindex $words 0]
    if {![string match -nocase *.wasm $file]} {
        throw {WASM DENIED} "a safe script can $command only .wasm files, not \"$file\""
    }
    interp invokehidden $child $command {*}$args
}

proc runSafely {child script args} {
    if {![file isfile $script] || ![file readable $script]} {
        error "couldn't read file \"$script\""
    }
    foreach channel {stdout stderr} {
        interp share {} $channel $child
    }
    foreach command {load unload} {
        interp alias $child $command {} componentsOnly $child $command
    }
    interp alias $child exit {} exit
    foreach {name value} [list argv0 $script argv $args argc [llength $args]] {
        interp eval $child [list set $name $value]
    }
    if {[catch {interp invokehidden $child source -encoding utf-8 $script} message options]} {
        puts stderr [dict get $options -errorinfo]
        exit 1
    }
    exit 0
}
