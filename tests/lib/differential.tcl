# Runs the probes of one C fixture natively and as wasm, and compares their results and error codes.
#
# The cases come from a seed. WASMLOAD_TEST_SEED picks another, and WASMLOAD_TEST_CASES sets how
# many there are for each family.

source [file join $support::testsDir lib awkward.tcl]
package require wasmload
namespace import awkward::*

proc startSide {name library} {
    interp create $name
    $name eval [list source [file join $support::testsDir lib awkward.tcl]]
    $name eval {
        namespace eval probe {}
        array set ::a {{} empty a element 7 seven}
        set ::b "a variable"
        proc b {args} {return <$args>}
        proc unknown {args} {error "no such command"}
        proc outcome {probe recipes} {
            set words [lmap recipe $recipes {awkward::make $recipe}]
            set code [catch {uplevel #0 [list probe::$probe {*}$words]} result options]
            list $code $result [expr {$code == 1 ? [dict get $options -errorcode] : ""}]
        }
    }
    load $library {} $name
}

# A long text is cut to the part where it starts to differ from another.
proc readable {text {other {}}} {
    set same [string length [tcl::prefix longest [list $text $other] {}]]
    set text [string range $text $same-100 $same+200]
    join [lmap c [split $text {}] {expr {[regexp {[ -~]} $c] ? $c : [format {\u%04x} [scan $c %c]]}}] {}
}

# Runs a probe on both sides with the recipes that a script generates, and describes the shortest
# cases that differ.
proc differences {probe generator share} {
    seed [support::setting SEED 1]
    set found {}
    set succeeded 0
    for {set left [expr {max(1, [support::setting CASES 1500] / $share)}]} {$left > 0} {incr left -1} {
        set recipes [uplevel #0 $generator]
        set expected [native eval [list outcome $probe $recipes]]
        set actual [wasm eval [list outcome $probe $recipes]]
        incr succeeded [expr {[lindex $expected 0] == 0}]
        if {$actual ne $expected} {
            set report "\n$probe [readable $recipes]"
            append report "\n  native [readable $expected $actual]\n  wasm   [readable $actual $expected]"
            lappend found [list [string length $recipes] $report]
        }
    }
    if {!$succeeded} {
        return "every case of $probe failed, as with $expected"
    }
    join [lmap entry [lrange [lsort -integer -index 0 [lsort -unique $found]] 0 4] {lindex $entry 1}] {}
}

# A test of one probe. A costly one runs only its share of the cases: 10 is a tenth.
proc family {probe description generator {constraints {}} {share 1}} {
    test [file rootname [file tail $::argv0]]-$probe $description -constraints [list native {*}$constraints] \
        -body [list differences $probe $generator $share]
}

proc startSides {name} {
    if {[testConstraint native]} {
        startSide native [nativeFixture $name]
        startSide wasm [fixture $name]
    }
}

proc numbers {args} {
    lmap number $args {list number $number}
}

proc texts {args} {
    lmap text $args {list text $text}
}
