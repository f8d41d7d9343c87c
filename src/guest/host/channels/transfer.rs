//! Reading, writing and seeking.

use std::ffi::c_int;
use std::rc::Rc;

use super::{Answer, on_channels};
use crate::error::{Error, Limit};
use crate::guest::driver::{ChannelId, Known};
use crate::guest::host::define::{Bytes, Imports};
use crate::guest::host::{Call, Guest};
use crate::guest::instance::Instance;
use crate::guest::value::{Content, MAX_TEXT, Unpacker, Value};
use crate::guest::wit::{Unit, Whence};
use crate::tcl::{Channel, Errno, Obj, Shape};

/// How much is read at a time, so that a stated count is never allocated on trust.
pub const BLOCK: usize = 1 << 16;

pub fn define(imports: &mut Imports<'_>) -> wasmtime::Result<()> {
    on_channels! { imports:
        "channel-read" => read(count, unit);
        "channel-read-line" => read_line();
        "channel-unread" => unread(data, at_end);
        "channel-write" => write(data, unit);
        "channel-flush" => flush();
        "channel-seek" => seek(offset, whence);
        "channel-tell" => tell();
        "channel-truncate" => truncate(level, length);
    }
    Ok(())
}

impl Instance {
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

pub fn whence_number(whence: Whence) -> c_int {
    match whence {
        Whence::Start => libc::SEEK_SET,
        Whence::Current => libc::SEEK_CUR,
        Whence::End => libc::SEEK_END,
    }
}

pub fn read(guest: &Guest, known: &Rc<Known>, count: Option<u32>, unit: Unit) -> Call<Answer> {
    let (mut content, wanted) = (Vec::new(), count.map_or(usize::MAX, |count| count as usize));
    let (mut is_binary, mut total) = (matches!(unit, Unit::Bytes), 0);
    let error = loop {
        let block = BLOCK.min(wanted - total);
        let read = guest.channel_for(known, "::read").and_then(|channel| match unit {
            Unit::Bytes => channel.read_into(&mut content, block),
            Unit::Characters => {
                let (text, count) = channel.read_characters(block);
                // A binary channel gives a byte array, and does so for every block.
                is_binary |= content.is_empty() && text.shape() == Shape::Bytes;
                content.extend_from_slice(if is_binary {
                    text.to_bytes(None).unwrap_or_default()
                } else {
                    text.as_text()
                });
                count
            }
        });
        total += read.unwrap_or(0);
        if read != Ok(block) || total == wanted {
            break read.err();
        }
        guest.check_buffer(content.len() as u64)?;
        guest.check_interrupts()?;
    };
    let content = Content::Owned(content);
    let value = if is_binary { Value::Bytes(content) } else { Value::Text(content) };
    Ok(Answer { value, number: total as i64, error: error.map(Errno::name) })
}

pub fn read_line(guest: &Guest, known: &Rc<Known>) -> Call<Answer> {
    let channel = match guest.channel_for(known, "::gets") {
        Ok(channel) => channel,
        Err(errno) => return Ok(errno.into()),
    };
    // Tcl keeps the raw bytes as well as the line, which decoding may triple.
    let allowance = guest.budget.available().min(MAX_TEXT) / 4;
    let line = guest.channels.reading_at_most(allowance, || channel.read_line());
    let line = line.ok_or_else(|| guest.budget.exceeded())?;
    Ok(match line {
        Ok((line, count)) => Answer { number: count as i64, ..guest.answer_text(&line)? },
        Err(Errno(0)) => Answer::number(-1),
        Err(errno) => Answer { number: -1, ..errno.into() },
    })
}

pub fn unread(guest: &Guest, known: &Rc<Known>, Bytes(data): Bytes, at_end: bool) -> Call<Answer> {
    let bytes = data.to_bytes(None).unwrap_or_default();
    // A script can put data in the way of other readers only by stacking a layer.
    let channel = guest.channel_for(known, "::tcl::chan::push");
    if let Ok(channel) = channel {
        // Each piece gets a buffer of its own.
        guest.check_buffer(u64::from(channel.input_buffered()) * 64 + bytes.len() as u64)?;
    }
    let unread = |channel: Channel| match bytes {
        [] => Ok(()),
        _ => channel.unread(bytes, at_end),
    };
    Ok(channel.and_then(unread).into())
}

pub fn write(guest: &Guest, known: &Rc<Known>, data: Obj, unit: Unit) -> Call<Answer> {
    let mut scale = Unpacker::new(guest);
    scale.weigh(&data)?;
    // A driver may run a script, which could change the type of a shared value under us. Making
    // the string may run the guest, so it comes before the channel is found.
    let data = data.duplicate();
    let is_binary = data.shape() == Shape::Bytes;
    if !is_binary {
        data.as_text();
    }
    let channel = match guest.channel_for(known, "::puts") {
        Ok(channel) => channel,
        Err(errno) => return Ok(errno.into()),
    };
    guest.check_write(channel, scale.memory() as usize)?;
    Ok(Answer::from(match unit {
        Unit::Bytes if is_binary => channel.write_bytes(data.to_bytes(None).unwrap_or_default()),
        Unit::Bytes => channel.write_bytes(data.as_text()),
        Unit::Characters => channel.write_value(&data),
    }))
}

pub fn flush(guest: &Guest, known: &Rc<Known>) -> Call<Answer> {
    Ok(guest.channel_for(known, "::flush").and_then(Channel::flush).into())
}

pub fn seek(guest: &Guest, known: &Rc<Known>, offset: i64, whence: Whence) -> Call<Answer> {
    let seek = |channel: Channel| channel.seek(offset, whence_number(whence));
    Ok(guest.channel_for(known, "::seek").and_then(seek).into())
}

pub fn tell(guest: &Guest, known: &Rc<Known>) -> Call<Answer> {
    Ok(guest.channel_for(known, "::tell").and_then(Channel::tell).into())
}

pub fn truncate(guest: &Guest, known: &Rc<Known>, level: u32, length: i64) -> Call<Answer> {
    let truncate = |channel: Channel| {
        channel.level(level).filter(|_| length >= 0).ok_or(Errno::INVALID)?.truncate(length)
    };
    Ok(guest.channel_for(known, "::tcl::chan::truncate").and_then(truncate).into())
}
