//! The disk cache of compiled code.
//!
//! An entry is native code followed by a checksum. The checksum finds damage;
//! against tampering, the defence is that others cannot write the folder.

mod entry;
mod eviction;
#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;

use std::hash::{BuildHasher, Hash, RandomState};
use std::io::{self, Write};
use std::path::PathBuf;

use cap_std::ambient_authority;
use cap_std::fs::Dir;
use wasmtime::Engine;
use xxhash_rust::xxh3::{Xxh3Default, xxh3_64, xxh3_128_with_seed};

use super::Compiled;
use crate::measure::Digest;
use crate::system::resources;

const ENTRY_SUFFIX: &str = ".compiled";
const PARTIAL_SUFFIX: &str = ".partial";
const CHECKSUM_LEN: usize = 16;

/// Where compiled code is kept: `$WASMLOAD_CACHE`, or else `wasmload` in the user's cache folder.
///
/// The folder may not exist yet. `None` means that the user has no home.
pub fn cache_folder() -> Option<PathBuf> {
    path_from("WASMLOAD_CACHE").or_else(|| Some(system::user_cache_folder()?.join("wasmload")))
}

fn path_from(variable: &str) -> Option<PathBuf> {
    std::env::var_os(variable).filter(|value| !value.is_empty()).map(PathBuf::from)
}

/// The name of an entry: the file's digest, then all else that decides the code.
pub struct Key(String);

impl Key {
    pub fn new(engine: &Engine, digest: &Digest) -> Self {
        let mut settings = Xxh3Default::new();
        // This covers the architecture, the processor's features and the engine's settings.
        engine.precompile_compatibility_hash().hash(&mut settings);
        // A new release may bring a fix to the compiler, or stricter limits.
        env!("CARGO_PKG_VERSION").hash(&mut settings);
        env!("COMPILE_DIGEST").hash(&mut settings);
        Self(format!("{digest}-{:016x}{ENTRY_SUFFIX}", settings.digest()))
    }

    /// The name is part of the sum, so an entry is no good under another's name.
    fn checksum(&self, code: &[u8]) -> [u8; CHECKSUM_LEN] {
        xxh3_128_with_seed(code, xxh3_64(self.0.as_bytes())).to_le_bytes()
    }

    /// The code in an entry, unless it is damaged.
    fn code_in<'a>(&self, entry: &'a [u8]) -> Option<&'a [u8]> {
        let (code, checksum) = entry.split_last_chunk()?;
        (self.checksum(code) == *checksum).then_some(code)
    }
}

/// An open cache folder that others cannot write.
pub struct Cache {
    folder: Dir,
}

impl Cache {
    /// Opens the folder, and makes it first if need be.
    pub fn open() -> io::Result<Self> {
        let path =
            cache_folder().ok_or_else(|| io::Error::other("set WASMLOAD_CACHE to a folder"))?;
        let open = || Dir::open_ambient_dir(&path, ambient_authority());
        let folder = match open() {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                system::create_folder(&path)?;
                open()?
            }
            opened => opened?,
        };
        // The open handle is checked, not the path, which could be made to lead elsewhere.
        let folder = folder.into_std_file();
        if !system::is_private(&folder)? {
            return Err(io::Error::other("other users can write to it"));
        }
        Ok(Self { folder: Dir::from_std_file(folder) })
    }

    /// The entry's component, unless the entry is missing or in any way unfit.
    pub fn load(&self, engine: &Engine, key: &Key) -> Option<Compiled> {
        let file = self.folder.open_with(&key.0, &system::reading()).ok()?.into_std();
        let metadata = file.metadata().ok()?;
        let is_plausible = metadata.is_file() && metadata.len() <= eviction::MAX_TOTAL;
        if !is_plausible || !system::is_private(&file).ok()? {
            return None;
        }
        eviction::note_use(&self.folder, &key.0, &metadata);
        // SAFETY: the file and its folder are private.
        unsafe { entry::load(engine, key, file, metadata.len()) }
    }

    /// Adds or replaces an entry. Readers see the old one or the new one, never a part.
    pub fn store(&self, key: &Key, code: &[u8]) -> io::Result<()> {
        let len = (code.len() + CHECKSUM_LEN) as u64;
        if len > eviction::MAX_TOTAL.min(resources::max_file_size()) {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        eviction::make_room(&self.folder, len)?;
        let unique = RandomState::new().hash_one(std::process::id());
        let partial = format!("{}-{unique:016x}{PARTIAL_SUFFIX}", key.0);
        let mut file = self.folder.open_with(&partial, &system::creating())?;
        // There is no sync: after a power cut the checksum finds what is missing.
        let written = file.write_all(code).and_then(|()| file.write_all(&key.checksum(code)));
        drop(file);
        let stored = written.and_then(|()| self.folder.rename(&partial, &self.folder, &key.0));
        if stored.is_err() {
            // Should this fail too, a later `make_room` removes the file.
            let _ = self.folder.remove_file(&partial);
        }
        stored
    }
}
