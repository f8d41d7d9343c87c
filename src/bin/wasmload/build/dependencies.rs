//! Finding the libraries that those of the prefix need. A native shared library brings its own,
//! so a build names `-lpng` and not `-lz`. An archive does not.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use super::tree;
use crate::cc::Symbols;

/// The archives in `folder` that have functions which those on the command line lack.
pub fn unnamed_archives(arguments: &[OsString], folder: &Path) -> Vec<PathBuf> {
    let is_named = |archive: &PathBuf| {
        let name = tree::name(archive).strip_prefix("lib").and_then(|name| name.strip_suffix(".a"));
        let flag = format!("-l{}", name.unwrap_or_default());
        arguments.iter().any(|word| *word == *flag || word == archive.as_os_str())
    };
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut archives: Vec<PathBuf> = entries.map(|entry| entry.path()).collect();
    archives.retain(|path| tree::extension(path) == "a");
    archives.sort();
    let (named, others): (Vec<_>, Vec<_>) = archives.into_iter().partition(is_named);
    if named.is_empty() {
        return Vec::new();
    }

    let mut linked: Vec<Symbols> = named.iter().filter_map(|path| read(path)).collect();
    let mut others: Vec<_> =
        others.into_iter().filter_map(|path| Some((read(&path)?, path))).collect();
    let mut needed = Vec::new();
    loop {
        let defined: BTreeSet<&str> = linked.iter().flat_map(Symbols::defined).collect();
        let mentioned: BTreeSet<&str> = linked.iter().flat_map(Symbols::mentioned).collect();
        let is_lacking = |name| mentioned.contains(name) && !defined.contains(name);
        let supplier = others.iter().position(|(symbols, _)| symbols.defined().any(is_lacking));
        let Some((symbols, path)) = supplier.map(|at| others.remove(at)) else { return needed };
        linked.push(symbols);
        needed.push(path);
    }
}

/// The linker says what is wrong with an archive that cannot be read, if the build uses it.
fn read(archive: &Path) -> Option<Symbols> {
    let mut symbols = Symbols::default();
    symbols.add(&fs::read(archive).ok()?).ok().map(|()| symbols)
}
