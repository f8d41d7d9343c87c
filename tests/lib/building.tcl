# Helpers for the tests of "wasmload build".

set env(WASMLOAD_PREFIX) [scratch]

# Runs "wasmload build" in a work folder of its own. Adds that folder to what "run" returns.
proc build {args} {
    set work [scratch]
    dict replace [wasmload build --work $work {*}$args << {}] work $work
}

# As "build", but it must succeed. Returns its last line of progress.
proc built {args} {
    set process [build {*}$args]
    if {[dict get $process status] ne "0"} {
        error "the build failed: [dict get $process stderr]"
    }
    lastLine $process
}

# As "build", but it must fail. Returns its error, which must name a log that exists.
proc refused {args} {
    set process [build {*}$args]
    regexp {^wasmload: (.*) \(the log is (.*)\)$} [lastLine $process] - cause log
    if {[dict get $process status] ne "1" || ![info exists log] || [file size $log] == 0} {
        error "not a failure with a log: $process"
    }
    return $cause
}

proc lastLine {process} {
    lindex [split [string trim [dict get $process stderr]] \n] end
}

# What a script returns in a new tclsh that has only wasmload and a folder on its paths.
proc withPackage {folder script {tclsh {}}} {
    set main [writeBytes [scratch]/main.tcl "[list tcl::tm::path add $folder]\nputs \[[list eval $script]\]"]
    set shell [expr {$tclsh eq "" ? $support::tclsh : [list $tclsh]}]
    set process [run env TCLLIBPATH=[list $folder $support::packageDir] {*}$shell $main]
    if {[dict get $process status] ne "0"} {
        error [dict get $process stderr]
    }
    string trim [dict get $process stdout]
}

# Every name in a folder, with its size and time.
proc listing {folder} {
    lsort [split [exec find $folder -printf {%P %s %T@\n}] \n]
}
