//! Teaching `pkg_mkIndex` that a `.wasm` file is a library.

use crate::tcl::{EvalMode, Interp, Obj};

const ADAPT: &str = include_str!("make_index.tcl");

/// Does so once Tcl has defined the procedure, which it does on demand. As `pkg_mkIndex` makes an
/// interpreter for each file before it decides what the file is, that is the last moment to call this.
pub fn adapt(interp: Interp) {
    let has = |name| interp.find_command(&Obj::text(name)).is_some();
    if !interp.is_safe() && has("::pkg_mkIndex") && !has("::tcl::Pkg::WasmPatterns") {
        // It fails only where an application has replaced these procedures, which then stay its own.
        interp.preserving_state(|| {
            interp.eval_words(&[Obj::text("::apply"), Obj::words(["", ADAPT])], EvalMode::GLOBAL)
        });
    }
}
