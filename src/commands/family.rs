//! Following an interpreter's descendants, old and new.

use super::{abbreviates, install_in, make_index, natives};
use crate::guest::note_new_interp;
use crate::tcl::{Code, Hook, Interp, OK, Obj, Original, is_tcl9};

/// Puts the loader into each new child. All else that `interp` does is left to Tcl.
pub struct InterpCreate;

impl Hook for InterpCreate {
    const COMMAND: &str = "::interp";

    fn original(interp: Interp) -> Option<Original> {
        natives(interp)?.interp
    }

    fn run(interp: Interp, words: &[Obj], original: Original) -> Option<Code> {
        words.get(1).filter(|word| abbreviates(word, "create", 2))?;
        make_index::adapt(interp);
        let code = original.call(interp, words);
        if code == OK
            && let Ok(child) = interp.preserving_state(|| interp.child(&interp.result()))
        {
            note_new_interp(child);
            install_in(child);
        }
        Some(code)
    }
}

/// All descendants with their paths, parents first. They are asked for from `root`,
/// so that no script of a child runs.
pub fn descendants(root: Interp) -> Vec<(Obj, Interp)> {
    let Some(original) = InterpCreate::original(root) else { return Vec::new() };
    let mut paths = vec![Vec::new()];
    root.preserving_state(|| {
        let mut next = 0;
        while let Some(path) = paths.get(next).cloned() {
            next += 1;
            // Early releases of 8.6 have only the older spelling, and 9.1 only the newer.
            let subcommand = if is_tcl9() { "children" } else { "slaves" };
            let words = [Obj::text("interp"), Obj::text(subcommand), Obj::list(&path)];
            let children = original.call(root, &words);
            let children = if children == OK { root.result() } else { Obj::text("") };
            for child in children.to_list(None).unwrap_or_default() {
                paths.push([&path[..], std::slice::from_ref(child)].concat());
            }
        }
        paths[1..]
            .iter()
            .map(|path| Obj::list(path))
            .filter_map(|path| Some((path.clone(), root.child(&path).ok()?)))
            .collect()
    })
}
