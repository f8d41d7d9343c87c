# Renders a Markdown file with an extension that is confined to a safe interpreter.
#
#   tclsh demo.tcl markdown.wasm input.md output.html

package require wasmload

if {$argc != 3} {
    puts stderr "usage: demo.tcl markdown.wasm input.md output.html"
    exit 2
}
lassign $argv extension input output

set channel [open $input]
chan configure $channel -encoding utf-8
set text [read $channel]
close $channel

interp create -safe sandbox
wasmload::policy sandbox -memory 64M -timeout 5000
load $extension Markdown sandbox
puts "Loaded $extension into a safe interpreter, with 64 MB, no files and no network."

set html [sandbox eval [list markdown::render $text]]
set channel [open $output w]
chan configure $channel -encoding utf-8
puts -nonewline $channel $html
close $channel
puts "Rendered $input to $output, which starts:\n"
foreach line [lrange [split $html \n] 0 4] {
    puts "    [string range $line 0 95]"
}

unload $extension Markdown sandbox
puts "\nUnloaded it. Commands left: [llength [sandbox eval {info commands ::markdown::*}]]."
