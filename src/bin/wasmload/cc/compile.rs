//! Runs the compiler on the user's sources.

use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::process::{Command, Output, Stdio};

use anyhow::Context;

use super::command_line::{CommandLine, Source};
use super::runtime::Runtime;
use super::toolchain::INSTALL_ADVICE;
use super::{ToolFailed, advise};

/// The header that adds Tcl 9's names to Tcl 8.6's.
const TCL9_HEADER: &str = "wasmload-tcl9.h:";

/// Clang refuses these, where the compilers that old extensions were written for only warn.
const OLD_C: &[&str] = &[
    "-Wno-error=implicit-function-declaration",
    "-Wno-error=implicit-int",
    "-Wno-error=int-conversion",
    "-Wno-error=incompatible-function-pointer-types",
];

/// Does what `-c`, `-E`, `--version` and the like ask for.
pub fn without_linking(line: &CommandLine, runtime: &Runtime) -> anyhow::Result<()> {
    compile(line, runtime, &line.sources().collect::<Vec<_>>(), |clang| {
        clang.args(line.output.iter().flat_map(|output| [Path::new("-o"), output]));
    })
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

fn compile(
    line: &CommandLine,
    runtime: &Runtime,
    sources: &[&Source],
    finish: impl Fn(&mut Command),
) -> anyhow::Result<()> {
    let attempt = |extra_flags: &[&str]| {
        let mut clang = runtime.compiler();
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
    // A source that makes up Tcl 9's names for itself clashes with ours, and does not need them.
    let can_repeat = sources.iter().all(|source| source.path.is_file());
    let is_clash = mentions(&output, TCL9_HEADER) && mentions(&output, "previous de");
    if can_repeat && is_clash {
        let second = attempt(&["-DWASMLOAD_NO_TCL9"])?;
        // If both fail, the second says what is really wrong.
        if !output.status.success() || (second.status.success() && !mentions(&second, "implicit")) {
            output = second;
        }
    }
    io::stdout().write_all(&output.stdout)?;
    let outcome = report(&output);
    if outcome.is_err()
        && (mentions(&output, "'stdio.h' file not")
            || mentions(&output, "'bits/libc-header-start.h'"))
    {
        advise(&format!("if WASI's C library is missing: {INSTALL_ADVICE}"));
    }
    outcome
}

fn mentions(output: &Output, text: &str) -> bool {
    String::from_utf8_lossy(&output.stderr).contains(text)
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
