# Ways to take Tcl's commands from under an extension, which C functions must not notice.

# The commands of Tcl's own namespaces in an interpreter.
proc builtinsOf {interp} {
    set names [$interp eval {info commands ::*}]
    foreach space {chan encoding file info namespace string} {
        lappend names {*}[$interp eval [list info commands ::tcl::${space}::*]]
    }
    return $names
}

# A trusted interpreter with a library loaded, in which each of Tcl's commands only fails.
proc sabotaged {library} {
    set child [interp create]
    load $library {} $child
    $child eval {rename auto_import {}}
    foreach name [builtinsOf $child] {
        interp alias $child $name {} error "$name ran"
    }
    return $child
}

# A safe interpreter with a library loaded, which has no other command.
proc emptied {library} {
    set child [interp create -safe]
    set names [$child eval {info commands}]
    $child eval {namespace delete {*}[namespace children]}
    foreach name $names {
        catch {interp hide $child $name}
    }
    load $library {} $child
    return $child
}

# The result of a script, or its -errorcode and message.
proc outcome {script} {
    if {[catch {uplevel 1 $script} result options] == 1} {
        return [list [dict get $options -errorcode] $result]
    }
    return $result
}
