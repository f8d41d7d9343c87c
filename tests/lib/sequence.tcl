# Seeded random sequences of operations on values, variables and channels, for the sharing fixture.

namespace eval sequence {
    variable state
    variable kinds {list dict nested text integer bytes tally byHand}

    proc below {limit} {
        variable state
        set state [expr {($state * 1103515245 + 12345) % 2147483648}]
        expr {($state >> 8) % $limit}
    }

    proc oneOf {choices} {
        lindex $choices [below [llength $choices]]
    }

    # In a script, each capital word stands for a random choice. SAME and ONE are chosen once.
    # FLAGS has no TCL_LIST_ELEMENT alone, with which Tcl itself loses a variable that has a value.
    variable choices {
        VAR   {a b c t(1) t(2) ::n::v}
        SLOT  {0 1 2 3}
        FILE  {0 1 2}
        ITEM  {x 7 {{two words}} #3 {[string repeat y 1500]} {[c::new tally]}}
        READ  {list tally text bytes}
        FLAGS {0 4 12}
        VALUE {
            {$VAR} {$VAR} {$VAR} {[c::held SLOT]} {[c::get VAR]} {[c::new KIND]} {[c::changed $VAR KIND ITEM]}
            {[list $VAR ITEM]} {[lrepeat 300 ITEM]} {[binary format a2x2000 aa]} {[expr {40 + 2}]}
            {[dict create inner [list ITEM]]} {[string cat ITEM]}
        }
        LOOK  {
            {llength $VAR} {string length $VAR} {dict size $VAR} {lindex $VAR end} {string cat < $VAR >}
            {c::read $VAR READ} {c::read VALUE READ} {c::held SLOT}
        }
    }

    variable steps {
        {set VAR VALUE} {set VAR VALUE} {unset ONE; set ONE {}} {append VAR ITEM} {lappend VAR ITEM} {incr VAR}
        LOOK LOOK LOOK
        {c::set VAR VALUE FLAGS} {c::note VAR ITEM FLAGS} {c::unset ONE; set ONE {}}
        {c::edit VAR KIND ITEM} {c::edit VAR KIND ITEM} {c::edit VAR KIND ITEM {LOOK}} {c::start VAR KIND ITEM}
        {c::start own SAME ITEM; catch {LOOK}; string cat . $own; c::again SAME ITEM {LOOK}; string cat . $own}
        {c::start own list ITEM; lappend own ITEM; c::again list ITEM; string cat . $own}
        {apply {value {c::edit value KIND ITEM; c::note value ITEM FLAGS; set value}} VALUE}
        {c::hold SLOT VALUE} {c::holdVariable SLOT VAR}
        {c::holdChannel SLOT $channel(FILE)} {c::holdChannel SLOT} {c::write SLOT VALUE} {c::reread SLOT VAR}
        {puts -nonewline $channel(FILE) ITEM; flush $channel(FILE)} {reopen FILE} reload
    }

    proc expand {script} {
        variable choices
        variable kinds
        set script [string map [list SAME [oneOf $kinds] ONE [oneOf [dict get $choices VAR]]] $script]
        while {[regexp -indices {VALUE|LOOK|VAR|SLOT|FILE|ITEM|READ|FLAGS|KIND} $script place]} {
            set word [string range $script {*}$place]
            set choice [oneOf [expr {$word eq "KIND" ? $kinds : [dict get $choices $word]}]]
            set script [string replace $script {*}$place $choice]
        }
        return $script
    }

    # Closes one of the child's channels, which the extension may still hold, and opens a new file.
    proc reopen {number} {
        catch {child eval [list close [child eval [list set channel($number)]]]}
        set file [open file[llength [glob -nocomplain file*]] w+]
        chan configure $file -translation lf -encoding utf-8
        interp transfer {} $file child
        child eval [list set channel($number) $file]
        return
    }

    # Tcl 8.6 runs a native library's init again only once it has been unmapped, and that would leave
    # its values without their type. So each load is of a new copy, which another interpreter keeps.
    proc loadCopy {library} {
        variable loaded [file join [pwd] copy[llength [glob -nocomplain copy*]][file extension $library]]
        file copy $library $loaded
        load $loaded Sharing anchor
        load $loaded Sharing child
    }

    proc reload {library} {
        variable loaded
        unload $loaded Sharing child
        loadCopy $library
    }

    proc summary {text} {
        list [string range $text 0 59] [string length $text] [zlib crc32 [encoding convertto utf-8 $text]]
    }

    # Returns a line for each step, with what a script could see after it.
    proc run {library seed count options} {
        variable state $seed
        variable steps
        variable loaded
        interp create anchor
        interp create {*}$options child
        loadCopy $library
        interp alias child reopen {} ::sequence::reopen
        interp alias child reload {} ::sequence::reload $library
        child eval {namespace eval n {}; lassign {} a b c t(1) t(2) ::n::v; reopen 0; reopen 1; reopen 2}
        for {set step 0} {$step < $count} {incr step} {
            set script [expand [oneOf $steps]]
            # Looking gives a value a string, so most results go unseen.
            set code [catch {child eval $script} result]
            if {$code} {
                # Tcl 9 says "a list" of a value that was last used as one, and a guest uses a copy.
                regsub {^(expected integer) but got (a list|".*")$} $result {\1} result
            }
            lappend lines [list $script $code [expr {$code || [below 3] == 0 ? [summary $result] : ""}]]
            unset result
            if {[below 25] == 0} {
                lappend lines [summary [child eval {list $a $b $c [array get t 1] [array get t 2] $n::v}]]
                child eval {foreach name {a b c t(1) t(2) ::n::v} {
                    if {[string length [string cat . [set $name]]] > 50000} {set $name {}}
                }}
            }
        }
        set values [child eval {list $a $b $c}]
        unload $loaded Sharing child
        interp delete child
        lappend lines [summary $values] [lmap file [lsort [glob file*]] {summary [readBytes $file]}]
    }
}
