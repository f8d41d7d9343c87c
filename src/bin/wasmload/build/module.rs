//! A package folder as one `.tm` file.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};

use super::index::{INDEX, OWN_INDEX};
use super::package::Package;
use super::recipe::Recipe;
use super::tclsh::Tclsh;
use super::tree;
use crate::pack::{Identity, Script, page, word};
use crate::staging;

/// What the name of the output says the module is.
pub struct Module(Identity);

impl Module {
    /// `None` if the output is a folder.
    pub fn named(output: &Path) -> anyhow::Result<Option<Self>> {
        let name = staging::file_name(output)?.to_string_lossy();
        name.strip_suffix(".tm")
            .map(|stem| Identity::of_module(stem, None, None).map(Self))
            .transpose()
    }

    pub fn write(
        self,
        package: &Package,
        recipe: &Recipe<'_>,
        tclsh: &Tclsh,
        output: &Path,
        force: bool,
    ) -> anyhow::Result<()> {
        let ([component], [provided]) = (&package.components[..], &package.provided[..]) else {
            bail!(
                "a module holds one library, and this has {:?}: make a folder",
                package.components
            );
        };
        if (provided.tail(), &provided.version) != (&self.0.name, &self.0.version) {
            bail!(
                "Tcl finds this module only if it is called {}-{}.tm",
                provided.tail(),
                provided.version
            );
        }
        let Identity { name, version } = provided;
        let read = tclsh.ask(recipe, &[&"requires", &package.folder, name, version])?;
        let in_package =
            |path: &String| Path::new(path).strip_prefix(&package.folder).ok().map(Path::to_owned);
        let mut scripts: BTreeSet<PathBuf> = read.iter().flatten().filter_map(in_package).collect();
        scripts.remove(component);

        let mut words = Vec::new();
        for path in &scripts {
            let script = Script::read(&package.folder.join(path))?;
            words.push(format!("{} {}", word(&path.to_string_lossy()), page(&script.text)));
        }
        let head = include_str!("templates/module.tcl")
            .replace("@NAME@", &word(name))
            .replace("@VERSION@", version)
            .replace("@LIBRARY@", &word(&component.to_string_lossy()))
            .replace("@SCRIPTS@", &words.join(" \\\n"));
        let payload = wasmload::module_payload(&fs::read(package.folder.join(component))?);
        let bytes = [head.as_bytes(), &payload].concat();

        let trial = recipe.work.temporary().join(tree::name(output));
        tree::write(&trial, &bytes)?;
        let outcome = tclsh.ask(recipe, &[&"requires", &trial, name, version]);
        outcome.context("the package needs a folder, and does not load as a module")?;
        let mut left_out = tree::files(&package.folder)?;
        left_out.retain(|path| !scripts.contains(path) && path != component && may_be_needed(path));
        if !left_out.is_empty() {
            recipe.log.step(&format!(
                "warning: the module lacks {left_out:?}, which loading it does not read; if it uses them later, make a folder"
            ));
        }
        staging::write_file(output, &bytes, force)
    }
}

fn may_be_needed(path: &Path) -> bool {
    let name = tree::name(path).to_lowercase();
    let is_for_readers =
        ["licen", "readme", "copying", "teapot"].iter().any(|start| name.starts_with(start));
    !is_for_readers && ![INDEX, OWN_INDEX].contains(&tree::name(path))
}
