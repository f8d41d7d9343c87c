//! `wasmload new`: a small project that builds and passes its test as generated.

mod project;

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::ensure;

use crate::staging;
use project::Language;

/// Start an extension: a command, a test, a README and a Makefile
///
/// A Rust or Python project gets its own copy of the SDK, in sdk/. A JavaScript project needs
/// none: it is a plain component, whose WIT file lists its commands.
#[derive(clap::Args)]
#[command(after_help = "Example:
  wasmload new greeter --lang rust
  make -C greeter test")]
pub struct Args {
    /// The folder to make; its last part names the package, the namespace and the .wasm file
    name: PathBuf,
    /// The language of the extension
    #[arg(short, long, value_enum, default_value = "rust")]
    lang: Language,
    /// Write into a folder that is not empty, and replace files of the same names
    #[arg(short, long)]
    force: bool,
}

/// Packages that the project's own test needs, and prefixes whose `_Init` tcl.h or tk.h declares.
const TAKEN_NAMES: [&str; 4] = ["tcl", "tcltest", "tk", "wasmload"];

/// Leaves room for suffixes in a file name.
const LONGEST_NAME: usize = 64;

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let name = staging::file_name(&args.name)?.to_string_lossy();
    check_name(&name)?;
    let files = project::files(args.lang, &name);
    let files: Vec<_> = files.iter().map(|(path, text)| (path.as_str(), text.as_bytes())).collect();
    staging::write_folder(&args.name, &files, args.force)?;
    let folder = args.name.display();
    writeln!(io::stdout(), "Made {folder}. Run \"make test\" there to build and test it.")?;
    Ok(ExitCode::SUCCESS)
}

/// Allows only what is a plain word in Tcl, C, Rust, Python, TOML, make and the shell.
fn check_name(name: &str) -> anyhow::Result<()> {
    let is_word = name.starts_with(|first: char| first.is_ascii_lowercase())
        && name.chars().all(|other| matches!(other, 'a'..='z' | '0'..='9' | '_'));
    ensure!(
        is_word,
        "{name:?} cannot name an extension: use a-z, then any of a-z, 0-9 and _, as in \"my_ext2\""
    );
    ensure!(name.len() <= LONGEST_NAME, "the name is longer than {LONGEST_NAME} characters");
    ensure!(!TAKEN_NAMES.contains(&name), "{name:?} is taken: Tcl has a package of that name");
    Ok(())
}
