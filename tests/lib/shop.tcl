# For the tests of plain components. wasm-fixtures/typed/shop.wit is the world of all three fixtures.

namespace eval shop {
    variable fixtures {rust typed python typed-python js typed-js}
    variable imports {rate rate example:shop/relay relay example:shop/ledger ledger}

    # The application's side, which each interpreter gets. A relayed call leaves its arguments in
    # ::received, and returns what the script ::reply does.
    variable host {
        proc rate {currency} {
            uplevel #0 $::rate
        }
        set rate {expr 1.5}

        proc relay {name args} {
            set ::received [list $name {*}$args]
            uplevel #0 $::reply
        }
        set reply {lindex $::received 1}

        oo::class create Account {
            variable balance
            constructor {opening} {set balance $opening}
            method deposit {amount} {incr balance $amount}
        }
        oo::objdefine Account method bank {} {return "Tcl Savings"}
        proc ledger {resource args} {
            [string totitle $resource] {*}$args
        }
    }
}

# Makes the safe interpreter "plugin", with more options for its policy, and loads the shop into it.
proc shop::open {language args} {
    sandbox {} {*}$args -imports $::shop::imports
    plugin eval $::shop::host
    load [fixture [dict get $::shop::fixtures $language]] Shop plugin
}

constraint assembler [file executable $::support::rootDir/target/release/examples/wat2wasm] \
    "needs the assembler, which is built for this machine alone"

# The path of a component that is assembled from text.
proc assemble {text {name thing}} {
    set folder [scratch]
    writeBytes $folder/$name.wat [encoding convertto utf-8 $text]
    exec [file join $::support::rootDir target release examples wat2wasm] $folder/$name.wat $folder/$name.wasm
    return $folder/$name.wasm
}
