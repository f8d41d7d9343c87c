# Seeded generators of awkward values.
#
# A value's type matters, and using a value changes it. So a generator returns a recipe, and "make"
# builds a new value from that each time.

namespace eval awkward {
    namespace export *

    variable state 1
    variable tcl9 [package vsatisfies [info tclversion] 9-]

    proc seed {number} {
        variable state $number
    }

    # From 0 to limit - 1. Not rand(), so that a seed means the same in every Tcl.
    proc below {limit} {
        variable state
        set state [expr {($state * 1103515245 + 12345) & 0x7fffffff}]
        expr {($state >> 8) % $limit}
    }

    proc pick {choices} {
        lindex $choices [below [llength $choices]]
    }

    # The results of up to "most" runs of a script.
    proc several {most script} {
        set results {}
        for {set count [below [expr {$most + 1}]]} {$count > 0} {incr count -1} {
            lappend results [uplevel 1 $script]
        }
        return $results
    }

    proc mix {most pieces} {
        join [several $most {pick $pieces}] {}
    }

    variable letters [list a b Z 0 7 _ \x00 \x7f \x80 \xdf \xe9 \xff \u0130 \u01c5 \u023a \u20ac \u1c90 \uffff]
    # A guest's Tcl_UniChar has 16 bits, and that of a native build for Tcl 9 has 32.
    if {!$tcl9} {
        lappend letters \ud800 \udfff \ud83d\ude00
    }
    variable punctuation [list " " " " \t \n \r \v \{ \} \{ \} \" \\ \\ \[ \] \$ \; # \\\n \\x4 \\u20ac \\7 \\n]
    variable numbers {
        0 1 -1 +5 007 08 010 -0 0x10 0XfF -0x7 0b101 0b2 0o17 0d19 1_000 0x 2147483647 2147483648 -2147483648
        -2147483649 4294967295 4294967296 -4294967295 -4294967296 36028797018963967 36028797018963968
        -36028797018963969 9223372036854775807 9223372036854775808 -9223372036854775808 -9223372036854775809
        18446744073709551615 18446744073709551616 -18446744073709551615 0xffffffffffffffff 0x10000000000000000
        123456789012345678901234567890 1.5 -0.0 .5 5. 1e3 1E-7 1e22 1e23 1e400 1e-400 4.9e-324 0.1 08.5
        0.30000000000000004 1.7976931348623157e308 123456789012345.6 1e 1e+ . Inf -inf infinity infi NaN -nan
        NaN(7f) NaN() true FALSE yes n of o On t tru truer {}
    }

    proc word {} {
        variable letters
        mix 5 $letters
    }

    proc listText {} {
        variable punctuation
        variable letters
        join [several 8 {pick [expr {[below 4] ? $punctuation : $letters}]}] {}
    }

    proc numberText {} {
        variable numbers
        set edges [list {} {} {} {} {} {} {} {} {} {} " " \n x 0 - .]
        string cat [pick $edges] [pick $numbers] [pick $edges]
    }

    proc integer {} {
        set bits [pick {3 8 27 28 29 31 32 55 56 57 63 64 65 84 200}]
        set number [expr {[below 2] ? (1 << $bits) + [below 3] - 1 : [below 8000000] ** 9 % (1 << $bits)}]
        expr {[below 2] ? $number : -$number}
    }

    proc text {} {
        set text [[pick {word listText listText numberText}]]
        # Past 1,024 bytes a value stays with the host until it is read.
        expr {[below 12] ? [list text $text] : [list text [string repeat "$text " 600]]}
    }

    proc recipe {{depth 2}} {
        set deeper [list recipe [expr {$depth - 1}]]
        switch -- [pick [expr {$depth > 0 ? {text text number bytes list list dict spelled} : {text number}}]] {
            text {
                text
            }
            number {
                list number [expr {[below 2] ? [integer] : [pick {0.5 -0.0 1e100 1e-5 3.0 Inf}]}]
            }
            bytes {
                list bytes [string repeat [mix 5 {00 20 31 41 7b 80 c0 ff}] [pick {1 1 1 700}]]
            }
            list {
                list list {*}[several 4 $deeper]
            }
            dict {
                list dict {*}[concat {*}[several 3 {list [list text [pick {a b c #}]] [{*}$deeper]}]]
            }
            spelled {
                list spelled [{*}$deeper]
            }
        }
    }

    proc make {recipe} {
        set parts [lassign $recipe kind]
        set first [lindex $parts 0]
        switch -- $kind {
            text {
                string range x$first 1 end
            }
            number {
                expr {[string range x$first 1 end] * 1}
            }
            bytes {
                binary format H* $first
            }
            list {
                lmap part $parts {make $part}
            }
            dict {
                dict create {*}[lmap part $parts {make $part}]
            }
            spelled {
                set value [make $first]
                string is list [format x%s $value]
                return $value
            }
        }
    }
}
