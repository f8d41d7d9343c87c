# Finds and runs the examples of a Markdown page. ../docs.test says how they are marked.

source [file join [file dirname [info script]] example.tcl]

namespace eval pages {
    variable runnable {sh console tcl}
}

# A list of dicts: line, language, marker, argument, text, and whether a later block runs.
proc pages::blocks {markdown} {
    variable runnable
    set blocks {}
    set number 0
    set before ""
    set fence ""
    foreach line [split $markdown \n] {
        incr number
        if {$fence ne "" && [string trim $line] eq $fence} {
            lappend blocks $block
            set fence ""
        } elseif {$fence ne ""} {
            dict append block text [string range $line [string length $indent] end]\n
        } elseif {[regexp {^(\s*)(```+|~~~+)\s*([^\s`,]*)[^`]*$} $line - indent fence language]} {
            lassign [regexp -inline {^\s*<!-- ([^:]+)(?:: (.*))? -->\s*$} $before] - marker argument
            set block [dict create line $number language $language marker $marker argument $argument text ""]
        }
        if {[string trim $line] ne ""} {
            set before $line
        }
    }
    if {$fence ne ""} {
        error "the block at line [dict get $block line] is never closed"
    }
    set runsLater 0
    lreverse [lmap block [lreverse $blocks] {
        dict set block runsLater $runsLater
        if {[dict get $block language] in $runnable && [dict get $block marker] in {{} fails continue}} {
            set runsLater 1
        }
        set block
    }]
}

# The state of one page's run.
proc pages::start {} {
    return {folder "" environment "" tclsh "" output ""}
}

proc pages::finish {pageVar} {
    upvar 1 $pageVar page
    set tclsh [dict get $page tclsh]
    dict set page tclsh ""
    if {$tclsh ne ""} {
        close $tclsh
    }
}

proc pages::prepare {pageVar} {
    upvar 1 $pageVar page
    set folder [scratch]
    foreach name {examples guest-sdk target README.md target/examples/markdown.wasm} {
        if {[file exists $::support::rootDir/$name]} {
            file link $folder/[file tail $name] $::support::rootDir/$name
        }
    }
    set bin [scratch]
    file link $bin/wasmload [file normalize [lindex $::support::command end]]
    if {[info exists ::env(GUEST_CARGO)]} {
        file link $bin/cargo $::env(GUEST_CARGO)
    }
    dict set page folder $folder
    dict set page environment [list env -C $folder -u MAKELEVEL -u CARGO LC_ALL=C.UTF-8 \
        PATH=$bin:$::env(PATH):$::support::rootDir/target/venv/bin TCLLIBPATH=[list $::support::packageDir]]
}

# Raises an error unless the block holds.
proc pages::check {pageVar block} {
    upvar 1 $pageVar page
    if {[dict get $page folder] eq ""} {
        prepare page
    }
    dict with block {}
    switch -glob -- $marker/$language {
        /sh - fails/sh {
            runShell page $text $marker
        }
        /console - fails/console {
            set commands [regexp -all -inline -line {^\$ .*$} $text]
            runShell page [join [lmap command $commands {string range $command 2 end}] \n] $marker
            example::expect [regsub -all -line {^\$ .*$} $text ""] [dict get $page output]
        }
        /tcl {
            finish page
            runTcl page $text
        }
        continue/tcl {
            runTcl page $text
        }
        file/* {
            if {!$runsLater} {
                error "no later block could use $argument"
            }
            writeBytes [dict get $page folder]/$argument [encoding convertto utf-8 $text]
        }
        output/* {
            example::expect $text [dict get $page output]
        }
        from/* {
            set whole [encoding convertfrom utf-8 [readBytes $::support::rootDir/$argument]]
            if {![example::matches ...$text... $whole]} {
                error "the block is not an excerpt of $argument"
            }
        }
        "tested by/*" {
            checkCover $argument
        }
        synopsis/text {}
        /* {
            error "this \"$language\" block is neither run nor marked: see tests/docs.test"
        }
        default {
            error "unknown marker \"$marker\" for a \"$language\" block: see tests/docs.test"
        }
    }
    return
}

proc pages::checkCover {name} {
    if {[regexp {^make ([\w-]+)$} $name - target]} {
        set rules [lmap path [glob -directory $::support::rootDir Makefile mk/*.mk] {readBytes $path}]
        set exists [regexp -line "^(\[\\w-\]+ )*${target}( \[\\w-\]+)*:" [join $rules \n]]
    } else {
        set exists [file exists $::support::rootDir/$name]
    }
    if {!$exists} {
        error "\"$name\" does not exist"
    }
}

proc pages::runShell {pageVar script marker} {
    upvar 1 $pageVar page
    set mustFail [expr {$marker eq "fails"}]
    set file [writeBytes [scratch]/example.sh [encoding convertto utf-8 $script]]
    set process [run {*}[dict get $page environment] bash -e -o pipefail $file << {}]
    dict with process {}
    if {$mustFail && $status eq "0"} {
        error "the block should have failed"
    } elseif {!$mustFail && $status ne "0"} {
        error "status $status\n$stdout$stderr"
    }
    dict set page output [expr {$mustFail ? "$stdout$stderr" : $stdout}]
}

proc pages::runTcl {pageVar script} {
    upvar 1 $pageVar page
    if {[dict get $page tclsh] eq ""} {
        set words [list {*}[dict get $page environment] {*}$::support::tclsh $::support::testsDir/lib/example.tcl]
        dict set page tclsh [open |[list {*}$words 2>@ stdout] r+]
    }
    set tclsh [dict get $page tclsh]
    set file [writeBytes [scratch]/example.tcl [encoding convertto utf-8 $script]]
    chan configure $tclsh -encoding utf-8 -buffering line
    puts $tclsh $file
    set output ""
    while {![string match *$::example::done [set line [gets $tclsh]]]} {
        if {[eof $tclsh]} {
            finish page
            error "the tclsh ended before the block did\n$output"
        }
        append output $line\n
    }
    dict set page output $output[string range $line 0 end-[string length $::example::done]]
    if {[file exists $file.error]} {
        error [encoding convertfrom utf-8 [readBytes $file.error]]
    }
}
