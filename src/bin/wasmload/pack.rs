//! `wasmload pack`: an extension and its scripts as something that `package require` finds.

mod identity;
mod scripts;
mod trial;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, bail, ensure};

use crate::staging;
pub use identity::Identity;
pub use scripts::{REQUIRE_LOADER, Script, page, word};

/// Make a Tcl module or a package folder from an extension
///
/// The package is tried in a safe interpreter first, to check any version that it provides.
#[derive(clap::Args)]
#[command(after_help = "Example:
  wasmload pack foo.wasm -o foo-1.0.tm
  wasmload pack foo.wasm helpers.tcl -o foo1.0")]
pub struct Args {
    /// The extension
    file: PathBuf,
    /// Tcl scripts to evaluate, in this order, after the extension has loaded
    #[arg(value_name = "SCRIPT")]
    scripts: Vec<PathBuf>,
    /// NAME-VERSION.tm for a module; any other name for a folder with a pkgIndex.tcl
    #[arg(short, long, value_name = "PATH")]
    output: PathBuf,
    /// The package's name, if the output's name does not give it
    #[arg(long)]
    name: Option<String>,
    /// The package's version, if the output's name does not give it
    #[arg(long)]
    version: Option<String>,
    /// A prefix to load, where the file has several; may be repeated
    #[arg(long = "prefix", value_name = "PREFIX")]
    prefixes: Vec<String>,
    /// Replace what is already at the output
    #[arg(short, long)]
    force: bool,
}

/// All that goes into either form.
struct Package {
    identity: Identity,
    component: Vec<u8>,
    prefixes: Vec<String>,
    scripts: Vec<Script>,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let output = staging::file_name(&args.output)?.to_string_lossy();
    let module = output.strip_suffix(".tm");
    let identity = match module {
        Some(stem) => Identity::of_module(stem, args.name, args.version)?,
        None => Identity::of_folder(&output, args.name, args.version)?,
    };
    let failed = || format!("cannot pack {:?}", args.file);
    // Its component could be read, but its scripts would be lost.
    let is_module = args.file.extension().is_some_and(|end| end.eq_ignore_ascii_case("tm"));
    ensure!(!is_module, "{}: it is a module already; name the .wasm file", failed());
    let component = wasmload::read_component(&args.file).with_context(failed)?;
    let description = wasmload::Description::read_and_validate(&component).with_context(failed)?;
    let declared: Vec<&str> = description.prefixes().collect();
    let package = Package {
        prefixes: choose_prefixes(args.prefixes, &declared, identity.tail())?,
        scripts: args.scripts.iter().map(|path| Script::read(path)).collect::<Result<_, _>>()?,
        identity,
        component,
    };
    trial::check_version(&package, &args.file)?;
    if module.is_some() {
        let mut bytes = scripts::module_head(&package).into_bytes();
        bytes.extend(wasmload::module_payload(&package.component));
        staging::write_file(&args.output, &bytes, args.force)?;
    } else {
        write_folder(&package, &args.output, args.force)?;
    }
    Ok(ExitCode::SUCCESS)
}

/// A file that declares no prefix answers to any.
fn choose_prefixes(
    asked: Vec<String>,
    declared: &[&str],
    name: &str,
) -> anyhow::Result<Vec<String>> {
    let find = |wanted: &str| {
        let spelled_alike = || declared.iter().find(|p| p.to_lowercase() == wanted.to_lowercase());
        declared.iter().find(|&&p| p == wanted).or_else(spelled_alike).map(|&p| p.to_owned())
    };
    match (asked.is_empty(), declared) {
        (true, []) => Ok(vec![title_case(name)]),
        (true, &[only]) => Ok(vec![only.to_owned()]),
        (true, _) => match find(name) {
            Some(prefix) => Ok(vec![prefix]),
            None => bail!("the file has the prefixes {declared:?}: choose with --prefix"),
        },
        (false, []) => Ok(asked),
        (false, _) => asked
            .iter()
            .map(|wanted| {
                find(wanted).with_context(|| {
                    format!("the file has no prefix {wanted:?}, only {declared:?}")
                })
            })
            .collect(),
    }
}

/// As `load` spells a prefix that it has guessed.
fn title_case(name: &str) -> String {
    let mut letters = name.chars();
    let first = letters.next().into_iter().flat_map(char::to_uppercase);
    first.chain(letters.flat_map(char::to_lowercase)).collect()
}

fn write_folder(package: &Package, folder: &Path, force: bool) -> anyhow::Result<()> {
    let library = package.identity.library_name();
    let index = scripts::package_index(package, &library);
    let mut files = vec![(library.as_str(), package.component.as_slice())];
    files.extend(package.scripts.iter().map(|s| (s.name.as_str(), s.text.as_bytes())));
    files.push(("pkgIndex.tcl", index.as_bytes()));
    for (position, (name, _)) in files.iter().enumerate() {
        // The folder may be copied to a system that ignores letter case.
        ensure!(
            files[..position].iter().all(|(other, _)| other.to_lowercase() != name.to_lowercase()),
            "the package would have two files called {name:?}: rename the script"
        );
    }
    staging::write_folder(folder, &files, force)
}
