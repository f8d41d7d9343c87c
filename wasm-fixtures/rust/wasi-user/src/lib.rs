//! A guest that uses WASI: `std::*` as a program would, and `raw::*` call by call.

mod raw;
mod standard;

use wasmload_guest::{Interp, Result, extension};

/// Creates each command of a module under a namespace.
macro_rules! create {
    ($interp:ident, $namespace:literal: $($name:ident)*) => {
        $($interp.create_command(concat!($namespace, "::", stringify!($name)), $name::COMMAND)?;)*
    };
}
use create;

fn setup(interp: Interp) -> Result<()> {
    standard::setup(interp)?;
    raw::setup(interp)
}

extension! {
    Wasi { init = setup, safe_init = setup, unload, safe_unload }
}
