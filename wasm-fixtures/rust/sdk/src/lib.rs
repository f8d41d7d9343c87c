//! Exercises every part of the Rust guest SDK, for tests/rust-sdk.test.

mod control;
mod events;
mod values;

use wasmload_guest::{Detach, Error, Interp, Result, extension};

/// Creates `sdk::name` for each `#[command]` function.
macro_rules! create_commands {
    ($interp:expr; $($name:ident),+ $(,)?) => {
        $($interp.create_command(concat!("sdk::", stringify!($name)), $name::COMMAND)?;)+
    };
}
use create_commands;

fn setup(interp: Interp) -> Result<()> {
    values::setup(interp)?;
    control::setup(interp)?;
    events::setup(interp)?;
    interp.provide_package("sdk", "1.0")
}

fn safe_setup(interp: Interp) -> Result<()> {
    setup(interp)?;
    interp.global_var("loadedBy").set("safe")
}

fn unload(interp: Interp, detach: Detach) -> Result<()> {
    if interp.global_var("refuseUnload").try_get()? == Some(true) {
        return Err(Error::new("still busy").with_error_code(["SDK", "BUSY"]));
    }
    interp.global_var("detach").set(format!("{detach:?}"))
}

fn trusted_only(_: Interp) -> &'static str {
    "plain"
}

fn fail(interp: Interp) -> Result<()> {
    setup(interp)?;
    Err(Error::new("no licence").with_error_code(["SDK", "INIT"]))
}

extension! {
    Sdk { init = setup, safe_init = safe_setup, unload = unload, safe_unload }
    Plain { init = trusted_only }
    Failing { init = fail }
}
