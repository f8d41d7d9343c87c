//! The cache's place and permissions on Linux and macOS.

use std::fs::{DirBuilder, File};
use std::io;
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};

use cap_std::fs::{OpenOptions, OpenOptionsExt};

pub fn user_cache_folder() -> Option<PathBuf> {
    let home = || std::env::home_dir().filter(|home| home.is_absolute());
    if cfg!(target_os = "macos") {
        return Some(home()?.join("Library/Caches"));
    }
    let chosen = super::path_from("XDG_CACHE_HOME").filter(|path| path.is_absolute());
    chosen.or_else(|| Some(home()?.join(".cache")))
}

pub fn create_folder(path: &Path) -> io::Result<()> {
    DirBuilder::new().recursive(true).mode(0o700).create(path)
}

/// Whether only this user and root can change the file or folder.
pub fn is_private(file: &File) -> io::Result<bool> {
    let metadata = file.metadata()?;
    // SAFETY: `geteuid` has no preconditions.
    let user = unsafe { libc::geteuid() };
    Ok([user, 0].contains(&metadata.uid()) && metadata.mode() & 0o022 == 0)
}

pub fn reading() -> OpenOptions {
    // A named pipe in an entry's place must not stop the load.
    OpenOptions::new().read(true).custom_flags(libc::O_NONBLOCK).clone()
}

pub fn creating() -> OpenOptions {
    OpenOptions::new().write(true).create_new(true).mode(0o644).clone()
}
