# Fails if a module under src/ imports one that the table in docs/architecture.md puts above it.
#
#   tclsh scripts/check-layers.tcl ?root?

proc contents {path} {
    set channel [open $path]
    try {
        read $channel
    } finally {
        close $channel
    }
}

# The row of each top-level module, counted from the top.
proc rows {page} {
    set row 0
    # The table comes before the first heading.
    regsub {\n## .*} $page {} page
    foreach {- cell} [regexp -all -inline -line {^\| (`src/[^|]*)\|} $page] {
        incr row
        foreach {- module} [regexp -all -inline {`src/(\w+)} $cell] {
            dict set rows $module $row
        }
    }
    return $rows
}

# The module that each name at the root of the crate comes from.
proc homes {library} {
    set homes {}
    foreach {- module names} [regexp -all -inline {pub use (\w+)::([^;]*);} $library] {
        foreach name [regexp -all -inline {\w+} $names] {
            dict set homes $name $module
        }
    }
    return $homes
}

proc sources {folder} {
    concat [glob -nocomplain -directory $folder *.rs] {*}[lmap inner [glob -nocomplain -type d -directory $folder *] {
        sources $inner
    }]
}

# The names that a file takes from the root of the crate, which is so many modules above it.
proc imports {text depth} {
    regsub -all -line {//.*$} $text {} text
    set names {}
    set root "(?:crate::|(?:super::){$depth})"
    # In a module that is written inside the file, "super" is the file itself.
    if {[regexp -line {^mod \w+ \x7b} $text]} {
        set root crate::
    }
    foreach {- group} [regexp -all -inline "(?:^|\[^:\\w\])${root}(\\w+|\\x7b\[^;\]*)" $text] {
        # Only the first part of each path counts.
        while {[regsub -all {::\x7b[^\x7b\x7d]*\x7d|::\w+} $group {} group]} {}
        lappend names {*}[regexp -all -inline {\w+} $group]
    }
    lsort -unique $names
}

cd [expr {$argc > 0 ? [lindex $argv 0] : "."}]
set rows [rows [contents docs/architecture.md]]
set homes [homes [contents src/lib.rs]]
set problems {}
foreach path [lsort [sources src]] {
    set parts [lsearch -all -inline -not [lrange [file split [file rootname $path]] 1 end] mod]
    set module [lindex $parts 0]
    if {![dict exists $rows $module]} {
        lappend problems "src/$module is not in the table of docs/architecture.md"
        continue
    }
    # The command is a crate of its own.
    if {$module eq "bin"} {
        continue
    }
    foreach name [imports [contents $path] [llength $parts]] {
        if {![dict exists $rows $name] && [dict exists $homes $name]} {
            set name [dict get $homes $name]
        }
        if {[dict exists $rows $name] && [dict get $rows $name] < [dict get $rows $module]} {
            lappend problems "$path imports src/$name, which is above it"
        }
    }
}
foreach problem [lsort -unique $problems] {
    puts stderr $problem
}
exit [expr {[llength $problems] > 0}]
