//! From a file's bytes to native code: recognition, limits, the compiler and
//! the disk cache. Nothing here knows of Tcl, and nothing runs guest code.

mod cache;
mod compiler;
mod complexity;
mod description;
pub mod engine;
mod file;
mod interfaces;
mod limits;
mod manifest;
pub mod module;
mod recognise;
mod sections;
pub mod shortcut;

use std::fmt;

use wasmtime::Engine;
use wasmtime::component::Component;

use crate::error::{Error, Limit};
use crate::sandbox::policy::Digest;
use cache::Cache;
pub use cache::cache_folder;
pub use description::Description;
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
pub fn component(
    engine: &Engine,
    bytes: &[u8],
    digest: &Digest,
) -> Result<(Component, CacheUse), Error> {
    let cache = Cache::open().ok();
    let key = cache::Key::new(engine, digest);
    if let Some(component) = cache.as_ref().and_then(|cache| cache.load(engine, &key)) {
        return Ok((component, CacheUse::Hit));
    }
    let code = compiler::compile(engine, bytes)?;
    // SAFETY: this engine has just produced the code.
    let component = unsafe { Component::deserialize(engine, &code) }.map_err(|error| {
        let message = format!("the system has no memory for the compiled code: {error:#}");
        Error::limit(Limit::Memory, message)
    })?;
    let kept = cache.is_some_and(|cache| cache.store(&key, &code).is_ok());
    Ok((component, if kept { CacheUse::Miss } else { CacheUse::Off }))
}
