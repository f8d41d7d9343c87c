//! The machine's tclsh, in which a package is tried as its users will have it.

use std::env;
use std::ffi::OsStr;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use anyhow::{Context, bail};

use super::recipe::Recipe;
use super::tree;
use crate::tcl_package;

const NAMES: [&str; 4] = ["tclsh", "tclsh8.6", "tclsh9.1", "tclsh9.0"];

/// Starts the lines of an answer, to tell them from what a package prints.
const ANSWER: &str = "wasmload-answer\t";

const WHERE_THINGS_ARE: &str = "
    puts [info nameofexecutable]
    puts [info library]
    if {![catch {package require wasmload}]} {
        puts [file normalize [lindex [lsearch -inline -index 1 [info loaded] Wasmload] 0]]
    }
";

pub struct Tclsh {
    pub program: PathBuf,
    /// Tcl's own scripts.
    pub library: PathBuf,
    /// The shared library of the wasmload package.
    pub loader: PathBuf,
}

impl Tclsh {
    pub fn find() -> anyhow::Result<Self> {
        let start =
            |name: &OsStr| Command::new(name).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
        let mut shell = match env::var_os("TCLSH").filter(|name| !name.is_empty()) {
            Some(name) => {
                start(&name).with_context(|| format!("cannot run {name:?}, which TCLSH names"))?
            }
            None => (NAMES.iter().find_map(|name| start(name.as_ref()).ok()))
                .context("found no tclsh to try the package in: install Tcl, or set TCLSH")?,
        };
        shell
            .stdin
            .take()
            .context("tclsh has no input")?
            .write_all(WHERE_THINGS_ARE.as_bytes())
            .context("cannot talk to tclsh")?;
        let printed = String::from_utf8_lossy(&shell.wait_with_output()?.stdout).into_owned();
        let mut paths = printed.lines().map(PathBuf::from);
        let (program, library) = paths.next().zip(paths.next()).context("tclsh does not start")?;
        let loader = tcl_package::installed_library().or(paths.next()).context(
            "tclsh has no wasmload package: make one with \"wasmload tcl-package\", and add it to TCLLIBPATH",
        )?;
        Ok(Self { program, library, loader })
    }

    /// Calls a procedure of `templates/trial.tcl` in a new tclsh, and returns the rows of its answer.
    pub fn ask(
        &self,
        recipe: &Recipe<'_>,
        words: &[&dyn AsRef<OsStr>],
    ) -> anyhow::Result<Vec<Vec<String>>> {
        let script = recipe.work.tools().join("trial.tcl");
        tree::write(&script, include_str!("templates/trial.tcl"))?;
        let mut shell = Command::new(&self.program);
        shell.current_dir(recipe.work.temporary());
        shell.arg(script).arg(&self.loader).arg(env!("CARGO_PKG_VERSION")).args(words);
        let outcome = recipe.log.capture(&mut shell)?;
        let rows = outcome.lines.iter().filter_map(|line| Some(line.split_once(ANSWER)?.1));
        let mut rows: Vec<Vec<String>> =
            rows.map(|row| row.split('\t').map(str::to_owned).collect()).collect();
        match rows.pop().as_deref() {
            Some([verdict]) if verdict == "done" => Ok(rows),
            Some([verdict, message]) if verdict == "failed" => bail!("{message}"),
            _ => Err(recipe.log.failure("tclsh ended early", &outcome)),
        }
    }
}
