# A Tcl module made by "wasmload build", format 1.
# A WebAssembly component follows this script: copy the file as binary, not as text.
#
# While the package loads, this file stands for its folder: "source", "load" and the questions of
# "file" find its scripts and its library here.
apply {{name version library scripts} {
    set dir [info script]
    catch {set dir [file normalize $dir]}
    set standIn {{real kind dir library scripts args} {
        set position [expr {$kind eq "load" ? [lsearch -not $args -*] : "end"}]
        set path [lindex $args $position]
        set file [string range $path [string length $dir/] end]
        regsub {^(\./)+} $file {} file
        set isLibrary [expr {[file rootname [file tail $file]] eq [file rootname [file tail $library]]
            && [file extension $file] in [list [file extension $library] [info sharedlibextension]]}]
        if {[string first $dir/ $path] != 0 || !($isLibrary || [dict exists $scripts $file])} {
            tailcall $real {*}$args
        } elseif {$kind eq "load"} {
            if {[lindex $args $position+1] eq ""} {
                regexp {^(?:lib)?([[:alpha:]_]*)} [file tail $library] - prefix
                set args [lreplace [linsert $args end {}] $position+1 $position+1 [string totitle $prefix]]
            }
            tailcall $real {*}[lreplace $args $position $position $dir.wasm]
        } elseif {$kind ne "source"} {
            return 1
        }
        set outer [info script]
        info script $path
        try {
            uplevel 1 [dict get $scripts $file]
        } finally {
            info script $outer
        }
    }}
    if {![interp issafe]} {package require wasmload}
    set commands {}
    try {
        foreach command {::source ::load ::tcl::file::exists ::tcl::file::isfile ::tcl::file::readable} {
            if {[namespace which $command] ne ""} {
                set real $command-before-[string map {: _} $name]
                rename $command $real
                lappend commands $command $real
                interp alias {} $command {} ::apply $standIn $real [namespace tail $command] $dir $library $scripts
            }
        }
        # The index offers the package again, now with the script that loads it.
        set offer [package ifneeded $name $version]
        apply {dir {source $dir/pkgIndex.tcl}} $dir
        set script [package ifneeded $name $version]
        package ifneeded $name $version $offer
        uplevel #0 $script
    } finally {
        foreach {command real} $commands {
            rename $command {}
            rename $real $command
        }
    }
}} @NAME@ @VERSION@ @LIBRARY@ [dict create \
@SCRIPTS@]
