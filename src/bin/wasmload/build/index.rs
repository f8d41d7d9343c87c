//! A package's indexes: made where there are none, and made to require the loader.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Context;

use super::package::Package;
use super::recipe::Recipe;
use super::tclsh::Tclsh;
use super::tree;
use crate::pack::{Identity, REQUIRE_LOADER, word};

pub const INDEX: &str = "pkgIndex.tcl";
/// Where the tree's own index goes, when ours takes its name.
pub const OWN_INDEX: &str = "builtIndex.tcl";

/// Returns what is offered by each index that is nearest to a component. `installed` is where the
/// build system put the package, which the index may have written into it.
pub fn complete(
    package: &Package,
    installed: Option<&Path>,
    recipe: &Recipe<'_>,
    tclsh: &Tclsh,
    output: &Path,
) -> anyhow::Result<Vec<Vec<Identity>>> {
    let indexed = || -> anyhow::Result<Vec<PathBuf>> {
        let files = tree::files(&package.folder)?;
        Ok(files
            .iter()
            .filter(|file| tree::name(file) == INDEX)
            .filter_map(|file| Some(file.parent()?.to_owned()))
            .collect())
    };
    if indexed()?.is_empty() {
        tree::write(&package.folder.join(INDEX), generate(package, recipe, tclsh, output)?)?;
    }
    let folders = indexed()?;
    let mut nearest = BTreeSet::new();
    for component in &package.components {
        // Older trees put the library beside the package's folder, and not in it.
        match folders
            .iter()
            .filter(|folder| component.starts_with(folder))
            .max_by_key(|folder| folder.iter().count())
        {
            Some(folder) => _ = nearest.insert(folder),
            None => nearest.extend(&folders),
        }
    }
    let mut offers = Vec::new();
    for folder in nearest {
        let rows = tclsh
            .ask(recipe, &[&"offers", &package.folder.join(folder)])
            .context("cannot read its index")?;
        let offered = identities(rows);
        wrap(package, folder, &offered, &old_places(installed, &recipe.work.stage()))?;
        offers.push(offered);
    }
    if !folders.contains(&PathBuf::new()) {
        let is_outermost = |folder: &&PathBuf| {
            !folders.iter().any(|other| other != *folder && folder.starts_with(other))
        };
        let steps = folders.iter().filter(is_outermost).map(|folder| {
            format!("apply {{dir {{source $dir/{INDEX}}}}} $dir/{}\n", path_word(folder))
        });
        tree::write(&package.folder.join(INDEX), steps.collect::<String>())?;
    }
    Ok(offers)
}

fn identities(rows: Vec<Vec<String>>) -> Vec<Identity> {
    let pairs = rows.into_iter().filter_map(|row| <[String; 2]>::try_from(row).ok());
    pairs.map(|[name, version]| Identity { name, version }).collect()
}

fn path_word(path: &Path) -> String {
    path.iter().map(|part| word(&part.to_string_lossy())).collect::<Vec<_>>().join("/")
}

/// What the build system takes for the package's place: where it is, less any `DESTDIR`.
fn old_places(installed: Option<&Path>, stage: &Path) -> Vec<PathBuf> {
    let Some(installed) = installed else { return Vec::new() };
    let without_stage = installed.strip_prefix(stage).map(|rest| Path::new("/").join(rest));
    [installed.to_owned()].into_iter().chain(without_stage).collect()
}

fn wrap(
    package: &Package,
    folder: &Path,
    offered: &[Identity],
    old_places: &[PathBuf],
) -> anyhow::Result<()> {
    let index = package.folder.join(folder).join(INDEX);
    let mut text = fs::read(&index)?;
    // TEA expects another build for Tcl 9, under another name. This one serves both.
    for name in package.components.iter().map(|component| tree::name(component)) {
        let for_tcl9 =
            name.strip_prefix("lib").map_or(format!("tcl9{name}"), |rest| format!("libtcl9{rest}"));
        while let Some(at) = memchr::memmem::find(&text, for_tcl9.as_bytes()) {
            text.splice(at..at + for_tcl9.len(), name.bytes());
        }
    }
    let is_mentioned = |place: &&PathBuf| {
        memchr::memmem::find(&text, place.as_os_str().as_encoded_bytes()).is_some()
    };
    let move_step = old_places.iter().find(is_mentioned).map_or(String::new(), |place| {
        let here =
            folder.iter().fold("$dir".to_owned(), |inner, _| format!("[file dirname {inner}]"));
        let here = format!("[regsub -all {{[^\\w/.-]}} {here} {{\\\\&}}]");
        format!(
            "        set script [string map [list {} {here}] $script]\n",
            word(&place.to_string_lossy())
        )
    });
    let packages: Vec<String> =
        offered.iter().map(|offer| format!("{} {}", word(&offer.name), offer.version)).collect();
    tree::write(&index.with_file_name(OWN_INDEX), text)?;
    let wrapper = include_str!("templates/index.tcl")
        .replace("@OWN_INDEX@", OWN_INDEX)
        .replace("@REQUIRE_LOADER@", REQUIRE_LOADER)
        .replace("        # @MOVE@\n", &move_step)
        .replace("@PACKAGES@", &packages.join(" "));
    tree::write(&index, wrapper)
}

/// An index from what the libraries provide when they load, and what the scripts say they provide.
fn generate(
    package: &Package,
    recipe: &Recipe<'_>,
    tclsh: &Tclsh,
    output: &Path,
) -> anyhow::Result<String> {
    let mut steps: BTreeMap<(String, String), Vec<String>> = BTreeMap::new();
    for component in &package.components {
        let file = package.folder.join(component);
        let prefix = choose_prefix(&file)?;
        let rows = tclsh
            .ask(recipe, &[&"provides", &file, &prefix])
            .with_context(|| format!("{component:?} does not load"))?;
        let mut provided = identities(rows);
        if provided.is_empty() {
            let named =
                Identity::of_folder(tree::name(output).trim_end_matches(".tm"), None, None).ok();
            provided.push(named.context(
                "the extension provides no package: call the output NAME-VERSION to give it one",
            )?);
        }
        for Identity { name, version } in provided {
            let step = format!("[list load $dir/{} {}]", path_word(component), word(&prefix));
            steps.entry((name, version)).or_default().push(step);
        }
    }
    for script in tree::files(&package.folder)?.iter().filter(|file| tree::extension(file) == "tcl")
    {
        let text = tree::text(&package.folder.join(script));
        for line in text.lines() {
            if let ["package", "provide", name, version] =
                line.split_whitespace().collect::<Vec<_>>()[..]
                && let Ok(Identity { name, version }) =
                    Identity::checked(name.into(), version.into())
            {
                steps
                    .entry((name, version))
                    .or_default()
                    .push(format!("[list source $dir/{}]", path_word(script)));
            }
        }
    }
    let lines = steps.iter().map(|((name, version), steps)| {
        let identity = format!("{} {version}", word(name));
        format!(
            "package ifneeded {identity} {}\\n[list package provide {identity}]\n",
            steps.join("\\n")
        )
    });
    Ok(lines.collect())
}

/// The one that the file is named for, or else its first.
fn choose_prefix(file: &Path) -> anyhow::Result<String> {
    let description = wasmload::Description::read(&wasmload::read_component(file)?)?;
    let name = tree::name(file).to_lowercase();
    let named = description.prefixes().filter(|prefix| name.contains(&prefix.to_lowercase()));
    let prefix = named.max_by_key(|prefix| prefix.len()).or_else(|| description.prefixes().next());
    prefix.map(str::to_owned).with_context(|| format!("{:?} has no entry point", tree::name(file)))
}
