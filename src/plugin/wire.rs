//! The messages between a host and a plugin's process, as bytes.
//!
//! A frame is its length, a kind, a number and some words. Words do not nest: a list travels as
//! its string. So what a frame costs its reader is known before anything is allocated.

use crate::error::{Error, ErrorKind, Limit};

/// Text can double when it is made well formed, and Tcl 8.6 panics at 2G.
pub const MAX_FRAME: usize = 900 << 20;
/// What a word costs its reader, besides its content.
const WORD_COST: usize = 80;
const HEADER: usize = 9;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// From a new process, with what it was built from.
    Hello,
    /// From the host, with the settings and the files.
    Start,
    /// Compiling is over. The number is 1 if a new process should take the code from the cache.
    Compiled,
    /// Requests. The number says how many aliases the host is in the middle of.
    Call,
    Eval,
    Commands,
    /// The request had to wait for an event handler, and its time starts now.
    Begun,
    /// The plugin calls the alias with this number.
    Alias,
    /// The answers to a request or to an alias.
    Done,
    Failed,
    /// An error in one of the plugin's event handlers.
    Background,
    /// The process's last words. The number is a `Cause`.
    Ended,
}

const KINDS: [Kind; 12] = {
    use Kind::*;
    [Hello, Start, Compiled, Call, Eval, Commands, Begun, Alias, Done, Failed, Background, Ended]
};

/// Why a plugin's process ends itself. This is also its exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// The extension trapped or passed a limit. The words are those of a failure.
    Fault = 70,
    Time,
    Memory,
    /// The words say how Tcl crashed.
    Crash,
}

impl Cause {
    pub fn from_number(number: u32) -> Option<Self> {
        [Self::Fault, Self::Time, Self::Memory, Self::Crash]
            .into_iter()
            .find(|cause| *cause as u32 == number)
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Word<'a> {
    Text(&'a [u8]),
    Bytes(&'a [u8]),
    Integer(i64),
    Double(f64),
}

const TEXT: u8 = 0;
const BYTES: u8 = 1;
const INTEGER: u8 = 2;
const DOUBLE: u8 = 3;

impl Word<'_> {
    fn length(&self) -> usize {
        match self {
            Self::Text(content) | Self::Bytes(content) => 5 + content.len(),
            Self::Integer(_) | Self::Double(_) => 9,
        }
    }

    fn write(&self, put: &mut impl FnMut(&[u8])) {
        let mut counted = |tag, content: &[u8]| {
            put(&[tag]);
            put(&(content.len() as u32).to_le_bytes());
            put(content);
        };
        match *self {
            Self::Text(text) => counted(TEXT, text),
            Self::Bytes(bytes) => counted(BYTES, bytes),
            Self::Integer(integer) => {
                [&[INTEGER][..], &integer.to_le_bytes()].into_iter().for_each(put)
            }
            Self::Double(double) => {
                [&[DOUBLE][..], &double.to_le_bytes()].into_iter().for_each(put)
            }
        }
    }
}

#[derive(Debug)]
pub struct Frame<'a> {
    pub kind: Kind,
    pub number: u32,
    pub words: Vec<Word<'a>>,
}

/// The length of the frame that would hold these words.
pub fn length_of(words: &[Word<'_>]) -> usize {
    words.iter().fold(HEADER, |sum, word| sum.saturating_add(word.length()))
}

/// Hands `put` the pieces of a frame, whose length must not pass `MAX_FRAME`. It allocates nothing.
pub fn write(kind: Kind, number: u32, words: &[Word<'_>], mut put: impl FnMut(&[u8])) {
    put(&(length_of(words) as u32).to_le_bytes());
    put(&[kind as u8]);
    put(&number.to_le_bytes());
    words.iter().for_each(|word| word.write(&mut put));
}

/// The length of the frame that starts `input`, once that much of it is there to read.
pub fn stated_length(input: &[u8], limit: usize) -> Result<Option<usize>, Error> {
    match input.first_chunk().map(|length| u32::from_le_bytes(*length) as usize) {
        Some(..HEADER) => Err(garbled("a message is too short")),
        Some(length) if length > limit.min(MAX_FRAME) => Err(too_large()),
        length => Ok(length),
    }
}

/// Reads one whole frame, whose words may cost up to `limit` bytes to keep.
pub fn parse(frame: &[u8], limit: usize) -> Result<Frame<'_>, Error> {
    let mut input = frame;
    let [_, _, _, _, kind, number @ ..] = take::<HEADER>(&mut input)?;
    let kind =
        *KINDS.get(usize::from(kind)).ok_or_else(|| garbled("a message is of no known kind"))?;
    let mut words = Vec::new();
    while !input.is_empty() {
        if words.len() >= limit / WORD_COST {
            return Err(too_large());
        }
        words.push(match take::<1>(&mut input)? {
            [TEXT] => Word::Text(take_counted(&mut input)?),
            [BYTES] => Word::Bytes(take_counted(&mut input)?),
            [INTEGER] => Word::Integer(i64::from_le_bytes(take(&mut input)?)),
            [DOUBLE] => Word::Double(f64::from_le_bytes(take(&mut input)?)),
            _ => return Err(garbled("a word is of no known type")),
        });
    }
    Ok(Frame { kind, number: u32::from_le_bytes(number), words })
}

fn take<const N: usize>(input: &mut &[u8]) -> Result<[u8; N], Error> {
    let (bytes, rest) = input.split_first_chunk().ok_or_else(cut_short)?;
    *input = rest;
    Ok(*bytes)
}

fn take_counted<'a>(input: &mut &'a [u8]) -> Result<&'a [u8], Error> {
    let length = u32::from_le_bytes(take(input)?);
    input.split_off(..length as usize).ok_or_else(cut_short)
}

fn cut_short() -> Error {
    garbled("a message is cut short")
}

pub fn garbled(what: &str) -> Error {
    Error::new(ErrorKind::Trap, format!("the plugin's process broke the protocol: {what}"))
}

pub fn too_large() -> Error {
    Error::limit(
        Limit::Size,
        "a value is too large to pass between a plugin and its host: send it in parts",
    )
}
