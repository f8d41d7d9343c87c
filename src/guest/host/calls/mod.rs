//! What Tcl's C API does without running a command, and who may ask for it.

mod authority;

use super::define::Imports;

pub fn define(_: &mut Imports<'_>) -> wasmtime::Result<()> {
    Ok(())
}
