//! `wasmload cc`: a C compiler driver whose shared libraries are components.

mod command_line;
mod compile;
mod component;
mod host_folders;
mod link;
mod missing;
mod objects;
mod program;
mod rewrite;
mod runtime;
mod symbols;
mod tcl_headers;
mod toolchain;
mod widths;

use std::ffi::OsString;
use std::fmt;
use std::io::{self, Write};
use std::process::{ExitCode, ExitStatus};

use command_line::CommandLine;
use runtime::Runtime;
pub use symbols::Symbols;
use toolchain::Toolchain;

/// Compile C sources for Tcl into a WebAssembly extension
///
/// Takes a C compiler's arguments, so it also works as CC in a Makefile or a configure script.
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  wasmload cc -O2 -o foo.wasm foo.c

Environment:
  WASMLOAD_CLANG        The clang to run, version 18 or later
  WASI_SDK_PATH         A wasi-sdk, whose clang is used
  WASMLOAD_TCL_INCLUDE  The folder that holds tcl.h
  WASMLOAD_CACHE        Where the compiled C runtime is kept")]
pub struct Args {
    /// Sources, objects, archives and the usual flags: -I, -D, -O, -g, -c, -o, -shared, -l
    ///
    /// With --strict, a missing function or library and a use of Tcl's private structures fail the
    /// build. Otherwise they are warnings, and errors if that code ever runs. It also fails at a
    /// warning that the code needs a 64-bit long.
    #[arg(allow_hyphen_values = true, trailing_var_arg = true, required = true)]
    arguments: Vec<OsString>,
}

/// Compile C++ sources for Tcl into a WebAssembly extension
///
/// The same as wasmload cc, for use as CXX. It takes a .c file to be C++, and needs clang 20 or later.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wasmload c++ -O2 -o foo.wasm foo.cpp")]
pub struct CxxArgs {
    /// Sources, objects, archives and the usual flags: -I, -D, -O, -g, -c, -o, -shared, -l
    #[arg(allow_hyphen_values = true, trailing_var_arg = true, required = true)]
    arguments: Vec<OsString>,
}

/// The compiler or linker failed, and has said why.
#[derive(Debug)]
struct ToolFailed(ExitStatus);

impl fmt::Display for ToolFailed {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "the compiler failed ({})", self.0)
    }
}

impl std::error::Error for ToolFailed {}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    if let [flag, file, arguments @ ..] = &args.arguments[..]
        && flag == program::RUN_FLAG
    {
        return program::run(file.as_ref(), arguments);
    }
    exit_code(CommandLine::parse(args.arguments, false).and_then(build))
}

pub fn run_cxx(args: CxxArgs) -> anyhow::Result<ExitCode> {
    exit_code(CommandLine::parse(args.arguments, true).and_then(build))
}

fn exit_code(outcome: anyhow::Result<()>) -> anyhow::Result<ExitCode> {
    let Err(error) = outcome else { return Ok(ExitCode::SUCCESS) };
    match error.downcast_ref::<ToolFailed>().and_then(|failed| failed.0.code()) {
        Some(status) => Ok(ExitCode::from(u8::try_from(status).unwrap_or(1))),
        None => Err(error),
    }
}

fn build(line: CommandLine) -> anyhow::Result<()> {
    let toolchain = Toolchain::find(&line.include_folders)?;
    let runtime = Runtime::unpack(&toolchain)?;
    if line.links() {
        link::link(&line, &runtime)
    } else {
        compile::without_linking(&line, &runtime)
    }
}

/// Adds a line to a tool's failure. Its status still tells, if stderr is closed.
fn advise(advice: &str) {
    let _ = writeln!(io::stderr(), "wasmload: {advice}");
}
