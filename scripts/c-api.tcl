# Prints docs/c-api.md.
#
#   tclsh scripts/c-api.tcl path/to/wasmload
#
# It links an extension that names every function of the headers, and reads what "wasmload cc" refuses.

set introduction {# Tcl's C API in an extension

Every function that `tcl.h`, `tclOO.h` and `tclTomMath.h` declare for `wasmload cc` is on this page: @SUPPORTED@ are
supported, and @REFUSED@ are refused. That is Tcl 8.6's API, and most of what Tcl 9 added to it. The macros of those
headers work wherever the function behind them does. [Porting C extensions](porting-c.md) says where behaviour differs
from a native build.

An extension that names a refused function links with a warning, and a call to it is a `WASM TRAP` error that gives the
function's name. `wasmload cc --strict` makes the link fail instead.

Each supported function runs in a test that compares it with a native build. `make test` measures that, and fails for
one that did not. The few that cannot be compared have tests of their own, and `tests/uncompared` gives the reasons.
`make docs/c-api.md` writes this page from what the linker says.}

set suites {## Tcl's own tests

`make test-tcl-suites` builds Tcl 8.6.13's test extension unedited, natively and as wasm, and runs Tcl's suites for the
C API on both: assocd, cmdInfo, dcall, dstring, encoding, get, indexObj, link, listObj, parse, parseExpr, result, utf
and util. Of the 3,549 tests that pass natively, these 178 do not pass as wasm:

| Tests | Count | What they need |
|---|--:|---|
| `util-12.*`, `util-13.*` | 125 | `TclDoubleDigits`, a private function |
| `result-1.3`, `result-1.7` | 2 | A field of `Interp`, a private structure |
| `indexObj-3.1` | 1 | `IndexRep`, the private form of a keyword |
| `parse-21.1` | 1 | `ContLineLoc`, Tcl's private record of a script's continued lines |
| `dcall-*` | 6 | `Tcl_CreateInterp`, which is refused |
| `encoding-1.1`, `encoding-1.2`, `encoding-6.*` | 4 | `Tcl_CreateEncoding`, which is refused |
| `parse-8.5` | 1 | `Tcl_CreateTrace`, which is refused |
| Some of `utf-*` | 38 | A malformed string in a script's hands. They pass when native code makes the string. |

Of `tclInt.h`, the functions `TclFindElement`, `TclFormatInt` and `TclGetIntForIndex` work.}

# Returns the compiler's output, whether or not it succeeds.
proc compile {source args} {
    set channel [file tempfile path c-api.c]
    puts $channel "#include <tclOO.h>\n#include <tclTomMath.h>\n$source"
    close $channel
    set destination [expr {"-E" in $args ? {} : [list -o $path.wasm]}]
    catch {exec {*}$::argv cc -w --strict {*}$args {*}$destination $path 2>@1} output
    file delete $path $path.wasm
    return $output
}

proc captures {pattern text} {
    lsort -dictionary -unique [lmap {match name} [regexp -all -inline -line $pattern $text] {set name}]
}

proc paragraph {names} {
    set lines {}
    set line {}
    foreach name $names {
        if {[string length $line$name] > 116} {
            lappend lines $line
            set line {}
        }
        set line [string trimleft "$line `$name`"]
    }
    join [lappend lines $line] \n
}

set declared [captures {^\s*extern [^;]*?\m(Tcl(?:_|BN)\w+?)\s*?\(} [compile {} -E]]
if {![llength $declared]} {
    error "found no functions in: [compile {} -E]"
}
set macros [captures {^#define (Tcl\w+)\(} [compile {} -E -dM]]
set source "void *volatile all\[\] = {(void *)[join $declared {, (void *)}]};\n"
append source {int All_Init(Tcl_Interp *interp) { return !all[(long)interp]; }}
set linked [compile $source]
set undefined [captures {undefined symbol: (\w+)} $linked]
if {![llength $undefined]} {
    error "the linker did not list what it lacks: $linked"
}

set supported {}
set refused {}
foreach name $declared {
    if {$name ni $undefined || $name in $macros} {
        lappend supported $name
    } elseif {[regexp -line "\\m$name is not supported: (.*)" $linked - reason]} {
        dict lappend refused $reason $name
    } else {
        error "$name is neither in the runtime nor in guest-sdk/c/unsupported.txt"
    }
}

set counts [list @SUPPORTED@ [llength $supported] @REFUSED@ [expr {[llength $declared] - [llength $supported]}]]
puts [string map $counts $introduction]
puts "\n## Refused\n\n| Why | Functions |\n|---|---|"
dict for {reason names} $refused {
    puts "| [string toupper $reason 0 0]. | `[join $names {` `}]` |"
}
puts "\n$suites\n\n## Supported"
set initials {}
foreach name $supported {
    dict lappend initials [expr {[string match TclBN* $name] ? "Bignums" : [string index $name 4]}] $name
}
dict for {heading names} $initials {
    puts "\n### $heading\n\n[paragraph $names]"
}
