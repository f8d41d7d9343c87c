//! Extensions as files of the real filesystem, for tools that have no interpreter.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::cache::{Cache, Key, cache_folder};
use super::module::module_component;
use super::{CacheUse, Description, MAX_FILE_SIZE, cached, check_size, compiler};
use crate::error::Error;
use crate::measure::Digest;

/// The component in a `.wasm` file, or in a `.tm` module that `wasmload pack` made.
///
/// # Errors
/// If the file is unreadable, is too large to load, or is a damaged module.
pub fn read_component(path: &Path) -> Result<Vec<u8>, Error> {
    let unreadable =
        |error| Error::tcl(&["NONE"], format!("{error}: check its name and permissions"));
    let metadata = path.metadata().map_err(unreadable)?;
    if metadata.is_dir() {
        return Err(Error::format("it is a folder, not a component: name the .wasm file itself"));
    }
    check_size(metadata.len())?;
    let bytes = read_bounded(path, metadata.len()).map_err(unreadable)?;
    check_size(bytes.len() as u64)?;
    if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("tm")) {
        return module_component(&bytes).map(<[u8]>::to_vec);
    }
    Ok(bytes)
}

/// Reads a file of about `len` bytes, but only one byte past the size limit. A pipe has no
/// length to check beforehand, and a file may grow.
pub(crate) fn read_bounded(path: &Path, len: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(len as usize + 1)?;
    File::open(path)?.take(MAX_FILE_SIZE + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Puts an extension's compiled code in the cache, so that its first `load` is quick.
///
/// # Errors
/// If the bytes are not an extension. Unlike `load`, it also fails if the cache cannot be used.
///
/// ```
/// let bytes = wasmload::read_component("target/examples/markdown.wasm".as_ref())?;
/// wasmload::precompile(&bytes)?;
/// assert_eq!(wasmload::precompile(&bytes)?, wasmload::CacheUse::Hit);
/// assert!(wasmload::cache_folder().is_some_and(|folder| folder.is_dir()));
/// # Ok::<(), wasmload::Error>(())
/// ```
pub fn precompile(bytes: &[u8]) -> Result<CacheUse, Error> {
    Description::read(bytes)?;
    let unusable = |error| {
        let folder = cache_folder().unwrap_or_default();
        Error::denied(format!("cannot use the cache folder \"{}\": {error}", folder.display()))
    };
    let (cache, digest) = (Cache::open().map_err(unusable)?, Digest::of(bytes));
    if cached(&cache, &digest).is_some() {
        return Ok(CacheUse::Hit);
    }
    let (kind, code) = compiler::compile(bytes)?;
    cache.store(&Key::new(kind.engine()?, &digest), &code).map_err(unusable)?;
    Ok(CacheUse::Miss)
}
