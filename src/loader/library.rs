//! The process's libraries: one compiled component for each file, shared by all
//! interpreters and threads, and released when nobody holds it.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, Weak};

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::source::Identity;
use crate::compile::Entries;
use crate::error::Error;
use crate::guest::Code;
use crate::measure::Digest;

/// A file, as it was when it was first loaded.
pub struct Library {
    pub(super) identity: Identity,
    /// The name that first loaded it, as written and normalized, in Tcl's encoding.
    pub name: Box<[u8]>,
    pub normalized: Box<[u8]>,
    pub prefix: Arc<str>,
    pub(super) entries: Entries,
    pub digest: Digest,
    pub code: Code,
    /// How many native libraries came before it, which places it in `info loaded`.
    pub natives_before: usize,
    pub(super) stores: AtomicUsize,
}

#[derive(Clone, Copy, Default)]
struct Counts {
    trusted: usize,
    safe: usize,
    /// Loads whose init has not returned.
    pending: usize,
    /// The last unload asked to keep it.
    kept: bool,
}

struct Registry {
    /// Oldest first.
    loaded: Vec<(Arc<Library>, Counts)>,
    /// These may still have a store that waits for a call to return.
    released: Vec<Weak<Library>>,
    compiling: Vec<Identity>,
    compiles: FxHashMap<Identity, u64>,
}

static REGISTRY: Mutex<Registry> = Mutex::new(Registry {
    loaded: Vec::new(),
    released: Vec::new(),
    compiling: Vec::new(),
    compiles: FxHashMap::with_hasher(FxBuildHasher),
});
static COMPILED: Condvar = Condvar::new();

/// No Tcl or guest code runs under this lock, and nothing is compiled under it.
fn registry() -> MutexGuard<'static, Registry> {
    REGISTRY.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Registry {
    fn hold(&mut self, matches: impl Fn(&Library) -> bool) -> Option<Hold> {
        let (library, counts) = self.loaded.iter_mut().find(|(library, _)| matches(library))?;
        counts.pending += 1;
        Some(Hold { library: Arc::clone(library), counted_as_safe: None, keep: false })
    }

    fn position(&self, library: &Arc<Library>) -> Option<usize> {
        self.loaded.iter().position(|(known, _)| Arc::ptr_eq(known, library))
    }
}

/// One interpreter's share in a library. The last to be dropped releases it.
pub struct Hold {
    pub library: Arc<Library>,
    /// `None` until init has succeeded.
    counted_as_safe: Option<bool>,
    keep: bool,
}

impl Hold {
    pub fn find(matches: impl Fn(&Library) -> bool) -> Option<Self> {
        registry().hold(matches)
    }

    /// Holds the file's library. Of several threads that want a new one, only one compiles it.
    pub fn find_or_compile(
        identity: &Identity,
        compile: impl FnOnce() -> Result<Library, Error>,
    ) -> Result<Self, Error> {
        struct Compiling<'a>(&'a Identity);

        impl Drop for Compiling<'_> {
            fn drop(&mut self) {
                registry().compiling.retain(|identity| identity != self.0);
                COMPILED.notify_all();
            }
        }

        let waited =
            COMPILED.wait_while(registry(), |registry| registry.compiling.contains(identity));
        let mut locked = waited.unwrap_or_else(PoisonError::into_inner);
        if let Some(hold) = locked.hold(|library| library.identity == *identity) {
            return Ok(hold);
        }
        locked.compiling.push(identity.clone());
        drop(locked);

        let _compiling = Compiling(identity);
        let library = Arc::new(compile()?);
        let mut locked = registry();
        *locked.compiles.entry(identity.clone()).or_default() += 1;
        locked.loaded.push((Arc::clone(&library), Counts { pending: 1, ..Counts::default() }));
        drop(locked);
        Ok(Self { library, counted_as_safe: None, keep: false })
    }

    fn update<T>(&self, change: impl FnOnce(&mut Counts) -> T) -> Option<T> {
        let mut registry = registry();
        let position = registry.position(&self.library)?;
        Some(change(&mut registry.loaded[position].1))
    }

    /// Turns a pending load into a count.
    pub fn confirm(&mut self, safe: bool) {
        self.counted_as_safe = Some(safe);
        self.update(|counts| {
            counts.pending -= 1;
            counts.kept = false;
            *if safe { &mut counts.safe } else { &mut counts.trusted } += 1;
        });
    }

    pub fn is_last(&self) -> bool {
        self.update(|counts| counts.trusted + counts.safe + counts.pending == 1) == Some(true)
    }

    /// Has the library stay compiled even if this is its last holder.
    pub fn keep_library(&mut self) {
        self.keep = true;
    }
}

impl Drop for Hold {
    fn drop(&mut self) {
        let mut registry = registry();
        let Some(position) = registry.position(&self.library) else { return };
        let counts = &mut registry.loaded[position].1;
        match self.counted_as_safe {
            None => counts.pending -= 1,
            Some(safe) => {
                *if safe { &mut counts.safe } else { &mut counts.trusted } -= 1;
                counts.kept = self.keep;
            }
        }
        if counts.trusted + counts.safe + counts.pending == 0 && !counts.kept {
            registry.loaded.remove(position);
            registry.released.retain(|library| library.strong_count() > 0);
            registry.released.push(Arc::downgrade(&self.library));
        }
    }
}

/// Counts one store of a library for as long as it lives.
pub struct StoreWitness(Arc<Library>);

impl StoreWitness {
    pub fn new(library: &Arc<Library>) -> Self {
        library.stores.fetch_add(1, Relaxed);
        Self(Arc::clone(library))
    }
}

impl Drop for StoreWitness {
    fn drop(&mut self) {
        self.0.stores.fetch_sub(1, Relaxed);
    }
}

/// The libraries that `info loaded` lists, oldest first.
pub fn libraries() -> Vec<Arc<Library>> {
    let is_listed = |counts: &Counts| counts.trusted + counts.safe > 0 || counts.kept;
    registry()
        .loaded
        .iter()
        .filter(|(_, counts)| is_listed(counts))
        .map(|(library, _)| Arc::clone(library))
        .collect()
}

/// What `wasmload::status` says of a file.
pub struct Summary {
    pub library: Arc<Library>,
    pub trusted: usize,
    pub safe: usize,
    pub compiles: u64,
    pub stores: usize,
}

pub fn summaries() -> Vec<Summary> {
    let registry = registry();
    let lingering = registry
        .released
        .iter()
        .filter_map(Weak::upgrade)
        .filter(|library| library.stores.load(Relaxed) > 0);
    let mut summaries: Vec<Summary> = Vec::new();
    for (library, counts) in
        registry.loaded.iter().cloned().chain(lingering.map(|library| (library, Counts::default())))
    {
        let stores = library.stores.load(Relaxed);
        match summaries.iter_mut().find(|summary| summary.library.identity == library.identity) {
            Some(newer) => newer.stores += stores,
            None => {
                let compiles = registry.compiles.get(&library.identity).copied().unwrap_or(0);
                summaries.push(Summary {
                    library,
                    trusted: counts.trusted,
                    safe: counts.safe,
                    compiles,
                    stores,
                });
            }
        }
    }
    summaries
}
