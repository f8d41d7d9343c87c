//! Finding out how a source tree is built.

use std::path::{Component, Path, PathBuf};

use anyhow::{Context, ensure};

use super::tree;

/// Where trees keep their build files, if not at the top.
const USUAL_SUBFOLDERS: [&str; 7] =
    ["", "unix", "tea", "autoconf/tea", "tcl", "bindings/tcl", "src"];

const MAKEFILES: [&str; 3] = ["GNUmakefile", "makefile", "Makefile"];

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum System {
    Autoconf,
    Cmake,
    Make,
    Critcl,
}

pub struct Source {
    /// What is copied, without links in its path.
    pub root: PathBuf,
    /// The way from there to the build files.
    pub subfolder: PathBuf,
    pub system: System,
}

impl Source {
    pub fn find(
        folder: &Path,
        subfolder: Option<&Path>,
        system: Option<System>,
    ) -> anyhow::Result<Self> {
        let mut root = folder.canonicalize().with_context(|| format!("cannot read {folder:?}"))?;
        ensure!(
            root.is_dir(),
            "{folder:?} is not a folder: unpack the source, and name its folder"
        );
        let mut places: Vec<&Path> = USUAL_SUBFOLDERS.iter().map(Path::new).collect();
        if let Some(subfolder) = subfolder {
            let is_inside = |part| matches!(part, Component::Normal(_) | Component::CurDir);
            ensure!(
                subfolder.components().all(is_inside),
                "{subfolder:?} is not a path inside the tree"
            );
            places = vec![subfolder];
        } else if tree::name(&root) == "unix" {
            // By Tcl's custom, the sources are in ../generic.
            root.pop();
            places = vec![Path::new("unix")];
        }
        let found = places.iter().find_map(|place| {
            let chosen = |found: &System| system.is_none_or(|system| system == *found);
            Some((place, systems_in(&root.join(place)).find(chosen)?))
        });
        let (subfolder, system) = found.with_context(|| {
            format!(
                "found no {} in {folder:?}: name the folder that has it with --subfolder, \
                 or compile the sources with \"wasmload cc\"",
                system.map_or("configure, CMakeLists.txt, Makefile or critcl script", System::file)
            )
        })?;
        Ok(Self { subfolder: subfolder.to_path_buf(), root, system })
    }
}

impl System {
    fn file(self) -> &'static str {
        match self {
            Self::Autoconf => "configure",
            Self::Cmake => "CMakeLists.txt",
            Self::Make => "Makefile",
            Self::Critcl => "critcl script",
        }
    }
}

/// The likeliest first. A `configure` with no template may only be a front for CMake, and
/// one that is yet to be made needs more tools than CMake does.
fn systems_in(folder: &Path) -> impl Iterator<Item = System> {
    let has = |name: &str| folder.join(name).is_file();
    let has_template = has("configure.ac") || has("configure.in");
    let is_autoconf = has("configure") && (has_template || has("Makefile.in"));
    let by_name = [
        (is_autoconf, System::Autoconf),
        (has("CMakeLists.txt"), System::Cmake),
        (has("configure") || has_template, System::Autoconf),
        (makefile(folder).is_some(), System::Make),
    ];
    let critcl = std::iter::once_with(|| (!critcl_scripts(folder).is_empty(), System::Critcl));
    by_name.into_iter().chain(critcl).filter_map(|(is_there, system)| is_there.then_some(system))
}

/// The one that make would read.
pub fn makefile(folder: &Path) -> Option<PathBuf> {
    MAKEFILES.iter().map(|name| folder.join(name)).find(|path| path.is_file())
}

/// The scripts in a folder that each make a package with critcl.
pub fn critcl_scripts(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let mut scripts: Vec<PathBuf> = entries.map(|entry| entry.path()).collect();
    scripts.retain(|path| {
        let text = || tree::text(path);
        tree::extension(path) == "tcl"
            && has_command(&text(), &["package", "require", "critcl"])
            && has_command(&text(), &["package", "provide"])
    });
    scripts.sort();
    scripts
}

/// Whether a line of a script starts with these words.
pub fn has_command(script: &str, words: &[&str]) -> bool {
    script.lines().any(|line| line.split_whitespace().take(words.len()).eq(words.iter().copied()))
}
