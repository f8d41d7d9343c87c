//! `wasmload inspect`.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Context;
use serde_json::json;
use wasmload::{Description, Digest, Entries, World};

/// The start of an imported interface's name, and what a person would call it.
const CAPABILITIES: [(&str, &str); 10] = [
    ("wasi:cli/environment", "environment"),
    ("wasi:cli/exit", "exit"),
    ("wasi:cli/stdin", "stdin"),
    ("wasi:cli/stdout", "stdout"),
    ("wasi:cli/stderr", "stderr"),
    ("wasi:clocks/", "clocks"),
    ("wasi:filesystem/", "filesystem"),
    ("wasi:http/", "network"),
    ("wasi:random/", "random"),
    ("wasi:sockets/", "network"),
];

/// Show what an extension or a component offers and asks for, without running it
///
/// An imported capability is not a granted one: files and the environment need a policy,
/// and there is never a network or a stdin.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  wasmload inspect --json markdown.wasm")]
pub struct Args {
    /// A .wasm file, or a packed .tm module
    file: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

struct Report {
    file: String,
    size: usize,
    digest: Digest,
    description: Description,
}

pub fn run(args: Args) -> anyhow::Result<ExitCode> {
    let file = args.file.display().to_string();
    let failed = || format!("couldn't inspect \"{file}\"");
    let bytes = wasmload::read_component(&args.file).with_context(failed)?;
    let description = Description::read_and_validate(&bytes).with_context(failed)?;
    wasmload::check_links(&bytes, &description).with_context(failed)?;
    let report = Report { file, size: bytes.len(), digest: Digest::of(&bytes), description };
    let out = &mut io::stdout().lock();
    if args.json { writeln!(out, "{:#}", report.to_json()) } else { report.write_table(out) }?;
    Ok(ExitCode::SUCCESS)
}

impl Report {
    /// Each prefix with its entry points. `None` stands for any prefix.
    fn prefixes(&self) -> Vec<(Option<&str>, Entries)> {
        let mut names: Vec<_> = self.description.prefixes().map(Some).collect();
        if names.is_empty() {
            names.push(None);
        }
        let entries = |name: Option<&str>| self.description.entries(name.unwrap_or_default());
        names.into_iter().map(|name| (name, entries(name).unwrap_or_default())).collect()
    }

    fn capabilities(&self) -> Vec<&'static str> {
        let is_imported =
            |start| self.description.wasi_imports().any(|name| name.starts_with(start));
        let imported = CAPABILITIES.into_iter().filter(|&(start, _)| is_imported(start));
        imported.map(|(_, name)| name).collect::<BTreeSet<_>>().into_iter().collect()
    }

    fn to_json(&self) -> serde_json::Value {
        let prefixes = self.prefixes().into_iter().map(|(prefix, entries)| {
            json!({
                "prefix": prefix,
                "entries": if self.description.is_plain() { Vec::new() } else { entry_names(entries) },
                "safe": entries.safe_init,
                "unloadable": entries.unload,
                "safe_unloadable": entries.safe_unload,
            })
        });
        let mut report = json!({
            "file": self.file,
            "size": self.size,
            "sha256": self.digest.to_string(),
            "interface": self.description.interface_version(),
            "capabilities": self.capabilities(),
            "wasi_imports": self.description.wasi_imports().collect::<Vec<_>>(),
            "prefixes": prefixes.collect::<Vec<_>>(),
        });
        if let Some(world) = self.description.world() {
            let imports = imports(world).map(|(name, required)| {
                json!({ "name": name, "required": required, "calls": world.import_synopses(name) })
            });
            report["commands"] = world.synopses(&self.namespace()).into();
            report["imports"] = imports.collect();
            report["types"] = world.type_definitions().into();
        }
        report
    }

    /// Where a plain component's commands go if `load` is left to guess the prefix.
    fn namespace(&self) -> String {
        let name = Path::new(&self.file).file_name().unwrap_or_default().to_string_lossy();
        let letters = name.strip_prefix("lib").unwrap_or(&name).chars();
        let guess: String = letters.take_while(|c| c.is_ascii_alphabetic() || *c == '_').collect();
        if guess.is_empty() { "NAMESPACE".into() } else { guess.to_ascii_lowercase() }
    }

    fn write_table(&self, out: &mut impl Write) -> io::Result<()> {
        let mut row = |label: &str, value: &str| writeln!(out, "{label:<14}{value}");
        let version = self.description.interface_version();
        row("file", &self.file)?;
        row("size", &format!("{} bytes", self.size))?;
        row("sha256", &self.digest.to_string())?;
        row("interface", &version.map_or("none".into(), |v| format!("wasmload:tcl@{v}")))?;
        row("capabilities", &joined(&self.capabilities()))?;
        if let Some(world) = self.description.world() {
            let mut rows = |label: &str, lines: Vec<String>| {
                let labels = std::iter::once(label).chain(std::iter::repeat(""));
                labels.zip(lines).try_for_each(|(label, line)| row(label, &line))
            };
            rows("commands", world.synopses(&self.namespace()))?;
            for (name, required) in imports(world) {
                let note = if required { "" } else { " (optional)" };
                let calls = world.import_synopses(name).into_iter().map(|call| format!("  {call}"));
                rows("import", [format!("{name}{note}")].into_iter().chain(calls).collect())?;
            }
            return rows("types", world.type_definitions());
        }
        for (prefix, entries) in self.prefixes() {
            row("prefix", prefix.unwrap_or("(any)"))?;
            row("  entries", &joined(&entry_names(entries)))?;
            row("  safe", if entries.safe_init { "yes" } else { "no" })?;
            let unloadable = match entries {
                Entries { unload: false, safe_unload: false, .. } => "no",
                Entries { safe_init: true, safe_unload: false, .. } => "only when trusted",
                Entries { init: true, unload: false, .. } => "only when safe",
                _ => "yes",
            };
            row("  unloadable", unloadable)?;
        }
        Ok(())
    }
}

/// The names for `-imports`, and whether each is required.
fn imports(world: &World) -> impl Iterator<Item = (&str, bool)> {
    let required = world.required_imports().into_iter().map(|name| (name, true));
    required.chain(world.optional_imports().into_iter().map(|name| (name, false)))
}

fn entry_names(entries: Entries) -> Vec<&'static str> {
    let all = [
        (entries.init, "pkg-init"),
        (entries.safe_init, "pkg-safe-init"),
        (entries.unload, "pkg-unload"),
        (entries.safe_unload, "pkg-safe-unload"),
    ];
    all.into_iter().filter_map(|(present, name)| present.then_some(name)).collect()
}

fn joined(names: &[&str]) -> String {
    if names.is_empty() { "none".to_owned() } else { names.join(", ") }
}
