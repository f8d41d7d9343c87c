#!/bin/sh
# Installs the wasmload release that this script lies in. With --uninstall, removes it again.
#
#   PREFIX      where to install (/usr/local)
#   DESTDIR     a staging folder, put before every path
#   TCL_LIBDIR  the folder that gets the Tcl package (one under PREFIX that tclsh searches)
#   TCLSH       the tclsh to ask (tclsh)
set -eu
umask 022

die() {
    echo "install.sh: $*" >&2
    exit 1
}

# Make and other shells may hand a "~" on as it is.
absolute() {
    case $1 in
    /* | ?:*) echo "$1" ;;
    \~ | \~/*) echo "$HOME${1#?}" ;;
    *) echo "$PWD/$1" ;;
    esac
}

tclsh_searches() {
    echo 'foreach folder [set auto_path] {puts [set folder]}' | "${TCLSH:-tclsh}" 2>/dev/null | grep -Fqx "$1"
}

# By rename, since a running program may have the old file mapped.
place() {
    mode=644
    [ ! -x "$1" ] || mode=755
    if ! { mkdir -p "$(dirname "$2")" && cp "$1" "$2.new$$"; } 2>/dev/null; then
        rm -f "$2.new$$"
        die "cannot write \"$2\": use sudo, or set PREFIX to a folder of your own"
    fi
    chmod $mode "$2.new$$"
    mv -f "$2.new$$" "$2"
}

install_release() {
    cd "$(dirname "$0")"
    [ -d bin ] || die "this is not an unpacked release: run \"make install\""
    find bin share -type f | while IFS= read -r file; do place "$file" "$root/$file"; done
    for file in lib/wasmload/*; do place "$file" "$package/${file##*/}"; done
    echo "Installed the command in $root/bin, and the Tcl package in $package."
    [ -z "$destdir" ] || return 0
    case :$PATH: in
    *:"$prefix/bin":*) ;;
    *) echo "For your shell to find the command:  export PATH=\"$prefix/bin:\$PATH\"" ;;
    esac
    tclsh_searches "$libdir" || echo "For tclsh to find the package:  export TCLLIBPATH=\"{$libdir}\""
}

remove_package() {
    rm -f "$1/pkgIndex.tcl" "$1/libwasmload.so" "$1/libwasmload.dylib" "$1/wasmload.dll"
    [ ! -d "$1" ] || rmdir "$1"
}

uninstall_release() {
    rm -f "$root/bin/wasmload" "$root/bin/wasmload.exe" \
        "$root/share/man/man1/wasmload.1" "$root/share/man/mann/wasmload.n" \
        "$root/share/bash-completion/completions/wasmload" "$root/share/zsh/site-functions/_wasmload" \
        "$root/share/fish/vendor_completions.d/wasmload.fish"
    rm -rf "$root/share/doc/wasmload"
    remove_package "$package"
    # The choice between these two may have been another at the time.
    if [ -z "${TCL_LIBDIR:-}" ]; then
        remove_package "$root/lib/wasmload"
        remove_package "$root/lib/tcltk/wasmload"
    fi
    echo "Removed wasmload from $root."
}

prefix=$(absolute "${PREFIX:-/usr/local}")
prefix=${prefix%/}
destdir=${DESTDIR:+$(absolute "$DESTDIR")}
if [ -n "${TCL_LIBDIR:-}" ]; then
    libdir=$(absolute "$TCL_LIBDIR")
elif tclsh_searches "$prefix/lib/tcltk"; then
    libdir=$prefix/lib/tcltk
else
    libdir=$prefix/lib
fi
root=$destdir$prefix
package=$destdir$libdir/wasmload

case $* in
'') install_release ;;
--uninstall) uninstall_release ;;
*) die "usage: [PREFIX=folder] [DESTDIR=folder] [TCL_LIBDIR=folder] install.sh [--uninstall]" ;;
esac
