//! Copies the installed Tcl's headers in beside the runtime's, under `tcl/`.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fs;
use std::path::Path;

use super::runtime::{Files, Runtime};

const HEADERS: &str = "tcl.h tclDecls.h tclPlatDecls.h tclOO.h tclOODecls.h tclTomMath.h \
    tclTomMathDecls.h tk.h tkDecls.h tkPlatDecls.h tclInt.h tclIntDecls.h tclIntPlatDecls.h \
    tclPort.h tclUnixPort.h tclCompile.h tclFileSystem.h tclIO.h tclOOInt.h tclOOIntDecls.h \
    tclParse.h tclRegexp.h tclStringRep.h tclStringTrim.h regex.h tommath_class.h \
    tommath_superclass.h";

/// Where an installation keeps them, below the folder of `tcl.h`.
const FOLDERS: &[&str] =
    &["tcl-private/generic", "tcl-private/unix", "tcl-private/libtommath", "."];

/// The headers that have a wrapper in `include/`.
const WRAPPED: &str = "tcl.h tclOO.h tclTomMath.h tk.h tclInt.h tclPort.h tclIO.h tclOOInt.h tclRegexp.h tclStringRep.h";

/// What `tk.h` needs for its types.
const X11_HEADERS: &str = "Xlib.h X.h Xfuncproto.h Xosdefs.h";

/// Every header of Tcl's says this, which tells it from a project's own file of the same name.
const TCL_NOTICE: &str = "license.terms";

pub fn add(folder: &Path, files: &mut Files) {
    for name in HEADERS.split_whitespace() {
        let mut texts = FOLDERS.iter().flat_map(|below| fs::read(folder.join(below).join(name)));
        // A folder that Tcl shares with others has the C library's regex.h.
        let is_tcls = |text: &Vec<u8>| name != "regex.h" || contains(text, "tclInt.h");
        if let Some(text) = texts.find(is_tcls) {
            files.insert(format!("tcl/{name}"), text.into());
        }
    }
    for name in WRAPPED.split_whitespace() {
        // Some sources name the folder that a system keeps these in.
        for below in ["tcl", "tcl8.6"] {
            let text = format!("#include <{name}>\n").into_bytes();
            files.insert(format!("include/{below}/{name}"), text.into());
        }
    }
    for name in X11_HEADERS.split_whitespace() {
        const GUARD: &[u8] = b"#ifndef _TK\n#error X11 is not in the sandbox\n#endif\n";
        if let Ok(text) = fs::read(Path::new("/usr/include/X11").join(name)) {
            files.insert(format!("tcl/X11/{name}"), [GUARD, &text].concat().into());
        }
    }
    let text = |name| files.get(name).map(|text| String::from_utf8_lossy(text)).unwrap_or_default();
    let is_tcl9 = text("tcl/tcl.h").contains("Tcl_ObjInternalRep");
    let declarations = text("tcl/tclDecls.h").into_owned();
    let (mut macros, mut table) = (String::new(), String::new());
    for (name, field) in stubs(&declarations) {
        // With stubs each function is a macro, and sources use `#ifdef` to ask whether Tcl has one.
        macros += &format!("#ifndef {name}\n#define {name} {name}\n#endif\n");
        table += &format!("STUB({field}, {name})\n");
    }
    files.insert("tcl/stub-names.h".into(), macros.into_bytes().into());
    files.insert("tcl/stub-table.inc".into(), table.into_bytes().into());
    if is_tcl9 {
        // Our tcl.h must know which one it has before it includes it.
        files.insert("tcl/is-tcl9.h".into(), Cow::default());
        // Tcl 9 leaves the declarations for bignums to another library.
        files.retain(|_, text| !String::from_utf8_lossy(text).contains("#include \"mp.h\""));
    }
}

/// Whether a place in a compiler's message, such as `tclIO.h:3:1`, is in one of Tcl's headers.
pub fn is_in_tcl_header(place: &str) -> bool {
    HEADERS.split_whitespace().any(|name| place.contains(&format!("{name}:")))
}

fn contains(text: &[u8], part: &str) -> bool {
    memchr::memmem::find(text, part.as_bytes()).is_some()
}

/// The name of each function in the stubs table, and of its field.
fn stubs(declarations: &str) -> BTreeSet<(&str, &str)> {
    let entries = declarations.lines().zip(declarations.lines().skip(1));
    let entries = entries.filter_map(|(head, body)| {
        let name = head.strip_prefix("#define ")?.strip_suffix(" \\")?;
        let (field, _) = body.trim_start().strip_prefix("(tclStubsPtr->")?.split_once(')')?;
        (!name.contains('(')).then_some((name, field))
    });
    entries.collect()
}

/// Flags that replace the copies of Tcl's headers in some folders with ours.
///
/// No search path can do that, since `#include "tcl.h"` looks beside the including file first.
pub fn replace_copies<'a>(
    folders: impl Iterator<Item = &'a Path>,
    runtime: &Runtime,
) -> Vec<OsString> {
    let mut flags = Vec::new();
    for folder in folders.collect::<BTreeSet<_>>() {
        for name in WRAPPED.split_whitespace() {
            let copy = folder.join(name);
            // Clang parts the two names at a semicolon.
            if fs::read(&copy).is_ok_and(|text| contains(&text, TCL_NOTICE))
                && !copy.to_string_lossy().contains(';')
                && runtime.header(&format!("tcl/{name}")).is_some()
                && let Some(ours) = runtime.header(&format!("include/tcl/{name}"))
            {
                let mut pair = copy.into_os_string();
                pair.extend([";".as_ref(), ours.as_os_str()]);
                flags.extend(["-Xclang".into(), "-remap-file".into(), "-Xclang".into(), pair]);
            }
        }
    }
    flags
}
