//! Gathers what the user gave to the linker.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Context;
use rayon::prelude::*;

use super::command_line::{CommandLine, Input};
use super::compile;
use super::runtime::Runtime;
use super::symbols::{self, Symbols};

/// Libraries that are part of the runtime, or of WASI's C and C++ libraries.
const BUILT_IN: &str = "c m dl pthread rt util ieee nsl crypt resolv gcc gcc_s atomic setjmp \
    stdc++ supc++ c++ c++abi c-printscan-long-double";

/// The user's objects and archives.
#[derive(Default)]
pub struct Objects {
    pub linker_arguments: Vec<PathBuf>,
    /// From what is linked whether or not anything refers to it.
    pub linked: Symbols,
    pub in_archives: Symbols,
    /// Each `-l` that has no build for WebAssembly.
    pub missing_libraries: Vec<String>,
    /// Whether they may print or scan a `long double`.
    pub formats_long_double: bool,
}

impl Objects {
    /// Whether they use a function or a variable whose name passes the test.
    pub fn mention(&self, test: impl Fn(&str) -> bool) -> bool {
        self.linked.mentioned().chain(self.in_archives.mentioned()).any(test)
    }

    pub fn mention_any(&self, names: &[&str]) -> bool {
        self.mention(|name| names.contains(&name))
    }
}

/// Compiles the sources, finds the libraries, and reads what they all define.
pub fn gather(line: &CommandLine, runtime: &Runtime, scratch: &Path) -> anyhow::Result<Objects> {
    let locate = |(position, input): (usize, &Input)| match input {
        Input::Source(source) => {
            let stem = source.path.file_stem().unwrap_or_default().display();
            let object = scratch.join(format!("{stem}-{position}.o"));
            compile::to_object(line, runtime, source, &object).map(|()| Some(object))
        }
        Input::File(path) => Ok(Some(path.clone()).filter(|path| !is_tcl_library(path))),
        Input::Library(name) if is_built_in(name) => Ok(None),
        Input::Library(name) => Ok(find_library(name, &line.library_folders)),
        Input::WholeArchive(_) => Ok(None),
    };
    let paths = line.inputs.par_iter().enumerate().map(locate);
    let paths = paths.collect::<anyhow::Result<Vec<_>>>()?;

    let mut objects = Objects::default();
    let mut whole = false;
    for (input, path) in line.inputs.iter().zip(paths) {
        match input {
            Input::WholeArchive(on) => whole = *on,
            Input::Library(name) if path.is_none() && !is_built_in(name) => {
                objects.missing_libraries.push(name.clone());
            }
            Input::Library(name) => objects.formats_long_double |= name.ends_with("long-double"),
            _ => {}
        }
        let Some(path) = path else { continue };
        let file = fs::read(&path).with_context(|| format!("cannot read {}", path.display()))?;
        objects.formats_long_double |= has_long_double_format(&file);
        let on_demand = symbols::is_archive(&file) && !whole;
        let symbols = if on_demand { &mut objects.in_archives } else { &mut objects.linked };
        symbols.add(&file).with_context(|| format!("cannot link {}", path.display()))?;
        let wrap = |flag: &str| whole.then(|| PathBuf::from(flag));
        objects.linker_arguments.extend(wrap("-Wl,--whole-archive"));
        objects.linker_arguments.push(path);
        objects.linker_arguments.extend(wrap("-Wl,--no-whole-archive"));
    }
    Ok(objects)
}

/// Such as `%.3Lf`. A chance match in code only costs some speed.
fn has_long_double_format(file: &[u8]) -> bool {
    memchr::memchr_iter(b'%', file).any(|at| {
        let mut rest =
            file[at + 1..].iter().skip_while(|byte| b"0123456789.*$#+-' ".contains(byte));
        rest.next() == Some(&b'L') && rest.next().is_some_and(|byte| b"aefgAEFG".contains(byte))
    })
}

/// Such as `tcl8.6`, `tclstub` or `tkstub86`, which the runtime stands in for.
fn is_tcl_library_name(name: &str) -> bool {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.');
    ["tcl", "tclstub", "tk", "tkstub"].contains(&stem)
}

fn is_tcl_library(path: &Path) -> bool {
    let name = path.file_stem().and_then(|stem| stem.to_str()?.strip_prefix("lib"));
    name.is_some_and(is_tcl_library_name)
}

fn is_built_in(name: &str) -> bool {
    BUILT_IN.split_whitespace().any(|built_in| built_in == name)
        || is_tcl_library_name(name)
        || name.starts_with("wasi-emulated-")
}

fn find_library(name: &str, folders: &[PathBuf]) -> Option<PathBuf> {
    let is_for_wasm =
        |path: &PathBuf| fs::read(path).is_ok_and(|file| Symbols::default().add(&file).is_ok());
    let file = name.strip_prefix(':').map_or_else(|| format!("lib{name}.a"), String::from);
    folders.iter().map(|folder| folder.join(&file)).find(is_for_wasm)
}

pub fn library_not_found(name: &str) -> String {
    format!(
        "cannot find -l{name} for WebAssembly: build lib{name}.a with wasmload cc, and name its \
         folder with -L"
    )
}
