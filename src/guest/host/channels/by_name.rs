//! The channel functions of version 1.0.0, which take a name at each use.

use std::rc::Rc;

use super::{Answer, references, transfer};
use crate::guest::driver::{GuestChannel, Known};
use crate::guest::fault::violation;
use crate::guest::handles::{Handle, Held};
use crate::guest::host::define::{Bytes, Imports, Text};
use crate::guest::host::drivers::{self, Blueprint};
use crate::guest::host::{Call, Fallible, Guest, require};
use crate::guest::value::{Content, Value};
use crate::guest::wit::{self, ChannelInfo, Directions};
use crate::tcl::{Channel, Errno, Obj, Raised};

/// The inner error is the name of an errno.
type Posix<T> = Call<Result<T, String>>;

/// Defines imports as a function of the new interface, how it fails, and what it keeps of the answer.
macro_rules! adapt {
    ($imports:ident: $(
        $name:literal($($parameter:ident),*) => $fails:ident $function:path, ($($argument:expr),*) -> $reply:expr;
    )*) => {$(
        $imports.add($name, |guest: &Guest, Text(name) $(, $parameter)*| {
            let answer = named(guest, &name, |known| $function(guest, known $(, $argument)*))?;
            Ok($fails(answer, $reply))
        })?;
    )*};
}

pub fn define(imports: &mut Imports<'_>) -> wasmtime::Result<()> {
    adapt! { imports:
        "read-channel"(count, unit) => posix read, (count, unit) -> |answer| answer.value;
        "unread-channel"(data, at_end) => posix transfer::unread, (data, at_end) -> drop;
        "write-channel"(data, unit) => posix transfer::write, (data, unit) -> |answer| answer.number as u32;
        "flush-channel"() => posix transfer::flush, () -> drop;
        "seek-channel"(offset, whence) => posix transfer::seek, (offset, whence) -> |answer| answer.number;
        "tell-channel"() => posix transfer::tell, () -> |answer| answer.number;
        "truncate-channel"(length) => posix transfer::truncate, (0, length) -> drop;
        "set-channel-option"(option, value) => fallible super::set_option, (option, value, false) -> drop;
        "close-channel"() => fallible close, () -> drop;
        "watch-channel"(when, callback) => fallible super::watch, (when, callback) -> |answer| answer.number as Handle;
        "register-channel"() => fallible references::share, () -> drop;
        "unstack-channel"() => fallible unstack, () -> drop;
    }
    imports.add("describe-channel", describe)?;
    imports.add("read-line", read_line)?;
    imports.add("get-channel-option", get_option)?;
    imports.add("create-channel", create)?;
    imports.add("stack-channel", stack)?;
    imports.add("notify-channel", notify)?;
    imports.add("read-below", read_below)?;
    imports.add("write-below", write_below)
}

fn posix<T>(mut answer: Answer, reply: impl FnOnce(Answer) -> T) -> Result<T, String> {
    answer.error.take().map_or_else(|| Ok(reply(answer)), Err)
}

fn fallible<T>(answer: Answer, reply: impl FnOnce(Answer) -> T) -> Result<T, Value> {
    if answer.error.is_some() { Err(answer.value) } else { Ok(reply(answer)) }
}

/// Of an answer from `answer_text`, or from reading.
fn content(answer: Answer) -> Vec<u8> {
    match answer.value {
        Value::Text(Content::Owned(bytes)) | Value::Bytes(Content::Owned(bytes)) => bytes,
        _ => Vec::new(),
    }
}

fn find(guest: &Guest, name: &Obj) -> Result<Rc<Known>, Errno> {
    let created = guest.channels.by_name.borrow().get(name.as_text()).cloned();
    if let Some(known) = created.filter(|known| known.channel().is_some()) {
        return Ok(known);
    }
    Ok(Rc::new(Known::passing(guest.interp, references::find(guest, name)?)))
}

fn named(
    guest: &Guest,
    name: &Obj,
    operation: impl FnOnce(&Rc<Known>) -> Call<Answer>,
) -> Call<Answer> {
    guest.reporting(false, |_| find(guest, name), |known| operation(&known))
}

/// The guest's driver, if that is the channel's top one.
fn top_driver(guest: &Guest, channel: Channel) -> Option<Rc<GuestChannel>> {
    let is_top = |held: &Held| matches!(held, Held::Channel(own) if own.layer.is_top_of(channel));
    guest.guest_channel(guest.handles.matching(is_top).pop()?)
}

fn describe(guest: &Guest, Text(name): Text) -> Fallible<ChannelInfo> {
    let found = find(guest, &name).and_then(|known| Ok((guest.reach(&known)?, known)));
    guest.fallible(found.map_err(|_| Raised), |(channel, known)| {
        let facts = references::facts(guest, &known, 0)?;
        let driver = match facts.levels {
            1 => known.own_layer(|_| true),
            _ => top_driver(guest, channel),
        };
        Ok(ChannelInfo {
            name: guest.reply_text(&known.name)?,
            type_name: guest.reply_text(&channel.top().type_name())?,
            mode: facts.mode,
            eof: facts.eof,
            blocked: facts.blocked,
            shared: facts.shared,
            registered: facts.registered,
            input_buffered: facts.input_buffered,
            output_buffered: facts.output_buffered,
            driver: driver.map(|own| own.driver.callback),
        })
    })
}

/// There is no room here for both data and an error, and the data must not be lost.
fn read(guest: &Guest, known: &Rc<Known>, count: Option<u32>, unit: wit::Unit) -> Call<Answer> {
    let answer = transfer::read(guest, known, count, unit)?;
    Ok(Answer { error: answer.error.filter(|_| answer.number == 0), ..answer })
}

fn read_line(guest: &Guest, Text(name): Text) -> Posix<Option<Vec<u8>>> {
    let answer = named(guest, &name, |known| {
        let answer = transfer::read_line(guest, known)?;
        let is_waiting = |channel: Channel| channel.at_eof() || channel.is_blocked();
        let has_none = answer.number < 0 && known.channel().is_some_and(is_waiting);
        Ok(if has_none { Answer::number(-1) } else { answer })
    })?;
    Ok(posix(answer, |answer| (answer.number >= 0).then(|| content(answer))))
}

fn get_option(guest: &Guest, Text(name): Text, option: Option<Text>) -> Fallible<Vec<u8>> {
    let start = Text(Obj::text(""));
    let answer =
        named(guest, &name, |known| super::get_option(guest, known, option, start, false))?;
    Ok(fallible(answer, content))
}

fn close(guest: &Guest, known: &Rc<Known>) -> Call<Answer> {
    guest.interp.reset_result();
    guest.report(false, |interp| references::close(guest, known, interp))
}

fn unstack(guest: &Guest, known: &Rc<Known>) -> Call<Answer> {
    guest.report(false, |interp| {
        Ok(guest.channel_for(known, "::tcl::chan::pop")?.unstack(interp)?)
    })
}

fn create(guest: &Guest, Text(name): Text, driver: wit::Driver) -> Fallible<Vec<u8>> {
    require!(guest, guest.needs_command("::tcl::chan::create"));
    require!(guest, guest.needs_live_interp());
    let known = drivers::create(guest, &name, Blueprint::plain(&driver))?;
    guest.channels.by_name.borrow_mut().insert(known.name.as_text().into(), Rc::clone(&known));
    Ok(Ok(guest.reply_text(&known.name)?))
}

fn stack(guest: &Guest, Text(name): Text, driver: wit::Driver) -> Fallible<Handle> {
    let stack = |known: &Rc<Known>| {
        drivers::stack(guest, known, Blueprint::plain(&driver), false, |own| {
            own.driver.handle as i64
        })
    };
    Ok(fallible(named(guest, &name, stack)?, |answer| answer.number as Handle))
}

fn notify(guest: &Guest, Text(name): Text, ready: Directions) -> Call<()> {
    guest.needs_events()?;
    // The channel may have closed since the guest learned that it was ready.
    let known = guest.interp.preserving_state(|| find(guest, &name).ok());
    let own = known.and_then(|known| match known.is_own {
        true => known.own_layer(|own| own.level == 0),
        false => top_driver(guest, known.channel()?),
    });
    if let Some(own) = own {
        // For a layer, Tcl is told from the bottom up, as it is of any event.
        drivers::announce(guest, &own, 0, ready);
    }
    Ok(())
}

/// The channel of a layer, and the level under it. There is none under level 0.
fn below(guest: &Guest, layer: Handle) -> Call<(Rc<Known>, u32)> {
    let own = guest.guest_channel(layer);
    let own = own.ok_or_else(|| violation(format!("{layer} is not the handle of a layer")))?;
    Ok((Rc::clone(&own.known), own.level.wrapping_sub(1)))
}

fn read_below(guest: &Guest, layer: Handle, count: u32) -> Posix<Vec<u8>> {
    let (known, level) = below(guest, layer)?;
    Ok(posix(drivers::read(guest, &known, level, count)?, content))
}

fn write_below(guest: &Guest, layer: Handle, data: Bytes) -> Posix<u32> {
    let (known, level) = below(guest, layer)?;
    Ok(posix(drivers::write(guest, &known, level, data)?, |answer| answer.number as u32))
}
