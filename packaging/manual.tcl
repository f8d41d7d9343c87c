# Usage: tclsh manual.tcl 1|n COMMAND
#
# Prints a manual page. wasmload(1) comes from the command's own help, and wasmload(n) from
# docs/commands.md and docs/plugins.md, so that neither can fall behind.

proc escape {text} {
    set text [string map {\\ \\e - \\- ' \\(aq ` \\(ga} $text]
    set escaped ""
    foreach character [split $text ""] {
        scan $character %c code
        append escaped [expr {$code < 128 ? $character : [format {\[u%04X]} $code]}]
    }
    regsub {^\.} $escaped {\\\&.}
}

# Markdown's code spans, bold text and links.
proc inline {text} {
    regsub -all {\[([^]]+)\]\(([^)#]*)[^)]*\)} $text {\1 (\2)} text
    set text [escape [string map {` \x01 \\| | " ()" ""} $text]]
    regsub -all {\x01([^\x01]*)\x01} $text {\\fB\1\\fR} text
    regsub -all {\*\*([^*]+)\*\*} $text {\\fB\1\\fR}
}

proc verbatim {lines} {
    list .PP {.RS 4} .EX {*}[lmap line $lines {escape $line}] .EE .RE
}

proc cells {row} {
    lmap cell [lrange [split [string map {\\| \x02} $row] |] 1 end-1] {
        inline [string map {\x02 |} [string trim $cell]]
    }
}

# A table becomes a tagged list, with the last column first and the others named after it.
proc table {rows} {
    set headings [cells [lindex $rows 0]]
    foreach row [lrange $rows 2 end] {
        set cells [cells $row]
        lappend roff .TP [lindex $cells 0] [lindex $cells end]
        foreach heading [lrange $headings 1 end-1] cell [lrange $cells 1 end-1] {
            lappend roff .br "$heading: $cell"
        }
    }
    return $roff
}

proc paragraph {lines} {
    switch -regexp -matchvar match -- [lindex $lines 0] {
        {^# } {}
        {^## (.*)} {list ".SH \"[escape [string map {` {}} [string toupper [lindex $match 1]]]]\""}
        {^### (.*)} {list ".SS \"[inline [lindex $match 1]]\""}
        {^\|} {table $lines}
        {^- } {lmap line $lines {regsub {^\\- } [inline [string trim $line]] ".IP \\(bu 2\n"}}
        default {list .PP {*}[lmap line $lines {inline [string trim $line]}]}
    }
}

proc markdown {text} {
    set roff {}
    set lines {}
    set inFence 0
    foreach line [split $text\n \n] {
        if {[string match ```* $line]} {
            if {$inFence} {
                lappend roff {*}[verbatim $lines]
                set lines {}
            }
            set inFence [expr {!$inFence}]
        } elseif {$inFence || [regexp {^(?!<!--)\s*\S} $line]} {
            lappend lines $line
        } elseif {[llength $lines]} {
            lappend roff {*}[paragraph $lines]
            set lines {}
        }
    }
    return $roff
}

# clap's help: a description, and then sections whose lines are indented.
proc help {text} {
    set roff {}
    set section ""
    foreach line [split $text \n] {
        set tagged [expr {$section in {Arguments Options Environment}}]
        if {[string trim $line] eq ""} {
            lappend roff [expr {$section eq "" ? ".PP" : ".br"}]
        } elseif {[regexp {^Usage: (.*)} $line - usage]} {
            lappend roff "\\fB[escape $usage]\\fR"
        } elseif {[regexp {^(\w[\w ]*):$} $line - section]} {
            lappend roff .PP "\\fI$section\\fR" .PP
        } elseif {$tagged && [regexp {^ {2,6}((?:\S+ )*\S+)(?:  +(.*))?$} $line - tag meaning]} {
            lappend roff .TP "\\fB[escape $tag]\\fR" [escape $meaning]
        } elseif {$tagged || $section eq ""} {
            lappend roff [escape [string trim $line]]
        } else {
            lappend roff .EX [escape $line] .EE
        }
    }
    lsearch -all -inline -not -exact $roff ""
}

proc page {name} {
    set channel [open [file join [file dirname [info script]] .. docs $name]]
    chan configure $channel -encoding utf-8
    set text [read $channel]
    close $channel
    return $text
}

proc reference {} {
    set text [page commands.md]
    set split [string first "\n## The command line\n" $text]
    set plugins [regsub -all -line {^#+ } [page plugins.md] {#&}]
    list [string range $text 0 $split]\n$plugins [string range $text [string first "\n## Environment\n" $text] end]
}

proc commandPage {command} {
    set roff [list {.SH NAME} {wasmload \- build, inspect and run WebAssembly extensions for Tcl} \
        {.SH SYNOPSIS} {\fBwasmload\fR \fIcommand\fR [\fIargument\fR ...]} {.SH COMMANDS}]
    regexp {Commands:\n(.*?)\n\n} [exec $command --help] - summary
    foreach {- name} [regexp -all -inline -line {^  (?!help )(\S+)} $summary] {
        lappend roff ".SS \"wasmload [escape $name]\"" {*}[help [exec $command $name --help]]
    }
    return $roff
}

proc packagePage {text} {
    list {.SH NAME} {wasmload \- load sandboxed WebAssembly extensions into Tcl} \
        {.SH DESCRIPTION} {*}[markdown $text]
}

lassign $argv section command
lassign [reference] packageText environmentText
chan configure stdout -translation lf
puts ".TH WASMLOAD $section \"\" \"[exec $command --version]\" \"wasmload manual\"\n.nr HY 0\n.nh\n.ad l"
puts [join [expr {$section eq "1" ? [commandPage $command] : [packagePage $packageText]}] \n]
puts [join [markdown $environmentText] \n]
puts {.SH "SEE ALSO"}
puts "[expr {$section eq "1" ? "wasmload(n), tclsh(1)" : "wasmload(1), interp(n), unload(n)"}], load(n)."
puts ".PP\nThe rest of the manual is in share/doc/wasmload, beside these pages' share/man."
