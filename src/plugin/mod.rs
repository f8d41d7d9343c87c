//! Plugins: a safe interpreter in a process of its own, as its host sees it.
//! `crate::child` is the other side.

mod bundle;
mod calls;
mod events;
mod imports;
pub mod link;
pub mod message;
mod recipe;
mod reload;
mod session;
#[cfg_attr(unix, path = "unix/mod.rs")]
#[cfg_attr(windows, path = "windows/mod.rs")]
pub mod system;
pub mod wire;

pub use calls::{Alias, Plugin, Setup};
pub use recipe::{MEMORY_MARGIN, Settings};

/// The argument that makes a new process a plugin's.
pub const MARKER: &str = "--wasmload-plugin";

/// What the two sides must agree on. The last number counts changes to the protocol.
pub fn greeting() -> String {
    let [major, minor, _] = crate::tcl::version();
    format!("{} {major}.{minor} 1", env!("CARGO_PKG_VERSION"))
}

/// An address in the program, from which others in it are as far in every process that runs it.
#[cfg(unix)]
pub fn program_anchor() -> *const std::ffi::c_void {
    #[cfg(target_os = "linux")]
    // SAFETY: it has no preconditions.
    return unsafe { libc::getauxval(libc::AT_ENTRY) } as *const _;
    // Elsewhere a program is started again only if it holds this code.
    #[cfg(not(target_os = "linux"))]
    return program_anchor as *const _;
}

/// A process that may become a plugin's.
pub struct Started {
    process: system::Process,
    pipe: system::Pipe,
    /// What it must read first.
    preamble: Vec<u8>,
}

/// What the system can tell of a process's end.
pub struct Exit {
    cause: Option<wire::Cause>,
    /// Words that follow "the process".
    how: String,
}
