//! Taking an extension out of an interpreter.

use std::rc::Rc;

use super::library::{Hold, libraries};
use super::site::{Loaded, Phase, Site};
use super::source::Source;
use crate::error::Error;
use crate::guest::{Activity, EntryPoint, Instance, ShutdownReason};
use crate::tcl::{self, ERROR, Interp, OK, Obj, Raised};

impl Site {
    /// The extension that a name stands for now.
    pub(super) fn find_loaded(&self, source: &Source) -> Option<Rc<Loaded>> {
        if self.loaded.borrow().is_empty() {
            return None;
        }
        self.find_ready(|loaded| *loaded.library.normalized == *source.normalized.as_text())
            .or_else(|| {
                let identity = source.identity();
                self.find_ready(|loaded| loaded.library.identity == identity)
            })
    }

    fn find_ready(&self, matches: impl Fn(&Loaded) -> bool) -> Option<Rc<Loaded>> {
        self.loaded
            .borrow()
            .iter()
            .rev()
            .find(|loaded| loaded.phase.get() == Phase::Ready && matches(loaded))
            .cloned()
    }
}

fn refusal(reason: &str, name: &Obj, problem: &str) -> Error {
    Error::tcl(
        &["TCL", "OPERATION", "UNLOAD", reason],
        format!("file \"{}\" {problem}", name.to_str()),
    )
}

/// The extension that a name stands for now, or else the one that was loaded by it.
fn resolve(caller: Interp, target: &Site, name: &Obj) -> Result<Rc<Loaded>, Raised> {
    let (source, written) = (Source::new(caller, name)?, name.as_text());
    let was_loaded_as =
        |loaded: &Loaded| *loaded.name == *written || *loaded.library.name == *written;
    target.find_loaded(&source).or_else(|| target.find_ready(was_loaded_as)).ok_or_else(|| {
        let identity = source.identity();
        let elsewhere = libraries()
            .iter()
            .any(|library| library.identity == identity || *library.name == *written);
        let problem = if elsewhere {
            "has never been loaded in this interpreter"
        } else {
            "has never been loaded"
        };
        caller.raise(&refusal("NEVERLOADED", name, problem))
    })
}

/// The entry point that unloads this extension, if it has one.
fn entry_point(interp: Interp, loaded: &Loaded, keep_library: bool) -> Option<EntryPoint> {
    let (safe, entries) =
        (interp.is_safe() && !loaded.uses_trusted_entries, loaded.library.entries);
    let from_process = !keep_library && loaded.hold.borrow().as_ref().is_some_and(Hold::is_last);
    if safe { entries.safe_unload } else { entries.unload }
        .then_some(EntryPoint::Unload { safe, from_process })
}

/// `unload` for a `.wasm` name. `caller` gets the error.
pub fn unload(caller: Interp, target: &Site, name: &Obj, keep_library: bool) -> tcl::Code {
    let interp = target.interp;
    let _alive = interp.preserve();
    let Ok(loaded) = resolve(caller, target, name) else { return ERROR };
    if loaded.instance.activity() != Activity::Faulted && !loaded.library.code.is_plain_component()
    {
        let Some(entry) = entry_point(interp, &loaded, keep_library) else {
            let problem = format!(
                "cannot be unloaded under a {} interpreter",
                if interp.is_safe() { "safe" } else { "trusted" }
            );
            return caller.raise(&refusal("CANNOT", name, &problem)).into();
        };
        loaded.phase.set(Phase::Unloading);
        let code = loaded.instance.call(entry).unwrap_or_else(|fault| fault.raise(interp).into());
        loaded.phase.set(Phase::Ready);
        if code != OK {
            interp.transfer_result(code, caller);
            return code;
        }
    }
    if keep_library {
        loaded.hold.borrow_mut().iter_mut().for_each(Hold::keep_library);
    }
    target.remove(&loaded, |instance| instance.close(ShutdownReason::Unloaded));
    OK
}

/// Drops an instance without running guest code.
pub fn discard(caller: Interp, target: &Site, name: &Obj) -> Result<(), Raised> {
    let _alive = target.interp.preserve();
    resolve(caller, target, name).map(|loaded| target.remove(&loaded, Instance::discard))
}

/// Tcl 9 unloads an interpreter's libraries when it is deleted, and ignores their errors.
pub(super) fn on_interp_deletion(interp: Interp, loaded: &Loaded) {
    if tcl::is_tcl9()
        && !loaded.library.code.is_plain_component()
        && loaded.phase.replace(Phase::Unloading) == Phase::Ready
        && let Some(entry) = entry_point(interp, loaded, false)
    {
        let _ = loaded.instance.call(entry);
    }
}
