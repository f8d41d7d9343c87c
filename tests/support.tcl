# What every test file starts from:
#
#   source [file join [file dirname [info script]] support.tcl]
#   package require wasmload
#   test name-1.1 {what holds} -body {load [fixture name]} -result {}
#   cleanupTests
#
# lib/helpers.tcl has the helpers that also work inside "fresh" and "likeNative".

source [file join [file dirname [info script]] lib helpers.tcl]

package require tcltest 2.5
namespace import tcltest::*

namespace eval support {
    variable scratchDir [file join $workDir [file rootname [file tail $::argv0]]-[pid]]
    variable scratchCount 0
}

file mkdir $::support::scratchDir
configure -tmpdir $::support::scratchDir {*}$argv
set env(WASMLOAD_CACHE) [file join $::support::workDir cache]

proc tcltest::cleanupTestsHook {} {
    cd $::support::rootDir
    # Windows cannot delete a library that is still loaded.
    catch {file delete -force $::support::scratchDir}
}

# Defines a constraint. all.tcl accepts a skip only with a reason, which this prints. It is for
# what a platform cannot do: a missing tool is a failure.
proc constraint {name holds reason} {
    set without [support::setting WITHOUT {}]
    if {[dict exists $without $name]} {
        set holds 0
        set reason [dict get $without $name]
    }
    if {![testConstraint $name $holds]} {
        puts "constraint $name is off: $reason"
    }
}

constraint linux [expr {$tcl_platform(os) eq "Linux"}] "needs Linux"
constraint ownProcess [testConstraint linux] "needs /proc and resource limits that are the process's own"
constraint symlinks [testConstraint unix] "needs symbolic links"
constraint tcl8 [expr {!$tcl9}] "is about Tcl 8"
constraint tcl9 $tcl9 "is about Tcl 9"
foreach name {native command threads vfs} {
    constraint $name 1 {}
}

# A new, empty folder that goes when the file's tests end.
proc scratch {} {
    set path [file join $::support::scratchDir [incr ::support::scratchCount]]
    file mkdir $path
    return $path
}

# A private copy of a fixture, which a test may change and whose counters start at zero.
proc copyOf {name {as probe.wasm}} {
    writeBytes [file join [scratch] $as] [readBytes [fixture $name]]
}

# As "test", but afterwards the interpreters that the body made are deleted, and then no library
# may be left. The expected result is a glob pattern.
proc case {name description args} {
    dict set args -body [list patiently [list support::runCase [dict get $args -body]]]
    uplevel 1 [list test $name $description -match glob {*}$args]
}

proc support::runCase {body} {
    set before [interp children]
    try {
        uplevel #0 $body
    } finally {
        foreach child [interp children] {
            if {$child ni $before} {
                interp delete $child
            }
        }
        cd $::support::rootDir
        if {[dict size [wasmload::status]] > 0} {
            error "libraries outlive their interpreters: [wasmload::status]"
        }
    }
}

# Runs a program to its end, and returns a dict of status, stdout and stderr. The status of a
# process that a signal ended is the signal's name. The words may hold exec's input redirections.
proc run {args} {
    set folder [scratch]
    set status 0
    try {
        exec {*}$args > $folder/stdout 2> $folder/stderr
    } trap CHILDSTATUS {- options} - trap CHILDKILLED {- options} {
        set status [lindex [dict get $options -errorcode] 2]
    }
    set outcome [dict create status $status]
    foreach stream {stdout stderr} {
        set text [encoding convertfrom utf-8 [readBytes $folder/$stream]]
        dict set outcome $stream [string map {\r\n \n} $text]
    }
    return $outcome
}

# Runs the wasmload command, as "run" does.
proc wasmload {args} {
    run {*}$::support::command {*}$args
}

# Evaluates a script in a new tclsh, in an empty folder, and returns its result or raises its error.
# The script has lib/helpers.tcl, and must require wasmload itself. Any words come before the
# tclsh's own, for a wrapper such as env.
proc fresh {script args} {
    set files [scratch]
    writeBytes $files/script [encoding convertto utf-8 [list cd [scratch]]\n$script]
    set main [file join $::support::testsDir lib fresh.tcl]
    set process [run {*}$args {*}$::support::tclsh $main $files/script $files/outcome << {}]
    if {[dict get $process status] ne "0" || ![file exists $files/outcome]} {
        error "the process did not end well: $process"
    }
    lassign [encoding convertfrom utf-8 [readBytes $files/outcome]] code result errorCode errorInfo
    if {$code == 1} {
        error $result $errorInfo $errorCode
    }
    return $result
}

# As "test", but the body runs in three fresh processes: on native fixtures in plain Tcl, on the
# same with wasmload present, and on their wasm builds. All must give the same result and -errorcode.
#
# In the body $ext is the file extension, and [lib name ?as?] copies a fixture into the current
# folder and returns "./$as$ext". In the outcome the extension reads ".EXT", and that folder "PWD".
# The expected result is a glob pattern, since Tcl's wording differs between versions.
proc likeNative {name description args} {
    dict set args -body [list support::compareBuilds [dict get $args -body]]
    uplevel 1 [list test $name $description -match glob {*}$args]
}

namespace eval support {
    variable buildPrelude {
        proc lib {name {as {}}} {
            set path ./[expr {$as eq "" ? $name : $as}]$::ext
            file mkdir [file dirname $path]
            file copy -force [fixture $name $::ext] $path
            return $path
        }
        proc neutral {script} {
            set names [list [pwd] PWD $::ext .EXT]
            set code [catch {uplevel #0 $script} result options]
            list $code [string map $names $result] [expr {$code == 1 ? [dict get $options -errorcode] : ""}]
        }
    }

    proc buildOutcome {extension preparation body} {
        variable buildPrelude
        fresh [join [list [list set ext $extension] $buildPrelude $preparation [list neutral $body]] \n]
    }

    proc compareBuilds {body} {
        set outcome [buildOutcome .wasm {package require wasmload} $body]
        if {[testConstraint native]} {
            set oracle [buildOutcome [info sharedlibextension] {} $body]
            set beside [buildOutcome [info sharedlibextension] {package require wasmload} $body]
            if {$outcome ne $oracle || $beside ne $oracle} {
                error "the builds differ\nplain Tcl: $oracle\nnative:    $beside\nwasm:      $outcome"
            }
        }
        lassign $outcome code result errorCode
        if {$code == 1} {
            throw $errorCode $result
        }
        return $result
    }
}
