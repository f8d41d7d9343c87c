# What Linux says about this process, and the cycle that the soak repeats.

namespace eval process {
    proc field {path name} {
        regexp -line "^$name:\\s+(\\d+)" [readBytes $path] - value
        return $value
    }

    # Resident kilobytes, open descriptors, mappings and threads.
    proc usage {} {
        dict create \
            resident [field /proc/self/smaps_rollup Rss] \
            descriptors [llength [glob /proc/self/fd/*]] \
            mappings [llength [split [string trim [readBytes /proc/self/maps]] \n]] \
            threads [llength [glob /proc/self/task/*]]
    }

    # How often the threads other than the main one have gone to sleep.
    proc wakeUps {} {
        set total 0
        foreach task [glob /proc/self/task/*] {
            if {[file tail $task] != [pid]} {
                catch {incr total [field $task/status voluntary_ctxt_switches]}
            }
        }
        return $total
    }

    # Create, load, call, trap, unload and delete. The order of the last two and the kind of trap vary.
    proc cycle {number} {
        set path [fixture rogue]
        interp create -safe plugin
        wasmload::policy plugin -timeout 600000 -dirs [list [list $::support::fixtureDir /data ro]]
        load $path {} plugin
        plugin eval {
            rogue on call extra list list
            rogue on write watched list
            rogue on timer 1000000 list
            rogue on channel stream list
            rogue do extra {set watched 1}
        }
        set deed [lindex {!trap !wild {!panic 1} {rogue do !divide}} [expr {$number % 4}]]
        if {[refusal rogue do $deed] ne {WASM TRAP}} {
            error "cycle $number did not trap"
        }
        if {$number % 5 != 0} {
            unload $path {} plugin
        }
        interp delete plugin
    }

    # The growth in each figure of "usage" over some cycles, after a warm-up. Now and then the library
    # is released and read afresh: the warm-up does that often enough to use every slot of the instance pool.
    proc soak {cycles} {
        foreach count [list 1000 $cycles] period {10 100} {
            set before [usage]
            for {set number 0} {$number < $count} {incr number} {
                if {$number % $period == 0} {
                    load [fixture rogue] {} [interp create holder]
                }
                cycle $number
                if {$number % $period == $period - 1} {
                    interp delete holder
                }
            }
        }
        dict map {name value} [usage] {expr {$value - [dict get $before $name]}}
    }
}
