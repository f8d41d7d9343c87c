//! Strings: Rust's, and Tcl's, which may hold lone surrogates.

use std::borrow::Cow;
use std::fmt::{self, Write};

use super::{BorrowValue, FromValue, IntoValue, Value};
use crate::error::{Error, Result};

/// Any Tcl string, without loss.
///
/// Unlike a `String` it may hold lone surrogates, as `"\ud800"` does. Both hold NUL
/// and emoji, and two equal strings compare equal here on every version of Tcl.
///
/// ```
/// let mut text = wasmload_guest::TclString::from("smile ");
/// text.push(0xD83D);
/// assert_eq!(text.to_str(), None);
/// text.push(0xDE00);
/// assert_eq!(text.to_str(), Some("smile 😀"));
/// ```
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TclString {
    /// UTF-8 in which a surrogate that is not half of a pair takes three bytes.
    bytes: Vec<u8>,
}

const HIGH_SURROGATES: std::ops::Range<u32> = 0xd800..0xdc00;
const LOW_SURROGATES: std::ops::Range<u32> = 0xdc00..0xe000;

impl TclString {
    /// The string, unless it holds a lone surrogate.
    pub fn to_str(&self) -> Option<&str> {
        str::from_utf8(&self.bytes).ok()
    }

    /// The characters and lone surrogates, by number.
    pub fn code_points(&self) -> impl Iterator<Item = u32> {
        let mut rest = self.bytes.as_slice();
        std::iter::from_fn(move || take_code_point(&mut rest))
    }

    /// Appends a character or a surrogate. A low surrogate after a high one joins it.
    ///
    /// # Panics
    ///
    /// If the number is past U+10FFFF.
    pub fn push(&mut self, mut code_point: u32) {
        if LOW_SURROGATES.contains(&code_point)
            && let Some(start) = self.bytes.len().checked_sub(3)
            && self.bytes[start] == 0xed
            && let Some(high) = take_code_point(&mut &self.bytes[start..])
            && HIGH_SURROGATES.contains(&high)
        {
            self.bytes.truncate(start);
            code_point = 0x10000 + ((high & 0x3ff) << 10 | code_point & 0x3ff);
        }
        match char::from_u32(code_point) {
            Some(character) => self.push_str(character.encode_utf8(&mut [0; 4])),
            None => {
                assert!(code_point < LOW_SURROGATES.end, "{code_point:#x} is not a code point");
                let tail = |shift: u32| 0x80 | (code_point >> shift & 0x3f) as u8;
                self.bytes.extend([0xed, tail(6), tail(0)]);
            }
        }
    }

    /// Appends a string.
    pub fn push_str(&mut self, text: &str) {
        self.bytes.extend_from_slice(text.as_bytes());
    }

    /// The form that goes to the host.
    pub(crate) fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Reads any of the forms that the host sends.
    pub(crate) fn decode(raw: Vec<u8>) -> Self {
        let mut decoded = Self::default();
        let mut rest = raw.as_slice();
        while let Err(error) = str::from_utf8(rest) {
            decoded.bytes.extend_from_slice(&rest[..error.valid_up_to()]);
            rest = &rest[error.valid_up_to()..];
            decoded.extend(take_code_point(&mut rest));
        }
        if decoded.bytes.is_empty() {
            return Self { bytes: raw };
        }
        decoded.bytes.extend_from_slice(rest);
        decoded
    }

    fn into_string(self) -> Result<String> {
        String::from_utf8(self.bytes).map_err(|error| {
            let mut rest = &error.as_bytes()[error.utf8_error().valid_up_to()..];
            let surrogate = take_code_point(&mut rest).unwrap_or_default();
            Error::new(format!("expected Unicode text but got the lone surrogate U+{surrogate:X}"))
                .with_error_code(["TCL", "VALUE", "UNICODE"])
        })
    }
}

/// Decodes one sequence as Tcl does: `C0 80` is NUL, surrogates are
/// allowed, and a byte that fits no sequence is a Latin-1 character.
fn take_code_point(rest: &mut &[u8]) -> Option<u32> {
    let (lead_bits, length) = match **rest {
        [] => return None,
        [0xc0, 0x80, ..] | [0xc2..=0xdf, 0x80..=0xbf, ..] => (0x1f, 2),
        [0xe0, 0xa0..=0xbf, 0x80..=0xbf, ..] | [0xe1..=0xef, 0x80..=0xbf, 0x80..=0xbf, ..] => {
            (0x0f, 3)
        }
        [0xf0..=0xf4, _, _, _, ..] if str::from_utf8(&rest[..4]).is_ok() => (0x07, 4),
        _ => (0xff, 1),
    };
    let (lead, tail) = rest.split_off(..length)?.split_first()?;
    Some(
        tail.iter()
            .fold(u32::from(lead & lead_bits), |sum, byte| sum << 6 | u32::from(byte & 0x3f)),
    )
}

impl Extend<u32> for TclString {
    fn extend<I: IntoIterator<Item = u32>>(&mut self, code_points: I) {
        code_points.into_iter().for_each(|code_point| self.push(code_point));
    }
}

impl FromIterator<u32> for TclString {
    fn from_iter<I: IntoIterator<Item = u32>>(code_points: I) -> Self {
        let mut text = Self::default();
        text.extend(code_points);
        text
    }
}

impl From<String> for TclString {
    fn from(text: String) -> Self {
        Self { bytes: text.into_bytes() }
    }
}

impl From<&str> for TclString {
    fn from(text: &str) -> Self {
        text.to_owned().into()
    }
}

impl From<&String> for TclString {
    fn from(text: &String) -> Self {
        text.clone().into()
    }
}

impl From<&TclString> for TclString {
    fn from(text: &TclString) -> Self {
        text.clone()
    }
}

impl From<&Value> for TclString {
    fn from(value: &Value) -> Self {
        Self::decode(value.raw_text().into_owned())
    }
}

impl PartialEq<&str> for TclString {
    fn eq(&self, other: &&str) -> bool {
        self.bytes == other.as_bytes()
    }
}

/// Shows a lone surrogate as U+FFFD.
impl fmt::Display for TclString {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(text) = self.to_str() {
            return formatter.pad(text);
        }
        let lossy = |code_point| char::from_u32(code_point).unwrap_or(char::REPLACEMENT_CHARACTER);
        formatter.pad(&self.code_points().map(lossy).collect::<String>())
    }
}

impl fmt::Debug for TclString {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_char('"')?;
        self.code_points().try_for_each(|code_point| match char::from_u32(code_point) {
            Some(character) => write!(formatter, "{}", character.escape_debug()),
            None => write!(formatter, "\\u{{{code_point:x}}}"),
        })?;
        formatter.write_char('"')
    }
}

impl FromValue for TclString {
    fn from_value(value: &Value) -> Result<Self> {
        Ok(value.into())
    }
}

impl BorrowValue for TclString {
    fn borrow_value(value: &Value) -> Result<Cow<'_, Self>> {
        value.get().map(Cow::Owned)
    }
}

impl IntoValue for TclString {
    fn into_value(self) -> Value {
        Value::from_text(self.bytes.into())
    }
}

/// Fails on a lone surrogate. [`TclString`] takes those too.
impl FromValue for String {
    fn from_value(value: &Value) -> Result<Self> {
        String::from_utf8(value.raw_text().into_owned())
            .or_else(|error| TclString::decode(error.into_bytes()).into_string())
    }
}

impl BorrowValue for str {
    fn borrow_value(value: &Value) -> Result<Cow<'_, str>> {
        match value.local_text().map(str::from_utf8) {
            Some(Ok(text)) => Ok(Cow::Borrowed(text)),
            _ => value.get().map(Cow::Owned),
        }
    }
}

impl IntoValue for String {
    fn into_value(self) -> Value {
        Value::from_text(self.into_bytes().into())
    }
}

impl IntoValue for &str {
    #[inline]
    fn into_value(self) -> Value {
        Value::from_text(self.as_bytes().into())
    }
}

impl IntoValue for Cow<'_, str> {
    fn into_value(self) -> Value {
        match self {
            Cow::Borrowed(text) => text.into_value(),
            Cow::Owned(text) => text.into_value(),
        }
    }
}

impl IntoValue for char {
    fn into_value(self) -> Value {
        (&*self.encode_utf8(&mut [0; 4])).into_value()
    }
}
