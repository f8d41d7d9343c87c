//! From Tcl values to the guest. Nothing here changes a value's type.

use std::sync::Arc;

use super::{Content, VALUE_COST, Value, tag};
use crate::error::Error;
use crate::guest::handles::{Handle, Held};
use crate::guest::instance::Instance;
use crate::guest::wit::Kind;
use crate::sandbox::budget::ENTRY_COST;
use crate::tcl::{Obj, Shape, TokenOwner};

pub const FRAME_WORDS: usize = 12;

/// A value that packs to more than this, or nests deeper, crosses as a handle.
const SMALL_SIZE: usize = 1024;
const SMALL_DEPTH: u32 = 16;
const HAS_TEXT: u8 = 0x80;

/// A buffer that refuses what does not fit.
struct Window<'a> {
    buffer: &'a mut [u8],
    used: usize,
}

impl Window<'_> {
    #[inline(always)]
    fn put(&mut self, tag: u8, body: &[u8]) -> Option<()> {
        let (first, rest) =
            self.buffer.get_mut(self.used..self.used + 1 + body.len())?.split_first_mut()?;
        *first = tag;
        rest.copy_from_slice(body);
        self.used += 1 + body.len();
        Some(())
    }

    fn put_counted(&mut self, tag: u8, bytes: &[u8]) -> Option<()> {
        self.put(tag, &u32::try_from(bytes.len()).ok()?.to_le_bytes())?;
        self.buffer.get_mut(self.used..self.used + bytes.len())?.copy_from_slice(bytes);
        self.used += bytes.len();
        Some(())
    }

    #[inline(always)]
    fn put_text(&mut self, text: &[u8]) -> Option<()> {
        match u8::try_from(text.len()) {
            Ok(length @ ..0x80) => self.put(tag::SHORT_TEXT | length, text),
            _ => self.put_counted(tag::TEXT, text),
        }
    }

    /// Integers and text are most of all arguments, so they are done in line.
    #[inline(always)]
    fn put_value(&mut self, tokens: &Arc<TokenOwner>, value: &Obj, depth: u32) -> Option<()> {
        match value.shape() {
            Shape::Integer(integer) if value.existing_text().is_none_or(is_plain_decimal) => {
                self.put(tag::INTEGER, &integer.to_le_bytes())
            }
            Shape::Text => match value.token(tokens) {
                Some(token) => self.put(tag::CUSTOM, &token.to_le_bytes()),
                None => self.put_text(value.as_text()),
            },
            shape => self.put_typed(tokens, value, shape, depth),
        }
    }

    /// The guest has an object for the value already.
    fn put_linked(&mut self, instance: &Instance, value: &Obj) -> Option<()> {
        self.put(tag::CUSTOM, &instance.links.token_of(value)?.to_le_bytes())
    }

    #[inline(never)]
    fn put_typed(
        &mut self,
        tokens: &Arc<TokenOwner>,
        value: &Obj,
        shape: Shape,
        depth: u32,
    ) -> Option<()> {
        if let Some(text) = value.existing_text().filter(|_| shape != Shape::Bignum) {
            self.put(tag::SPELLED, &[])?;
            self.put_text(text)?;
        }
        match shape {
            Shape::Integer(integer) => self.put(tag::INTEGER, &integer.to_le_bytes()),
            Shape::Double(double) => self.put(tag::DOUBLE, &double.to_le_bytes()),
            Shape::Bytes => self.put_counted(tag::BYTES, value.to_bytes(None).ok()?),
            Shape::Bignum | Shape::Text => {
                self.put(tag::BIGNUM, &[]).and_then(|()| self.put_text(value.as_text()))
            }
            Shape::List => {
                let (elements, depth) = (value.to_list(None).ok()?, depth.checked_sub(1)?);
                self.put(tag::LIST, &count(elements.len()))?;
                elements.iter().try_for_each(|element| self.put_value(tokens, element, depth))
            }
            Shape::LazyList => {
                let depth = depth.checked_sub(1)?;
                self.put(tag::LIST, &count(value.list_length()))?;
                value.lazy_elements().try_for_each(|one| self.put_value(tokens, &one, depth))
            }
            Shape::Dict => {
                let ((pairs, mut elements), depth) =
                    (value.to_dict(None).ok()?, depth.checked_sub(1)?);
                self.put(tag::DICT, &count(pairs))?;
                elements.try_for_each(|element| self.put_value(tokens, &element, depth))
            }
        }
    }
}

/// A count too large for this could never be packed whole.
fn count(count: usize) -> [u8; 4] {
    u32::try_from(count).unwrap_or(u32::MAX).to_le_bytes()
}

/// Whether an integer's text is what the guest would print for it.
#[inline]
fn is_plain_decimal(text: &[u8]) -> bool {
    match text {
        b"0" => true,
        [b'-', b'1'..=b'9', rest @ ..] | [b'1'..=b'9', rest @ ..] => {
            rest.iter().all(u8::is_ascii_digit)
        }
        _ => false,
    }
}

/// As many leading arguments as fit in `invoke`'s flat parameters.
#[inline]
pub fn pack_frame(instance: &Instance, words: &[Obj]) -> [u64; FRAME_WORDS] {
    let mut frame = [[0; 8]; FRAME_WORDS];
    let mut window = Window { buffer: frame.as_flattened_mut(), used: 0 };
    for word in words {
        let start = window.used;
        if window.put_value(&instance.tokens, word, SMALL_DEPTH).is_none() {
            window.buffer[start..].fill(0);
            window.used = start;
            if window.put_linked(instance, word).is_none() {
                break;
            }
        }
    }
    frame.map(u64::from_le_bytes)
}

/// Packs values of any size, within the instance's budget.
pub struct Packer<'a> {
    instance: &'a Instance,
    /// Longer than `used`, so that the next small value can be tried in place.
    buffer: Vec<u8>,
    used: usize,
}

impl<'a> Packer<'a> {
    fn new(instance: &'a Instance) -> Self {
        Self { instance, buffer: Vec::new(), used: 0 }
    }

    /// A value to return from a host call. A large one stays in the host.
    #[inline(always)]
    pub fn reply(instance: &'a Instance, value: &Obj) -> Result<Value, Error> {
        Self::reply_as(instance, value, None)
    }

    /// The same, for a value that may have a handle already.
    #[inline(always)]
    pub fn reply_as(
        instance: &'a Instance,
        value: &Obj,
        handle: Option<Handle>,
    ) -> Result<Value, Error> {
        Ok(match (value.shape(), value.existing_text()) {
            (Shape::Integer(integer), text) if text.is_none_or(is_plain_decimal) => {
                Value::Integer(integer)
            }
            (Shape::Double(double), None) => Value::Double(double),
            (Shape::Text, _)
                if value.token(&instance.tokens).is_none()
                    && value.as_text().len() < SMALL_SIZE =>
            {
                Value::Text(Content::TextOf(value.clone()))
            }
            _ => Value::Packed(Content::Owned(Self::single(instance, value, handle)?)),
        })
    }

    #[inline(never)]
    fn single(
        instance: &'a Instance,
        value: &Obj,
        handle: Option<Handle>,
    ) -> Result<Vec<u8>, Error> {
        let mut packer = Self::new(instance);
        packer.put(value, handle).map(|()| packer.finish())
    }

    /// Arguments, whose handles start at `first`.
    pub fn arguments(
        instance: &'a Instance,
        words: &[Obj],
        first: Handle,
    ) -> Result<Vec<u8>, Error> {
        let mut packer = Self::new(instance);
        words.iter().zip(first..).try_for_each(|(word, handle)| packer.put(word, Some(handle)))?;
        Ok(packer.finish())
    }

    /// The top level of a list or a dict, however long.
    pub fn collection(
        instance: &'a Instance,
        tag: u8,
        length: usize,
        elements: impl Iterator<Item = impl std::borrow::Borrow<Obj>>,
    ) -> Result<Value, Error> {
        let mut packer = Self::new(instance);
        // Enough for integers, which is where the copying of a growing buffer would show.
        packer.grow(length.saturating_mul(9))?;
        packer.try_put(|window| window.put(tag, &count(length)))?;
        for element in elements {
            packer.put(element.borrow(), None)?;
        }
        Ok(Value::Packed(Content::Owned(packer.finish())))
    }

    pub fn bignum(instance: &Instance, value: &Obj) -> Result<Value, Error> {
        let text = instance.copy_out(value.as_text())?;
        let packed = [&[tag::BIGNUM, tag::TEXT][..], &count(text.len()), &text].concat();
        Ok(Value::Packed(Content::Owned(packed)))
    }

    #[inline]
    fn put(&mut self, value: &Obj, argument: Option<Handle>) -> Result<(), Error> {
        let tokens = &self.instance.tokens;
        if self.try_put(|window| window.put_value(tokens, value, SMALL_DEPTH))? {
            Ok(())
        } else {
            self.put_held(value, argument)
        }
    }

    #[cold]
    fn put_held(&mut self, value: &Obj, argument: Option<Handle>) -> Result<(), Error> {
        let instance = self.instance;
        if self.try_put(|window| window.put_linked(instance, value))? {
            return Ok(());
        }
        let handle = argument
            .map_or_else(|| self.instance.hold(value.clone(), top_level_size(value)), Ok)?;
        let kind = match value.shape() {
            Shape::Bignum => Kind::Bignum,
            Shape::Bytes => Kind::Bytes,
            Shape::List | Shape::LazyList => Kind::List,
            Shape::Dict => Kind::Dict,
            Shape::Text | Shape::Integer(_) | Shape::Double(_) => Kind::Text,
        };
        let kind = kind as u8 | if value.existing_text().is_some() { HAS_TEXT } else { 0 };
        self.try_put(|window| {
            window.put(tag::HELD, &[kind]).and_then(|()| {
                let [first, rest @ ..] = handle.to_le_bytes();
                window.put(first, &rest)
            })
        })
        .map(drop)
    }

    /// Offers `put` room for one small value, and says whether that was enough.
    #[inline(always)]
    fn try_put(&mut self, put: impl FnOnce(&mut Window<'_>) -> Option<()>) -> Result<bool, Error> {
        if self.buffer.len() - self.used < SMALL_SIZE {
            self.grow(self.used / 2)?;
        }
        let mut window =
            Window { buffer: &mut self.buffer[self.used..self.used + SMALL_SIZE], used: 0 };
        let fits = put(&mut window).is_some();
        self.used += if fits { window.used } else { 0 };
        Ok(fits)
    }

    #[cold]
    fn grow(&mut self, extra: usize) -> Result<(), Error> {
        let length = self.used.saturating_add(extra).saturating_add(SMALL_SIZE + 16);
        self.instance.check_allocation(length as u64)?;
        self.buffer.resize(length, 0);
        Ok(())
    }

    fn finish(mut self) -> Vec<u8> {
        self.buffer.truncate(self.used);
        self.buffer
    }
}

/// What holding a script's value costs, leaving out the content of its elements.
pub fn top_level_size(value: &Obj) -> u64 {
    let elements = match value.shape() {
        Shape::Bytes => value.to_bytes(None).map_or(0, |bytes| bytes.len() as u64),
        Shape::List => value.to_list(None).map_or(0, |elements| elements.len() as u64 * VALUE_COST),
        Shape::Dict => value.to_dict(None).map_or(0, |(pairs, _)| pairs as u64 * 2 * VALUE_COST),
        _ => 0,
    };
    elements + value.existing_text().map_or(0, |text| text.len() as u64)
}

impl Instance {
    /// Keeps a value for the guest. `size` is what it holds in memory.
    pub(in crate::guest) fn hold(&self, value: Obj, size: u64) -> Result<Handle, Error> {
        Ok(self.handles.insert(Held::Value(value), self.budget.charge(ENTRY_COST + size)?))
    }

    /// A copy of bytes on their way to the guest.
    pub(in crate::guest) fn copy_out(&self, bytes: &[u8]) -> Result<Vec<u8>, Error> {
        self.check_allocation(bytes.len() as u64).map(|()| bytes.to_vec())
    }
}
