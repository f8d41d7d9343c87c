//! From a file's bytes to native code: recognition, limits, the compiler and
//! the disk cache. Nothing here knows of Tcl, and nothing runs guest code.

mod cache;
pub mod checks;
mod compiler;
mod complexity;
mod description;
mod direct;
pub mod engine;
mod features;
mod file;
mod interfaces;
mod limits;
mod manifest;
pub mod module;
mod recognise;
mod sections;
mod spaces;
pub mod wiring;

use std::fmt;

use wasmtime::component::Component;

use crate::error::{Error, Limit};
use crate::measure::Digest;
pub use cache::cache_folder;
use cache::{Cache, Key};
pub use description::Description;
use engine::EngineKind;
pub(crate) use file::read_bounded;
pub use file::{precompile, read_component};
pub use limits::{MAX_FILE_SIZE, check_size};
pub use manifest::Entries;

/// What the disk cache did for one file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CacheUse {
    /// The compiled code came from the cache.
    Hit,
    /// The file was compiled, and the code is now in the cache.
    Miss,
    /// The file was compiled, and the cache could not keep the code.
    Off,
}

impl fmt::Display for CacheUse {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Hit => "hit",
            Self::Miss => "miss",
            Self::Off => "off",
        })
    }
}

/// The compiled form of `bytes`, whose digest is `digest`: from the cache, or else from the compiler.
pub fn component(bytes: &[u8], digest: &Digest) -> Result<(Component, CacheUse), Error> {
    let cache = Cache::open().ok();
    if let Some(component) = cache.as_ref().and_then(|cache| cached(cache, digest)) {
        return Ok((component, CacheUse::Hit));
    }
    let (kind, code) = compiler::compile(bytes)?;
    let engine = kind.engine()?;
    // SAFETY: this engine has just produced the code.
    let component = unsafe { Component::deserialize(engine, &code) }.map_err(|error| {
        let message = format!("the system has no memory for the compiled code: {error:#}");
        Error::limit(Limit::Memory, message)
    })?;
    let kept = cache.is_some_and(|cache| cache.store(&Key::new(engine, digest), &code).is_ok());
    Ok((component, if kept { CacheUse::Miss } else { CacheUse::Off }))
}

fn cached(cache: &Cache, digest: &Digest) -> Option<Component> {
    [EngineKind::Quick, EngineKind::General].into_iter().find_map(|kind| {
        let engine = kind.engine().ok()?;
        cache.load(engine, &Key::new(engine, digest))
    })
}
