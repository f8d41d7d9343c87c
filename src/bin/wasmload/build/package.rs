//! From what a build has made or installed to a package folder that is known to load.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Context;

use super::index::{self, INDEX};
use super::recipe::Recipe;
use super::system::has_command;
use super::tclsh::Tclsh;
use super::tree::{self, Content};
use crate::pack::Identity;
use crate::staging;

/// Folders of a source tree whose files are no part of the package.
const NOT_SHIPPED: [&str; 12] = [
    "test",
    "tests",
    "doc",
    "docs",
    "demo",
    "demos",
    "example",
    "examples",
    "bench",
    "tools",
    ".critcl",
    "CMakeFiles",
];

/// Where trees keep the scripts that they would install beside the library.
const SCRIPT_FOLDERS: [&str; 5] = ["", "library", "lib", "tcl", "src"];

/// Paths in the package, and the files that go there.
type Layout = BTreeMap<PathBuf, PathBuf>;

pub struct Package {
    pub folder: PathBuf,
    /// From `folder`.
    pub components: Vec<PathBuf>,
    /// Each has been required in a new tclsh, and has loaded a component.
    pub provided: Vec<Identity>,
}

impl Package {
    pub fn assemble(recipe: &Recipe<'_>, tclsh: &Tclsh, output: &Path) -> anyhow::Result<Self> {
        recipe.log.step("trying the package");
        let (stage, folder) = (recipe.work.stage(), recipe.work.package());
        let installed = installed_files(&stage)?;
        let (root, layout) = match installed {
            Some((root, layout)) => (Some(root), layout),
            None => (None, built_files(recipe)?),
        };
        for (path, file) in &layout {
            let bytes = fs::read(file).with_context(|| format!("cannot read {file:?}"))?;
            tree::write(&folder.join(path), bytes)?;
        }
        // With the stage gone, a package that still points into it fails its trial.
        fs::remove_dir_all(&stage)?;

        let is_component =
            |path: &&PathBuf| tree::content(&folder.join(path)) == Content::Component;
        let components = layout.keys().filter(is_component).cloned().collect();
        let mut package = Self { folder, components, provided: Vec::new() };
        for offered in index::complete(&package, root.as_deref(), recipe, tclsh, output)? {
            let mut first_error = None;
            // An index may also offer packages that need Tk, or that are only scripts.
            let loads = offered.into_iter().find(|Identity { name, version }| {
                let trial = tclsh.ask(recipe, &[&"requires", &package.folder, name, version]);
                let blame = |error: anyhow::Error| {
                    error.context(format!("\"package require {name}\" fails"))
                };
                trial.map_err(|error| _ = first_error.get_or_insert(blame(error))).is_ok()
            });
            let no_offer = || anyhow::anyhow!("its {INDEX} offers no package");
            package.provided.push(loads.ok_or_else(|| first_error.unwrap_or_else(no_offer))?);
        }
        Ok(package)
    }

    pub fn names(&self) -> String {
        let names =
            self.provided.iter().map(|package| format!("{} {}", package.name, package.version));
        names.collect::<Vec<_>>().join(", ")
    }

    pub fn write(&self, output: &Path, force: bool) -> anyhow::Result<()> {
        let read = |path: PathBuf| {
            let name =
                path.to_str().with_context(|| format!("the name of {path:?} is not UTF-8"))?;
            Ok((name.to_owned(), fs::read(self.folder.join(&path))?))
        };
        let files =
            tree::files(&self.folder)?.into_iter().map(read).collect::<anyhow::Result<Vec<_>>>()?;
        let files: Vec<(&str, &[u8])> =
            files.iter().map(|(name, bytes)| (&**name, &**bytes)).collect();
        staging::write_folder(output, &files, force)
    }
}

/// The least folder of the stage that has all libraries and scripts, and what Tcl can use in it.
fn installed_files(stage: &Path) -> anyhow::Result<Option<(PathBuf, Layout)>> {
    let mut files: Vec<PathBuf> = tree::files(stage)?.iter().map(|file| stage.join(file)).collect();
    files.retain(|file| {
        let below_prefix = file.iter().rev().take_while(|part| *part != "usr").collect::<Vec<_>>();
        let is_for_others = match below_prefix[..] {
            [.., kind, share] if share == "share" => {
                ["doc", "man", "info"].iter().any(|name| kind == *name)
            }
            [.., top] => {
                ["include", "man", "doc"].iter().any(|name| top == *name)
                    || top == "bin" && !is_component(file)
            }
            [] => false,
        };
        let is_for_builds = matches!(tree::extension(file), "a" | "la" | "pc" | "cmake")
            || tree::name(file).ends_with("Config.sh")
            || tree::content(file) == Content::Archive;
        !is_for_others && !is_for_builds
    });
    if !files.iter().any(|file| is_component(file)) {
        return Ok(None);
    }
    let essential: Vec<_> =
        files.iter().filter(|file| is_component(file) || tree::extension(file) == "tcl").collect();
    let holds_all = |folder: &&Path| essential.iter().all(|file| file.starts_with(folder));
    let root = essential[0].ancestors().skip(1).find(holds_all).unwrap_or(stage).to_owned();
    let layout = files
        .iter()
        .filter_map(|file| Some((file.strip_prefix(&root).ok()?.to_owned(), file.clone())));
    let layout = layout.collect();
    Ok(Some((root, layout)))
}

/// For a tree that installs nothing: its libraries, its index if it has one, and their scripts.
fn built_files(recipe: &Recipe<'_>) -> anyhow::Result<Layout> {
    let mut files = Vec::new();
    for root in [recipe.work.objects(), recipe.work.source()].iter().filter(|root| root.is_dir()) {
        let is_shipped =
            |file: &&PathBuf| !file.iter().any(|part| NOT_SHIPPED.iter().any(|name| part == *name));
        files.extend(tree::files(root)?.iter().filter(is_shipped).map(|file| root.join(file)));
    }
    let mut components: Vec<&PathBuf> = files.iter().filter(|file| is_component(file)).collect();
    let first =
        *components.first().context("it built an extension only among its tests or examples")?;
    let indexes = files.iter().filter(|file| tree::name(file) == INDEX);
    let is_above =
        |index: &&PathBuf| index.parent().is_some_and(|folder| first.starts_with(folder));
    let depth = |index: &&PathBuf| index.iter().count();
    let index =
        indexes.clone().filter(is_above).max_by_key(depth).or_else(|| indexes.min_by_key(depth));
    let index_text = index.map(|index| tree::text(index));
    let is_named =
        |file: &Path| index_text.as_ref().is_some_and(|text| text.contains(tree::name(file)));
    // The compiler writes a library twice, and a build may add links with a version.
    components.retain(|file| {
        let is_copy = tree::extension(file) == "wasm"
            && ["so", "dylib"].iter().any(|end| file.with_extension(end).exists());
        is_named(file) || !(is_copy || tree::name(file).contains(".so."))
    });

    let mut layout = Layout::new();
    let home = index.and_then(|index| index.parent());
    let place = |file: &Path| match home.and_then(|home| file.strip_prefix(home).ok()) {
        // A library stays where it was built only if the index looks for it there.
        Some(path) if path.iter().rev().skip(1).all(|part| is_named(part.as_ref())) => {
            path.to_owned()
        }
        _ => PathBuf::from(tree::name(file)),
    };
    layout.extend(components.iter().map(|&file| (place(file), file.clone())));
    for script in files.iter().filter(|file| tree::extension(file) == "tcl") {
        if let Some(path) = home.and_then(|home| script.strip_prefix(home).ok()) {
            layout.insert(path.to_owned(), script.clone());
        }
        let is_usual = SCRIPT_FOLDERS
            .iter()
            .any(|folder| script.parent() == Some(&recipe.folder.join(folder)));
        let provides = || has_command(&tree::text(script), &["package", "provide"]);
        let is_placed = home.is_some_and(|home| {
            script.starts_with(home) && place(script).parent() != Some("".as_ref())
        });
        if is_usual && !is_placed && (is_named(script) || index.is_none() && provides()) {
            layout.entry(tree::name(script).into()).or_insert_with(|| script.clone());
        }
    }
    Ok(layout)
}

fn is_component(file: &Path) -> bool {
    tree::content(file) == Content::Component
}
