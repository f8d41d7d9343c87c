//! Runs the compiler on the user's sources.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::process::{Command, Output, Stdio};

use anyhow::Context;

use super::command_line::{CommandLine, Source};
use super::runtime::Runtime;
use super::toolchain::INSTALL_ADVICE;
use super::{ToolFailed, advise, host_folders, tcl_headers, widths};

/// The header that adds Tcl 9's names to Tcl 8.6's.
const TCL9_HEADER: &str = "wasmload-tcl9.h:";

/// What clang says of a use of one of Tcl's private structures. See `wasmload-private.h`.
const PRIVATE: &str = "' is unavailable: it is one of Tcl's private structures";
const CHECK_PRIVATE: [&str; 2] = ["-DWASMLOAD_CHECK_PRIVATE", "-fsanitize=alignment"];

/// Clang refuses these, where the compilers that old extensions were written for only warn.
const OLD_C: &[&str] = &[
    "-Wno-error=implicit-function-declaration",
    "-Wno-error=implicit-int",
    "-Wno-error=int-conversion",
    "-Wno-error=incompatible-function-pointer-types",
    "-Wno-error=incompatible-pointer-types",
];

/// Does what `-c`, `-E`, `--version` and the like ask for.
pub fn without_linking(line: &CommandLine, runtime: &Runtime) -> anyhow::Result<()> {
    let finish = |clang: &mut Command| {
        clang.args(line.output.iter().flat_map(|output| [Path::new("-o"), output]));
    };
    let (cxx, c): (Vec<_>, Vec<_>) = line.sources().partition(|source| source.is_cxx());
    if cxx.is_empty() || !c.is_empty() {
        compile(line, runtime, &c, finish)?;
    }
    if cxx.is_empty() { Ok(()) } else { compile(line, runtime, &cxx, finish) }
}

pub fn to_object(
    line: &CommandLine,
    runtime: &Runtime,
    source: &Source,
    object: &Path,
) -> anyhow::Result<()> {
    compile(line, runtime, &[source], |clang| {
        clang.args(["-c", "-o"]).arg(object);
    })
}

/// The sources are all C or all C++.
fn compile(
    line: &CommandLine,
    runtime: &Runtime,
    sources: &[&Source],
    finish: impl Fn(&mut Command),
) -> anyhow::Result<()> {
    let is_cxx = sources.iter().any(|source| source.is_cxx());
    let beside_sources = sources.iter().filter_map(|source| source.path.parent());
    let searched = line.include_folders.iter().map(|folder| folder.as_path());
    let replacements = tcl_headers::replace_copies(beside_sources.chain(searched), runtime);
    let attempt = |extra_flags: &[OsString]| {
        let mut clang =
            if is_cxx { runtime.cxx_compiler(!line.no_exceptions)? } else { runtime.compiler() };
        clang.args(&replacements);
        // As on a native system, so that a hidden `Foo_Init` is not taken for an entry point.
        clang.arg("-fvisibility=default");
        if !line.compiler_flags.iter().any(|flag| flag == "-Werror") {
            clang.args(OLD_C);
        }
        clang.args(extra_flags).args(&line.compiler_flags);
        for source in sources {
            clang.arg("-x").arg(source.language.as_deref().unwrap_or("none".as_ref()));
            clang.arg(&source.path);
        }
        finish(&mut clang);
        run(&mut clang)
    };

    let mut output = attempt(&[])?;
    let mut remedies: Vec<OsString> = Vec::new();
    let can_repeat = sources.iter().all(|source| source.path.is_file());
    if can_repeat && !line.strict && mentions(&output, PRIVATE) {
        warn_of_private_structures(&output);
        remedies.extend(CHECK_PRIVATE.map(OsString::from));
        output = attempt(&remedies)?;
    }
    // A source that makes up Tcl 9's names for itself clashes with ours, and does not need them.
    if can_repeat && mentions(&output, TCL9_HEADER) && mentions(&output, "previous de") {
        remedies.push("-DWASMLOAD_NO_TCL9".into());
        let second = attempt(&remedies)?;
        // If both fail, the second says what is really wrong.
        if !output.status.success() || (second.status.success() && !mentions(&second, "implicit")) {
            output = second;
        } else {
            remedies.pop();
        }
    }
    let mut scratch = None;
    if can_repeat && widths::has_wrong_format(&without_colours(&output.stderr)) {
        let located = attempt(&[&remedies[..], &widths::LOCATE.map(OsString::from)].concat())?;
        let folder = scratch.insert(tempfile::tempdir().context("cannot make a temporary folder")?);
        remedies.extend(widths::mend_formats(&without_colours(&located.stderr), folder.path())?);
        output = attempt(&remedies)?;
    }
    let messages = without_colours(&output.stderr);
    if line.quiet && output.status.success() {
        output.stderr.clear();
    } else if line.quiet && can_repeat {
        remedies.push("-w".into());
        output = attempt(&remedies)?;
    }
    io::stdout().write_all(&output.stdout)?;
    report(&output).inspect_err(|_| explain_missing_header(&output))?;
    widths::check(&messages, line.strict).inspect_err(|_| {
        // Otherwise the next make would take the object for finished work.
        for source in sources.iter().filter(|_| !line.links()) {
            let usual = Path::new(source.path.file_name().unwrap_or_default()).with_extension("o");
            let made = line.output.as_ref().unwrap_or(&usual);
            if made.is_file() {
                let _ = std::fs::remove_file(made);
            }
        }
    })
}

/// Names each structure once, with the first place that uses it.
fn warn_of_private_structures(output: &Output) {
    let messages = without_colours(&output.stderr);
    let mut places = BTreeMap::new();
    for (before, _) in messages.lines().filter_map(|line| line.split_once(PRIVATE)) {
        if let Some((place, name)) = before.split_once(": error: '")
            && !tcl_headers::is_in_tcl_header(place)
        {
            places.entry(name).or_insert(place);
        }
    }
    for (name, place) in places {
        advise(&format!(
            "warning: {place}: {name} is one of Tcl's private structures, which are not in the \
             sandbox; reading or writing its fields is an error"
        ));
    }
}

fn explain_missing_header(output: &Output) {
    let messages = without_colours(&output.stderr);
    let missing = messages.split_once("' file not found");
    match missing.and_then(|(before, _)| Some(before.rsplit_once('\'')?.1)) {
        Some("stdio.h") => advise(&format!("if WASI's C library is missing: {INSTALL_ADVICE}")),
        Some(name) if host_folders::has_header(name) => advise(&format!(
            "this machine's own {name} is for native code: build its library with wasmload cc, \
             and name that build's headers with -I"
        )),
        _ => {}
    }
}

/// The text of messages that were written for a terminal.
pub fn without_colours(messages: &[u8]) -> String {
    let text = String::from_utf8_lossy(messages);
    let mut parts = text.split("\x1b[");
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |plain, part| plain + part.split_once('m').map_or(part, |(_, rest)| rest))
}

fn mentions(output: &Output, text: &str) -> bool {
    without_colours(&output.stderr).contains(text)
}

/// Runs clang, and keeps what it prints.
pub fn run(clang: &mut Command) -> anyhow::Result<Output> {
    if io::stderr().is_terminal() {
        clang.arg("-fcolor-diagnostics");
    }
    let output = clang.stdin(Stdio::inherit()).output();
    output.with_context(|| format!("cannot run {}", clang.get_program().display()))
}

/// Passes on clang's messages and its failure.
pub fn report(output: &Output) -> anyhow::Result<()> {
    // A closed stderr must not fail a build that worked.
    let _ = io::stderr().write_all(&output.stderr);
    if output.status.success() { Ok(()) } else { Err(ToolFailed(output.status).into()) }
}
