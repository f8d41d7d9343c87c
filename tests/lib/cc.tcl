# Helpers for the tests that build a source with wasmload cc.

# Moves to a new folder that has these files.
proc project {args} {
    cd [scratch]
    foreach {name text} $args {
        writeBytes $name [encoding convertto utf-8 $text]
    }
}

# An extension whose init function runs some statements, and then gives "result" if they set it.
proc extension {statements {declarations {}} {prefix Foo}} {
    return "#include <tcl.h>\n$declarations
        int ${prefix}_Init(Tcl_Interp *interp) {
            int result = 0;
            $statements
            Tcl_SetObjResult(interp, Tcl_NewIntObj(result));
            return TCL_OK;
        }\n"
}

proc cc {args} {
    set process [wasmload cc {*}$args]
    if {[dict get $process status] ne "0"} {
        error [dict get $process stderr]
    }
    dict get $process stderr
}

proc inChild {script} {
    set child [interp create]
    try {
        $child eval $script
    } finally {
        interp delete $child
    }
}

# Builds one source and returns the result of loading it.
proc outcome {source args} {
    project foo.c $source
    cc -o foo.wasm foo.c {*}$args
    inChild {load ./foo.wasm}
}

# The lines that wasmload itself added to the compiler's.
proc adviceIn {messages} {
    regexp -all -inline -line {^wasmload: .*} $messages
}

# Builds a source in the current folder natively and as wasm, and evaluates a script on each in a
# fresh process that has loaded it. Returns the result, which must be the same.
proc likeNative {source script args} {
    set compiler [expr {[file extension $source] eq ".c" ? "cc" : "c++"}]
    set flags [list -w -shared -fPIC -DUSE_TCL_STUBS $source {*}$args]
    set headers [exec pkg-config --cflags tcl]
    set stubs [lsearch -all -inline -regexp [exec pkg-config --libs tcl] {^-L|^-ltclstub}]
    exec $compiler {*}$headers {*}$flags {*}$stubs -o foo.so 2>@1
    exec {*}$::support::command $compiler {*}$flags -o foo.wasm 2>@1
    inBoth $script
}

# The same for the builds that are in the current folder, with any policy for the wasm one.
proc inBoth {script args} {
    set native [exec tclsh << "load [list [pwd]/foo.so] Foo; puts \[eval [list $script]\]"]
    set wasm [fresh "package require wasmload; wasmload::policy {} $args; load [list [pwd]/foo.wasm] Foo\n$script"]
    if {$native ne $wasm} {
        error "the builds differ\nnative: $native\nwasm:   $wasm"
    }
    return $wasm
}

proc ccCase {name description body args} {
    uplevel 1 [list test $name $description -constraints {command unix} -body $body {*}$args]
}

# Moves to a new folder that has the sources in wasm-fixtures/languages.
proc languageProject {} {
    project
    file copy {*}[glob -directory $::support::rootDir/wasm-fixtures/languages *] .
}

# Evaluates a script on foo.wasm under a policy, and returns its -errorcode and message.
proc faultIn {script args} {
    set child [interp create]
    try {
        wasmload::policy $child {*}$args
        load ./foo.wasm {} $child
        failure {$child eval $script}
    } finally {
        interp delete $child
    }
}

# Whether any function in foo.wasm throws or catches.
proc hasExceptionCode {} {
    # A component's first core module is the extension's, and has the only custom section of this name.
    set bytes [readBytes foo.wasm]
    set start [string first \0asm\1\0\0\0 $bytes]
    set end [expr {[string first target_features $bytes $start] - 1}]
    while {[scan [string index $bytes $end-1] %c] != 0} {
        incr end -1
    }
    writeBytes core.wasm [string range $bytes $start $end-2]
    regexp {\t(try_table|throw|throw_ref)\M} [exec llvm-objdump-22 -d core.wasm]
}
