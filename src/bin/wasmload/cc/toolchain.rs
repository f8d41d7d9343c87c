//! Finds a clang that can build for WASI, and Tcl's headers.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, bail};

pub const INSTALL_ADVICE: &str = "on Debian or Ubuntu, install clang-19 lld-19 \
    libclang-rt-19-dev-wasm32 wasi-libc; elsewhere, unpack a wasi-sdk and set WASI_SDK_PATH";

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
    /// The folder that holds `tcl.h`.
    pub tcl_include: PathBuf,
}

impl Toolchain {
    pub fn find(include_folders: &[PathBuf]) -> anyhow::Result<Self> {
        Ok(Self { clang: find_clang()?, tcl_include: find_tcl_include(include_folders)? })
    }

    pub fn clang(&self) -> Command {
        let mut clang = Command::new(&self.clang);
        // Debian 12 knows the target only by its old name, and a new wasi-sdk by its new one.
        let sysroot = self.clang.with_file_name("../share/wasi-sysroot/lib/wasm32-wasip1");
        let is_new = sysroot.is_dir() || Path::new("/usr/lib/wasm32-wasip1").is_dir();
        clang.arg(if is_new { "--target=wasm32-wasip1" } else { "--target=wasm32-wasi" });
        clang.args(["-Qunused-arguments", "-Wno-unknown-warning-option", "-Wno-deprecated"]);
        clang
    }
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
