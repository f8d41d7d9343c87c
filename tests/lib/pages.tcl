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
    foreach name {examples guest-sdk target README.md target/examples/markdown.wasm target/external/memchan} {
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
    dict set page environment [list -u MAKELEVEL -u CARGO LC_ALL=C.UTF-8 \
        PATH=$bin:$::env(PATH):$::support::rootDir/target/venv/bin TCLLIBPATH=[list $::support::packageDir]]
}

# The words that go before a program, to run it as the page's reader would.
proc pages::asReader {page} {
    list env -C [dict get $page folder] {*}[dict get $page environment]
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
        edit/diff {
            edit [dict get $page folder]/$argument [encoding convertto utf-8 $text]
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
        "tested by/sh" {
            checkCover $argument $text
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

# Applies a diff of one hunk, whose old lines must be in the file just once.
proc pages::edit {path diff} {
    set before [regsub -all -line {^\+.*\n|^[- ]} $diff ""]
    set after [regsub -all -line {^-.*\n|^[+ ]} $diff ""]
    set text [readBytes $path]
    set at [string first $before $text]
    if {$at < 0 || $at != [string last $before $text]} {
        error "the diff does not fit one place in [file tail $path]"
    }
    writeBytes $path [string map [list $before $after] $text]
}

# What a shell block relies on: each command's program, its subcommand or target, and the names of
# its options and variables. Other words are the example's own choice.
proc pages::keywords {script} {
    set keywords {}
    foreach command [split [string map {&& \n} [regsub -all -line {#.*} $script ""]] \n] {
        set words [regexp -all -inline {(?:"[^"]*"|\S)+} [regsub -all {^\s*sudo |-C \S+} $command ""]]
        lappend keywords {*}[lsearch -all -inline -regexp $words {^-}]
        foreach setting [lsearch -all -inline -regexp $words {^\w+=}] {
            lappend keywords [lindex [split $setting =] 0]
        }
        lassign [lsearch -all -inline -not -regexp $words {^-|^\w+=}] program subcommand
        lappend keywords [file tail $program]
        if {$program in {cargo make wasmload}} {
            lappend keywords $subcommand
        }
    }
    lsearch -all -inline -not -exact $keywords ""
}

# Fails unless the code of a test or a makefile has every keyword of the block.
proc pages::checkCover {name script} {
    if {![file exists $::support::rootDir/$name]} {
        error "\"$name\" does not exist"
    }
    set code [regsub -all -line {^\s*#.*} [readBytes $::support::rootDir/$name] ""]
    set words [regexp -all -inline {[\w.+-]+} [string map {$(WASMLOAD) wasmload} $code]]
    foreach keyword [keywords $script] {
        if {$keyword ni $words} {
            error "$name does not use \"$keyword\""
        }
    }
}

# The links of a page that lead to no file, or to no heading in it.
proc pages::brokenLinks {path} {
    lmap {- target heading} [regexp -all -inline {\]\((?!https?:)([^)#]*)#?([^)]*)\)} [prose $path]] {
        set file [expr {$target eq "" ? $path : [file join [file dirname $path] $target]}]
        if {[file exists $file] && ($heading eq "" || $heading in [anchors $file])} {
            continue
        }
        string trimright $target#$heading #
    }
}

proc pages::prose {path} {
    regsub -all {\n```.*?\n```} [readBytes $path] ""
}

proc pages::anchors {path} {
    lmap {- heading} [regexp -all -inline -line {^#+ (.*)$} [prose $path]] {
        string map {" " -} [regsub -all {[^\w -]} [string tolower $heading] ""]
    }
}

proc pages::runShell {pageVar script marker} {
    upvar 1 $pageVar page
    set mustFail [expr {$marker eq "fails"}]
    set files [scratch]
    writeBytes $files/example.sh [encoding convertto utf-8 "trap 'pwd >\"\$0.folder\"' EXIT\n$script"]
    set process [run {*}[asReader $page] bash -e -o pipefail $files/example.sh << {}]
    dict set page folder [string trimright [readBytes $files/example.sh.folder] \n]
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
        set words [list {*}[asReader $page] {*}$::support::tclsh $::support::testsDir/lib/example.tcl]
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
