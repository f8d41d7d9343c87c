//! `wasmload tcl-package`: the Tcl package, for those who have only the command.
//!
//! `cargo install` keeps no shared library, but it does keep the source that it built from.

use std::env::{self, consts};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use anyhow::{Context, ensure};

use crate::staging;

/// Write the Tcl package, for "package require wasmload" in any tclsh
///
/// The package's library is copied from this installation. After "cargo install" there is none,
/// so it is built from the source that cargo has kept, which takes some minutes.
#[derive(clap::Args)]
#[command(after_help = "Example:
  wasmload tcl-package ~/tcl/wasmload
  export TCLLIBPATH=~/tcl")]
pub struct Args {
    /// The folder to make; Tcl finds it if it, or its parent, is on auto_path
    folder: PathBuf,
    /// Replace a package that is already there
    #[arg(short, long)]
    force: bool,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    // Before a build that takes minutes.
    staging::check_folder(&args.folder, args.force)?;
    let name = library_name();
    let library = match installed_library() {
        Some(path) => fs::read(&path).with_context(|| format!("cannot read {path:?}"))?,
        None => build_library(&name)?,
    };
    let platform = format!("{}-{}", consts::ARCH, consts::OS.replace("macos", "darwin"));
    let index = include_str!("../../../packaging/pkgIndex.tcl")
        .replace("@VERSION@", env!("CARGO_PKG_VERSION"))
        .replace("@LIBRARY@", &name)
        .replace("@TRIPLE@", &platform);
    let files = [(name.as_str(), library.as_slice()), ("pkgIndex.tcl", index.as_bytes())];
    staging::write_folder(&args.folder, &files, args.force)?;
    Ok(ExitCode::SUCCESS)
}

fn library_name() -> String {
    format!("{}wasmload{}", consts::DLL_PREFIX, consts::DLL_SUFFIX)
}

/// Looks where `cargo build`, the release archive and `make install` leave it.
pub fn installed_library() -> Option<PathBuf> {
    let command = env::current_exe().and_then(fs::canonicalize).ok()?;
    let bin = command.parent()?;
    let lib = bin.with_file_name("lib");
    [bin.to_owned(), lib.join("wasmload"), lib.join("tcltk/wasmload")]
        .iter()
        .map(|folder| folder.join(library_name()))
        .find(|path| path.is_file())
}

fn build_library(name: &str) -> anyhow::Result<Vec<u8>> {
    let manifest = Path::new(env!("CARGO_MANIFEST_PATH"));
    ensure!(
        manifest.is_file(),
        "the source that this command was built from is gone: repeat the \"cargo install\" with \
         --force and try again, or run \"make install\" in a copy of the source"
    );
    let scratch = tempfile::tempdir().context("cannot make a folder to build in")?;
    let target = env::var_os("CARGO_TARGET_DIR").map_or(scratch.path().to_owned(), PathBuf::from);
    let status = Command::new("cargo")
        .args(["build", "--release", "--locked", "--lib", "--manifest-path"])
        .arg(manifest)
        .env("CARGO_TARGET_DIR", &target)
        .status()
        .context("cannot run cargo, which is needed to build the package's library")?;
    ensure!(status.success(), "cargo could not build the package's library");
    let library = target.join("release").join(name);
    fs::read(&library).with_context(|| format!("cannot read {library:?}"))
}
