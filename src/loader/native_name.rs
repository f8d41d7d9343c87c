//! Components under a native library's name, as an index that uses `info sharedlibextension` has it.

use super::library::libraries;
use super::site::Site;
use super::source::{Source, is_wasm_name};
use crate::tcl::{FilePath, Interp, Obj};

const MAGIC: &[u8] = b"\0asm";

fn source(interp: Interp, name: &Obj) -> Option<Source> {
    if name.as_text().is_empty() {
        return None;
    }
    interp.preserving_state(|| Source::new(interp, name).ok())
}

/// Whether the name is that of a component in the process, whatever has become of its file.
/// It costs nothing until some component has a native name.
pub fn is_loaded_file(interp: Interp, name: &Obj) -> bool {
    let mut candidates = libraries();
    candidates.retain(|library| !is_wasm_name(&Obj::text(&library.name)));
    !candidates.is_empty()
        && source(interp, name).is_some_and(|source| {
            candidates.iter().any(|library| *library.normalized == *source.normalized.as_text())
        })
}

/// Whether the name leads to a component in the process, or is the one that loaded it.
pub fn was_loaded(interp: Interp, name: &Obj) -> bool {
    let (libraries, written) = (libraries(), name.as_text());
    if libraries.is_empty() {
        return false;
    }
    let Some(source) = source(interp, name) else { return false };
    let (identity, normalized) = (source.identity(), source.normalized.as_text());
    let loaded_here = Site::find(interp).map(|site| site.extensions()).unwrap_or_default();
    loaded_here.iter().any(|loaded| *loaded.name == *written)
        || libraries.iter().any(|library| {
            library.identity == identity
                || *library.normalized == *normalized
                || *library.name == *written
        })
}

/// Whether the file starts as WebAssembly does. The interpreter's error is left as it is.
pub fn holds_wasm(interp: Interp, name: &Obj) -> bool {
    let read_start = || {
        let path = FilePath::new(interp, name).ok()?;
        // Opening a pipe would wait for a writer.
        if path.native().is_some_and(|native| !native.is_file()) {
            return None;
        }
        path.read(interp, MAGIC.len() as u64).ok()
    };
    !interp.is_deleted()
        && interp.preserving_state(read_start).is_some_and(|start| start.starts_with(MAGIC))
}
