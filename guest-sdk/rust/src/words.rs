//! The words of a running command.

use std::cell::OnceCell;

use crate::bindings::host::{self, Handle, ValueParam};
use crate::command::Rest;
use crate::error::{Error, Result};
use crate::value::{FromValue, Reader, SHORT_TEXT, Value};

/// Reads a command's words in order: from the frame, and then from the host.
///
/// A [`Value`] from here is valid only until the command returns. So the author's code gets a
/// reference to it or a clone, and never the value itself.
pub struct Words<'a> {
    reader: Reader<'a>,
    /// Where the words that did not fit the frame go, once they are needed.
    overflow: &'a OnceCell<Vec<u8>>,
    first: Handle,
    next: u32,
    count: u32,
}

impl<'a> Words<'a> {
    #[inline]
    pub(crate) fn new(
        frame: &'a [u8],
        overflow: &'a OnceCell<Vec<u8>>,
        first: Handle,
        count: u32,
    ) -> Self {
        Self { reader: Reader::new(frame), overflow, first, next: 0, count }
    }

    /// Checks how many arguments there are, and steps over the command's name.
    #[inline(always)]
    pub fn begin(&mut self, least: u32, most: u32, usage: &str) -> Result<()> {
        if !(least..=most).contains(&self.count.saturating_sub(1)) {
            return Err(self.wrong_args(usage));
        }
        if let [tag @ SHORT_TEXT..=u8::MAX, rest @ ..] = self.reader.rest
            && let Some(rest) = rest.get(usize::from(tag - SHORT_TEXT)..)
        {
            self.reader.rest = rest;
            self.next = 1;
        } else {
            self.value();
        }
        Ok(())
    }

    /// The next word, converted.
    #[inline(always)]
    pub fn required<T: FromValue>(&mut self) -> Result<T> {
        match T::take_plain(&mut self.reader.rest) {
            Some(argument) => {
                self.next += 1;
                Ok(argument)
            }
            None => self.convert_next(),
        }
    }

    /// The next word, converted, if there is one.
    #[inline]
    pub fn optional<T: FromValue>(&mut self) -> Result<Option<T>> {
        self.has_more().then(|| self.required()).transpose()
    }

    /// All the remaining words, converted.
    pub fn rest<T: FromValue>(&mut self) -> Result<Rest<T>> {
        (self.next..self.count).map(|_| self.required()).collect::<Result<_>>().map(Rest)
    }

    /// The next word.
    pub fn value(&mut self) -> Value {
        let handle = self.first + Handle::from(self.next);
        if matches!(self.reader.rest, [] | [0, ..]) {
            self.reader = Reader::new(self.overflow.get_or_init(|| host::arguments(handle)));
        }
        self.next += 1;
        self.reader.argument(handle)
    }

    /// The next word, if there is one.
    pub fn optional_value(&mut self) -> Option<Value> {
        self.has_more().then(|| self.value())
    }

    #[inline]
    fn has_more(&self) -> bool {
        self.next < self.count
    }

    #[inline(never)]
    fn convert_next<T: FromValue>(&mut self) -> Result<T> {
        self.value().get()
    }

    #[cold]
    fn wrong_args(&self, usage: &str) -> Error {
        wrong_args(&[ValueParam::Held(self.first)], usage)
    }
}

pub(crate) fn wrong_args(words: &[ValueParam<'_>], usage: &str) -> Error {
    let usage = (!usage.is_empty()).then_some(usage.as_bytes());
    Error::from_host(host::wrong_args(words, usage))
}
