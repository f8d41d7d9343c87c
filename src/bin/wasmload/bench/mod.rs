//! `wasmload bench`: what an extension costs, beside its native build.

mod report;

use std::collections::HashMap;
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, bail, ensure};
use tempfile::TempDir;

/// Further cold compiles are skipped once they have taken this long.
const COLD_PATIENCE: Duration = Duration::from_secs(5);

/// Measure what an extension costs to compile, load, call and unload
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  wasmload bench foo.wasm --native ./libfoo.so --script 'foo::add 1 2'"
)]
pub struct Args {
    /// The extension
    file: PathBuf,
    /// Its native build, to compare with
    #[arg(long, value_name = "LIBRARY")]
    native: Option<PathBuf>,
    /// Tcl commands that call the extension. They are repeated in a procedure
    #[arg(long, default_value = "", hide_default_value = true)]
    script: String,
    /// Tcl commands that run before the script in the same procedure, and are not timed
    #[arg(
        long,
        value_name = "SCRIPT",
        default_value = "",
        hide_default_value = true,
        requires = "script"
    )]
    setup: String,
    /// The prefix, if `load` cannot guess it from the names
    #[arg(long, default_value = "", hide_default_value = true)]
    prefix: String,
    /// How many samples to take, each in a new process
    #[arg(long, default_value_t = 9, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: u16,
    /// Print JSON in place of a table
    #[arg(long)]
    json: bool,
}

/// Samples by the name that measure.tcl gives them.
type Samples = HashMap<String, Vec<f64>>;

struct Bench<'a> {
    args: &'a Args,
    scratch: TempDir,
}

impl Bench<'_> {
    fn measure(
        &self,
        task: &str,
        file: &Path,
        cache: &str,
        samples: &mut Samples,
    ) -> anyhow::Result<()> {
        let [script, results, cache] =
            ["measure.tcl", "results", cache].map(|name| self.scratch.path().join(name));
        std::fs::write(&script, include_str!("measure.tcl"))?;
        let Args { prefix, setup, script: calls, .. } = self.args;
        let output = Command::new(std::env::current_exe()?)
            .arg("run")
            .args([&script, &results, Path::new(task), &std::path::absolute(file)?])
            .args([prefix, setup, calls])
            .env("WASMLOAD_CACHE", cache)
            .stdout(Stdio::null())
            .output()?;
        let complaint = String::from_utf8_lossy(&output.stderr);
        ensure!(
            output.status.success(),
            "measuring {} ended with {}: {complaint}",
            file.display(),
            output.status
        );
        for line in String::from_utf8_lossy(&std::fs::read(results)?).lines() {
            match line.split_once(' ').context("a measurement is unreadable")? {
                ("error", message) => bail!("{message}"),
                (name, value) => samples.entry(name.into()).or_default().push(value.parse()?),
            }
        }
        Ok(())
    }
}

/// Rewrites one line of a terminal.
fn show_progress(text: &str) {
    if io::stderr().is_terminal() {
        let _ = write!(io::stderr(), "\r{text:<40}\r");
    }
}

fn sample(args: &Args) -> anyhow::Result<[Samples; 2]> {
    let bench = Bench { args, scratch: TempDir::new().context("cannot make a scratch folder")? };
    let [mut wasm, mut native] = [Samples::new(), Samples::new()];
    let started = Instant::now();
    for round in
        (0..args.rounds).take_while(|&round| round == 0 || started.elapsed() < COLD_PATIENCE)
    {
        show_progress(&format!("compiling, round {} of {}", round + 1, args.rounds));
        bench.measure("cold", &args.file, &format!("cache{round}"), &mut wasm)?;
    }
    for round in 0..args.rounds {
        show_progress(&format!("measuring, round {} of {}", round + 1, args.rounds));
        bench.measure("cached", &args.file, "cache0", &mut wasm)?;
        args.native
            .iter()
            .try_for_each(|file| bench.measure("cached", file, "cache0", &mut native))?;
    }
    Ok([wasm, native])
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let is_wasm = |file: &Path| {
        // `wasmload build` leaves a component its native name.
        file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("wasm"))
            || std::fs::read(file).is_ok_and(|bytes| bytes.starts_with(b"\0asm"))
    };
    ensure!(
        is_wasm(&args.file),
        "{} does not end in .wasm; a native library goes after --native",
        args.file.display()
    );
    ensure!(
        !args.native.as_deref().is_some_and(is_wasm),
        "--native takes a native library, not a .wasm file"
    );
    let samples = sample(&args);
    show_progress("");
    let [wasm, native] = samples?;
    let rows = report::rows(&wasm, &native);
    let text = if args.json {
        report::json(&args.file, args.native.as_deref(), &rows)
    } else {
        report::table(&rows)
    };
    writeln!(io::stdout(), "{text}")?;
    Ok(ExitCode::SUCCESS)
}
