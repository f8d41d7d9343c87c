# Where the tests find what they test. Each of these environment variables overrides a default.
#
#   WASMLOAD_TEST_TCLSH     the words that start a tclsh, as a Tcl list   this executable
#   WASMLOAD_TEST_PACKAGE   the package's folder                          target/tcl/wasmload
#   WASMLOAD_TEST_COMMAND   the words that start the wasmload command     target/release/wasmload
#   WASMLOAD_TEST_FIXTURES  the .wasm fixtures                            target/fixtures
#   WASMLOAD_TEST_NATIVE    their native builds                            target/fixtures/native
#   WASMLOAD_TEST_WORK      scratch folders and the compile cache         target/test
#   WASMLOAD_TEST_PATIENCE  seconds of silence after which a file has hung  300
#   WASMLOAD_TEST_WITHOUT   constraints to turn off, as a dict of names and reasons

namespace eval support {
    proc setting {name default} {
        if {[info exists ::env(WASMLOAD_TEST_$name)]} {
            return $::env(WASMLOAD_TEST_$name)
        }
        return $default
    }

    variable testsDir [file dirname [file dirname [file normalize [info script]]]]
    variable rootDir [file dirname $testsDir]
    variable tclsh [setting TCLSH [list [info nameofexecutable]]]
    variable packageDir [file normalize [setting PACKAGE $rootDir/target/tcl/wasmload]]
    variable command [setting COMMAND [list $rootDir/target/release/wasmload]]
    variable fixtureDir [file normalize [setting FIXTURES $rootDir/target/fixtures]]
    variable nativeDir [file normalize [setting NATIVE $fixtureDir/native]]
    variable workDir [file normalize [setting WORK $rootDir/target/test]]
}
