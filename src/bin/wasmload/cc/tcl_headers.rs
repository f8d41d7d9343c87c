//! Copies the installed Tcl's headers in beside the runtime's, under `tcl/`.

use std::borrow::Cow;
use std::fs;
use std::path::Path;

use super::runtime::Files;

const HEADERS: &str = "tcl.h tclDecls.h tclPlatDecls.h tclOO.h tclOODecls.h tclTomMath.h \
    tclTomMathDecls.h tk.h tkDecls.h tkPlatDecls.h";

pub fn add(folder: &Path, files: &mut Files) {
    for name in HEADERS.split_whitespace() {
        if let Ok(text) = fs::read(folder.join(name)) {
            files.insert(format!("tcl/{name}"), text.into());
        }
    }
    let text = |name| files.get(name).map(|text| String::from_utf8_lossy(text)).unwrap_or_default();
    let is_tcl9 = text("tcl/tcl.h").contains("Tcl_ObjInternalRep");
    let names = stub_names(&text("tcl/tclDecls.h"));
    files.insert("tcl/stub-names.h".into(), names.into_bytes().into());
    if is_tcl9 {
        // Our tcl.h must know which one it has before it includes it.
        files.insert("tcl/is-tcl9.h".into(), Cow::default());
        // Tcl 9 leaves the declarations for bignums to another library.
        files.retain(|_, text| !String::from_utf8_lossy(text).contains("#include \"mp.h\""));
    }
}

/// With stubs each function is a macro, and sources use `#ifdef` to ask whether Tcl has one.
fn stub_names(declarations: &str) -> String {
    let entries = declarations.lines().zip(declarations.lines().skip(1));
    let entries = entries.filter(|(_, body)| body.trim_start().starts_with("(tclStubsPtr->"));
    let names = entries.filter_map(|(head, _)| head.strip_prefix("#define ")?.strip_suffix(" \\"));
    let names = names.filter(|name| !name.contains('('));
    names.map(|name| format!("#ifndef {name}\n#define {name} {name}\n#endif\n")).collect()
}
