//! Commands and ensembles.

use std::ops::{Deref, DerefMut};
use std::rc::Rc;

use crate::bindings::guest::Event;
use crate::bindings::host;
use crate::callbacks::{Callback, Listener, Registration};
use crate::error::{Error, Result};
use crate::interp::{Interp, qualify};
use crate::stdout;
use crate::value::{IntoValue, TclString, Value};
use crate::words::{self, Words};

/// A command's code. Either kind returns the Tcl code or a short result, packed as the host takes it.
#[derive(Clone)]
pub(crate) enum Body {
    Typed(fn(&mut Words<'_>) -> u64),
    Closure(Rc<dyn Fn(&mut Words<'_>) -> u64>),
}

/// What a Tcl command does. [`#[command]`](macro@crate::command) makes one from a typed function.
///
/// ```
/// use std::cell::Cell;
/// use wasmload_guest::{Command, CommandHandle, Interp, Result, command};
///
/// /// `counter name` makes a command that gives 1, 2, 3 and so on.
/// #[command]
/// fn counter(interp: Interp, name: &str) -> Result<()> {
///     let count = Cell::new(0);
///     let next = Command::new(move |_, _words| {
///         count.set(count.get() + 1);
///         Ok(count.get())
///     });
///     let _handle: CommandHandle = interp.create_command(name, next)?;
///     Ok(())
/// }
/// ```
#[derive(Clone)]
pub struct Command {
    body: Body,
    on_delete: Option<Listener>,
}

impl Command {
    /// A command that gets all its words, the name first, and may capture data of its own.
    /// The data is dropped when the command is deleted and no longer running.
    pub fn new<T: IntoValue>(body: impl Fn(Interp, &[Value]) -> Result<T> + 'static) -> Self {
        let body = move |words: &mut Words<'_>| {
            respond(words, |words| {
                let words: Vec<Value> = std::iter::from_fn(|| words.optional_value()).collect();
                body(Interp::CURRENT, &words).into_outcome()
            })
        };
        Self { body: Body::Closure(Rc::new(body)), on_delete: None }
    }

    /// Runs `callback` when the command goes: by `rename`, by replacement, by
    /// `unload` or with its interpreter. An error goes to `bgerror`.
    #[must_use]
    pub fn on_delete(mut self, callback: impl Fn(Interp) -> Result<()> + 'static) -> Self {
        self.on_delete = Some(Rc::new(move |_| callback(Interp::CURRENT)));
        self
    }
}

/// A command that this extension made, under whatever name it has now.
#[derive(Clone, Copy, Debug)]
pub struct CommandHandle(Registration);

impl CommandHandle {
    /// The full name, unless the command has been deleted.
    pub fn name(self) -> Option<TclString> {
        self.0.key.is_live().then(|| TclString::decode(host::command_name(self.0.handle)))
    }

    /// Deletes the command. False if it had gone already.
    pub fn delete(self) -> bool {
        // The host then sends `command-deleted`, and that is when the callback is freed.
        stdout::leave(|| host::cancel(self.0.handle))
    }
}

/// All the remaining arguments of a command, as its last parameter.
///
/// ```
/// use wasmload_guest::{Rest, command};
///
/// /// `sum ?number ...?`
/// #[command]
/// fn sum(numbers: Rest<i64>) -> i64 {
///     numbers.iter().sum()
/// }
///
/// assert_eq!(sum(Rest(vec![1, 2, 3])), 6);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Rest<T = Value>(pub Vec<T>);

impl<T> Deref for Rest<T> {
    type Target = Vec<T>;

    fn deref(&self) -> &Vec<T> {
        &self.0
    }
}

impl<T> DerefMut for Rest<T> {
    fn deref_mut(&mut self) -> &mut Vec<T> {
        &mut self.0
    }
}

impl<T> IntoIterator for Rest<T> {
    type Item = T;
    type IntoIter = std::vec::IntoIter<T>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

/// Commands.
impl Interp {
    /// Creates a command, and any namespace in its name. It replaces one of that name.
    ///
    /// The name starts at the global namespace, wherever `load` was called.
    pub fn create_command(
        self,
        name: impl Into<TclString>,
        command: Command,
    ) -> Result<CommandHandle> {
        let name = qualify(name.into());
        let callback = Callback { body: Some(command.body), listener: command.on_delete };
        Registration::new(callback, |number| host::create_command(name.as_bytes(), number, false))
            .map(CommandHandle)
    }

    /// Creates a `namespace ensemble`. Each subcommand is a command in the namespace `name`.
    pub fn create_ensemble<'a>(
        self,
        name: impl Into<TclString>,
        subcommands: impl IntoIterator<Item = (&'a str, Command)>,
    ) -> Result<CommandHandle> {
        let name = qualify(name.into());
        let mut map = Vec::new();
        for (subcommand, command) in subcommands {
            let mut target = name.clone();
            target.push_str("::");
            target.push_str(subcommand);
            self.create_command(&target, command)?;
            map.push((subcommand, [target]));
        }
        let create = ("::namespace", "ensemble", "create", "-map", Value::dict(map));
        self.call_global(("::namespace", "eval", &name, create))?;
        let callback = Callback { body: None, listener: None };
        Registration::new(callback, |number| host::adopt_command(name.as_bytes(), number))
            .map(CommandHandle)
    }

    /// The full name of the command that a script would get by this name.
    pub fn find_command(self, name: impl Into<TclString>) -> Option<TclString> {
        host::find_command(name.into().as_bytes()).map(|found| TclString::decode(found.full_name))
    }

    /// Deletes any visible command. False if there was none.
    pub fn delete_command(self, name: impl Into<TclString>) -> bool {
        let name = name.into();
        stdout::leave(|| host::delete_command(name.as_bytes()))
    }

    /// Calls `callback` with the old and the new name when a command is renamed,
    /// and with no new name when it is deleted, which ends the trace.
    pub fn trace_command(
        self,
        name: impl Into<TclString>,
        callback: impl Fn(Interp, TclString, Option<TclString>) -> Result<()> + 'static,
    ) -> Result<Registration> {
        let callback = Callback::listener(move |event| match event {
            Event::CommandTraced(trace) => callback(
                self,
                TclString::decode(trace.old_name),
                trace.new_name.map(TclString::decode),
            ),
            _ => Ok(()),
        });
        let (name, ops) = (name.into(), host::CommandOps::all());
        Registration::new(callback, |number| host::trace_command(name.as_bytes(), ops, number))
    }

    /// Tcl's `wrong # args` error, for a [`Command::new`]. The message has `words`, and then `usage`.
    pub fn wrong_args(self, words: &[Value], usage: &str) -> Error {
        Value::lend_all(words, |words| words::wrong_args(words, usage))
    }
}

/// What a command or an entry point may return.
#[diagnostic::on_unimplemented(
    message = "a Tcl command cannot return `{Self}`",
    note = "return a type that implements `wasmload_guest::IntoValue`, or a `Result` of one"
)]
pub trait Outcome {
    /// The result, or the error.
    fn into_outcome(self) -> Result<Value>;
}

impl<T: IntoValue> Outcome for T {
    #[inline(always)]
    fn into_outcome(self) -> Result<Value> {
        Ok(self.into_value())
    }
}

impl<T: IntoValue, E: Into<Error>> Outcome for Result<T, E> {
    #[inline(always)]
    fn into_outcome(self) -> Result<Value> {
        self.map(T::into_value).map_err(E::into)
    }
}

/// The command that `#[command]` makes.
pub const fn typed_command(body: fn(&mut Words<'_>) -> u64) -> Command {
    Command { body: Body::Typed(body), on_delete: None }
}

/// Runs a command's body, and turns its outcome into what `invoke` returns.
#[inline(always)]
pub fn respond(words: &mut Words<'_>, body: impl FnOnce(&mut Words<'_>) -> Result<Value>) -> u64 {
    let outcome = body(words);
    if let Ok(result) = &outcome
        && let Some(in_place) = result.in_place()
    {
        // A result this small owns no memory, so forgetting it only saves a call to `drop`.
        std::mem::forget(outcome);
        return in_place;
    }
    u64::from(deliver(outcome).cast_unsigned())
}

/// Leaves an outcome in the interpreter, and gives the code to return.
pub(crate) fn deliver(outcome: Result<Value>) -> host::Code {
    // Flushing may run a script, through a channel written in Tcl, so the result comes after it.
    stdout::flush();
    match outcome {
        Ok(result) => {
            result.lend(host::set_result);
            0
        }
        Err(error) => error.raise().0,
    }
}
