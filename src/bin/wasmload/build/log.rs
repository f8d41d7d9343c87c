//! Running the build's steps: progress on the terminal, and all their output in a log.

use std::fs::File;
use std::io::{self, BufRead, BufReader, IsTerminal, Write};
use std::path::PathBuf;
use std::process::{Command, ExitStatus, Stdio};

use anyhow::{Context, anyhow};

use super::compiler::LEFT_OUT;

/// How many lines of a failed step are shown.
const EXCERPT: usize = 8;
/// How much of the newest line a terminal shows.
const WIDTH: usize = 72;

/// What compilers, linkers, configure scripts and CMake put in a line that gives a cause.
const CAUSES: [&str; 8] = [
    "unknown option",
    "error:",
    "Error:",
    "ERROR",
    "CMake Error",
    "No rule to make",
    ": not found",
    "command not found",
];

pub struct Log {
    file: File,
    verbose: bool,
}

/// What a program printed, and how it ended.
pub struct Outcome {
    pub status: ExitStatus,
    pub lines: Vec<String>,
}

/// A closed stderr must not fail a build that works.
fn show(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}

impl Log {
    pub fn create(path: PathBuf, verbose: bool) -> anyhow::Result<Self> {
        Ok(Self {
            file: File::create(&path).with_context(|| format!("cannot write {path:?}"))?,
            verbose,
        })
    }

    /// Tells the user, and the log, what is happening.
    pub fn step(&self, what: &str) {
        show(&format!("{what}\n"));
        let _ = writeln!(&self.file, "== {what}");
    }

    /// Runs a step that must succeed, and passes on the compiler driver's warnings.
    pub fn run(&self, what: &str, command: &mut Command) -> anyhow::Result<Outcome> {
        self.step(what);
        let outcome = self.capture(command)?;
        if !outcome.status.success() {
            return Err(self.failure(&format!("{what} failed"), &outcome));
        }
        let mut warnings: Vec<_> = outcome.lines.iter().filter(|line| is_ours(line)).collect();
        warnings.dedup();
        warnings.iter().filter(|_| !self.verbose).for_each(|line| show(&format!("{line}\n")));
        Ok(outcome)
    }

    /// Runs a program, however it ends.
    pub fn capture(&self, command: &mut Command) -> anyhow::Result<Outcome> {
        let program = command.get_program().display().to_string();
        let words: Vec<_> = command.get_args().map(|word| word.to_string_lossy()).collect();
        writeln!(&self.file, "$ {program} {}", words.join(" "))?;
        let (reader, writer) = io::pipe()?;
        let child = command.stdin(Stdio::null()).stdout(writer.try_clone()?).stderr(writer).spawn();
        // The pipe would never end while the command still held it.
        command.stdout(Stdio::null()).stderr(Stdio::null());
        let mut child = child.with_context(|| format!("cannot run {program}"))?;

        let is_live = io::stderr().is_terminal() && !self.verbose;
        let mut lines = Vec::new();
        for line in BufReader::new(reader).split(b'\n') {
            let line = String::from_utf8_lossy(&line?).into_owned();
            writeln!(&self.file, "{line}").context("cannot write the log")?;
            if self.verbose {
                show(&format!("{line}\n"));
            } else if is_live {
                show(&format!("\r\x1b[K  {}", gist(&line)));
            }
            lines.push(line);
        }
        if is_live {
            show("\r\x1b[K");
        }
        Ok(Outcome { status: child.wait()?, lines })
    }

    /// Shows the lines that explain a failure, and makes an error of the first.
    pub fn failure(&self, what: &str, outcome: &Outcome) -> anyhow::Error {
        // The errors of a program that was left out did not stop the build.
        let start = outcome.lines.iter().rposition(|line| line.ends_with(LEFT_OUT));
        let lines = &outcome.lines[start.map_or(0, |at| at + 1)..];
        let lines: Vec<&str> =
            lines.iter().map(|line| line.trim()).filter(|line| !line.is_empty()).collect();
        let is_cause = |line: &&str| {
            !is_command(line)
                && (CAUSES.iter().any(|mark| line.contains(mark))
                    || is_ours(line) && !line.contains("warning"))
        };
        // Tcl prints its message bare, and then the trace.
        let in_tcl = || lines.iter().position(|line| *line == "while executing")?.checked_sub(1);
        let (excerpt, cause) = match lines.iter().position(is_cause).or_else(in_tcl) {
            // CMake gives the place on one line, and the cause on the next.
            Some(at) if lines[at].ends_with(':') => (&lines[at..], lines.get(at + 1)),
            Some(at) => (&lines[at..], lines.get(at)),
            None => (
                &lines[lines.len().saturating_sub(EXCERPT)..],
                lines.iter().rfind(|line| !line.starts_with("make")).or(lines.last()),
            ),
        };
        if !self.verbose {
            excerpt.iter().take(EXCERPT).for_each(|line| show(&format!("  | {line:.300}\n")));
        }
        let cause = cause.map_or(outcome.status.to_string(), |line| format!("{line:.300}"));
        let lacks_library = ["not found", "NOT find", "annot find", "ould not find"]
            .iter()
            .any(|mark| cause.contains(mark))
            && !cause.ends_with(": not found")
            && !cause.contains("command not found");
        let advice = "; if it needs another library, build that first with --library";
        anyhow!("{what}: {cause}{}", if lacks_library { advice } else { "" })
    }
}

fn is_ours(line: &str) -> bool {
    line.starts_with("wasmload: ")
}

/// Whether make is only echoing a call of the compiler.
fn is_command(line: &str) -> bool {
    line.contains(" -o ") || line.contains(" -c ")
}

/// The file that a line compiles, or else its start.
fn gist(line: &str) -> String {
    let words = line.split(|c: char| c.is_whitespace() || "`\"'".contains(c));
    let is_source =
        |word: &&str| [".c", ".cc", ".cpp", ".cxx"].iter().any(|end| word.ends_with(end));
    let shown = words.filter(|_| is_command(line)).find(is_source).unwrap_or(line);
    shown.chars().filter(|c| !c.is_control()).take(WIDTH).collect()
}
