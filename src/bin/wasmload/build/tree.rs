//! Walking and copying folders, and telling what their files are.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

use anyhow::Context;

const VERSION_CONTROL: [&str; 4] = [".git", ".hg", ".svn", ".fslckout"];

/// What a native build leaves behind that would pass for finished work, or for known answers.
const STALE_NAMES: [&str; 4] = ["config.cache", "config.status", "CMakeCache.txt", ".critcl"];
const STALE_EXTENSIONS: [&str; 2] = ["lo", "la"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Content {
    Component,
    /// A WebAssembly object file or core module.
    Module,
    Archive,
    Native,
    Other,
}

pub fn content(path: &Path) -> Content {
    let mut start = [0; 8];
    if !path.is_file() || File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_err()
    {
        return Content::Other;
    }
    match &start {
        b"!<arch>\n" => Content::Archive,
        [0, b'a', b's', b'm', _, _, 1, 0] => Content::Component,
        [0, b'a', b's', b'm', ..] => Content::Module,
        [0x7f, b'E', b'L', b'F', ..] | [0xcf, 0xfa, 0xed, 0xfe, ..] => Content::Native,
        _ => Content::Other,
    }
}

pub fn name(path: &Path) -> &str {
    path.file_name().and_then(|name| name.to_str()).unwrap_or_default()
}

pub fn extension(path: &Path) -> &str {
    path.extension().and_then(|extension| extension.to_str()).unwrap_or_default()
}

/// A file's text, whatever its encoding, or nothing if it is not there.
pub fn text(path: &Path) -> String {
    fs::read(path).map(|bytes| String::from_utf8_lossy(&bytes).into_owned()).unwrap_or_default()
}

/// Whether the name is that of a shared library, with or without a version after it.
pub fn has_library_name(path: &Path) -> bool {
    matches!(extension(path), "so" | "dylib" | "dll") || name(path).contains(".so.")
}

/// All files below a folder, sorted, as paths from it. Links to folders are not followed.
pub fn files(root: &Path) -> anyhow::Result<Vec<PathBuf>> {
    let (mut found, mut folders) = (Vec::new(), vec![PathBuf::new()]);
    while let Some(folder) = folders.pop() {
        let path = root.join(&folder);
        for entry in fs::read_dir(&path).with_context(|| format!("cannot read {path:?}"))? {
            let entry = entry?;
            if entry.file_type()?.is_dir() {
                folders.push(folder.join(entry.file_name()));
            } else if entry.path().is_file() {
                found.push(folder.join(entry.file_name()));
            }
        }
    }
    found.sort();
    Ok(found)
}

/// Copies a source tree without the remains of earlier builds. Times are kept, so that make
/// does not try to regenerate what was shipped.
pub fn copy_sources<'a>(
    from: &Path,
    to: &Path,
    left_out: impl Iterator<Item = &'a Path>,
) -> anyhow::Result<()> {
    let left_out: Vec<PathBuf> = left_out.filter_map(|path| path.canonicalize().ok()).collect();
    let mut folders = vec![PathBuf::new()];
    while let Some(folder) = folders.pop() {
        fs::create_dir_all(to.join(&folder))?;
        let path = from.join(&folder);
        for entry in fs::read_dir(&path).with_context(|| format!("cannot read {path:?}"))? {
            let entry = entry?;
            let (path, kind) = (entry.path(), entry.file_type()?);
            let relative = folder.join(entry.file_name());
            if left_out.contains(&path) || is_left_over(&path) {
                continue;
            }
            let copied = if kind.is_dir() {
                folders.push(relative);
                Ok(())
            } else if kind.is_symlink() {
                copy_link(from, to, &relative)
            } else if kind.is_file() {
                copy_file(&path, &to.join(relative))
            } else {
                Ok(())
            };
            copied.with_context(|| format!("cannot copy {path:?}"))?;
        }
    }
    Ok(())
}

fn is_left_over(path: &Path) -> bool {
    let is_object_name = || matches!(extension(path), "o" | "a") || has_library_name(path);
    let is_libtools =
        || STALE_EXTENSIONS.contains(&extension(path)) && text(path).contains("libtool");
    VERSION_CONTROL.contains(&name(path))
        || STALE_NAMES.contains(&name(path))
        || is_object_name() && content(path) != Content::Other
        || extension(path) == "wasm" && content(path) == Content::Component
        || is_libtools()
}

/// The copy is writable even where the source is not.
fn copy_file(from: &Path, to: &Path) -> io::Result<()> {
    let (mut source, mut copy) = (File::open(from)?, File::create(to)?);
    io::copy(&mut source, &mut copy)?;
    let metadata = source.metadata()?;
    copy.set_modified(metadata.modified()?)?;
    #[cfg(unix)]
    {
        use std::os::unix::fs::PermissionsExt;
        copy.set_permissions(PermissionsExt::from_mode(metadata.permissions().mode() | 0o600))?;
    }
    Ok(())
}

/// A link must not lead back into the source, where the build could write through it.
fn copy_link(from: &Path, to: &Path, relative: &Path) -> io::Result<()> {
    let (original, copy) = (from.join(relative), to.join(relative));
    match original.canonicalize() {
        Ok(real) => match real.strip_prefix(from) {
            Ok(inside) => link(&to.join(inside), &copy),
            Err(_) if real.is_file() => copy_file(&real, &copy),
            Err(_) => link(&real, &copy),
        },
        // It may be waiting for a file that the build makes.
        Err(_) => link(&fs::read_link(original)?, &copy),
    }
}

fn link(target: &Path, path: &Path) -> io::Result<()> {
    #[cfg(unix)]
    return std::os::unix::fs::symlink(target, path);
    #[cfg(not(unix))]
    fs::copy(target, path).map(drop)
}

/// Writes a file, and any missing folders above it.
pub fn write(path: &Path, bytes: impl AsRef<[u8]>) -> anyhow::Result<()> {
    let folders = path.parent().map_or(Ok(()), fs::create_dir_all);
    folders.and_then(|()| fs::write(path, bytes)).with_context(|| format!("cannot write {path:?}"))
}

pub fn make_executable(path: &Path) -> anyhow::Result<()> {
    #[cfg(unix)]
    fs::set_permissions(path, std::os::unix::fs::PermissionsExt::from_mode(0o755))?;
    #[cfg(not(unix))]
    let _ = path;
    Ok(())
}

/// The absolute form of a path, with its `..` parts taken out as text.
pub fn tidy(path: &Path) -> io::Result<PathBuf> {
    let mut tidied = PathBuf::new();
    for part in std::path::absolute(path)?.components() {
        if part == Component::ParentDir {
            tidied.pop();
        } else {
            tidied.push(part);
        }
    }
    Ok(tidied)
}
