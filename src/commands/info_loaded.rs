//! `info loaded`, with components among the native libraries, newest first.

use std::sync::Arc;

use super::natives;
use crate::loader::{self, Library, Site};
use crate::tcl::{Code, Hook, Interp, OK, Obj, Original};

pub enum Listed {
    /// A file name and a prefix.
    Native(Obj),
    Wasm(Arc<Library>),
}

impl Listed {
    fn pair(&self) -> Obj {
        match self {
            Self::Native(pair) => pair.clone(),
            Self::Wasm(library) => Obj::words([&library.name, library.prefix.as_bytes()]),
        }
    }

    fn field(&self, index: usize) -> Obj {
        self.pair()
            .to_list(None)
            .ok()
            .and_then(|fields| fields.get(index).cloned())
            .unwrap_or_else(|| Obj::text(""))
    }

    pub fn prefix(&self) -> String {
        self.field(1).to_str().into_owned()
    }

    pub fn is_static(&self) -> bool {
        self.field(0).as_text().is_empty()
    }
}

/// `components` are oldest first, each with the number of native libraries that were there before it.
fn merge(natives: &Obj, components: impl Iterator<Item = (Arc<Library>, usize)>) -> Vec<Listed> {
    let natives = natives.to_list(None).unwrap_or_default().iter().rev().enumerate();
    let mut merged: Vec<(usize, Listed)> = components
        .map(|(library, before)| (before, Listed::Wasm(library)))
        .chain(natives.map(|(before, pair)| (before, Listed::Native(pair.clone()))))
        .collect();
    merged.sort_by_key(|(before, _)| *before);
    merged.into_iter().rev().map(|(_, listed)| listed).collect()
}

pub fn process_list(natives: &Obj) -> Vec<Listed> {
    merge(
        natives,
        loader::libraries()
            .into_iter()
            .map(|library| (Arc::clone(&library), library.natives_before)),
    )
}

pub struct InfoLoaded;

impl Hook for InfoLoaded {
    const COMMAND: &str = "::tcl::info::loaded";

    fn original(interp: Interp) -> Option<Original> {
        natives(interp)?.info_loaded
    }

    fn run(interp: Interp, words: &[Obj], original: Original) -> Option<Code> {
        let code = original.call(interp, words);
        if code != OK {
            return Some(code);
        }
        let (natives, target) = (
            interp.result(),
            words.get(1).map(|path| interp.child(path).ok().and_then(Site::find)),
        );
        let list = match (target, words.get(2)) {
            (None, _) => process_list(&natives),
            (Some(None), _) => return Some(OK),
            (Some(Some(site)), prefix) => {
                let components = site
                    .extensions()
                    .into_iter()
                    .map(|loaded| (Arc::clone(&loaded.library), loaded.natives_before));
                merge(&prefix.map_or(natives, |_| site.native_libraries(true)), components)
            }
        };
        interp.set_result(&match words.get(2) {
            // Tcl 9 can look a file up by its prefix.
            Some(prefix) => list
                .iter()
                .find(|listed| listed.prefix() == prefix.to_str())
                .map_or(Obj::text(""), |found| found.field(0)),
            None => Obj::list(&list.iter().map(Listed::pair).collect::<Vec<_>>()),
        });
        Some(OK)
    }
}
