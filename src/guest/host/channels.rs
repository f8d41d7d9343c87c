//! Using channels: the interpreter's, and the guest's own.

mod by_name;
mod files;
mod opening;
mod references;
mod transfer;

use std::rc::Rc;

use wasmtime::component::{ComponentType, Lower};

use super::define::{Imports, Reply, Text};
use super::{Call, Guest};
use crate::error::Error;
use crate::guest::driver::{ChannelId, FINISHING, Known};
use crate::guest::handles::Held;
use crate::guest::instance::Instance;
use crate::guest::value::{Content, Unpacker, Value};
use crate::guest::wit::{Directions, Event};
use crate::tcl::{Channel, ChannelEvent, Errno, EvalMode, Interp, OK, Obj, Raised};
pub(super) use transfer::{BLOCK, whence_number};

/// Defines imports whose first parameter is a channel, for functions that take its entry.
macro_rules! on_channels {
    ($imports:ident: $($name:literal => $function:ident($($argument:ident),*);)*) => {$(
        $imports.add($name, |guest: &Guest, id: ChannelId $(, $argument)*| {
            $function(guest, &guest.known(id)? $(, $argument)*)
        })?;
    )*};
}
pub(super) use on_channels;

pub fn define(imports: &mut Imports<'_>) -> wasmtime::Result<()> {
    on_channels! { imports:
        "channel-get-option" => get_option(name, start, quiet);
        "channel-set-option" => set_option(name, value, quiet);
        "channel-watch" => watch(when, callback);
        "clear-channel-handlers" => clear_handlers();
    }
    imports.add("bad-channel-option", bad_option)?;
    imports.add_leaf("errno-message", |_: &Guest, Text(name)| {
        Ok(Errno::named(name.as_text()).map(Errno::message).unwrap_or_default().into_bytes())
    })?;
    [by_name::define, files::define, opening::define, references::define, transfer::define]
        .iter()
        .try_for_each(|define| define(imports))
}

/// The WIT's `answer`.
#[derive(ComponentType, Lower)]
#[component(record)]
pub(super) struct Answer {
    pub value: Value,
    pub number: i64,
    pub error: Option<String>,
}

impl Reply for Answer {
    type Results = (Self,);

    fn into_results(self) -> (Self,) {
        (self,)
    }
}

impl Answer {
    pub const DONE: Self = Self::number(0);

    pub const fn number(number: i64) -> Self {
        Self { value: Value::Integer(0), number, error: None }
    }

    pub fn value(value: Value) -> Self {
        Self { value, number: 0, error: None }
    }
}

impl From<Errno> for Answer {
    fn from(errno: Errno) -> Self {
        Self { value: Value::Integer(0), number: 0, error: Some(errno.name()) }
    }
}

impl From<Result<(), Errno>> for Answer {
    fn from(outcome: Result<(), Errno>) -> Self {
        outcome.map_or_else(Self::from, |()| Self::DONE)
    }
}

impl From<Result<u64, Errno>> for Answer {
    fn from(outcome: Result<u64, Errno>) -> Self {
        outcome.map_or_else(Self::from, |number| Self::number(number as i64))
    }
}

/// For a call of Tcl's that has just failed.
impl From<Raised> for Errno {
    fn from(_: Raised) -> Self {
        Self::last()
    }
}

impl Instance {
    /// Leaves a refusal in the interpreter.
    pub(super) fn permit(&self, authority: Result<(), Error>) -> Result<(), Errno> {
        authority.map_err(|error| {
            self.interp.raise(&error);
            Errno::DENIED
        })
    }

    /// The channel, if the guest can still reach it.
    pub(super) fn reach(&self, known: &Known) -> Result<Channel, Errno> {
        known.channel().ok_or(Errno::BAD_CHANNEL)
    }

    /// The channel, for an operation that a script would do with `command`.
    pub(super) fn channel_for(&self, known: &Known, command: &str) -> Result<Channel, Errno> {
        self.permit(self.needs_idle_drivers())?;
        if command != "::close" {
            self.permit(self.check_channel_buffers())?;
        }
        let may_finish = known.may_finish.get() && FINISHING.contains(&command);
        if !(known.is_own || may_finish && self.interp.is_deleted()) {
            self.permit(self.needs_live_command(command))?;
        }
        self.reach(known)
    }

    /// A safe interpreter that is being deleted has no commands left to show what it may do.
    pub(super) fn needs_live_command(&self, command: &str) -> Result<(), Error> {
        if self.interp.is_safe() {
            self.needs_live_interp()?;
        }
        self.needs_command(command)
    }

    /// Even a channel of the guest's own could keep the event loop from ever resting.
    pub(super) fn needs_events(&self) -> Result<(), Error> {
        if self.has_no_scripts() { self.needs_command("::fileevent") } else { Ok(()) }
    }

    /// Runs an operation that may tell an interpreter why it failed. Unless `quiet`, the answer to a
    /// failure has the interpreter's result.
    pub(super) fn reporting<T>(
        &self,
        quiet: bool,
        operation: impl FnOnce(Option<Interp>) -> Result<T, Errno>,
        reply: impl FnOnce(T) -> Call<Answer>,
    ) -> Call<Answer> {
        let outcome = if quiet {
            self.interp.preserving_state(|| operation(None))
        } else {
            operation(Some(self.interp))
        };
        match outcome {
            Ok(value) => reply(value),
            Err(errno) if quiet => Ok(errno.into()),
            Err(errno) => {
                if errno == Errno::BAD_CHANNEL && self.interp.result().as_text().is_empty() {
                    let message = "the channel has closed, or has left the interpreter";
                    self.interp.raise(&Error::tcl(&["POSIX", "EBADF", &errno.message()], message));
                }
                Ok(Answer { value: self.reply(&self.interp.result())?, ..errno.into() })
            }
        }
    }

    /// The same for an operation that gives nothing.
    pub(super) fn report(
        &self,
        quiet: bool,
        operation: impl FnOnce(Option<Interp>) -> Result<(), Errno>,
    ) -> Call<Answer> {
        self.reporting(quiet, operation, |()| Ok(Answer::DONE))
    }

    pub(super) fn answer(&self, value: &Obj) -> Call<Answer> {
        self.reply(value).map(Answer::value)
    }

    pub(super) fn answer_text(&self, text: &Obj) -> Call<Answer> {
        Ok(Answer::value(Value::Text(Content::Owned(self.reply_text(text)?))))
    }
}

/// Safe interpreters have no `fconfigure`, though a parent may give them a limited one. This runs
/// that, or gives the channel for Tcl's own function.
fn configure(
    guest: &Guest,
    known: &Known,
    words: &[Option<&Obj>],
    directly: impl FnOnce(Channel) -> Result<Obj, Raised>,
) -> Result<Obj, Errno> {
    let interp = guest.interp;
    let is_replaced = !known.is_own
        && interp.is_safe()
        && !interp.is_deleted()
        && interp.has_command("::fconfigure")
        && !interp.is_builtin("::fconfigure");
    if !is_replaced {
        return Ok(directly(guest.channel_for(known, "::fconfigure")?)?);
    }
    guest.permit(guest.needs_idle_drivers())?;
    // That command takes a name, which must still be this channel's.
    if !interp.has_channel(guest.reach(known)?) {
        return Err(Errno::BAD_CHANNEL);
    }
    let head = [Obj::text("::fconfigure"), known.name.clone()];
    let words: Vec<Obj> = head.iter().chain(words.iter().flatten().copied()).cloned().collect();
    guest.permit(guest.may_call(&words, EvalMode::GLOBAL))?;
    if interp.eval_words(&words, EvalMode::GLOBAL) == OK {
        Ok(interp.result())
    } else {
        Err(Errno::INVALID)
    }
}

fn get_option(
    guest: &Guest,
    known: &Rc<Known>,
    name: Option<Text>,
    Text(start): Text,
    quiet: bool,
) -> Call<Answer> {
    let name = name.as_ref().map(|name| &name.0);
    let get = |interp| configure(guest, known, &[name], |found| found.option(interp, name, &start));
    guest.reporting(quiet, get, |value| guest.answer_text(&value))
}

fn set_option(
    guest: &Guest,
    known: &Rc<Known>,
    Text(name): Text,
    Text(value): Text,
    quiet: bool,
) -> Call<Answer> {
    Unpacker::new(guest).weigh_as_list(&value)?;
    guest.report(quiet, |interp| {
        let set = |found: Channel| found.set_option(interp, &name, &value).map(|()| name.clone());
        configure(guest, known, &[Some(&name), Some(&value)], set).map(drop)
    })
}

fn bad_option(guest: &Guest, Text(name): Text, Text(known): Text) -> Call<Answer> {
    Unpacker::new(guest).weigh_as_list(&known)?;
    guest.report(false, |_| {
        Err(guest.interp.bad_channel_option(&name, known.to_list(Some(guest.interp))?).into())
    })
}

fn watch(guest: &Guest, known: &Rc<Known>, when: Directions, callback: u32) -> Call<Answer> {
    guest.handles.check_listeners()?;
    // A close handler asks nothing of the driver, and tells nothing that the guest could not see.
    let find = |_| match when == Directions::empty() {
        // One that is added from another would keep the channel closing for ever.
        true if known.is_ending() => Err(Errno::BAD_CHANNEL),
        true => guest.reach(known),
        false => guest
            .permit(guest.needs_events())
            .and_then(|()| guest.channel_for(known, "::fileevent")),
    };
    guest.reporting(false, find, |channel| {
        let (handle, charge) = (guest.handles.reserve(1), guest.charge_named(&known.name)?);
        let (instance, checked, known) = (guest.clone(), Rc::clone(known), Rc::clone(known));
        let is_usable = move || checked.channel().is_some();
        let watch = channel.watch(when.into(), is_usable, move |event| {
            let end = || {
                instance.handles.remove(handle);
                instance
                    .channels
                    .drive(|| instance.notify_in_background(callback, Event::ChannelClosed));
            };
            match event {
                ChannelEvent::Ready(ready) => {
                    instance.notify_in_background(callback, Event::ChannelReady(ready.into()));
                }
                ChannelEvent::Closing => known.while_closing(end),
                ChannelEvent::Lost => end(),
            }
        });
        Ok(Answer::number(guest.handles.fill(handle, Held::Watch(watch), charge) as i64))
    })
}

fn clear_handlers(guest: &Guest, known: &Rc<Known>) -> Call<Answer> {
    guest.report(false, |_| {
        let channel = guest.channel_for(known, "::fileevent")?;
        if guest.interp.is_safe() && !known.is_own && channel.is_shared() {
            guest.permit(Err(Error::denied("a shared channel has others' handlers")))?;
        }
        channel.clear_handlers();
        Ok(())
    })
}
