# Adds .wasm files to Tcl's pkg_mkIndex. Tcl copies the body of CompareExtension into other
# interpreters, so the bodies are extended and not wrapped.

# Patterns for the .wasm files in a folder, but for those whose native build lies beside them.
proc ::tcl::Pkg::WasmPatterns {dir} {
    lmap file [glob -nocomplain -directory $dir -tails -types {r f} -- *.wasm] {
        if {[file exists [file join $dir [file rootname $file][info sharedlibextension]]]} {
            continue
        }
        regsub -all {[][*?{}\\]} $file {\\&}
    }
}

set defaults {"*.tcl" "*[info sharedlibextension]"}
proc ::pkg_mkIndex {args} [string map \
    [list $defaults "$defaults {*}\[::tcl::Pkg::WasmPatterns \$dir\]"] [info body ::pkg_mkIndex]]

set isWasm {if {[string match -nocase *.wasm $fileName]} {return 1}}
proc ::tcl::Pkg::CompareExtension {fileName {ext {}}} "$isWasm\n[info body ::tcl::Pkg::CompareExtension]"

# The index may be read by a process that has not required the loader.
set requireLoader {
    foreach file $opts(-load) {
        if {[string match -nocase *.wasm [lindex $file 0]]} {
            set cmdList {{[list if {![interp issafe]} {package require wasmload}]}}
        }
    }
}
set start {set lazyFileList {}}
proc ::tcl::Pkg::Create {args} [string map [list $start $start$requireLoader] [info body ::tcl::Pkg::Create]]
