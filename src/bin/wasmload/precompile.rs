//! `wasmload precompile`.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use wasmload::CacheUse;

/// Compile extensions into the cache, so that their first load is quick
///
/// The cache is $WASMLOAD_CACHE, or else "wasmload" in the user's cache folder. No guest code runs.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wasmload precompile plugins/*.wasm")]
pub struct Args {
    /// Extensions, as .wasm files or packed .tm modules
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let mut status = ExitCode::SUCCESS;
    for file in &args.files {
        let name = file.display();
        match wasmload::read_component(file).and_then(|bytes| wasmload::precompile(&bytes)) {
            Ok(CacheUse::Hit) => writeln!(io::stdout(), "{name}: already in the cache")?,
            Ok(_) => writeln!(io::stdout(), "{name}: compiled")?,
            // One bad plugin should not leave the others cold.
            Err(error) => {
                crate::complain(&format!("couldn't precompile \"{name}\": {error}"));
                status = ExitCode::FAILURE;
            }
        }
    }
    Ok(status)
}
