# Run by `make bench-components`, from the project's root. It prints Markdown.
# A plain component beside a native command, the same work on our Rust SDK, and wasmtime's Python package.

set benchesDir [file dirname [file normalize [info script]]]
source [file join $benchesDir contenders.tcl]

set package [lindex [glob [file normalize target/tcl/wasmload]/*wasmload[info sharedlibextension]] 0]
set env(WASMLOAD_CACHE) [file normalize target/bench/cache]
set component target/fixtures/typed-speed.wasm

foreach {name file} [list native target/bench/speed.so sdk target/fixtures/speed.wasm plain $component] {
    set workers($name) [startPinned $file Speed loadHere calls]
}
set workers(python) [open |[list target/venv/bin/python $benchesDir/wasmtime_peer.py $component 2>@stderr] r+]
regexp {(\d+)$} [exec taskset --cpu-list --pid [pid]] -> processor
exec taskset --cpu-list --pid $processor [pid $workers(python)]

proc timeOf {times name} {
    set nanoseconds [lindex [dict get $times $name] 0]
    foreach {unit size} {s 1e9 ms 1e6 us 1e3 ns 1} {
        if {$nanoseconds >= $size || $size == 1} {
            return [format "%.3g %s" [expr {$nanoseconds / $size}] $unit]
        }
    }
}

puts "\n| Task | Native | Rust SDK | Plain component | The same, in wasmtime-py |"
puts "| --- | --- | --- | --- | --- |"
foreach {label request rounds baseline noun} {
    "A call with two integers" calls 41 native native
    "Hashing 1 MB" {hash 1000000} 11 sdk "the SDK"
} {
    # The ratios are to the first.
    set scripts [dict create $baseline {}]
    foreach name {native sdk plain python} {
        dict set scripts $name [list ask $workers($name) $request]
    }
    set times [compare $rounds $scripts]
    set ratio [format "%.2f x %s" [lindex [dict get $times plain] 1] $noun]
    set cells [list [timeOf $times native] [timeOf $times sdk] "[timeOf $times plain], $ratio" [timeOf $times python]]
    puts "| $label | [join $cells { | }] |"
}
