//! The generated bindings. They never leave this crate.

#![allow(clippy::too_many_arguments, clippy::undocumented_unsafe_blocks)]

wit_bindgen::generate!({
    path: "../../../wit/1.0.0",
    world: "full-extension",
    // Large values then go to the host without a copy.
    ownership: Borrowing { duplicate_if_necessary: true },
    // Otherwise each command would first check that static constructors have run. The entry
    // points run them instead.
    disable_run_ctors_once_workaround: true,
});

pub(crate) use exports::wasmload::tcl::guest;
pub(crate) use wasmload::tcl::host;

// On other targets the crate still builds, so that authors can unit-test natively.
#[cfg(target_family = "wasm")]
use crate::exports::Exports;
#[cfg(target_family = "wasm")]
export!(Exports);
