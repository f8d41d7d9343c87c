# Helpers that need no tcltest, so that fresh processes and threads have them too.

source [file join [file dirname [info script]] paths.tcl]

# First on the path, so that an installed copy is never the one under test.
set auto_path [linsert $auto_path 0 $::support::packageDir]

set tcl9 [package vsatisfies [info tclversion] 9-]

# The path of a built fixture: its .wasm file, or with any other extension, its native build.
proc fixture {name {extension .wasm}} {
    set path [file join [expr {$extension eq ".wasm" ? $::support::fixtureDir : $::support::nativeDir}] $name$extension]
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

# The -errorcode and the message.
proc failure {script} {
    set options [failureOptions $script 2]
    list [dict get $options -errorcode] [dict get $options -message]
}

proc traceOf {script} {
    dict get [failureOptions $script 2] -errorinfo
}

# The name of a value's internal form, or "string" if it has none.
proc typeOf {value} {
    regexp {^value is a (?:pure )?(\S+)} [tcl::unsupported::representation $value] - type
    # Tcl 9.1's lrepeat has a list type of its own.
    return [string map {repeatedList list} $type]
}

# Runs the event loop until a global variable is written, and returns its value.
proc await {name} {
    set watchdog [after 120000 [list set ::$name "nothing wrote $name"]]
    vwait ::$name
    after cancel $watchdog
    set ::$name
}

# As "info loaded", but without the libraries that run the tests.
proc loaded {args} {
    lsearch -all -inline -not -regexp -index 1 [info loaded {*}$args] {^(Wasmload|Thread|Vfs|Registry|Dde)$}
}

# One entry of wasmload::status.
proc statusOf {path args} {
    dict get [wasmload::status] [file normalize $path] {*}$args
}

# A library's trusted count, safe count and stores, or "released".
proc countsOf {path} {
    if {![dict exists [wasmload::status] [file normalize $path]]} {
        return released
    }
    lmap key {trusted safe stores} {statusOf $path $key}
}

# One fact about the instance in an interpreter.
proc instanceOf {path interp key} {
    foreach instance [statusOf $path instances] {
        if {[dict get $instance interp] eq $interp} {
            return [dict get $instance $key]
        }
    }
    error "no instance in \"$interp\""
}

# Runs a script again if a short -timeout ended it, as a busy machine can cause in the most innocent call.
proc patiently {script} {
    for {set try 1} {$try < 5} {incr try} {
        try {
            return [uplevel 1 $script]
        } trap {WASM LIMIT TIME} {} {}
    }
    uplevel 1 $script
}

# Makes the interpreter "plugin" with a policy, and loads a fixture into it. It is safe unless the
# policy starts with "trusted". Its background errors collect in ::background, as -errorcode values.
proc sandbox {name args} {
    if {[lindex $args 0] eq "trusted"} {
        interp create plugin
        set args [lrange $args 1 end]
    } else {
        interp create -safe plugin
    }
    set ::background {}
    interp alias plugin noteBackground {} apply {{message options} {
        lappend ::background [dict get $options -errorcode]
    }}
    interp bgerror plugin noteBackground
    wasmload::policy plugin {*}$args
    if {$name ne ""} {
        patiently {load [fixture $name] {} plugin}
    }
}

# Whether "plugin" still evaluates scripts and, after an unload, runs a fresh instance of a fixture.
proc recovers {name} {
    unload -nocomplain [fixture $name] {} plugin
    plugin eval {unset -nocomplain on}
    wasmload::policy plugin -timeout 0
    load [fixture $name] {} plugin
    set script [expr {$name eq "raw" ? {raw expr {text 2-1}} : "$name count"}]
    expr {[plugin eval $script] == 1 ? "recovers" : "does not recover"}
}

# The first words of the -errorcode of a command that must fail in "plugin".
proc refusal {args} {
    lrange [codeOf {plugin eval $args}] 0 2
}

# Each place where an extension is called: how to arrange the action ACTION there with the command
# GUEST of the probe or rogue fixture in "plugin", and how to set it off.
proc callSites {name action} {
    string map [list GUEST $name ACTION [list $action]] {
        init      {set on(init) ACTION}                  {load [fixture GUEST] {} plugin}
        unload    {set on(unload) ACTION}                {unload [fixture GUEST] {} plugin}
        command   {GUEST on call extra ACTION}           {plugin eval extra}
        resumed   {GUEST on resume extra list ACTION}    {plugin eval extra}
        deletion  {GUEST on call extra list ACTION}      {plugin eval {rename extra {}}}
        clean-up  {GUEST on call extra list ACTION}      {unload [fixture GUEST] {} plugin}
        trace     {GUEST on write watched ACTION}        {plugin eval {set watched 1}}
        rename    {GUEST on rename lsort ACTION}         {plugin eval {rename lsort other}}
        namespace {GUEST on namespace space ACTION}      {plugin eval {namespace delete space}}
        timer     {GUEST on timer 0 ACTION}              update
        idle      {GUEST on idle - ACTION}               update
        read      {set c [GUEST on channel c ACTION]}    {plugin eval {read $c}}
        write     {set c [GUEST on channel c ACTION]}    {plugin eval {puts $c x; flush $c}}
        close     {set c [GUEST on channel c {} ACTION]} {plugin eval {close $c}}
    }
}
