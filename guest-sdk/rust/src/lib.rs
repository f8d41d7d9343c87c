//! Write Tcl extensions in Rust. Build them for `wasm32-wasip2`, as a `cdylib`,
//! and `load` the file into any Tcl that has the `wasmload` package.
//!
//! ```
//! use wasmload_guest::{Interp, Result, command, extension};
//!
//! #[command]
//! fn greet(name: &str, greeting: Option<&str>) -> String {
//!     format!("{}, {name}!", greeting.unwrap_or("Hello"))
//! }
//!
//! fn setup(interp: Interp) -> Result<()> {
//!     interp.create_command("hello::greet", greet::COMMAND)?;
//!     interp.provide_package("hello", "1.0")
//! }
//!
//! extension! {
//!     Hello { init = setup, safe_init = setup, unload, safe_unload }
//! }
//! ```
//!
//! Each interpreter has its own instance of the extension, with its own memory.
//! Calls nest: whenever the extension calls Tcl, a script may call the extension
//! again. That is why callbacks are `Fn`, and why [`State`] checks its borrows.
//!
//! The *host* is the Tcl process outside the sandbox. The crate also builds natively, so
//! `cargo test` can call any function of yours that does not call into Tcl.

#![cfg_attr(not(target_family = "wasm"), allow(dead_code))]

mod bindings;
mod callbacks;
mod channel;
mod command;
mod error;
mod exports;
mod interp;
mod state;
mod stdout;
mod value;
mod variable;
mod words;

pub use callbacks::Registration;
pub use channel::{Channel, Readiness};
pub use command::{Command, CommandHandle, Rest};
pub use error::{Code, Error, Result};
pub use exports::Detach;
pub use interp::Interp;
pub use state::State;
pub use value::{BigInt, Dict, FromValue, IntoValue, Kind, TclString, Value};
pub use variable::{Access, Variable, VariableEvent};
pub use wasmload_guest_macros::{command, extension};

/// What the macros expand to. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use crate::command::{Outcome, respond, typed_command};
    pub use crate::exports::Prefix;
    pub use crate::value::BorrowValue;
    pub use crate::words::Words;

    /// The interpreter that is calling.
    pub const INTERP: crate::Interp = crate::Interp::CURRENT;
}
