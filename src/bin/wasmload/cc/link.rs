//! Links objects and the runtime, and writes the extension or the program.

use std::collections::BTreeSet;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, bail};
use rayon::prelude::*;
use tempfile::TempDir;

use super::command_line::{CommandLine, Input};
use super::runtime::Runtime;
use super::shapes::Shapes;
use super::symbols::{self, Symbols};
use super::toolchain::INSTALL_ADVICE;
use super::{advise, compile, component, mismatch, program};

/// With the stack below the data, an overflow leaves the memory and traps.
const STACK_FLAGS: &str = "-Wl,--stack-first,-zstack-size=1048576";

/// Libraries that are part of the runtime or of WASI's C library.
const BUILT_IN: &[&str] = &["c", "m", "dl", "pthread", "rt", "util", "ieee", "nsl", "gcc"];

const EMULATION: &[&str] = &[
    "-lwasi-emulated-getpid",
    "-lwasi-emulated-mman",
    "-lwasi-emulated-process-clocks",
    "-lwasi-emulated-signal",
];

/// The user's objects and archives.
#[derive(Default)]
struct Objects {
    linker_arguments: Vec<PathBuf>,
    /// From what is linked whether or not anything refers to it.
    linked: Symbols,
    in_archives: Symbols,
}

pub fn link(line: &CommandLine, runtime: &Runtime) -> anyhow::Result<()> {
    let scratch = TempDir::new().context("cannot make a temporary folder")?;
    let objects = gather(line, runtime, scratch.path())?;
    let mut extensions = objects.linked.extensions();
    if extensions.is_empty() {
        extensions = objects.in_archives.extensions();
    }
    let named_wasm = line.output.as_deref().is_some_and(has_wasm_extension);
    let is_program = objects.linked.has_main() && !line.shared && !named_wasm;
    if !is_program && extensions.is_empty() {
        bail!(
            "no source defines an _Init function: an extension needs one, \
             such as \"int Foo_Init(Tcl_Interp *interp)\", that is not static"
        );
    }

    let shapes =
        Shapes::for_functions(objects.linked.function_count + objects.in_archives.function_count);
    let mut linker = runtime.linker();
    linker.args(["-Wl,--error-limit=0", STACK_FLAGS]);
    if !line.debug_info {
        linker.arg("-Wl,--strip-debug,--compress-relocations");
    }
    linker.args(line.linker_flags.iter().map(|flag| format!("-Wl,{flag}")));
    linker.args(&objects.linker_arguments);
    if !is_program {
        linker.args(["-nostartfiles", "-Wl,--no-entry,--wrap=fcntl,--undefined=wasmload_init"]);
        let tables = extensions.table()? + &shapes.definition();
        linker.arg(compile_tables(&tables, runtime, scratch.path())?);
    }
    if objects.linked.complains || objects.in_archives.complains {
        // See libc/no_stderr.c.
        linker.arg("-Wl,--undefined=stderr");
    }
    // A configure script's probe must not find the calls that only exist in order to fail.
    let library = runtime.objects(|name| !(is_program && name.starts_with("src/libc/")))?;
    linker.arg("-Wl,--start-lib").args(library).arg("-Wl,--end-lib").args(EMULATION);
    let mut module = run_linker(linker, runtime, scratch.path())?;

    let default_name = if is_program { "a.out" } else { "a.wasm" };
    let output = line.output.as_deref().unwrap_or(Path::new(default_name));
    if is_program {
        return write_output(line, output, &program::script(&module)?, 0o777);
    }
    shapes.fill(&mut module)?;
    let component = component::extension(module, &extensions.manifest())?;
    write_output(line, output, &component, 0o666)?;
    // A Makefile waits for its `.so`, and `load` knows an extension by its `.wasm`.
    if output.extension().is_some_and(|found| ["so", "dylib", "dll"].iter().any(|&e| found == e)) {
        write_output(line, &output.with_extension("wasm"), &component, 0o666)?;
    }
    Ok(())
}

fn has_wasm_extension(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("wasm"))
}

/// Compiles the sources, finds the libraries, and reads what they all define.
fn gather(line: &CommandLine, runtime: &Runtime, scratch: &Path) -> anyhow::Result<Objects> {
    let locate = |(position, input): (usize, &Input)| match input {
        Input::Source(source) => {
            let stem = source.path.file_stem().unwrap_or_default().display();
            let object = scratch.join(format!("{stem}-{position}.o"));
            compile::to_object(line, runtime, source, &object).map(|()| Some(object))
        }
        Input::File(path) => Ok(Some(path.clone()).filter(|path| !is_tcl_library(path))),
        Input::Library(name) => find_library(name, &line.library_folders),
        Input::WholeArchive(_) => Ok(None),
    };
    let paths = line.inputs.par_iter().enumerate().map(locate);
    let paths = paths.collect::<anyhow::Result<Vec<_>>>()?;

    let mut objects = Objects::default();
    let mut whole = false;
    for (input, path) in line.inputs.iter().zip(paths) {
        if let Input::WholeArchive(on) = input {
            whole = *on;
        }
        let Some(path) = path else { continue };
        let file = fs::read(&path).with_context(|| format!("cannot read {}", path.display()))?;
        let on_demand = symbols::is_archive(&file) && !whole;
        let symbols = if on_demand { &mut objects.in_archives } else { &mut objects.linked };
        symbols.add(&file).with_context(|| format!("cannot link {}", path.display()))?;
        let wrap = |flag: &str| whole.then(|| PathBuf::from(flag));
        objects.linker_arguments.extend(wrap("-Wl,--whole-archive"));
        objects.linker_arguments.push(path);
        objects.linker_arguments.extend(wrap("-Wl,--no-whole-archive"));
    }
    Ok(objects)
}

/// Such as `tcl8.6`, `tclstub` or `tkstub86`, which the runtime stands in for.
fn is_tcl_library_name(name: &str) -> bool {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.');
    ["tcl", "tclstub", "tk", "tkstub"].contains(&stem)
}

fn is_tcl_library(path: &Path) -> bool {
    let name = path.file_stem().and_then(|stem| stem.to_str()?.strip_prefix("lib"));
    name.is_some_and(is_tcl_library_name)
}

fn find_library(name: &str, folders: &[PathBuf]) -> anyhow::Result<Option<PathBuf>> {
    if BUILT_IN.contains(&name) || is_tcl_library_name(name) || name.starts_with("wasi-emulated-") {
        return Ok(None);
    }
    let is_for_wasm =
        |path: &PathBuf| fs::read(path).is_ok_and(|file| Symbols::default().add(&file).is_ok());
    let mut candidates = folders.iter().map(|folder| folder.join(format!("lib{name}.a")));
    candidates.find(is_for_wasm).map(Some).with_context(|| {
        format!("cannot find -l{name} for WebAssembly: build lib{name}.a with wasmload cc, and name its folder with -L")
    })
}

fn compile_tables(text: &str, runtime: &Runtime, scratch: &Path) -> anyhow::Result<PathBuf> {
    let (source, object) = (scratch.join("entries.c"), scratch.join("entries.o"));
    fs::write(&source, text)?;
    let mut clang = runtime.runtime_compiler();
    compile::report(&compile::run(clang.arg("-c").arg(source).arg("-o").arg(&object))?)?;
    Ok(object)
}

fn run_linker(mut linker: Command, runtime: &Runtime, scratch: &Path) -> anyhow::Result<Vec<u8>> {
    let module = scratch.join("extension");
    let output = compile::run(linker.arg("-o").arg(&module))?;
    let outcome = compile::report(&output);

    let messages = String::from_utf8_lossy(&output.stderr);
    let undefined = messages.lines().filter_map(|line| line.split_once("undefined symbol: "));
    let table = runtime.text("unsupported.txt");
    for name in undefined.map(|(_, name)| name.trim()).collect::<BTreeSet<_>>() {
        if let Some(reason) = why_unsupported(&table, name) {
            advise(&format!("{name} is not supported: {reason}"));
        }
    }
    if messages.contains("libclang_rt") || messages.contains("unable to find library") {
        advise(&format!("part of the toolchain is missing: {INSTALL_ADVICE}"));
    }
    outcome?;

    let mismatched = mismatch::functions(&messages);
    if mismatched.is_empty() {
        return Ok(fs::read(module)?);
    }
    // An export keeps a function that only stubs stand for. New bodies would make DWARF wrong.
    linker.args(mismatched.iter().map(|name| format!("-Wl,--export={name}")));
    let again = compile::run(linker.arg("-Wl,--strip-debug"))?;
    if !again.status.success() {
        compile::report(&again)?;
    }
    mismatch::bridge(&fs::read(module)?)
}

/// The table has a line for each reason, followed by indented names. The first match counts.
fn why_unsupported<'a>(table: &'a str, name: &str) -> Option<&'a str> {
    let matches = |pattern: &str| match pattern.strip_suffix('*') {
        Some(beginning) => name.starts_with(beginning),
        None => name == pattern,
    };
    let mut reason = None;
    for line in table.lines().filter(|line| !line.starts_with('#')) {
        if !line.starts_with(' ') {
            reason = Some(line);
        } else if line.split_whitespace().any(matches) {
            return reason;
        }
    }
    None
}

/// Replaces the file in one step, so that a running program never loads half of it.
fn write_output(line: &CommandLine, path: &Path, bytes: &[u8], mode: u32) -> anyhow::Result<()> {
    let real = fs::canonicalize(path).ok();
    if real.is_some() && line.sources().any(|source| fs::canonicalize(&source.path).ok() == real) {
        bail!("the output {} is also a source", path.display());
    }
    let write = || -> std::io::Result<()> {
        if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
            return fs::write(path, bytes);
        }
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(mode));
        #[cfg(not(unix))]
        let _ = (&mut builder, mode);
        let mut partial = builder.tempfile_in(folder.unwrap_or(Path::new(".")))?;
        partial.write_all(bytes)?;
        partial.persist(path)?;
        Ok(())
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}
