//! Where the host calls in.

use std::cell::OnceCell;

use crate::bindings::guest::{self, Event, Frame};
use crate::bindings::host::{self, Handle, ValueResult};
use crate::command::{Body, deliver};
use crate::error::{Error, Result};
use crate::interp::Interp;
use crate::value::{TclString, Value};
use crate::words::Words;
use crate::{bindings, callbacks, state, stdout};

/// Tells an unload function who else holds the library.
///
/// ```standalone_crate
/// use wasmload_guest::{Detach, Interp, Result, extension};
///
/// fn setup(interp: Interp) -> Result<()> {
///     interp.global_var("ready").set(true)
/// }
///
/// fn tidy(interp: Interp, _: Detach) -> Result<()> {
///     interp.global_var("ready").unset()
/// }
///
/// extension! {
///     Flag { init = setup, unload = tidy }
/// }
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detach {
    /// Another interpreter still does.
    FromInterp,
    /// This interpreter was the last.
    FromProcess,
}

type Init = fn(Interp) -> Result<Value>;
type Unload = fn(Interp, Detach) -> Result<Value>;

/// One prefix of `extension!`.
pub struct Prefix {
    /// The prefix itself.
    pub name: &'static str,
    /// For trusted interpreters.
    pub init: Option<Init>,
    /// For safe interpreters.
    pub safe_init: Option<Init>,
    /// For trusted interpreters.
    pub unload: Option<Unload>,
    /// For safe interpreters.
    pub safe_unload: Option<Unload>,
}

// SAFETY: `extension!` defines this symbol, with this signature.
unsafe extern "Rust" {
    /// The name is what the linker shows an author who has left the macro out.
    safe fn wasmload_needs_one_use_of_the_extension_macro() -> &'static [Prefix];
}

/// Runs the entry point that `pick` chooses. The manifest lets the host ask only for one that exists.
fn enter<F>(
    prefix: &str,
    pick: fn(&Prefix) -> Option<F>,
    run: impl FnOnce(F) -> Result<Value>,
) -> host::Code {
    #[cfg(target_family = "wasm")]
    wit_bindgen::rt::run_ctors_once();
    std::panic::set_hook(Box::new(|panic| {
        stdout::flush();
        let place = panic.location().map(|place| format!(" at {place}")).unwrap_or_default();
        let message = panic.payload_as_str().unwrap_or("no message");
        host::abort(format!("panicked{place}: {message}").as_bytes());
    }));
    let prefixes = wasmload_needs_one_use_of_the_extension_macro();
    // Tcl 8.6 changes the case of a prefix. The macro allows no two that differ only so.
    let entry =
        prefixes.iter().find(|known| known.name.eq_ignore_ascii_case(prefix)).and_then(pick);
    let missing = || Err(Error::new(format!("no such entry point for prefix \"{prefix}\"")));
    stdout::enter(|| deliver(entry.map_or_else(missing, run)))
}

fn detach(from_process: bool) -> Detach {
    if from_process { Detach::FromProcess } else { Detach::FromInterp }
}

pub(crate) struct Exports;

impl bindings::Guest for Exports {
    fn pkg_init(prefix: String) -> i32 {
        enter(&prefix, |known| known.init, |init| init(Interp::CURRENT))
    }

    fn pkg_safe_init(prefix: String) -> i32 {
        enter(&prefix, |known| known.safe_init, |init| init(Interp::CURRENT))
    }

    fn pkg_unload(prefix: String, from_process: bool) -> i32 {
        enter(&prefix, |known| known.unload, |unload| unload(Interp::CURRENT, detach(from_process)))
    }

    fn pkg_safe_unload(prefix: String, from_process: bool) -> i32 {
        enter(
            &prefix,
            |known| known.safe_unload,
            |unload| unload(Interp::CURRENT, detach(from_process)),
        )
    }
}

impl guest::Guest for Exports {
    /// `released` is about custom values, which this SDK never makes.
    #[inline(always)]
    fn invoke(callback: u32, count: u32, first: Handle, _released: bool, frame: Frame) -> u64 {
        let frame = <[u64; 12]>::from(frame).map(u64::to_le_bytes);
        run_command(callback, count, first, frame.as_flattened())
    }

    fn notify(callback: u32, event: Event) -> Result<ValueResult, ValueResult> {
        stdout::enter(|| handle_event(callback, event))
            .map(|()| ValueResult::Text(Vec::new()))
            .map_err(|error| {
                ValueResult::Text(TclString::from(error.message()).as_bytes().to_vec())
            })
    }
}

/// Apart from `invoke`, so that the bindings are inlined and do not copy its 16 arguments again.
#[inline(never)]
fn run_command(callback: u32, count: u32, first: Handle, frame: &[u8]) -> u64 {
    let overflow = OnceCell::new();
    let mut words = Words::new(frame, &overflow, first, count);
    stdout::enter(|| {
        match callbacks::body(callback).expect("the host invokes only live commands") {
            Body::Typed(body) => body(&mut words),
            Body::Closure(body) => body(&mut words),
        }
    })
}

/// Passes an event to its callback. Only a variable's trace returns its error, to the script that
/// used the variable. Any other error goes to `bgerror`.
fn handle_event(callback: u32, event: Event) -> Result<()> {
    if matches!(event, Event::Shutdown(_)) {
        callbacks::drop_all();
        state::drop_all();
        return Ok(());
    }
    let Some(listener) = callbacks::listener(callback, &event) else { return Ok(()) };
    if matches!(event, Event::VariableTraced(_)) {
        return listener(event);
    }
    // Reported here, an error keeps its code and its stack trace.
    listener(event).unwrap_or_else(|error| Interp::CURRENT.background_error(error));
    Ok(())
}
