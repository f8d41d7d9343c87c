# The supported functions, as docs/c-api.md lists them. tests/c-api.test keeps that page current.

set rootDir [file dirname [file dirname [file normalize [info script]]]]

proc readText {path} {
    set channel [open $path]
    try {
        chan configure $channel -encoding utf-8
        read $channel
    } finally {
        close $channel
    }
}

proc supportedFunctions {} {
    if {![regexp {\n## Supported\n.*} [readText $::rootDir/docs/c-api.md] section]} {
        error "docs/c-api.md has no list of supported functions"
    }
    lmap {match name} [regexp -all -inline {`(Tcl\w+)`} $section] {set name}
}
