package require tcltest 2.5
package require wasmload
namespace import tcltest::*
configure {*}$argv

set extension [file join [file dirname [info script]] .. @name@.wasm]
interp create -safe sandbox
load $extension @Prefix@ sandbox

test greet-1 {it greets} -body {
    sandbox eval {@name@::greet world}
} -result {Hello, world!}

test greet-2 {the greeting is optional} -body {
    sandbox eval {@name@::greet world Goodbye}
} -result {Goodbye, world!}

test greet-3 {the name is not} -body {
    sandbox eval {@name@::greet}
} -returnCodes error -result {wrong # args: should be "@name@::greet name ?greeting?"}

test unload-1 {it unloads} -body {
    unload $extension @Prefix@ sandbox
    sandbox eval {info commands ::@name@::greet}
} -result {}

set failed $tcltest::numTests(Failed)
cleanupTests
exit [expr {$failed > 0}]
