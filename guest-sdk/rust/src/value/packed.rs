//! The packed layout of docs/guest-interface.md.

use std::rc::Rc;

use super::{Content, FromValue, IntoValue, Kind, Original, Spelled, Value};
use crate::bindings::host::Handle;
use crate::error::Result;

const TEXT: u8 = 1;
pub(super) const INTEGER: u8 = 2;
pub(super) const DOUBLE: u8 = 3;
const BYTES: u8 = 4;
const BIGNUM: u8 = 5;
const LIST: u8 = 6;
const DICT: u8 = 7;
const SPELLED: u8 = 8;
const HELD: u8 = 9;
/// Plus the length, up to 127.
pub(crate) const SHORT_TEXT: u8 = 0x80;

/// The cases of the interface's `kind`, in order. The fourth is a boolean.
const HELD_KINDS: [Kind; 8] = [
    Kind::Text,
    Kind::Integer,
    Kind::Double,
    Kind::Text,
    Kind::BigInt,
    Kind::Bytes,
    Kind::List,
    Kind::Dict,
];

/// Reads values that the host packed, and takes charge of the handles in them.
pub(crate) struct Reader<'a> {
    pub(crate) rest: &'a [u8],
}

impl<'a> Reader<'a> {
    #[inline]
    pub(crate) fn new(packed: &'a [u8]) -> Self {
        Self { rest: packed }
    }

    /// Reads the word of a running command that is behind `handle`.
    pub(crate) fn argument(&mut self, handle: Handle) -> Value {
        let content =
            if self.rest.first() == Some(&HELD) { self.held().0 } else { self.value().content };
        Value { content, original: Original::Argument(handle) }
    }

    pub(super) fn value(&mut self) -> Value {
        if self.rest.first() == Some(&HELD) {
            let (content, handle) = self.held();
            return Value { content, original: Original::held(handle) };
        }
        match self.take(1)[0] {
            tag @ SHORT_TEXT.. => Value::from_text(self.take(usize::from(tag - SHORT_TEXT)).into()),
            TEXT => Value::from_text(self.sized().into()),
            INTEGER => i64::from_le_bytes(self.array()).into_value(),
            DOUBLE => f64::from_le_bytes(self.array()).into_value(),
            BYTES => self.sized().into_value(),
            BIGNUM => Value::local(Content::BigInt(Rc::new(self.value()))),
            LIST => Value::local(Content::List(self.values(1))),
            DICT => Value::local(Content::Dict(self.values(2))),
            SPELLED => {
                let spelled = Spelled { text: self.value(), typed: self.value() };
                Value::local(Content::Spelled(Rc::new(spelled)))
            }
            tag => unreachable!("the host packed a value with tag {tag}"),
        }
    }

    /// Converts the elements of a list one by one, with no [`Value`] for a plain one.
    /// `None` if the next value is not a bare list.
    pub(super) fn list_of<T: FromValue>(&mut self) -> Option<Result<Vec<T>>> {
        self.rest = self.rest.strip_prefix(&[LIST])?;
        let count = self.length();
        let mut elements = Vec::with_capacity(count);
        // A local copy stays in registers, which the field would not.
        let mut rest = self.rest;
        for index in 0..count {
            if let Some(element) = T::take_plain(&mut rest) {
                elements.push(element);
                continue;
            }
            self.rest = rest;
            match self.value().get() {
                Ok(element) => elements.push(element),
                Err(error) => {
                    // The remaining elements may have handles to release.
                    (index + 1..count).for_each(|_| drop(self.value()));
                    return Some(Err(error));
                }
            }
            rest = self.rest;
        }
        self.rest = rest;
        Some(Ok(elements))
    }

    fn held(&mut self) -> (Content, Handle) {
        let [_tag, kind] = self.array();
        let kind = HELD_KINDS.get(usize::from(kind & 0x7f)).copied().unwrap_or(Kind::Text);
        (Content::Remote(kind), u64::from_le_bytes(self.array()))
    }

    fn values(&mut self, per_entry: usize) -> Rc<Vec<Value>> {
        Rc::new((0..self.length() * per_entry).map(|_| self.value()).collect())
    }

    fn sized(&mut self) -> &'a [u8] {
        let length = self.length();
        self.take(length)
    }

    fn length(&mut self) -> usize {
        u32::from_le_bytes(self.array()) as usize
    }

    fn array<const N: usize>(&mut self) -> [u8; N] {
        self.take(N).try_into().expect("the slice has N bytes")
    }

    #[inline]
    fn take(&mut self, length: usize) -> &'a [u8] {
        self.rest.split_off(..length).expect("the host packs whole values")
    }
}

/// Appends a value for the host. It borrows the value's handles, and so must not outlive it.
pub(super) fn pack(value: &Value, out: &mut Vec<u8>) {
    if let Some(handle) = value.original.handle() {
        out.extend([HELD, 0]);
        return out.extend(handle.to_le_bytes());
    }
    match &value.content {
        Content::Integer(number) => pack_fixed(INTEGER, number.to_le_bytes(), out),
        Content::Double(number) => pack_fixed(DOUBLE, number.to_le_bytes(), out),
        Content::Short(length, inline) => {
            out.push(SHORT_TEXT + length);
            out.extend_from_slice(&inline[..usize::from(*length)]);
        }
        Content::Text(text) => pack_sized(TEXT, text, out),
        Content::Bytes(bytes) => pack_sized(BYTES, bytes, out),
        Content::BigInt(digits) => {
            out.push(BIGNUM);
            pack(digits, out);
        }
        Content::List(elements) => pack_entries(LIST, elements.len(), elements, out),
        Content::Dict(flat) => pack_entries(DICT, flat.len() / 2, flat, out),
        Content::Spelled(spelled) => pack(&spelled.text, out),
        Content::Remote(_) => unreachable!("a remote value has a handle"),
    }
}

fn pack_fixed<const N: usize>(tag: u8, body: [u8; N], out: &mut Vec<u8>) {
    out.push(tag);
    out.extend(body);
}

fn pack_sized(tag: u8, body: &[u8], out: &mut Vec<u8>) {
    pack_fixed(tag, (body.len() as u32).to_le_bytes(), out);
    out.extend_from_slice(body);
}

fn pack_entries(tag: u8, count: usize, values: &[Value], out: &mut Vec<u8>) {
    pack_fixed(tag, (count as u32).to_le_bytes(), out);
    values.iter().for_each(|value| pack(value, out));
}
