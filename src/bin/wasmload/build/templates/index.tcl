# Made by "wasmload build". It reads the package's own index, and has each package require the loader.
apply {{dir packages} {
    uplevel 1 [list source [file join $dir @OWN_INDEX@]]
    foreach {name version} $packages {
        set script [package ifneeded $name $version]
        # @MOVE@
        if {$script ne ""} {
            package ifneeded $name $version [join [list {@REQUIRE_LOADER@} $script] \n]
        }
    }
}} $dir [list @PACKAGES@]
