//! Links objects and the runtime, and writes the extension or the program.

use std::ffi::OsString;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Output;

use anyhow::{Context, bail};
use tempfile::TempDir;

use super::command_line::CommandLine;
use super::objects::{self, Objects};
use super::runtime::Runtime;
use super::symbols::Symbols;
use super::toolchain::INSTALL_ADVICE;
use super::{advise, compile, component, missing, program, rewrite};

/// With the stack below the data, an overflow leaves the memory and traps.
const STACK_FLAGS: &str = "-Wl,--stack-first,-zstack-size=1048576";

const EMULATION: &[&str] = &[
    "-lwasi-emulated-getpid",
    "-lwasi-emulated-mman",
    "-lwasi-emulated-process-clocks",
    "-lwasi-emulated-signal",
];

/// The functions of WASI's C library that the runtime's `libc` folder stands in front of.
const AMENDED: &[&str] = &["fcntl", "iconv", "strftime", "strftime_l"];

const IMPORT_UNDEFINED: &str = "-Wl,--import-undefined";
/// Clang would swallow the second flag if it had two dashes.
const KEEP_ALL: &str = "-Wl,--no-gc-sections,-no-demangle";

/// The linker's output, in the scratch folder.
const MODULE: &str = "extension";

const STUBS_TABLE: &str = "src/stubs/table.c";
const LOCALE: &str = "src/libc/locale.c";

/// These write to stderr without being given it.
const COMPLAINERS: &[&str] = &["perror", "psignal", "getopt", "getopt_long", "getopt_long_only"];

/// These depend on the locale's encoding.
const MULTIBYTE: &str = "mblen mbrlen mbtowc mbrtowc mbstowcs mbsrtowcs mbsnrtowcs wctomb wcrtomb \
    wcstombs wcsrtombs wcsnrtombs mbrtoc16 mbrtoc32 c16rtomb c32rtomb fgetwc fgetws fputwc fputws \
    swprintf fwprintf wprintf nl_langinfo";

/// Code that throws or catches a C++ exception calls one of these.
const THROWERS: &[&str] = &["__cxa_allocate_exception", "__cxa_begin_catch", "__cxa_rethrow"];

/// Parts of the symbols that turn a `long double` into text, or text into one.
const LONG_DOUBLE_TEXT: &[&str] = &["strtold", "5stoldE", "9to_stringEe", "EEElsEe", "EEErsERe"];

/// A program has no host to tell why it gives up.
const PROGRAM_ABORT: &str = "#include <stdio.h>
    void host_abort(const char *text, int length) { fprintf(stderr, \"%.*s\\n\", length, text); }";

/// Without this, WASI's adapter grows the memory for itself, and `malloc` takes those pages too.
const PROGRAM_ALLOCATOR: &str = "#include <stdlib.h>
    __attribute__((export_name(\"cabi_realloc\")))
    void *wasmload_allocate(void *old, size_t old_size, size_t alignment, size_t size) {
        return realloc(old, size + 1);
    }";

pub fn link(line: &CommandLine, runtime: &Runtime) -> anyhow::Result<()> {
    let scratch = TempDir::new().context("cannot make a temporary folder")?;
    let objects = objects::gather(line, runtime, scratch.path())?;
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

    // A program is a configure script's question, and must fail where the answer is no.
    let strict = line.strict || is_program;
    if let Some(name) = objects.missing_libraries.first().filter(|_| strict) {
        bail!(objects::library_not_found(name));
    }

    let mut linker =
        Linker { runtime, objects: &objects, scratch: scratch.path(), arguments: Vec::new() };
    linker.add(["-Wl,--error-limit=0", STACK_FLAGS]);
    if !line.debug_info {
        linker.add(["-Wl,--strip-debug,--compress-relocations"]);
    }
    linker.add(line.linker_flags.iter().map(|flag| format!("-Wl,{flag}")));
    if !is_program {
        linker.add(["-nostartfiles", "-Wl,--no-entry,--undefined=wasmload_init"]);
        linker.add(AMENDED.iter().map(|name| format!("-Wl,--wrap={name}")));
        // See value/remember.c.
        linker.add(["-Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc"]);
        let spare = if line.debug_info { rewrite::SPARE_SOURCE } else { "" };
        linker.add_source("entries", &(spare.to_owned() + &extensions.table()?))?;
    } else {
        linker.add_source("allocator", PROGRAM_ALLOCATOR)?;
    }
    linker.add(&objects.linker_arguments);
    linker.add_libraries(is_program)?;
    if is_program {
        linker.add_probe_stand_ins()?;
    }
    let module = rewrite::apply(&linker.finish(strict, is_program)?)?;

    let default_name = if is_program { "a.out" } else { "a.wasm" };
    let output = line.output.as_deref().unwrap_or(Path::new(default_name));
    if is_program {
        return write_output(line, output, &program::script(&module)?, 0o777);
    }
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

/// A link, which may take several runs of the linker.
struct Linker<'a> {
    runtime: &'a Runtime<'a>,
    objects: &'a Objects,
    scratch: &'a Path,
    arguments: Vec<OsString>,
}

impl Linker<'_> {
    fn add(&mut self, arguments: impl IntoIterator<Item = impl Into<OsString>>) {
        self.arguments.extend(arguments.into_iter().map(Into::into));
    }

    fn add_source(&mut self, name: &str, text: &str) -> anyhow::Result<()> {
        let source = self.scratch.join(name).with_extension("c");
        let object = source.with_extension("o");
        fs::write(&source, text)?;
        let mut clang = self.runtime.runtime_compiler();
        clang.args(["-w", "-fno-builtin", "-c"]).arg(source).arg("-o").arg(&object);
        compile::report(&compile::run(&mut clang)?)?;
        self.add([object]);
        Ok(())
    }

    /// Adds the parts of the runtime that the objects may need, and the standard libraries.
    fn add_libraries(&mut self, is_program: bool) -> anyhow::Result<()> {
        let objects = self.objects;
        if objects.mention_any(COMPLAINERS) {
            // See libc/no_stderr.c.
            self.add(["-Wl,--undefined=stderr"]);
        }
        if objects.mention(|name| MULTIBYTE.split(' ').any(|user| user == name)) && !is_program {
            self.add(self.runtime.objects(|name| name == LOCALE)?);
        }
        if objects.mention_any(&["tclStubsPtr"]) && !is_program {
            self.add(self.runtime.objects(|name| name == STUBS_TABLE)?);
        }
        let has_cxx = objects.mention(is_cxx_symbol);
        let throws = objects.mention_any(THROWERS);
        if throws {
            self.add_exceptions()?;
        }
        let jumps = objects.mention_any(&["__wasm_setjmp", "__wasm_longjmp"]);
        let library = self.runtime.objects(|name| match name.split('/').nth(1) {
            // A configure script's probe must not find the calls that only exist in order to fail.
            Some("libc") => !is_program && name != LOCALE,
            Some("stubs") => name != STUBS_TABLE,
            Some("cxx") => has_cxx,
            Some("exceptions") => false,
            Some("jump") => jumps,
            _ => true,
        })?;
        self.add(["-Wl,--start-lib"]);
        self.add(library);
        self.add(["-Wl,--end-lib"]);
        if has_cxx {
            if let Some(library) = self.runtime.toolchain.cxx_library()? {
                self.add([PathBuf::from("-L"), library.archives]);
            }
            self.add(["-lc++", "-lc++abi"]);
        }
        // It slows the printing of every double, so only those who need it get it.
        if objects.formats_long_double
            || objects.mention(|name| LONG_DOUBLE_TEXT.iter().any(|part| name.contains(part)))
        {
            self.add(["-lc-printscan-long-double"]);
        }
        self.add(EMULATION);
        Ok(())
    }

    /// These objects must replace parts of the C++ library, whatever asks for one first.
    fn add_exceptions(&mut self) -> anyhow::Result<()> {
        let mut symbols = Symbols::default();
        for object in self.runtime.objects(|name| name.starts_with("src/exceptions/"))? {
            symbols.add(&fs::read(&object)?)?;
            self.add([object]);
        }
        let wrapped = symbols.defined().filter_map(|name| name.strip_prefix("__wrap_"));
        self.add(wrapped.map(|name| format!("-Wl,--wrap={name}")));
        Ok(())
    }

    /// Lets a probe link to the C library's functions that work in an extension and need its host.
    fn add_probe_stand_ins(&mut self) -> anyhow::Result<()> {
        let mut working = Symbols::default();
        let is_wanted = |name: &str| name.starts_with("src/libc/") && name != "src/libc/missing.c";
        for object in self.runtime.objects(is_wanted)? {
            working.add(&fs::read(object)?)?;
        }
        let mut source = String::new();
        if working.defined().any(|name| self.objects.mention_any(&[name])) {
            let mut missing = missing::find(&self.run(&[IMPORT_UNDEFINED])?.1)?;
            missing.retain(|function| working.defined().any(|name| name == function.symbol));
            source = missing::definitions(&missing, |name| {
                format!("{name} works only in an extension")
            })?;
        }
        if source.is_empty() && !self.objects.mention_any(THROWERS) {
            return Ok(());
        }
        self.add_source("probe", &format!("{source}{PROGRAM_ABORT}"))
    }

    fn finish(mut self, strict: bool, is_program: bool) -> anyhow::Result<Vec<u8>> {
        let (first, module) = self.run(if strict { &[] } else { &[IMPORT_UNDEFINED] })?;
        let _ = compile::report(&first);
        let mut missing = missing::find(&module)?;
        missing::warn(&missing, self.objects, self.runtime);
        let messages = compile::without_colours(&first.stderr);
        let mismatched = rewrite::mismatched_functions(&messages);
        // Code that nothing calls may lack a variable, and then the stubs are left to trap.
        if !is_program
            && rewrite::has_clang_stub(&module)?
            && self.attempt(&[KEEP_ALL, IMPORT_UNDEFINED])?.status.success()
        {
            self.add([KEEP_ALL]);
            // Their wrappers are kept too, and would call function 0 for want of the real one.
            self.add(AMENDED.iter().map(|name| format!("-Wl,--undefined={name}")));
            missing = missing::find(&fs::read(self.scratch.join(MODULE))?)?;
        } else if missing.is_empty() && mismatched.is_empty() {
            return Ok(module);
        }
        if !missing.is_empty() {
            let source =
                missing::definitions(&missing, |name| missing::complaint(name, self.runtime))?;
            self.add_source("missing", &source)?;
        }
        // An export keeps a function that only stubs stand for.
        self.add(mismatched.iter().map(|name| format!("-Wl,--export={name}")));
        Ok(self.run(&[])?.1)
    }

    /// Gives the linker's warnings and the module, or shows its errors.
    fn run(&self, flags: &[&str]) -> anyhow::Result<(Output, Vec<u8>)> {
        let output = self.attempt(flags)?;
        if !output.status.success() {
            compile::report(&output).inspect_err(|_| {
                let messages = compile::without_colours(&output.stderr);
                missing::explain(&messages, self.objects, self.runtime);
                let lacks_runtime =
                    messages.contains("cannot open") && messages.contains("libclang_rt");
                if lacks_runtime || messages.contains("unable to find library") {
                    advise(&format!("part of the toolchain is missing: {INSTALL_ADVICE}"));
                }
            })?;
        }
        Ok((output, fs::read(self.scratch.join(MODULE))?))
    }

    fn attempt(&self, flags: &[&str]) -> anyhow::Result<Output> {
        let mut clang = self.runtime.toolchain.linker();
        clang.args(&self.arguments).args(flags).arg("-o").arg(self.scratch.join(MODULE));
        compile::run(&mut clang)
    }
}

/// C has destructors too, which `__cxa_atexit` runs.
fn is_cxx_symbol(name: &str) -> bool {
    let is_abi = name.starts_with("__cxa_") && name != "__cxa_atexit";
    is_abi || name.starts_with("_Z") || name == "__dynamic_cast"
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
