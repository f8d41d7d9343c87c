//! `load`. Whatever is not a well-formed load of a component goes to Tcl, untouched.

use super::info_loaded::{Listed, process_list};
use super::{abbreviates, natives, target};
use crate::error::Error;
use crate::loader::{self, Site};
use crate::tcl::{Code, ERROR, Hook, Interp, Obj, Original};

pub struct Load;

impl Hook for Load {
    const COMMAND: &str = "::load";

    fn original(interp: Interp) -> Option<Original> {
        natives(interp)?.load
    }

    fn run(interp: Interp, words: &[Obj], original: Original) -> Option<Code> {
        let (name, rest) =
            skip_options(&words[1..])?.split_first().filter(|(_, rest)| rest.len() <= 2)?;
        let (prefix, path) =
            (rest.first().filter(|prefix| !prefix.as_text().is_empty()), rest.get(1));
        // A native library's init may delete the interpreter.
        let _alive = interp.preserve();
        let by_prefix = match prefix {
            _ if loader::is_wasm_name(name) || loader::is_loaded_file(interp, name) => None,
            Some(prefix) if name.as_text().is_empty() => {
                Some(first_with_prefix(&*Site::find(interp)?, prefix)?)
            }
            // Tcl goes first, so that a native library costs no look at its file.
            _ => match original.call(interp, words) {
                ERROR if loader::holds_wasm(interp, name) => {
                    interp.reset_result();
                    None
                }
                code => return Some(code),
            },
        };
        match (target(interp, path), by_prefix) {
            (Err(raised), _) => Some(raised.into()),
            (Ok(target), None) => Some(loader::load(interp, &target, name, prefix)),
            (Ok(target), Some(library)) => loader::load_library(interp, &target, &library),
        }
    }
}

/// Fails if C code has put its own `load` in the very place of Tcl's. A hook in front would take
/// away its say, and there is no place behind it. A child's `load` may be an alias to its parent's.
pub fn check_reachable(interp: Interp) -> Result<(), Error> {
    let is_reachable = natives(interp).is_some()
        || interp.parent().is_some()
        || interp.preserving_state(|| Load::has_command(interp));
    let cause = "the application has removed Tcl's own command, where it could have renamed it";
    is_reachable.then_some(()).ok_or_else(|| Error::host(format!("cannot hook \"load\": {cause}")))
}

/// `None` for a bad option. The last word is never an option.
fn skip_options(mut words: &[Obj]) -> Option<&[Obj]> {
    while let [option, rest @ ..] = words
        && !rest.is_empty()
        && option.as_text().starts_with(b"-")
    {
        words = rest;
        if option.as_text() == b"--" {
            break;
        }
        ["-global", "-lazy"].iter().find(|known| abbreviates(option, known, 2))?;
    }
    Some(words)
}

/// The library for `load {} prefix`, unless a static package or an older native library has that prefix.
fn first_with_prefix(site: &Site, prefix: &Obj) -> Option<std::sync::Arc<loader::Library>> {
    let mut matching = process_list(&site.native_libraries(false));
    matching.retain(|listed| loader::same_prefix(prefix, &listed.prefix()));
    if matching.iter().any(Listed::is_static) {
        return None;
    }
    match matching.pop()? {
        Listed::Wasm(library) => Some(library),
        Listed::Native(_) => None,
    }
}
