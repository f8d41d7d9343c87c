//! Using channels: the interpreter's, and the guest's own.

use super::define::{Bytes, Imports, Text};
use super::{Call, Fallible, Guest, require};
use crate::error::{Error, Limit};
use crate::guest::handles::{Handle, Held};
use crate::guest::instance::Instance;
use crate::guest::value::{Content, MAX_TEXT, Unpacker, Value};
use crate::guest::wit::{ChannelInfo, Directions, Event, Unit, Whence};
use crate::tcl::{Channel, ChannelEvent, Errno, EvalMode, OK, Obj, Raised, Shape};

/// The inner error is the name of an errno.
pub(super) type Posix<T> = Call<Result<T, String>>;

/// How much is read at a time, so that a stated count is never allocated on trust.
pub(super) const BLOCK: usize = 1 << 16;

pub fn define(imports: &mut Imports<'_>) -> wasmtime::Result<()> {
    imports.add("describe-channel", describe_channel)?;
    imports.add("read-channel", read_channel)?;
    imports.add("read-line", read_line)?;
    imports.add("unread-channel", unread_channel)?;
    imports.add("write-channel", write_channel)?;
    imports.add("flush-channel", |guest: &Guest, Text(name)| {
        operate(guest, &name, "::flush", Channel::flush)
    })?;
    imports.add("seek-channel", seek_channel)?;
    imports.add("tell-channel", |guest: &Guest, Text(name)| {
        operate(guest, &name, "::tell", |channel| Ok(channel.tell()? as i64))
    })?;
    imports.add("truncate-channel", truncate_channel)?;
    imports.add("get-channel-option", get_channel_option)?;
    imports.add("set-channel-option", set_channel_option)?;
    imports.add("close-channel", close_channel)?;
    imports.add("watch-channel", watch_channel)
}

impl Instance {
    /// Looks a channel up by name at each use, so the guest keeps none that the interpreter has lost.
    pub(super) fn channel(&self, name: &Obj) -> Result<Channel, Raised> {
        if let Some(channel) = self.created_channel(name) {
            return Ok(channel);
        }
        self.needs_live_interp().map_err(|error| self.interp.raise(&error))?;
        self.interp.channel(name)
    }

    /// A channel for an operation that a script would do with `command`.
    pub(super) fn channel_for(&self, name: &Obj, command: &str) -> Result<Channel, Raised> {
        self.needs_idle_drivers().map_err(|error| self.interp.raise(&error))?;
        if self.created_channel(name).is_none() {
            self.needs_command(command).map_err(|error| self.interp.raise(&error))?;
        }
        self.channel(name)
    }

    /// A channel that does not block keeps all that is written to it.
    pub(in crate::guest) fn check_write(
        &self,
        channel: Channel,
        length: usize,
    ) -> Result<(), Error> {
        self.check_buffer(u64::from(channel.output_buffered()) + length as u64)
    }

    fn check_buffer(&self, length: u64) -> Result<(), Error> {
        self.check_allocation(length)?;
        if 4 * length > MAX_TEXT {
            return Err(Error::limit(
                Limit::Size,
                "a channel operation could pass Tcl's limit of 2G: do it in parts",
            ));
        }
        Ok(())
    }
}

/// A refusal leaves its message and code in the interpreter, as well as the errno.
fn open_for(guest: &Guest, name: &Obj, command: &str) -> Result<Channel, Errno> {
    let denied = guest.needs_idle_drivers().is_err()
        || guest.created_channel(name).is_none() && guest.needs_command(command).is_err();
    guest
        .channel_for(name, command)
        .map_err(|Raised| if denied { Errno::DENIED } else { Errno::BAD_CHANNEL })
}

fn operate<T>(
    guest: &Guest,
    name: &Obj,
    command: &str,
    operation: impl FnOnce(Channel) -> Result<T, Errno>,
) -> Posix<T> {
    Ok(open_for(guest, name, command).and_then(operation).map_err(Errno::name))
}

fn describe_channel(guest: &Guest, Text(name): Text) -> Fallible<ChannelInfo> {
    guest.fallible(guest.channel(&name), |channel| {
        let drives =
            |held: &Held| matches!(held, Held::Channel(own) if own.layer.is_top_of(channel));
        let created = guest.channels.borrow().get(name.as_text()).copied();
        let driver = created
            .filter(|&handle| guest.handles.get(handle, |held| Some(drives(held))) == Some(true))
            .or_else(|| (channel.layers() > 1).then(|| guest.handles.matching(drives).pop())?);
        Ok(ChannelInfo {
            name: guest.reply_text(&channel.name())?,
            type_name: guest.reply_text(&channel.type_name())?,
            mode: channel.mode().into(),
            eof: channel.at_eof(),
            blocked: channel.is_blocked(),
            shared: channel.is_shared(),
            registered: guest.interp.has_channel(channel),
            input_buffered: channel.input_buffered(),
            output_buffered: channel.output_buffered(),
            driver: driver.and_then(|handle| guest.guest_channel(handle)).map(|own| own.callback),
        })
    })
}

fn read_channel(guest: &Guest, Text(name): Text, count: Option<u32>, unit: Unit) -> Posix<Value> {
    let (mut content, mut wanted) = (Vec::new(), count.map_or(usize::MAX, |count| count as usize));
    let mut is_binary = matches!(unit, Unit::Bytes);
    loop {
        let block = wanted.min(BLOCK);
        let read = open_for(guest, &name, "::read").and_then(|channel| match unit {
            Unit::Bytes => channel.read_into(&mut content, block),
            Unit::Characters => channel.read_characters(block).map(|(text, count)| {
                // A binary channel gives a byte array, and does so for every block.
                is_binary |= content.is_empty() && text.shape() == Shape::Bytes;
                content.extend_from_slice(if is_binary {
                    text.to_bytes(None).unwrap_or_default()
                } else {
                    text.as_text()
                });
                count
            }),
        });
        match read {
            Err(errno) if content.is_empty() => return Ok(Err(errno.name())),
            Ok(count) if count == block && block < wanted => wanted -= count,
            _ => {
                return Ok(Ok(if is_binary {
                    Value::Bytes(Content::Owned(content))
                } else {
                    Value::Text(Content::Owned(content))
                }));
            }
        }
        guest.check_buffer(content.len() as u64)?;
        guest.check_interrupts()?;
    }
}

fn read_line(guest: &Guest, Text(name): Text) -> Posix<Option<Vec<u8>>> {
    let channel = match open_for(guest, &name, "::gets") {
        Ok(channel) => channel,
        Err(errno) => return Ok(Err(errno.name())),
    };
    // Tcl keeps the raw bytes as well as the line, which decoding may triple.
    let outer = guest.read_allowance.replace(Some(guest.budget.available().min(MAX_TEXT) / 4));
    let line = channel.read_line();
    if guest.read_allowance.replace(outer) == Some(0) {
        return Err(guest.budget.exceeded());
    }
    Ok(match line {
        Ok(line) => Ok(Some(guest.reply_text(&line)?)),
        Err(_)
            if guest
                .channel(&name)
                .is_ok_and(|channel| channel.at_eof() || channel.is_blocked()) =>
        {
            Ok(None)
        }
        Err(errno) => Err(errno.name()),
    })
}

fn unread_channel(guest: &Guest, Text(name): Text, Bytes(data): Bytes, at_end: bool) -> Posix<()> {
    let bytes = data.to_bytes(None).unwrap_or_default();
    if let Ok(channel) = guest.channel(&name) {
        // Each piece gets a buffer of its own.
        guest.check_buffer(u64::from(channel.input_buffered()) * 64 + bytes.len() as u64)?;
    }
    if bytes.is_empty() {
        return Ok(Ok(()));
    }
    // A script can put data in the way of other readers only by stacking a layer.
    operate(guest, &name, "::tcl::chan::push", |channel| channel.unread(bytes, at_end))
}

fn write_channel(guest: &Guest, Text(name): Text, data: Obj, unit: Unit) -> Posix<u32> {
    let mut scale = Unpacker::new(guest);
    scale.weigh(&data)?;
    if let Ok(channel) = guest.channel(&name) {
        guest.check_write(channel, scale.memory() as usize)?;
    }
    operate(guest, &name, "::puts", |channel| {
        // A driver may run a script, which could change the type of a shared value under us.
        let written = match unit {
            Unit::Bytes if data.shape() == Shape::Bytes => {
                channel.write_bytes(data.duplicate().to_bytes(None).unwrap_or_default())
            }
            Unit::Bytes => channel.write_bytes(data.as_text()),
            Unit::Characters => channel.write_value(&data.duplicate()),
        };
        written.map(|count| count as u32)
    })
}

fn seek_channel(guest: &Guest, Text(name): Text, offset: i64, whence: Whence) -> Posix<i64> {
    let whence = match whence {
        Whence::Start => libc::SEEK_SET,
        Whence::Current => libc::SEEK_CUR,
        Whence::End => libc::SEEK_END,
    };
    operate(guest, &name, "::seek", |channel| Ok(channel.seek(offset, whence)? as i64))
}

fn truncate_channel(guest: &Guest, Text(name): Text, length: i64) -> Posix<()> {
    operate(guest, &name, "::tcl::chan::truncate", |channel| {
        if length < 0 { Err(Errno::INVALID) } else { channel.truncate(length) }
    })
}

/// Safe interpreters have no `fconfigure`, though a parent may give them a limited one.
fn fconfigure(guest: &Guest, words: &[Option<&Obj>]) -> Option<Result<Obj, Raised>> {
    if let Err(error) = guest.needs_idle_drivers() {
        return Some(Err(guest.interp.raise(&error)));
    }
    if !guest.interp.is_safe() || words[0].is_some_and(|name| guest.created_channel(name).is_some())
    {
        return None;
    }
    if guest.interp.is_deleted() || !guest.interp.has_command("::fconfigure") {
        return Some(Err(guest
            .interp
            .raise(&Error::denied("this interpreter has no \"fconfigure\" command"))));
    }
    let words: Vec<Obj> = [Obj::text("::fconfigure")]
        .into_iter()
        .chain(words.iter().flatten().map(|&word| word.clone()))
        .collect();
    Some(if guest.interp.eval_words(&words, EvalMode::GLOBAL) == OK {
        Ok(guest.interp.result())
    } else {
        Err(Raised)
    })
}

fn get_channel_option(guest: &Guest, Text(name): Text, option: Option<Text>) -> Fallible<Vec<u8>> {
    let option = option.as_ref().map(|option| &option.0);
    let value = fconfigure(guest, &[Some(&name), option])
        .unwrap_or_else(|| guest.channel(&name)?.option(guest.interp, option));
    guest.fallible(value, |value| guest.reply_text(&value))
}

fn set_channel_option(
    guest: &Guest,
    Text(name): Text,
    Text(option): Text,
    Text(value): Text,
) -> Fallible<()> {
    Unpacker::new(guest).weigh_as_list(&value)?;
    let outcome = fconfigure(guest, &[Some(&name), Some(&option), Some(&value)]).map_or_else(
        || guest.channel(&name)?.set_option(Some(guest.interp), &option, &value),
        |outcome| outcome.map(drop),
    );
    guest.fallible(outcome, Ok)
}

fn close_channel(guest: &Guest, Text(name): Text) -> Fallible<()> {
    let closed = guest.channel_for(&name, "::close").and_then(|channel| {
        if guest.interp.has_channel(channel) {
            guest.interp.reset_result();
            return guest.interp.unregister_channel(channel);
        }
        channel.close_if_unused();
        Ok(())
    });
    guest.fallible(closed, Ok)
}

fn watch_channel(
    guest: &Guest,
    Text(name): Text,
    when: Directions,
    callback: u32,
) -> Fallible<Handle> {
    require!(guest, guest.needs_live_interp().and_then(|()| guest.needs_idle_drivers()));
    guest.handles.check_listeners()?;
    let channel = if when == Directions::empty() {
        guest.channel(&name)
    } else {
        guest.channel_for(&name, "::fileevent")
    };
    guest.fallible(channel, |channel| {
        let (handle, charge, instance) =
            (guest.handles.reserve(1), guest.charge_named(&name)?, guest.clone());
        let (owner, own_name) = (guest.clone(), name.clone());
        let is_lent = move || owner.created_channel(&own_name) == Some(channel);
        let watch =
            guest.interp.watch_channel(channel, when.into(), is_lent, move |event| match event {
                ChannelEvent::Ready(ready) => {
                    instance.notify_in_background(callback, Event::ChannelReady(ready.into()))
                }
                ChannelEvent::Closed => {
                    instance.handles.remove(handle);
                    instance
                        .drive(|| instance.notify_in_background(callback, Event::ChannelClosed));
                }
            });
        Ok(guest.handles.fill(handle, Held::Watch(watch), charge))
    })
}
