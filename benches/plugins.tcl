# Usage: plugins.tcl ?PATTERN?, from the project's root. `make bench-plugins` builds what it needs.
# Measures wasmload::plugin, each figure beside its baseline, and prints Markdown.

if {![string match [lindex [concat $argv *] 0] plugins]} {
    exit
}

set benchesDir [file dirname [file normalize [info script]]]
source [file join $benchesDir contenders.tcl]

set package [lindex [glob [file normalize target/tcl/wasmload]/*wasmload[info sharedlibextension]] 0]
set env(WASMLOAD_CACHE) [file normalize target/bench/cache]
set guest target/bench/speed.wasm
load $package Wasmload

proc readFile {path} {
    set channel [open $path]
    try {read $channel} finally {close $channel}
}

proc script {name text} {
    set channel [open target/bench/$name.tcl w]
    puts $channel $text
    close $channel
    return target/bench/$name.tcl
}

proc microseconds {count script} {
    lindex [uplevel 1 [list time $script $count]] 0
}

proc row {args} {
    puts "| [join $args { | }] |"
}

# A row for two contenders, from what "compare" returns for the baseline and the plugin.
proc versus {label baseline times unit scale} {
    lassign [dict get $times plugin] time ratio
    row $label [format "%.3g $unit, %.2f x" [expr {$time * $scale}] $ratio] \
        [format "$baseline: %.3g $unit" [expr {[lindex [dict get $times baseline] 0] * $scale}]]
}

proc pin {processor args} {
    foreach pid $args {
        exec taskset --cpu-list --pid $processor $pid
    }
}

proc echoed {channel} {
    microseconds 2000 {puts $channel "speed::add 40 2"; gets $channel}
}

proc called {} {
    set a 40
    set b 2
    microseconds 2000 {p call speed::add $a $b}
}

puts ""
row Task Plugin Baseline
row --- --- ---

wasmload::plugin create p $guest
if {[p call speed::add 40 2] != 42} {
    error "the plugin cannot add"
}
set echo [open |[list [info nameofexecutable] [script echo {
    chan configure stdout -buffering line
    while {[gets stdin line] >= 0} {puts $line}
}]] r+]
chan configure $echo -buffering line

# Whether the two sides share a processor decides more than anything else, so both cases are fixed.
regexp {(\S+)$} [exec taskset --cpu-list --pid [pid]] -> allowed
regexp {^\d+} $allowed first
regexp {\d+$} $allowed last
foreach where {"one processor" "two processors"} processor [list $first $last] {
    pin $first [pid]
    pin $processor [pid $echo] [dict get [p status] pid]
    versus "A call with two integers, on $where" "a line echoed by a tclsh" \
        [compare 41 [list baseline [list echoed $echo] plugin called]] us 1
}
pin $allowed [pid] [dict get [p status] pid]
close $echo

set extism [start target/bench/extism_peer.so Extism loadHere {extismSetUp target/bench/extism_guest.wasm} {extism 1 1}]
versus "The same call, unpinned" "Extism's, in one process" \
    [compare 41 {baseline {expr {[ask $extism {extism 1 5000}] / 1000}} plugin called}] us 1
close $extism
p destroy

set empty [script empty {}]
versus "A cached start, a call and `destroy`" "a bare tclsh" [compare 41 {
    baseline {microseconds 5 {exec [info nameofexecutable] $empty}}
    plugin {microseconds 5 {wasmload::plugin create p $guest; p call speed::add 1 2; p destroy}}
}] ms 1e-3

# How long after its deadline the host has control back, in milliseconds.
proc overshoot {} {
    p call speed::add 1 2
    set taken [microseconds 1 {catch {p eval {expr {7**100000000}}} - options}]
    if {[dict get $options -errorcode] ne {WASM LIMIT TIME}} {
        error "the plugin was not stopped: $options"
    }
    expr {$taken / 1000.0 - 100}
}
wasmload::plugin create p $guest -timeout 100
set late [lsort -real [dict get [sample 41 {late overshoot}] late]]
row "Control back after a 100 ms deadline: the earliest, the median and the latest" \
    [format "%.2f, %.2f and %.2f ms" [lindex $late 0] [median $late] [lindex $late end]] ""
p destroy

proc privateMegabytes {pid} {
    set sizes [regexp -all -inline -line {^Private_(?:Clean|Dirty): +(\d+)} [readFile /proc/$pid/smaps_rollup]]
    expr {[tcl::mathop::+ {*}[lmap {- kilobytes} $sizes {set kilobytes}]] / 1024.0}
}
set plugins [lmap - [lrepeat 500 {}] {wasmload::plugin new $guest}]
foreach plugin $plugins {
    $plugin call speed::add 1 2
}
set sizes [lsort -real [lmap plugin $plugins {privateMegabytes [dict get [$plugin status] pid]}]]
set idle [open |[list [info nameofexecutable] [script idle {puts ready; flush stdout; gets stdin}]] r+]
gets $idle
row "Private memory of the largest of 500 plugins" [format "%.2f MB" [lindex $sizes end]] \
    [format "a bare tclsh: %.2f MB" [privateMegabytes [pid $idle]]]
close $idle
