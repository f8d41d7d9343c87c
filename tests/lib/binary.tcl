# Writes pieces of WebAssembly's binary format, for files that no toolchain would make.
# Sections may be appended to any component, so most start from the fixture "bare".

namespace eval wasm {
    variable moduleIds {type 1 function 3 table 4 memory 5 code 10 data 11}
    variable componentIds {module 1 instantiate-module 2 component 4 instantiate 5 alias 6 type 7 import 10 export 11}
}

proc wasm::number {value} {
    set bytes {}
    while {$value > 127} {
        lappend bytes [expr {$value & 127 | 128}]
        set value [expr {$value >> 7}]
    }
    binary format c* [lappend bytes $value]
}

proc wasm::sized {bytes} {
    return [number [string length $bytes]]$bytes
}

# A vector that holds one item so many times.
proc wasm::times {count item} {
    return [number $count][string repeat $item $count]
}

proc wasm::sections {ids sections} {
    set bytes ""
    foreach {name content} $sections {
        append bytes [number [dict get [dict merge {custom 0} $ids] $name]] [sized $content]
    }
    return $bytes
}

# These three take the names and contents of sections.
proc wasm::module {args} {
    return \0asm\1\0\0\0[sections $::wasm::moduleIds $args]
}

proc wasm::component {args} {
    return \0asm\r\0\1\0[sections $::wasm::componentIds $args]
}

proc wasm::extension {args} {
    return [readBytes [fixture bare]][sections $::wasm::componentIds $args]
}

# A module of so many functions with one body, which is the declaration of locals and then the code.
proc wasm::functions {count body} {
    module type \1\x60\0\0 function [times $count \0] code [times $count [sized $body\x0b]]
}

# An extension with a manifest.
proc wasm::listing {manifest} {
    extension custom [sized wasmload-manifest]$manifest
}

# An extension that imports an empty instance. Its type is the one after bare's two.
proc wasm::importing {name} {
    extension type \1\x42\0 import \1\0[sized $name]\5\2
}

# A working extension whose digest depends on the tag.
proc wasm::tagged {tag} {
    extension custom [sized tag]$tag
}
