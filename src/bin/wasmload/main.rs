//! The `wasmload` command.

// These macros panic on a closed pipe. Use `writeln!`, and return its error.
#![deny(clippy::print_stdout, clippy::print_stderr)]

mod bench;
mod build;
mod cc;
mod completions;
mod inspect;
mod new;
mod pack;
mod precompile;
mod run;
mod staging;
mod tcl_package;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser};

/// Build, inspect and run WebAssembly extensions for Tcl.
#[derive(Parser)]
#[command(name = "wasmload", version)]
#[command(
    after_help = "Example:\n  wasmload cc -O2 -o foo.wasm foo.c\n  wasmload inspect foo.wasm"
)]
enum Command {
    Run(run::Args),
    Build(build::Args),
    Cc(cc::Args),
    #[command(name = "c++")]
    Cxx(cc::CxxArgs),
    New(new::Args),
    Inspect(inspect::Args),
    Pack(pack::Args),
    Precompile(precompile::Args),
    Bench(bench::Args),
    TclPackage(tcl_package::Args),
    Completions(completions::Args),
}

impl Command {
    fn run(self) -> anyhow::Result<ExitCode> {
        match self {
            Self::Run(args) => run::run(args),
            Self::Build(args) => build::run(args),
            Self::Cc(args) => cc::run(args),
            Self::Cxx(args) => cc::run_cxx(args),
            Self::New(args) => new::run(args),
            Self::Inspect(args) => inspect::run(args),
            Self::Pack(args) => pack::run(args),
            Self::Precompile(args) => precompile::run(args),
            Self::Bench(args) => bench::run(args),
            Self::TclPackage(args) => tcl_package::run(args),
            Self::Completions(args) => completions::run(args),
        }
    }
}

fn main() -> ExitCode {
    match Command::try_parse().map(Command::run) {
        Ok(Ok(status)) => status,
        // Quiet, and with the status that a shell gives to death by SIGPIPE.
        Ok(Err(error)) if is_closed_pipe(&error) => ExitCode::from(141),
        Ok(Err(error)) => {
            complain(&format!("{error:#}"));
            ExitCode::FAILURE
        }
        Err(error) if is_help(&error) => error.exit(),
        Err(error) => {
            complain(&usage_mistake(&error));
            ExitCode::from(2)
        }
    }
}

/// Only a bare error counts: one with context is about some other pipe than stdout.
fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let outermost = error.chain().next().and_then(|cause| cause.downcast_ref::<io::Error>());
    outermost.is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}

fn is_help(error: &clap::Error) -> bool {
    use ErrorKind::{DisplayHelp, DisplayHelpOnMissingArgumentOrSubcommand, DisplayVersion};
    matches!(error.kind(), DisplayHelp | DisplayHelpOnMissingArgumentOrSubcommand | DisplayVersion)
}

/// clap's message and tips, with a pointer to the help in place of its usage text.
fn usage_mistake(error: &clap::Error) -> String {
    let rendered = error.to_string();
    let paragraphs: Vec<&str> = rendered
        .trim_start_matches("error: ")
        .split("\n\n")
        .take_while(|text| !text.starts_with("Usage:") && !text.starts_with("For more information"))
        .map(str::trim)
        .collect();
    let subcommand = std::env::args_os()
        .nth(1)
        .and_then(|word| Some(format!(" {}", Command::command().find_subcommand(word)?.get_name())))
        .unwrap_or_default();
    format!("{} (see \"wasmload{subcommand} --help\")", paragraphs.join("; "))
}

/// Prints one line, whatever the message holds.
fn complain(message: &str) {
    let lines: Vec<&str> = message.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
    // There is nowhere left to report a failure of stderr.
    let _ = writeln!(io::stderr(), "wasmload: {}", lines.join(" "));
}
