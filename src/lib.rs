//! A WebAssembly extension loader for Tcl.
//!
//! As a Tcl package, it makes `load` and `unload` run WebAssembly files in a sandbox.
//! As a Rust library, it does the same for an [`Interpreter`], under a [`Policy`].
//! For a stranger's file, use a [`Plugin`], which has a process of its own.
//!
//! The *guest* is the code in such a file, and an *instance* is one running copy of it.
//! A *trap* is a crash inside the sandbox, which ends the instance and becomes an [`Error`].
//! The examples load the Markdown extension that `make demo` builds.

mod child;
mod commands;
mod compile;
mod embed;
mod error;
mod guest;
mod loader;
mod measure;
mod plugin;
mod sandbox;
mod system;
mod tcl;
mod world;

use std::ffi::{c_int, c_void};

pub use commands::plugin::PluginOptions;
#[doc(hidden)]
pub use compile::for_fuzzing;
pub use compile::module::module_payload;
pub use compile::{CacheUse, Description, Entries, cache_folder, precompile, read_component};
pub use embed::*;
pub use error::{Error, ErrorKind, Limit};
pub use guest::check_links;
pub use measure::{Digest, Size};
pub use sandbox::policy::{Access, DirGrant, Entry, Policy, Scripts};
pub use world::World;

/// The entry point that Tcl's `load` calls. There is none for unloading, because
/// wasmtime's signal handlers cannot be removed.
///
/// # Safety
/// `interp` must point to a live `Tcl_Interp` of the calling thread.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn Wasmload_Init(interp: *mut c_void) -> c_int {
    let install = || {
        // SAFETY: the caller's promise.
        let Ok(interp) = (unsafe { tcl::Interp::adopt(interp.cast()) }) else { return tcl::ERROR };
        tcl::stay_resident();
        let installed = commands::install_for_scripts(interp);
        installed.map_or_else(|error| interp.raise(&error).into(), |()| tcl::OK)
    };
    tcl::guard(|| tcl::ERROR, install)
}
