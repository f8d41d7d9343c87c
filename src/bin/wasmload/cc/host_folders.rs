//! Keeps the machine's own headers out of a build. They describe libraries that a guest lacks.

use std::env;
use std::path::{Component, Path};
use std::process::Command;

/// Where systems and their package managers install headers.
const ROOTS: &[&str] = &[
    "/usr/include",
    "/usr/local/include",
    "/usr/lib",
    "/usr/lib64",
    "/usr/local/Cellar",
    "/usr/X11R6",
    "/opt/homebrew",
    "/opt/local",
    "/opt/X11",
];

/// Whether the folder is one of the machine's, other than those for Tcl or for WebAssembly.
pub fn is_hosts(folder: &Path) -> bool {
    let Ok(folder) = folder.canonicalize() else { return false };
    let is_ours = |part: Component<'_>| {
        let name = part.as_os_str().to_string_lossy();
        ["tcl", "tk", "critcl", "itcl", "wasm", "wasi"].iter().any(|start| name.starts_with(start))
    };
    let mut below = ROOTS.iter().filter_map(|root| folder.strip_prefix(root).ok());
    below.any(|rest| !rest.components().any(is_ours))
}

/// Takes them out of the search paths that clang reads from its environment.
pub fn clean_environment(clang: &mut Command) {
    for name in ["CPATH", "C_INCLUDE_PATH", "CPLUS_INCLUDE_PATH"] {
        let Some(value) = env::var_os(name) else { continue };
        match env::join_paths(env::split_paths(&value).filter(|folder| !is_hosts(folder))) {
            Ok(kept) if !kept.is_empty() => clang.env(name, kept),
            _ => clang.env_remove(name),
        };
    }
}

/// Whether a native build would have found this header.
pub fn has_header(name: &str) -> bool {
    ROOTS.iter().any(|root| Path::new(root).join(name).is_file())
}
