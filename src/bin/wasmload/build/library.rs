//! The prefix: third-party libraries built for WebAssembly, which later builds find.

use std::env;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};

use super::recipe::Recipe;
use super::tree::{self, Content};
use super::workspace::is_plain;

/// It need not exist yet.
pub fn prefix(chosen: Option<&Path>) -> anyhow::Result<PathBuf> {
    let setting = |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let data = || setting("XDG_DATA_HOME").or_else(|| Some(env::home_dir()?.join(".local/share")));
    let prefix = (chosen.map(Path::to_owned))
        .or_else(|| setting("WASMLOAD_PREFIX"))
        .or_else(|| Some(data()?.join("wasmload/prefix")))
        .context("there is no home folder for libraries: give --prefix")?;
    Ok(tree::tidy(&prefix)?)
}

pub fn install(recipe: &Recipe<'_>, prefix: &Path) -> anyhow::Result<()> {
    ensure!(
        is_plain(prefix),
        "makefiles cannot install into {prefix:?}: give a --prefix with a plainer name"
    );
    let folder = prefix.join("lib");
    fs::create_dir_all(&folder).with_context(|| format!("cannot make {folder:?}"))?;
    recipe.build_library(prefix)?;
    // What the tree took for a shared library is an archive, and linkers look for those as .a.
    let files = tree::files(&folder)?;
    for shared in files.iter().map(|file| folder.join(file)) {
        let archive = shared.with_extension("a");
        let age = |path: &Path| path.metadata().and_then(|metadata| metadata.modified()).ok();
        if matches!(tree::extension(&shared), "so" | "dylib")
            && tree::content(&shared) == Content::Archive
            && age(&archive) < age(&shared)
        {
            fs::copy(&shared, &archive).with_context(|| format!("cannot write {archive:?}"))?;
        }
    }
    let mut names: Vec<String> = tree::files(&folder)?
        .iter()
        .filter_map(|file| {
            Some(format!("-l{}", file.to_str()?.strip_prefix("lib")?.strip_suffix(".a")?))
        })
        .collect();
    if names.is_empty() {
        names.push("no library, only headers".to_owned());
    }
    recipe.log.step(&format!("the prefix now has {}", names.join(" ")));
    Ok(())
}
