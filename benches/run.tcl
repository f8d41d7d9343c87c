# Usage: run.tcl ?PATTERN?, from the project's root after `make bench-files`.
# Measures the groups that match, and prints Markdown. A whole run also draws docs/speed.svg.

set benchesDir [file dirname [file normalize [info script]]]
source [file join $benchesDir contenders.tcl]
source [file join $benchesDir chart.tcl]

set pattern [lindex [concat $argv *] 0]
set package [lindex [glob [file normalize target/tcl/wasmload]/*wasmload[info sharedlibextension]] 0]
set env(WASMLOAD_CACHE) [file normalize target/bench/cache]
array set files {
    native target/bench/speed.so  c target/bench/speed.wasm  rust target/fixtures/speed.wasm
    stress target/bench/stress.wasm  extism target/bench/extism_peer.so
    crossingsNative target/bench/crossings.so  crossingsWasm target/bench/crossings.wasm
    sqliteNative target/external/sqlite3.so  sqliteWasm target/external/sqlite3.wasm
}
foreach name {native c rust} {
    set workers($name) [startPinned $files($name) Speed loadHere calls]
}
set plugin target/bench/extism_guest.wasm
set workers(extism) [startPinned $files(extism) Extism loadHere [list extismSetUp $plugin] {extism 1 1}]
set charted {}

proc duration {nanoseconds} {
    foreach {unit size} {s 1e9 ms 1e6 us 1e3 ns 1} {
        if {abs($nanoseconds) >= $size || $size == 1} {
            return [format "%.3g %s" [expr {$nanoseconds / $size}] $unit]
        }
    }
}

proc timeAndRatio {time ratio} {
    format "%s, %.2f x" [duration $time] $ratio
}

proc row {args} {
    puts "| [join $args { | }] |"
}

proc group {name header body} {
    if {[string match $::pattern $name]} {
        puts ""
        row {*}$header
        row {*}[lrepeat [llength $header] ---]
        uplevel #0 $body
    }
}

# A row with native's time and each guest's. The C guest's ratio goes in the chart if `charted` says so.
proc versusNative {label times {charted ""}} {
    set cells [list [duration [lindex [dict get $times native] 0]]]
    foreach guest {c rust} {
        if {![dict exists $times $guest]} {
            lappend cells {}
            continue
        }
        lassign [dict get $times $guest] time ratio
        lappend cells [timeAndRatio $time $ratio]
        if {$guest eq "c" && $charted ne ""} {
            dict set ::charted [string map {` {}} $label] $ratio
        }
    }
    row $label {*}$cells
}

# Scripts that put one request to the three builds, with `how` being "ask" or a command that takes a file.
proc allThree {how args} {
    foreach name {native c rust} {
        set who [expr {$how eq "ask" ? $::workers($name) : $::files($name)}]
        dict set scripts $name [list $how $who {*}$args]
    }
    return $scripts
}

proc writeFile {path text} {
    set channel [open $path w]
    puts $channel $text
    close $channel
}

# A tclsh that loads the extension by its path, or finds it as a package, and calls it once.
proc wholeProcess {file how} {
    set folder [file normalize target/bench/packages]
    set script [list load [file normalize $file] Speed]
    if {[string match *.wasm $file]} {
        set script "[expr {$how eq "path" ? [list load $::package] : "package require wasmload"}]; $script"
    }
    file mkdir $folder/speed
    writeFile $folder/speed/pkgIndex.tcl [list package ifneeded speed 1 "$script; package provide speed 1"]
    writeFile $folder/main.tcl "[expr {$how eq "path" ? $script : "package require speed"}]; speed::add 1 2"
    set ::env(TCLLIBPATH) [list $folder [file normalize target/tcl]]
    expr {1000.0 * [lindex [time {exec [info nameofexecutable] $folder/main.tcl} 5] 0]}
}

proc coldLoad {file} {
    file delete -force $::env(WASMLOAD_CACHE)
    askOnce $file Speed {nanoseconds 1 loadHere}
}

set versusHeader {Task Native {C guest} {Rust guest}}

group calls $versusHeader {
    versusNative "A command with two integers" [compare 41 [allThree ask calls]] charted
    versusNative "Hashing 1 MB" [compare 21 [allThree ask {hash 1000000}]] charted
    versusNative "Summing a new list of 100,000 integers" [compare 21 [allThree ask {sum 100000 first}]] charted
    versusNative "Summing the same list again" [compare 21 [allThree ask {sum 100000 again}]] charted
}

group crossings {Task Native {C guest}} {
    set native [startPinned $files(crossingsNative) Crossings loadHere echo]
    set guest [startPinned $files(crossingsWasm) Crossings loadHere echo]
    foreach {label request} {
        "Reading one byte of a new 4 MB value" {byteAt first}
        "Reading one byte of it again" {byteAt again}
        "Returning 1,000 small dicts" records
        "Setting a variable and evaluating a script, 1,000 times" loop
        "A procedure whose one command sets a local" store
        "A subcommand with a 40-byte string in and out" echo
        "`interp create -safe`, `load`, `interp delete`, with 27 commands and stdio" interpCycle
    } {
        set times [compare 41 [list native [list ask $native $request] c [list ask $guest $request]]]
        row $label [duration [lindex [dict get $times native] 0]] [timeAndRatio {*}[dict get $times c]]
    }
}

group loading $versusHeader {
    versusNative "First `load` in a process, compiling" [compare 3 [allThree coldLoad]]
    versusNative "First `load` in a process, cached" [compare 21 [allThree askOnce Speed {nanoseconds 1 loadHere}]]
    versusNative "`load` into one more interpreter" [compare 21 [allThree ask {oneMore load}]]
    versusNative "`unload`" [compare 21 [allThree ask {oneMore unload}]]
    versusNative "`interp create -safe`, `load`, `interp delete`" [compare 41 [allThree ask interpCycle]] charted
    versusNative "A whole tclsh, with `package require`" [compare 41 [allThree wholeProcess package]] charted
    versusNative "A whole tclsh, with `load` alone" [compare 41 [allThree wholeProcess path]] charted
}

group sqlite $versusHeader {
    set native [startPinned $files(sqliteNative) Sqlite3 loadHere sqliteInGuest]
    set guest [startPinned $files(sqliteWasm) Sqlite3 loadHere sqliteInGuest]
    foreach {label request} {
        "SQLite: 100,000 inserts, an index and a scan" sqliteFromTcl
        "SQLite: one large query" sqliteInGuest
    } {
        set scripts [list native [list ask $native $request] c [list ask $guest $request]]
        versusNative $label [compare 31 $scripts] charted
    }
}

group extism {Task Extism {C guest} {Rust guest}} {
    foreach {label theirs ours} {
        "A call with two integers" {extism 1 5000} calls
        "A new instance, against `load` and `unload`" {extism 50 1} loadCycle
    } {
        set scripts [dict remove [allThree ask $ours] native]
        set times [compare 41 [list extism [list ask $workers(extism) $theirs] {*}$scripts]]
        row $label [duration [lindex [dict get $times extism] 0]] {*}[lmap guest {c rust} {
            lassign [dict get $times $guest] time ratio
            format "%s, %.1f x faster" [duration $time] [expr {1 / $ratio}]
        }]
    }
}

group instances {Measure {C guest} {Rust guest}} {
    row "Resident memory of an idle instance" {*}[lmap guest {c rust} {
        format "%.0f KB" [expr {[askOnce $files($guest) Speed loadHere idleMemory] / 1024}]
    }]
    row "Making 10,000 live instances: one of the last thousand, against one of the first" {*}[lmap guest {c rust} {
        set first [startPinned $files($guest) Speed loadHere calls]
        set last [startPinned $files($guest) Speed loadHere calls {crowd 9000}]
        set times [compare 39 [list first [list ask $first {crowd 25}] last [list ask $last {crowd 25}]]]
        close $first
        close $last
        format "%.2f x" [lindex [dict get $times last] 1]
    }]
}

group growth {{Ten times as much} Time Memory} {
    foreach {label file prefix request} [list \
        "Bytes, from 2 MB" $files(c) Speed {growth speed::hash 2000000} \
        "List elements, from 200,000" $files(c) Speed {growth speed::sum 200000} \
        "Commands, from 10,000" $files(stress) Stress {growth populate 10000}] {
        set samples [dict get [sample 7 [list growth [list askOnce $file $prefix loadHere $request]]] growth]
        row $label {*}[lmap index {0 1} {format "%.1f x" [median [lmap pair $samples {lindex $pair $index}]]}]
    }
}

group deadline {{A spinning guest is stopped} Earliest Median Latest} {
    set worker [start $files(stress) Stress loadHere]
    set samples [lsort -real [dict get [sample 101 [list late [list ask $worker overshoot]]] late]]
    row "After its 20 ms deadline" {*}[lmap time [list [lindex $samples 0] [median $samples] [lindex $samples end]] {
        duration $time
    }]
}

if {$pattern eq "*"} {
    writeFile docs/speed.svg [chart $charted]
}
