//! The C runtime: its sources, which this program carries, and their objects in the cache.
//!
//! The cache has one folder for each set of compiler, flags and headers. An object in it is named
//! by its source's digest and appears by rename, so it is whole and current if it is there.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, SystemTime};
use std::{env, fs};

use anyhow::{Context, bail};
use rayon::prelude::*;
use sha2::{Digest, Sha256};
use tempfile::{NamedTempFile, TempDir};

use super::toolchain::{INSTALL_ADVICE, Toolchain};
use super::{host_folders, tcl_headers};

const CARRIED: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/c_runtime.rs"));

/// Names a `guest-sdk/c` folder to use in place of the carried one.
const SOURCE_OVERRIDE: &str = "WASMLOAD_C_RUNTIME";

const TARGET_FLAGS: &[&str] = &[
    "-mbulk-memory",
    "-msimd128",
    "-msign-ext",
    // A double that is too large for its integer then gives what it does on x86, and no trap.
    "-mno-nontrapping-fptoint",
    // A source then takes the branches that it takes natively, and not "unknown platform".
    "-D__unix__",
    "-D__unix",
    "-D_WASI_EMULATED_GETPID",
    "-D_WASI_EMULATED_MMAN",
    "-D_WASI_EMULATED_PROCESS_CLOCKS",
    "-D_WASI_EMULATED_SIGNAL",
];

/// These change only the functions that call `setjmp` or `longjmp`.
const JUMP_FLAGS: &[&str] =
    &["-mexception-handling", "-mllvm", "-wasm-enable-sjlj", "-mllvm", "-wasm-use-legacy-eh=false"];

/// Its loops are mostly short, and an unrolled one has two deadline checks.
const RUNTIME_FLAGS: &[&str] =
    &["-O2", "-fno-unroll-loops", "-Wall", "-Wextra", "-DWASMLOAD_RUNTIME"];

/// A folder that no build has used for this long is removed when another is made.
const KEEP_UNUSED: Duration = Duration::from_secs(30 * 24 * 60 * 60);

pub type Files = BTreeMap<String, Cow<'static, [u8]>>;

pub struct Runtime<'a> {
    pub toolchain: &'a Toolchain,
    files: Files,
    folder: PathBuf,
    /// Stands in for a cache that cannot be used.
    _temporary: Option<TempDir>,
}

impl<'a> Runtime<'a> {
    /// Puts the headers where the compiler can read them.
    pub fn unpack(toolchain: &'a Toolchain) -> anyhow::Result<Self> {
        let files = read_files(toolchain)?;
        let key = folder_name(toolchain, &files)?;
        let cached = cache_folder().map(|cache| cache.join(&key));
        if let Some(folder) = cached.filter(|folder| write_headers(folder, &files).is_ok()) {
            return Ok(Self { toolchain, files, folder, _temporary: None });
        }
        let temporary = TempDir::new().context("cannot make a temporary folder")?;
        let folder = temporary.path().join(key);
        write_headers(&folder, &files).context("cannot unpack the C runtime")?;
        Ok(Self { toolchain, files, folder, _temporary: Some(temporary) })
    }

    /// Clang, with our headers ahead of any that later flags name.
    pub fn compiler(&self) -> Command {
        let mut clang = self.toolchain.compiler();
        clang.args(TARGET_FLAGS).arg("-I").arg(self.folder.join("include"));
        clang.arg("-isystem").arg(self.folder.join("posix"));
        clang.arg("-idirafter").arg(self.folder.join("tcl"));
        if self.toolchain.why_no_exceptions().is_none() {
            clang.args(JUMP_FLAGS);
        }
        host_folders::clean_environment(&mut clang);
        clang
    }

    /// The same for C++.
    pub fn cxx_compiler(&self, exceptions: bool) -> anyhow::Result<Command> {
        let mut clang = self.compiler();
        if let Some(library) = self.toolchain.cxx_library()? {
            clang.arg("-isystem").arg(self.folder.join("cxx"));
            clang.arg("-stdlib++-isystem").arg(library.headers);
        }
        clang.arg(if exceptions { "-fwasm-exceptions" } else { "-fno-exceptions" });
        Ok(clang)
    }

    /// Clang, for a source that includes the runtime's private headers.
    pub fn runtime_compiler(&self) -> Command {
        let mut clang = self.compiler();
        clang.args(RUNTIME_FLAGS).args(["-std=gnu11", "-I"]).arg(self.folder.join("src"));
        clang
    }

    fn runtime_cxx_compiler(&self, source: &str) -> anyhow::Result<Command> {
        // The other sources also serve guests that must have no exception instructions.
        let mut clang = self.cxx_compiler(source.starts_with("src/exceptions/"))?;
        clang.args(RUNTIME_FLAGS).args(["-std=gnu++20", "-I"]).arg(self.folder.join("src"));
        Ok(clang)
    }

    /// Where one of the headers is unpacked, if there is such a header.
    pub fn header(&self, name: &str) -> Option<PathBuf> {
        self.files.contains_key(name).then(|| self.folder.join(name))
    }

    pub fn text(&self, name: &str) -> Cow<'_, str> {
        self.files.get(name).map(|bytes| String::from_utf8_lossy(bytes)).unwrap_or_default()
    }

    /// The objects of the sources that `wanted` names, compiled now if they are not kept.
    pub fn objects(&self, wanted: impl Fn(&str) -> bool) -> anyhow::Result<Vec<PathBuf>> {
        let is_source = |name: &str| name.ends_with(".c") || name.ends_with(".cpp");
        let sources = self.files.iter().filter(|(name, _)| is_source(name) && wanted(name));
        let objects: Vec<_> = sources.map(|(name, text)| (name, self.object(name, text))).collect();
        if objects.iter().any(|(_, object)| !is_whole(object)) {
            // Under a parallel make, one process compiles and the others wait for it. Without a
            // lock the work is only done twice.
            let lock = fs::File::create(self.folder.join("lock"));
            let _ = lock.as_ref().map(fs::File::lock);
            let missing = objects.par_iter().filter(|(_, object)| !is_whole(object));
            missing.try_for_each(|(name, object)| self.compile(name, object))?;
        }
        Ok(objects.into_iter().map(|(_, object)| object).collect())
    }

    fn object(&self, name: &str, text: &[u8]) -> PathBuf {
        let stem =
            name.trim_start_matches("src/").split('.').next().unwrap_or(name).replace('/', "-");
        self.folder.join(format!("{stem}-{}.o", short_digest(Sha256::new_with_prefix(text))))
    }

    fn compile(&self, name: &str, object: &Path) -> anyhow::Result<()> {
        let source = self.folder.join(name);
        replace_file(&source, &self.files[name])?;
        let partial = NamedTempFile::new_in(&self.folder)?.into_temp_path();
        let is_cxx = name.ends_with(".cpp");
        let mut clang =
            if is_cxx { self.runtime_cxx_compiler(name)? } else { self.runtime_compiler() };
        let output = clang.arg("-c").arg(&source).arg("-o").arg(&partial).output();
        let output = output.with_context(|| format!("cannot run {:?}", clang.get_program()))?;
        let messages = String::from_utf8_lossy(&output.stderr);
        if !output.status.success() {
            bail!(
                "{messages}cannot build the C runtime. If WASI's headers are missing: {INSTALL_ADVICE}"
            );
        }
        if env::var_os(SOURCE_OVERRIDE).is_some() {
            std::io::stderr().write_all(&output.stderr)?;
        }
        fs::OpenOptions::new().write(true).open(&partial)?.sync_data()?;
        Ok(partial.persist(object)?)
    }
}

fn is_whole(object: &Path) -> bool {
    let is_valid = |bytes: Vec<u8>| {
        wasmparser::Parser::new(0).parse_all(&bytes).all(|payload| payload.is_ok())
    };
    fs::read(object).is_ok_and(is_valid)
}

fn read_files(toolchain: &Toolchain) -> anyhow::Result<Files> {
    let mut files = Files::new();
    match env::var_os(SOURCE_OVERRIDE) {
        Some(folder) => read_folder(folder.as_ref(), "", &mut files)
            .with_context(|| format!("cannot read {SOURCE_OVERRIDE}, {}", folder.display()))?,
        None => files.extend(CARRIED.iter().map(|&(name, text)| (name.into(), text.into()))),
    }
    tcl_headers::add(&toolchain.tcl_include, &mut files);
    Ok(files)
}

fn read_folder(folder: &Path, prefix: &str, files: &mut Files) -> std::io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = format!("{prefix}{}", entry.file_name().display());
        if entry.path().is_dir() {
            read_folder(&entry.path(), &(name + "/"), files)?;
        } else {
            files.insert(name, fs::read(entry.path())?.into());
        }
    }
    Ok(())
}

/// Everything that a source may include.
fn headers(files: &Files) -> impl Iterator<Item = (&String, &Cow<'static, [u8]>)> {
    let is_header =
        |name: &str| name.ends_with(".h") || name.ends_with(".inc") || name.starts_with("cxx/");
    files.iter().filter(move |(name, _)| is_header(name))
}

fn folder_name(toolchain: &Toolchain, files: &Files) -> anyhow::Result<String> {
    let clang = fs::metadata(&toolchain.clang)?;
    let compiler = (toolchain.compiler(), clang.len(), clang.modified().ok());
    let mut digest = Sha256::new_with_prefix(format!(
        "{compiler:?}{TARGET_FLAGS:?}{JUMP_FLAGS:?}{RUNTIME_FLAGS:?}"
    ));
    for (name, text) in headers(files) {
        digest.update(format!("{name} {}\n", text.len()));
        digest.update(text);
    }
    Ok(short_digest(digest))
}

fn short_digest(digest: Sha256) -> String {
    digest.finalize()[..10].iter().map(|byte| format!("{byte:02x}")).collect()
}

/// None if there is no cache, or if others could plant code in it.
fn cache_folder() -> Option<PathBuf> {
    let cache = wasmload::cache_folder()?;
    let folder = cache.join("cc");
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(&folder).ok()?;
    #[cfg(unix)]
    for checked in [&cache, &folder] {
        use std::os::unix::fs::MetadataExt;
        let own = tempfile::tempfile_in(checked).ok()?.metadata().ok()?;
        let found = fs::metadata(checked).ok()?;
        if found.uid() != own.uid() || found.mode() & 0o022 != 0 {
            return None;
        }
    }
    Some(folder)
}

/// Writes whichever headers are missing or damaged, and marks the folder as used.
fn write_headers(folder: &Path, files: &Files) -> anyhow::Result<()> {
    if let Some(cache) = folder.parent().filter(|_| !folder.exists()) {
        remove_unused(cache);
    }
    for (name, text) in headers(files) {
        let path = folder.join(name);
        if !fs::read(&path).is_ok_and(|found| found == **text) {
            replace_file(&path, text)?;
        }
    }
    Ok(fs::File::create(folder.join("used"))?.set_modified(SystemTime::now())?)
}

fn remove_unused(cache: &Path) {
    for entry in fs::read_dir(cache).into_iter().flatten().flatten() {
        let used = fs::metadata(entry.path().join("used")).and_then(|used| used.modified());
        if used.is_ok_and(|used| used.elapsed().is_ok_and(|age| age > KEEP_UNUSED)) {
            // What is left behind costs only space.
            let _ = fs::remove_dir_all(entry.path());
        }
    }
}

fn replace_file(path: &Path, bytes: &[u8]) -> anyhow::Result<()> {
    let folder = path.parent().context("a runtime file has no folder")?;
    fs::create_dir_all(folder)?;
    let mut partial = NamedTempFile::new_in(folder)?;
    partial.write_all(bytes)?;
    partial.persist(path)?;
    Ok(())
}
