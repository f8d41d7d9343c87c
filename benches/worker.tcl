# One contender, in a process of its own, so that the native one runs in a stock tclsh.
# It evaluates each line of standard input, and prints the code and the result.
# Measurements are in nanoseconds or in bytes.

lassign $argv package file prefix
if {[string match *.wasm $file]} {
    load $package Wasmload
}

proc nanoseconds {count script} {
    set start [clock microseconds]
    uplevel 1 $script
    expr {1000.0 * ([clock microseconds] - $start) / $count}
}

proc expect {expected actual} {
    if {$expected ne $actual} {
        error "expected $expected but got $actual"
    }
}

proc kilobytes {field} {
    set channel [open /proc/self/status]
    regexp "$field:\\s*(\\d+)" [read $channel] -> kilobytes
    close $channel
    return $kilobytes
}

proc loadHere {} {
    load $::file $::prefix
}

proc safeInterps {count} {
    lmap - [lrepeat $count {}] {interp create -safe safe[incr ::interpCount]}
}

proc loadEach {interps} {
    nanoseconds [llength $interps] {
        foreach interp $interps {load $::file $::prefix $interp}
    }
}

# The cost of one command. There are ten in a turn, so that the loop itself hardly counts.
proc tenfold {command} {
    set turn [string repeat "$command;" 10]
    uplevel 1 [list nanoseconds 100000 [list for {set i 0} {$i < 10000} {incr i} $turn]]
}

proc calls {} {
    set a 40
    set b 2
    expect 42 [speed::add $a $b]
    tenfold {speed::add $a $b}
}

# The time for the first call with a value, or for each of ten more.
proc passes {which command value} {
    set first [nanoseconds 1 {$command $value}]
    expr {$which eq "first" ? $first : [nanoseconds 10 {time {$command $value} 10}]}
}

proc hash {size} {
    expect 440920331 [speed::hash [binary format a* abc]]
    passes first speed::hash [binary format x$size]
}

proc sum {length which} {
    expect 6 [speed::sum {1 2 3}]
    for {set i 0} {$i < $length} {incr i} {
        lappend list [expr {$i * 3}]
    }
    passes $which speed::sum $list
}

proc byteAt {which} {
    set bytes [binary format x4000000a a]
    set first [nanoseconds 1 {cross::byteAt $bytes 0}]
    expect 97 [cross::byteAt $bytes 4000000]
    expr {$which eq "first" ? $first : [tenfold {cross::byteAt $bytes $i}]}
}

proc records {} {
    expect {id 999 name {twelve bytes}} [lindex [cross::records] end]
    nanoseconds 20 {time cross::records 20}
}

proc loop {} {
    set total 0
    set time [nanoseconds 20 {time {cross::loop number {incr total $number}} 20}]
    expect 9990000 $total
    return $time
}

proc storeLocal {} {
    cross::store local
}

proc store {} {
    tenfold storeLocal
}

proc echo {} {
    set text [string repeat x 40]
    expect $text [cross::echo second $text]
    tenfold {cross::echo second $text}
}

proc interpCycle {} {
    nanoseconds 100 {
        time {interp create -safe child; load $::file $::prefix child; interp delete child} 100
    }
}

proc loadCycle {} {
    interp create -safe child
    set time [nanoseconds 500 {time {load $::file $::prefix child; unload $::file {} child} 500}]
    interp delete child
    return $time
}

# The cost of a load into one more interpreter, or of an unload from it.
proc oneMore {step} {
    set interps [safeInterps 20]
    set times(load) [loadEach $interps]
    set times(unload) [nanoseconds 20 {foreach interp $interps {unload $::file {} $interp}}]
    interp delete {*}$interps
    return $times($step)
}

proc idleMemory {} {
    set interps [safeInterps 1000]
    set before [kilobytes VmRSS]
    loadEach $interps
    foreach interp $interps {$interp eval speed::add 1 2}
    expr {1024.0 * ([kilobytes VmRSS] - $before) / 1000}
}

# Makes instances that stay, and returns the cost of one.
proc crowd {count} {
    set interps [safeInterps $count]
    set time [loadEach $interps]
    foreach interp $interps {expect 3 [$interp eval speed::add 1 2]}
    return $time
}

# How long after a 20 ms deadline a spinning guest is stopped.
proc overshoot {} {
    interp create -safe child
    wasmload::policy child -timeout 20
    load $::file $::prefix child
    set time [nanoseconds 1 {catch {child eval spin} - options}]
    expect {WASM LIMIT TIME} [dict get $options -errorcode]
    interp delete child
    expr {$time - 20e6}
}

# The time and the instance's memory for ten times as much, against once.
proc growth {task size} {
    foreach count [list $size [expr {10 * $size}]] {
        interp create -safe child
        load $::file $::prefix child
        set before [childMemory]
        set argument [switch $task {
            speed::hash {binary format x$count}
            speed::sum {lrepeat $count [expr {7}]}
            populate {set count}
        }]
        lappend times [nanoseconds 1 {child eval [list $task $argument]}]
        lappend memories [expr {double([childMemory] - $before)}]
        interp delete child
    }
    list [tcl::mathop::/ {*}[lreverse $times]] [tcl::mathop::/ {*}[lreverse $memories]]
}

proc childMemory {} {
    foreach instance [dict get [wasmload::status] [file normalize $::file] instances] {
        if {[dict get $instance interp] eq "child"} {
            return [dict get $instance memory]
        }
    }
}

proc sqliteFromTcl {} {
    sqlite3 db :memory:
    set total 0
    set time [nanoseconds 1 {
        db eval {CREATE TABLE item(id INTEGER, name TEXT, price REAL)}
        db transaction {
            for {set id 0} {$id < 100000} {incr id} {
                set name item[expr {$id * 7919 % 100000}]
                set price [expr {$id * 0.25}]
                db eval {INSERT INTO item VALUES($id, $name, $price)}
            }
        }
        db eval {CREATE INDEX by_name ON item(name)}
        db eval {SELECT id, name FROM item ORDER BY name} {incr total $id}
    }]
    expect 4999950000 $total
    db close
    return $time
}

proc sqliteInGuest {} {
    sqlite3 db :memory:
    set time [nanoseconds 1 {
        set groups [db onecolumn {
            WITH RECURSIVE number(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM number WHERE n < 300000)
            SELECT count(*) FROM (SELECT n * 7919 % 10007 AS k, sum(n), max(printf('%x', n)) FROM number GROUP BY k)
        }]
    }]
    expect 10007 $groups
    db close
    return $time
}

proc extismSetUp {plugin} {
    set channel [open $plugin rb]
    extism::compile [read $channel]
    close $channel
}

proc extism {instances calls} {
    nanoseconds [expr {$instances * $calls}] {extism::run $instances $calls}
}

while {[gets stdin request] >= 0} {
    puts [list [catch $request result] [string map {\n " "} $result]]
    flush stdout
}
