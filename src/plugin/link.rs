//! One end of the connection between a host and a plugin's process.

use std::time::Duration;

use super::message::{self, Failure, Message};
use super::system::Pipe;
use super::wire::{self, Kind, Word};
use crate::error::{Error, Limit};
use crate::tcl::Obj;

/// The least room that a read is offered.
const READ_SIZE: usize = 4096;
/// A buffer that has grown past this is given back once it has been used.
const KEPT_SIZE: usize = 64 << 10;

/// What has been read and not yet taken.
pub struct Inbox {
    bytes: Vec<u8>,
    /// The most that one message may cost.
    limit: usize,
}

impl Inbox {
    pub fn new(limit: usize) -> Self {
        Self { bytes: Vec::new(), limit }
    }

    /// Whether `take` has something to say.
    pub fn has_news(&self) -> bool {
        let length = wire::stated_length(&self.bytes, self.limit);
        length.map_or(true, |length| length.is_some_and(|length| length <= self.bytes.len()))
    }

    /// The buffer, with spare capacity for the rest of the message.
    pub fn room(&mut self) -> Result<&mut Vec<u8>, Error> {
        let length = wire::stated_length(&self.bytes, self.limit)?.unwrap_or(0).max(READ_SIZE);
        let missing = length.saturating_sub(self.bytes.len());
        self.bytes.try_reserve_exact(missing).map_err(|_| no_room(length))?;
        Ok(&mut self.bytes)
    }

    pub fn take(&mut self) -> Result<Option<Message>, Error> {
        let length = wire::stated_length(&self.bytes, self.limit)?;
        let Some(frame) = length.and_then(|length| self.bytes.get(..length)) else {
            return Ok(None);
        };
        let length = frame.len();
        // Tcl panics when it has no memory for the values.
        if length > 4 << 20 && !crate::tcl::can_allocate(length as u64) {
            return Err(no_room(length));
        }
        let message = wire::parse(frame, self.limit)?.into();
        self.bytes.drain(..length);
        self.bytes.shrink_to(KEPT_SIZE);
        Ok(Some(message))
    }
}

fn no_room(length: usize) -> Error {
    Error::limit(Limit::Memory, format!("there is no memory for a message of {length} bytes"))
}

pub struct Link {
    pub pipe: Pipe,
    pub inbox: Inbox,
    output: Vec<u8>,
    written: usize,
    is_closed: bool,
}

impl Link {
    pub fn new(pipe: Pipe, limit: usize) -> Self {
        Self { pipe, inbox: Inbox::new(limit), output: Vec::new(), written: 0, is_closed: false }
    }

    /// Whether the other end has gone. Its last messages may still be in the inbox.
    pub fn is_closed(&self) -> bool {
        self.is_closed
    }

    pub fn has_output(&self) -> bool {
        !self.output.is_empty()
    }

    /// Adds a message to the output. If this fails, the link is as it was.
    pub fn queue(&mut self, kind: Kind, number: u32, words: &[Word<'_>]) -> Result<(), Error> {
        let length = wire::length_of(words);
        if length > wire::MAX_FRAME {
            return Err(wire::too_large());
        }
        self.output.try_reserve_exact(length).map_err(|_| no_room(length))?;
        wire::write(kind, number, words, |piece| self.output.extend_from_slice(piece));
        Ok(())
    }

    pub fn queue_answer(&mut self, answer: Result<&[Obj], Failure>) -> Result<(), Error> {
        match answer {
            Ok(values) => self.queue(Kind::Done, 0, &message::words(values)),
            Err(failure) => self.queue(Kind::Failed, 0, &message::words(&failure.into_words())),
        }
    }

    /// Adds bytes that are no message, for a program that has yet to become a plugin's process.
    pub fn queue_preamble(&mut self, bytes: &[u8]) {
        self.output.extend_from_slice(bytes);
    }

    /// Writes what the other end has room for, and says whether that was anything.
    pub fn flush(&mut self) -> bool {
        if !self.has_output() {
            return false;
        }
        let unwritten = &self.output[self.written..];
        // If the other end has gone, a read will tell, after any last words.
        let count = self.pipe.write(unwritten).unwrap_or(unwritten.len());
        self.written += count;
        if self.written == self.output.len() {
            self.written = 0;
            self.output.clear();
            self.output.shrink_to(KEPT_SIZE);
        }
        count > 0
    }

    /// For a plugin's process, whose writes block.
    pub fn flush_all(&mut self) {
        while self.has_output() {
            self.flush();
        }
    }

    /// Waits until there is something to read or room to write, does so, and says whether any
    /// bytes moved. It reads nothing while a whole message is waiting.
    pub fn exchange(&mut self, timeout: Option<Duration>) -> Result<bool, Error> {
        if self.is_closed || self.inbox.has_news() {
            return Ok(self.flush());
        }
        let is_writing = self.has_output();
        let count = self.pipe.read(self.inbox.room()?, is_writing, timeout);
        self.is_closed = count.is_none();
        Ok(self.flush() | (count != Some(0)))
    }
}
