//! Finds a clang that can build for WASI, and Tcl's headers.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, bail};

pub const INSTALL_ADVICE: &str = "on Debian or Ubuntu, install clang-22 lld-22 \
    libclang-rt-22-dev-wasm32 wasi-libc; elsewhere, unpack a wasi-sdk and set WASI_SDK_PATH";

/// The first that writes the exception instructions which the loader runs.
const CLANG_WITH_EXCEPTIONS: u32 = 20;

/// The oldest linker that takes `--start-lib`, and archives that GNU ar has indexed.
const OLDEST_CLANG: u32 = 18;
const NEWEST_CLANG: u32 = 30;

const TCL_INCLUDE_FOLDERS: &[&str] = &[
    "/usr/include/tcl8.6",
    "/usr/local/include/tcl8.6",
    "/usr/local/include",
    "/usr/include",
    "/usr/include/tcl9.0",
    "/usr/local/include/tcl9.0",
    "/opt/homebrew/opt/tcl-tk@8/include/tcl-tk",
    "/opt/homebrew/opt/tcl-tk/include/tcl-tk",
    "/usr/local/opt/tcl-tk/include/tcl-tk",
    "/opt/local/include",
];

pub struct Toolchain {
    pub clang: PathBuf,
    version: u32,
    target: &'static str,
    /// WASI's headers, where they are among the machine's own and not in a wasi-sdk.
    shared_headers: Option<PathBuf>,
    /// The folder that holds `tcl.h`.
    pub tcl_include: PathBuf,
}

/// The C++ standard library, where clang would not find it by itself.
pub struct CxxLibrary {
    pub headers: PathBuf,
    pub archives: PathBuf,
}

impl Toolchain {
    pub fn find(include_folders: &[PathBuf]) -> anyhow::Result<Self> {
        let clang = find_clang()?;
        let sysroot = installation(&clang).join("share/wasi-sysroot");
        let root = if sysroot.is_dir() { &sysroot } else { Path::new("/usr") };
        // Debian 12 knows the target only by its old name, and a new wasi-sdk by its new one.
        let is_new = root.join("lib/wasm32-wasip1").is_dir();
        let target = if is_new { "wasm32-wasip1" } else { "wasm32-wasi" };
        let shared_headers = Some(Path::new("/usr/include").join(target))
            .filter(|headers| !sysroot.is_dir() && headers.is_dir());
        let tcl_include = find_tcl_include(include_folders)?;
        Ok(Self { version: version(&clang)?, clang, target, shared_headers, tcl_include })
    }

    pub fn linker(&self) -> Command {
        let mut clang = self.for_target(self.target);
        // Clang 22 complains of the old name, under which the libraries are installed.
        clang.arg("-Wno-deprecated");
        clang
    }

    pub fn compiler(&self) -> Command {
        let Some(headers) = &self.shared_headers else { return self.for_target(self.target) };
        let mut clang = self.for_target("wasm32-wasip1");
        clang.args(["-nostdlibinc", "-idirafter"]).arg(headers);
        clang
    }

    fn for_target(&self, target: &str) -> Command {
        let mut clang = Command::new(&self.clang);
        clang.arg(format!("--target={target}"));
        clang.args(["-Qunused-arguments", "-Wno-unknown-warning-option"]);
        clang
    }

    /// Why `setjmp` and C++ cannot be had, if so.
    pub fn why_no_exceptions(&self) -> Option<String> {
        (self.version < CLANG_WITH_EXCEPTIONS).then(|| {
            format!(
                "it needs clang {CLANG_WITH_EXCEPTIONS} or later, and {} is version {}; {INSTALL_ADVICE}",
                self.clang.display(),
                self.version
            )
        })
    }

    /// None for a wasi-sdk.
    pub fn cxx_library(&self) -> anyhow::Result<Option<CxxLibrary>> {
        if let Some(reason) = self.why_no_exceptions() {
            bail!("cannot build C++: {reason}");
        }
        if self.shared_headers.is_none() {
            return Ok(None);
        }
        // The one that came with this clang is best, since each supports only a few versions.
        let in_root = |root: PathBuf| CxxLibrary {
            headers: root.join("include").join(self.target).join("c++/v1"),
            archives: root.join("lib").join(self.target),
        };
        let mut libraries = [installation(&self.clang), "/usr".into()].into_iter().map(in_root);
        let found = libraries.find(|library| library.archives.join("libc++.a").is_file());
        found.map(Some).with_context(|| {
            format!(
                "found no C++ library for WebAssembly: on Debian or Ubuntu, install \
                 libc++-{0}-dev-wasm32 libc++abi-{0}-dev-wasm32",
                self.version
            )
        })
    }
}

/// The folder above the real program's `bin`.
fn installation(clang: &Path) -> PathBuf {
    let real = clang.canonicalize().unwrap_or_else(|_| clang.into());
    real.ancestors().nth(2).unwrap_or(&real).into()
}

fn version(clang: &Path) -> anyhow::Result<u32> {
    let major = |text: &str| text.trim().split('.').next()?.parse().ok();
    // Its own files are in a folder that is named for the version, which saves running it.
    let folders = fs::read_dir(installation(clang).join("lib/clang")).into_iter().flatten();
    let named: Vec<u32> =
        folders.flatten().filter_map(|folder| major(folder.file_name().to_str()?)).collect();
    if let [only] = named[..] {
        return Ok(only);
    }
    let output = Command::new(clang).arg("-dumpversion").output();
    let output = output.with_context(|| format!("cannot run {}", clang.display()))?;
    major(&String::from_utf8_lossy(&output.stdout))
        .with_context(|| format!("{} does not say which version of clang it is", clang.display()))
}

fn setting(name: &str) -> Option<PathBuf> {
    env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}

fn find_clang() -> anyhow::Result<PathBuf> {
    let in_sdk = |sdk: &Path| executable(sdk.join("bin/clang"));
    if let Some(clang) = setting("WASMLOAD_CLANG") {
        return executable(clang.clone())
            .or_else(|| on_path(&clang))
            .with_context(|| format!("WASMLOAD_CLANG is {}, which is not there", clang.display()));
    }
    if let Some(sdk) = setting("WASI_SDK_PATH") {
        return in_sdk(&sdk).with_context(|| {
            format!("WASI_SDK_PATH is {}, which has no bin/clang", sdk.display())
        });
    }
    let with_linker = |suffix: String| {
        on_path(format!("wasm-ld{suffix}")).and_then(|_| on_path(format!("clang{suffix}")))
    };
    (OLDEST_CLANG..=NEWEST_CLANG)
        .rev()
        .find_map(|version| with_linker(format!("-{version}")))
        .or_else(|| in_sdk(Path::new("/opt/wasi-sdk")))
        .or_else(|| with_linker(String::new()))
        .with_context(|| format!("found no C compiler for WebAssembly: {INSTALL_ADVICE}"))
}

fn executable(path: PathBuf) -> Option<PathBuf> {
    let mut with_suffix = path.clone().into_os_string();
    with_suffix.push(env::consts::EXE_SUFFIX);
    [with_suffix.into(), path].into_iter().find(|path| path.is_file())
}

fn on_path(name: impl AsRef<Path>) -> Option<PathBuf> {
    env::split_paths(&env::var_os("PATH")?).find_map(|folder| executable(folder.join(&name)))
}

fn find_tcl_include(include_folders: &[PathBuf]) -> anyhow::Result<PathBuf> {
    let has_headers = |folder: &PathBuf| folder.join("tcl.h").is_file();
    if let Some(folder) = setting("WASMLOAD_TCL_INCLUDE") {
        if !has_headers(&folder) {
            bail!("WASMLOAD_TCL_INCLUDE is {}, which has no tcl.h", folder.display());
        }
        return Ok(folder);
    }
    let beside_tclsh = on_path("tclsh").map(|tclsh| tclsh.with_file_name("../include"));
    let installed = TCL_INCLUDE_FOLDERS.iter().map(PathBuf::from).chain(beside_tclsh);
    // Any will do, so the installed one comes first: then every build shares one runtime.
    installed.chain(include_folders.iter().cloned()).find(has_headers).context(
        "found no tcl.h: install tcl-dev, or set WASMLOAD_TCL_INCLUDE to the folder that holds it",
    )
}
