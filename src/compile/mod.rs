//! From a file's bytes to native code: recognition, limits, the compiler and
//! the disk cache. Nothing here knows of Tcl, and nothing runs guest code.

mod cache;
pub mod checks;
mod compiled;
mod compiler;
mod complexity;
mod description;
mod direct;
pub mod engine;
mod features;
mod file;
pub mod for_fuzzing;
pub mod hollow;
mod interfaces;
mod limits;
mod manifest;
pub mod module;
pub mod pool;
mod recognise;
mod sections;
pub mod sources;
mod spaces;
pub mod wiring;

use std::cell::RefCell;
use std::fmt;

use crate::error::{Error, Limit};
use crate::measure::Digest;
use crate::system::resources;
pub use cache::cache_folder;
use cache::{Cache, Key};
pub use compiled::Compiled;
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

type Outcome = Result<(Compiled, CacheUse), Error>;

thread_local!(static AHEAD: RefCell<Vec<(Digest, Outcome)>> = const { RefCell::new(Vec::new()) });

/// Does now what this thread's next `component` for these bytes would do, and keeps the outcome
/// for it. A plugin compiles under other limits than it runs under.
pub fn compile_ahead(bytes: &[u8], digest: &Digest) -> Option<CacheUse> {
    let outcome = component(bytes, digest);
    let cache_use = outcome.as_ref().ok().map(|(_, cache_use)| *cache_use);
    AHEAD.with_borrow_mut(|ahead| ahead.push((*digest, outcome)));
    cache_use
}

/// The compiled form of `bytes`, whose digest is `digest`: from the cache, or else from the compiler.
pub fn component(bytes: &[u8], digest: &Digest) -> Outcome {
    let ahead = AHEAD
        .try_with(|ahead| ahead.borrow_mut().extract_if(.., |(known, _)| known == digest).next());
    if let Ok(Some((_, outcome))) = ahead {
        return outcome;
    }
    let (mut compiled, cache_use) = cached_or_new(bytes, digest)?;
    compiled.keep_sources(bytes);
    Ok((compiled, cache_use))
}

fn cached_or_new(bytes: &[u8], digest: &Digest) -> Outcome {
    check_headroom()?;
    let cache = Cache::open().ok();
    if let Some(component) = cache.as_ref().and_then(|cache| cached(cache, digest)) {
        return Ok((component, CacheUse::Hit));
    }
    let (kind, code) = compiler::compile(bytes)?;
    check_headroom()?;
    let engine = kind.engine()?;
    // SAFETY: the compiler has just produced the code.
    let component = unsafe { Compiled::from_code(engine, &code) }?;
    let kept = cache.is_some_and(|cache| cache.store(&Key::new(engine, digest), &code).is_ok());
    Ok((component, if kept { CacheUse::Miss } else { CacheUse::Off }))
}

/// Linking and instantiating make many small allocations, any of which would abort if it failed.
fn check_headroom() -> Result<(), Error> {
    const HEADROOM: usize = 4 << 20;
    if resources::has_room_for(HEADROOM) {
        return Ok(());
    }
    let message = format!("the system has no memory for a component: {}", resources::MORE_MEMORY);
    Err(Error::limit(Limit::Memory, message))
}

fn cached(cache: &Cache, digest: &Digest) -> Option<Compiled> {
    [EngineKind::Quick, EngineKind::General].into_iter().find_map(|kind| {
        let engine = kind.engine().ok()?;
        cache.load(engine, &Key::new(engine, digest))
    })
}
