//! What the fuzzer of the rewriter needs. This is not part of the API.

use wasmtime::component::{Component, Instance};
use wasmtime::{AsContextMut, Extern};

pub use super::checks::alarm::Alarm;
pub use super::checks::is_poll;
use super::checks::{self, Trail};
use super::direct::CoreExport;
use super::engine::EngineKind;
use super::{compiler, features};

/// A component as `load` would run it, and whether it has our own checks.
///
/// # Panics
/// If the rewriter's output is refused, which `load` would pass over in silence.
pub fn compile(bytes: &[u8]) -> Option<(Component, bool)> {
    features::validate(bytes).ok()?;
    let engine = |kind: EngineKind| kind.engine().expect("an engine");
    if checks::add(bytes, &mut Trail::default()).is_none() {
        let marked = checks::exits::mark(bytes, &mut Trail::default()).ok()?;
        return Some((Component::new(engine(EngineKind::General), marked).expect("valid"), false));
    }
    let code = compiler::with_our_checks(engine(EngineKind::Quick), bytes).expect("sound");
    // SAFETY: this engine has just produced the code.
    Some((unsafe { Component::deserialize(engine(EngineKind::Quick), code) }.ok()?, true))
}

/// An export of the core instance that is made after `place` others.
pub fn core_export(
    instance: Instance,
    store: impl AsContextMut,
    place: u32,
    name: &str,
) -> Option<Extern> {
    CoreExport { place, name: name.into() }.of(instance, store)
}
