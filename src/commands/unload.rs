//! `unload` and `wasmload::discard`.

use super::{abbreviates, natives, target, usage};
use crate::loader;
use crate::tcl::{Code, Hook, Interp, OK, Obj, Original, Raised};

/// Whatever is not a well-formed unload of a component goes to Tcl, untouched.
pub struct Unload;

impl Hook for Unload {
    const COMMAND: &str = "::unload";

    fn original(interp: Interp) -> Option<Original> {
        natives(interp)?.unload
    }

    fn run(interp: Interp, words: &[Obj], _: Original) -> Option<Code> {
        let (mut complain, mut keep_library, mut rest) = (true, false, &words[1..]);
        while let Some(option) = rest.first().filter(|word| word.as_text().starts_with(b"-")) {
            rest = &rest[1..];
            match option {
                _ if option.as_text() == b"--" => break,
                _ if abbreviates(option, "-nocomplain", 2) => complain = false,
                _ if abbreviates(option, "-keeplibrary", 2) => keep_library = true,
                _ => return None,
            }
        }
        // As in Tcl, the file alone decides, and the prefix is not looked at.
        let name = rest.first().filter(|name| {
            rest.len() <= 3 && (loader::is_wasm_name(name) || loader::was_loaded(interp, name))
        })?;
        let code = match target(interp, rest.get(2)) {
            Ok(target) => loader::unload(interp, &target, name, keep_library),
            Err(raised) => return Some(raised.into()),
        };
        if code != OK && !complain {
            interp.reset_result();
            return Some(OK);
        }
        Some(code)
    }
}

pub fn discard(interp: Interp, words: &[Obj]) -> Result<Obj, Raised> {
    let ([_, name] | [_, name, _]) = words else {
        return Err(usage(interp, words, "fileName ?interp?"));
    };
    loader::discard(interp, &*target(interp, words.get(2))?, name).map(|()| Obj::text(""))
}
