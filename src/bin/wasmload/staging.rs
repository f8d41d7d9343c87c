//! Output that appears whole or not at all: it is written beside its place, and then renamed.

use std::ffi::OsStr;
use std::fs;
use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, ensure};
use tempfile::TempDir;

/// The last part of an output's path.
pub fn file_name(path: &Path) -> anyhow::Result<&OsStr> {
    path.file_name().with_context(|| format!("{path:?} does not end in a name for the output"))
}

/// Fails if [`write_file`] would refuse the path.
pub fn check_file(path: &Path, force: bool) -> anyhow::Result<()> {
    ensure!(!path.is_dir(), "{path:?} is a folder");
    check_free(path, force)
}

/// Writes a file, and any missing folders above it.
pub fn write_file(path: &Path, bytes: &[u8], force: bool) -> anyhow::Result<()> {
    check_file(path, force)?;
    let write = || {
        let stage = stage_in(parent(path))?;
        let staged = stage.path().join("file");
        write_durably(&staged, bytes)?;
        fs::rename(staged, path)
    };
    write().with_context(|| format!("cannot write {path:?}"))
}

/// Fails if [`write_folder`] would refuse the path.
pub fn check_folder(path: &Path, force: bool) -> anyhow::Result<()> {
    ensure!(path.is_dir() || !path.exists(), "{path:?} exists, and is not a folder");
    let is_empty = fs::read_dir(path).is_ok_and(|mut entries| entries.next().is_none());
    check_free(path, force || is_empty)
}

/// Writes a folder of files, by relative path. In a folder that exists, other files stay as they are.
pub fn write_folder(path: &Path, files: &[(&str, &[u8])], force: bool) -> anyhow::Result<()> {
    check_folder(path, force)?;
    let exists = path.is_dir();
    for file in files.iter().map(|(name, _)| path.join(name)) {
        ensure!(!file.is_dir(), "{file:?} is a folder");
    }
    let write = || {
        let stage = stage_in(if exists { path } else { parent(path) })?;
        let staged = stage.path().join("folder");
        fs::create_dir(&staged)?;
        files.iter().try_for_each(|(name, bytes)| write_durably(&staged.join(name), bytes))?;
        if !exists {
            return fs::rename(staged, path);
        }
        files.iter().try_for_each(|(name, _)| {
            let file = path.join(name);
            fs::create_dir_all(parent(&file))?;
            fs::rename(staged.join(name), file)
        })
    };
    write().with_context(|| format!("cannot write {path:?}"))
}

fn check_free(path: &Path, force: bool) -> anyhow::Result<()> {
    ensure!(force || path.symlink_metadata().is_err(), "{path:?} exists: --force replaces it");
    Ok(())
}

fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A temporary folder, not a temporary file, so that what is in it has ordinary permissions.
fn stage_in(folder: &Path) -> io::Result<TempDir> {
    fs::create_dir_all(folder)?;
    // The error's own text would name a temporary path that means nothing to the user.
    TempDir::with_prefix_in(".wasmload-", folder).map_err(|error| error.kind().into())
}

fn write_durably(path: &Path, bytes: &[u8]) -> io::Result<()> {
    fs::create_dir_all(parent(path))?;
    let mut file = fs::File::create(path)?;
    file.write_all(bytes)?;
    file.sync_all()
}
