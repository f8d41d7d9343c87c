//! The host interface: one plain function for each import in the WIT.

mod calls;
mod changes;
mod channels;
mod commands;
mod define;
pub(super) mod direct;
mod drivers;
mod encodings;
mod evaluation;
mod links;
mod oo;
mod results;
mod stored;
mod timers;
mod values;
mod variables;
mod zlib;

use std::rc::Rc;

use wasmtime::component::Linker;

use self::define::Imports;
use super::instance::Instance;
use super::state::State;
use super::value::{Packer, Value};
use crate::error::Error;
use crate::sandbox::budget::{Charge, ENTRY_COST};
use crate::tcl::{Obj, Raised};

type Guest = Rc<Instance>;

/// An error here traps the guest.
type Call<T> = Result<T, Error>;

/// The inner error is Tcl's message, which the guest may handle.
type Fallible<T> = Call<Result<T, Value>>;

/// Unwraps a precondition, or fails the call in a way that the guest may handle.
macro_rules! require {
    ($guest:expr, $outcome:expr) => {
        match $outcome {
            Ok(value) => value,
            Err(error) => return $guest.refuse(&error),
        }
    };
}
use require;

/// Defines the functions that `wanted` names. No two in the package share a name, and a later
/// version only adds some, so one set serves every interface and version.
pub fn add_to_linker(
    linker: &mut Linker<State>,
    interface: &str,
    wanted: &[&str],
) -> wasmtime::Result<()> {
    let mut imports = Imports { linker: linker.instance(interface)?, wanted };
    let parts = [
        values::define,
        results::define,
        evaluation::define,
        calls::define,
        commands::define,
        variables::define,
        links::define,
        changes::define,
        timers::define,
        oo::define,
        encodings::define,
        zlib::define,
        channels::define,
        drivers::define,
    ];
    parts.iter().try_for_each(|define| define(&mut imports))
}

impl Instance {
    #[inline(always)]
    fn reply(&self, value: &Obj) -> Call<Value> {
        Packer::reply(self, value)
    }

    fn reply_text(&self, text: &Obj) -> Call<Vec<u8>> {
        self.copy_out(text.as_text())
    }

    /// Passes on a failure, with the message that Tcl left.
    #[inline(always)]
    fn fallible<T, U>(
        &self,
        outcome: Result<T, Raised>,
        reply: impl FnOnce(T) -> Call<U>,
    ) -> Fallible<U> {
        Ok(match outcome {
            Ok(value) => Ok(reply(value)?),
            Err(Raised) => Err(self.reply_with_message()?),
        })
    }

    #[cold]
    fn reply_with_message(&self) -> Call<Value> {
        self.reply(&self.interp.result())
    }

    /// Fails the call in a way that the guest may handle.
    #[cold]
    fn refuse<T>(&self, error: &Error) -> Fallible<T> {
        self.fallible(Err::<T, _>(self.interp.raise(error)), Ok)
    }

    /// What the host spends on something that has this name.
    fn charge_named(&self, name: &Obj) -> Call<Charge> {
        // Tcl keeps a name about twice.
        self.budget.charge(2 * ENTRY_COST + 2 * name.as_text().len() as u64)
    }

    /// Delete callbacks run while Tcl takes the interpreter apart, when little may be added to it.
    #[inline(always)]
    fn needs_live_interp(&self) -> Result<(), Error> {
        if self.interp.is_deleted() { Err(deleted_interp()) } else { Ok(()) }
    }
}

#[cold]
fn deleted_interp() -> Error {
    let message = "attempt to call eval in deleted interpreter";
    Error::tcl(&["TCL", "IDELETE", message], message)
}
