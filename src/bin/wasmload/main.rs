//! The `wasmload` command.

mod bench;
mod cc;
mod inspect;
mod new;
mod pack;
mod precompile;
mod run;

use std::process::ExitCode;

use clap::Parser;

/// Build, inspect and run WebAssembly extensions for Tcl.
#[derive(Parser)]
#[command(name = "wasmload", version)]
enum Command {
    Run(run::Args),
    Cc(cc::Args),
    New(new::Args),
    Inspect(inspect::Args),
    Pack(pack::Args),
    Precompile(precompile::Args),
    Bench(bench::Args),
}

fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Run(args) => run::run(args),
        Command::Cc(args) => cc::run(args),
        Command::New(args) => new::run(args),
        Command::Inspect(args) => inspect::run(args),
        Command::Pack(args) => pack::run(args),
        Command::Precompile(args) => precompile::run(args),
        Command::Bench(args) => bench::run(args),
    };
    outcome.unwrap_or_else(|error| {
        eprintln!("wasmload: {error:#}");
        ExitCode::FAILURE
    })
}
