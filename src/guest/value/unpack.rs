//! From the guest to Tcl values. Every stated length is checked before anything is allocated for it.

use rustc_hash::FxHashMap;

use super::{VALUE_COST, tag};
use crate::error::{Error, Limit};
use crate::guest::fault::violation;
use crate::guest::handles::{Handle, Held};
use crate::guest::instance::Instance;
use crate::guest::names::RecentNames;
use crate::guest::wit::Value;
use crate::tcl::{self, Obj, Shape};

/// Tcl recurses once for each level when it makes a string.
const MAX_DEPTH: u32 = 1000;

/// Tcl 8.6 panics when a string would pass 2 GiB. The margin is for what it adds to one, such as a stack trace.
pub const MAX_TEXT: u64 = (2 << 30) - (128 << 20);

/// The most that a number, or the braces and space around an element, adds to a string.
const ELEMENT_TEXT: u64 = 32;

/// Tcl parses a bignum in quadratic time, and cannot be interrupted in it.
const MAX_DIGITS: usize = 100_000;

/// What the host spends on a deferred token.
const TOKEN_COST: u64 = 64;
/// Below this, it is not worth asking the system whether there is room.
const PROBE_FROM: u64 = 4 << 20;

/// A `value` whose bytes are wherever they already were.
#[derive(Clone, Copy)]
pub enum View<'a> {
    Text(&'a [u8]),
    Integer(i64),
    Double(f64),
    Bytes(&'a [u8]),
    Packed(&'a [u8]),
    Held(Handle),
}

impl<'a> From<&'a Value> for View<'a> {
    fn from(value: &'a Value) -> Self {
        match value {
            Value::Text(text) => Self::Text(text),
            Value::Integer(integer) => Self::Integer(*integer),
            Value::Double(double) => Self::Double(*double),
            Value::Bytes(bytes) => Self::Bytes(bytes),
            Value::Packed(packed) => Self::Packed(packed),
            Value::Held(handle) => Self::Held(*handle),
        }
    }
}

/// What the parts of one packed value share.
#[derive(Default)]
struct Scratch {
    /// The elements of every container that is being read, outermost first.
    elements: Vec<Obj>,
    /// The first keys of the last dict. The rows of a table then share theirs.
    keys: [Option<Obj>; 16],
}

/// Builds the values of one host call, and keeps their total within the budget.
pub struct Unpacker<'a> {
    instance: &'a Instance,
    memory: u64,
    /// An upper bound on their length as strings.
    text: u64,
    next_probe: u64,
    /// How often each value without a string has been weighed, by `Obj::id`.
    unrendered: Option<Box<FxHashMap<usize, u32>>>,
}

impl<'a> Unpacker<'a> {
    #[inline(always)]
    pub fn new(instance: &'a Instance) -> Self {
        Self { instance, memory: 0, text: 0, next_probe: PROBE_FROM, unrendered: None }
    }

    /// The memory that the values so far take up.
    pub fn memory(&self) -> u64 {
        self.memory
    }

    #[inline(always)]
    pub fn value(&mut self, view: View<'_>) -> Result<Obj, Error> {
        match view {
            View::Text(text) => self.text(text),
            View::Integer(integer) => Ok(Obj::integer(integer)),
            View::Double(double) => Ok(Obj::double(double)),
            View::Bytes(bytes) => self.bytes(bytes),
            View::Held(handle) => self.instance.held_value(handle),
            View::Packed(packed) => self.whole(packed),
        }
    }

    fn whole(&mut self, mut packed: &[u8]) -> Result<Obj, Error> {
        let value = self.packed(&mut packed, MAX_DEPTH, &mut Scratch::default())?;
        if packed.is_empty() {
            Ok(value)
        } else {
            Err(violation("bytes after the end of a packed value"))
        }
    }

    /// A variable's name.
    #[inline]
    pub fn name(&mut self, name: &[u8]) -> Result<Obj, Error> {
        if name.len() > RecentNames::MAX_LENGTH {
            return self.text(name);
        }
        Ok(self.instance.names.value_of(name))
    }

    pub fn text(&mut self, text: &[u8]) -> Result<Obj, Error> {
        self.count_bytes(text.len()).map(|()| Obj::text(text))
    }

    fn bytes(&mut self, bytes: &[u8]) -> Result<Obj, Error> {
        self.count_bytes(bytes.len()).map(|()| Obj::bytes(bytes))
    }

    /// Encoding or quoting can double a byte, but not both.
    fn count_bytes(&mut self, length: usize) -> Result<(), Error> {
        self.count(length as u64, 2 * length as u64)
    }

    pub fn count_elements(&mut self, count: usize) -> Result<(), Error> {
        // A lazy list can be far longer, and this many are already too many.
        let count = (count as u64).min(MAX_TEXT);
        self.count(count * VALUE_COST, count * ELEMENT_TEXT)
    }

    #[inline]
    fn count(&mut self, memory: u64, text: u64) -> Result<(), Error> {
        self.memory += memory;
        self.text += text;
        self.instance.budget.check(self.memory)?;
        if self.text > MAX_TEXT {
            return Err(too_large(
                "a value could pass Tcl's limit of 2G as a string: send it in parts",
            ));
        }
        if self.memory >= self.next_probe {
            self.next_probe = self.memory + self.memory / 2;
            self.instance.check_allocation(self.memory)?;
        }
        Ok(())
    }

    /// Counts a value that the host already has, as often as it occurs. Sharing
    /// lets a small list stand for a string that Tcl could not make.
    pub fn weigh(&mut self, value: &Obj) -> Result<(), Error> {
        self.weigh_within(value, MAX_DEPTH)
    }

    /// As `weigh`, with what each element costs in memory.
    pub fn weigh_whole(&mut self, value: &Obj) -> Result<(), Error> {
        let before = self.text;
        self.weigh(value)?;
        // Each element has added at least `ELEMENT_TEXT`, and each byte 2.
        let elements = (self.text - before).saturating_sub(2 * self.memory) / (ELEMENT_TEXT - 16);
        self.count(elements * VALUE_COST, 0)
    }

    fn weigh_within(&mut self, value: &Obj, depth: u32) -> Result<(), Error> {
        if let Some(text) = value.existing_text() {
            return self.count_bytes(text.len());
        }
        if value.is_unrendered() {
            // Its string is weighed when it is made, as often as it occurs here.
            let repeats = self.unrendered.get_or_insert_default().entry(value.id()).or_default();
            *repeats = repeats.saturating_add(1);
            value.note_repeats(*repeats);
            return Ok(());
        }
        let mut weigh_element = |element: &Obj| {
            self.count(8, ELEMENT_TEXT)?;
            self.weigh_within(element, deeper(depth)?)
        };
        match value.shape() {
            Shape::List => {
                value.to_list(None).unwrap_or_default().iter().try_for_each(weigh_element)
            }
            Shape::LazyList => value.lazy_elements().try_for_each(|one| weigh_element(&one)),
            Shape::Dict => value
                .to_dict(None)
                .map_or(Ok(()), |(_, mut all)| all.try_for_each(|one| weigh_element(&one))),
            Shape::Bytes => self.count_bytes(value.to_bytes(None).map_or(0, <[u8]>::len)),
            Shape::Text | Shape::Bignum => self.count_bytes(value.as_text().len()),
            Shape::Integer(_) | Shape::Double(_) => Ok(()),
        }
    }

    /// Checks that Tcl can afford to split a string into a list.
    pub fn weigh_as_list(&mut self, value: &Obj) -> Result<(), Error> {
        match value.shape() {
            Shape::List | Shape::Dict => return Ok(()),
            Shape::LazyList => return self.count_elements(value.list_length()),
            _ => {}
        }
        self.weigh(value)?;
        let words = value.as_text().split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
        self.count(words.count() as u64 * VALUE_COST, 0)
    }

    /// Checks that Tcl can afford to read a string as a number.
    pub fn weigh_as_number(&mut self, value: &Obj) -> Result<(), Error> {
        if matches!(value.shape(), Shape::Integer(_) | Shape::Double(_) | Shape::Bignum) {
            return Ok(());
        }
        self.weigh(value)?;
        check_digits(value.as_text())
    }

    /// Integers and texts are most of all elements, so they take no call.
    #[inline(always)]
    fn packed(
        &mut self,
        input: &mut &[u8],
        depth: u32,
        scratch: &mut Scratch,
    ) -> Result<Obj, Error> {
        match input.first() {
            Some(&(tag::TEXT | tag::SHORT_TEXT..)) => self.text(take_text(input)?),
            Some(&tag::INTEGER) => {
                let [_tag, body @ ..] = take::<9>(input)?;
                Ok(Obj::integer(i64::from_le_bytes(body)))
            }
            _ => self.packed_other(input, depth, scratch),
        }
    }

    fn packed_other(
        &mut self,
        input: &mut &[u8],
        depth: u32,
        scratch: &mut Scratch,
    ) -> Result<Obj, Error> {
        match take::<1>(input)?[0] {
            tag::DOUBLE => Ok(Obj::double(f64::from_le_bytes(take(input)?))),
            tag::BYTES => self.bytes(take_counted(input)?),
            tag::BIGNUM => {
                let digits = take_text(input)?;
                self.count_bytes(digits.len())?;
                // A longer one is left as text, which is the same value.
                Ok(if digits.len() <= 4096 { Obj::number(digits) } else { Obj::text(digits) })
            }
            tag::LIST => self.container::<false>(input, depth, scratch),
            tag::DICT => self.container::<true>(input, depth, scratch),
            tag::HELD => {
                let [_kind, handle @ ..] = take::<9>(input)?;
                let value = self.instance.held_value(u64::from_le_bytes(handle))?;
                self.weigh_within(&value, depth).map(|()| value)
            }
            tag::CUSTOM => {
                let token = u32::from_le_bytes(take(input)?);
                let value = self.text(take_text(input)?)?;
                self.instance.attach(&value, token).map(|()| value)
            }
            tag::DEFERRED => {
                let (token, [has_text]) = (u32::from_le_bytes(take(input)?), take(input)?);
                let text = (has_text != 0).then(|| take_text(input)).transpose()?;
                self.deferred(token, text)
            }
            unknown => Err(violation(format!("tag {unknown} in a packed value"))),
        }
    }

    /// One object of the guest's is one value, however often it is sent.
    fn deferred(&mut self, token: u32, text: Option<&[u8]>) -> Result<Obj, Error> {
        let tokens = &self.instance.tokens;
        if let Some(value) = tokens.deferred_value(token) {
            return self.weigh(&value).map(|()| value);
        }
        self.instance.check_released()?;
        self.count(TOKEN_COST, 0)?;
        let value = match text {
            Some(text) => self.text(text).inspect(|value| value.attach_deferred(tokens, token))?,
            None => Obj::deferred(tokens, token),
        };
        if value.is_unrendered() {
            self.weigh(&value)?;
        }
        Ok(value)
    }

    fn container<const IS_DICT: bool>(
        &mut self,
        input: &mut &[u8],
        depth: u32,
        scratch: &mut Scratch,
    ) -> Result<Obj, Error> {
        let items = u32::from_le_bytes(take(input)?) as usize;
        let pairs = if IS_DICT { items } else { 0 };
        let count = items.saturating_add(pairs);
        // Each takes at least a byte.
        if count > input.len() {
            return Err(cut_short());
        }
        // A dict also has a hash entry for each pair.
        self.count_elements(count + pairs)?;
        let (first, depth) = (scratch.elements.len(), deeper(depth)?);
        scratch.elements.reserve(count);
        for item in 0..items {
            if IS_DICT {
                let key = match (scratch.keys.get_mut(item), input.first()) {
                    (Some(last), Some(tag::SHORT_TEXT..)) => self.key(take_text(input)?, last)?,
                    _ => self.packed(input, depth, scratch)?,
                };
                scratch.elements.push(key);
            }
            let element = self.packed(input, depth, scratch)?;
            scratch.elements.push(element);
        }
        let elements = &scratch.elements[first..];
        let made =
            if IS_DICT { self.instance.dict_in_time(elements) } else { Ok(Obj::list(elements)) };
        scratch.elements.truncate(first);
        made
    }

    #[inline]
    fn key(&mut self, text: &[u8], last: &mut Option<Obj>) -> Result<Obj, Error> {
        self.count_bytes(text.len())?;
        last.take_if(|last| !last.has_short_text(text));
        Ok(last.get_or_insert_with(|| Obj::text(text)).clone())
    }
}

fn check_digits(text: &[u8]) -> Result<(), Error> {
    let number = text.trim_ascii_start().iter().skip_while(|byte| b"+-".contains(byte));
    if number
        .take_while(|byte| byte.is_ascii_hexdigit() || b"xXoO_.".contains(byte))
        .nth(MAX_DIGITS)
        .is_some()
    {
        return Err(too_large("a number has more than 100000 digits: pass it as text"));
    }
    Ok(())
}

fn too_large(message: &str) -> Error {
    Error::limit(Limit::Size, message)
}

fn deeper(depth: u32) -> Result<u32, Error> {
    depth
        .checked_sub(1)
        .ok_or_else(|| too_large("a value nests more than 1000 deep: send it as text"))
}

fn cut_short() -> Error {
    violation("a packed value is cut short")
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

#[inline(always)]
fn take_text<'a>(input: &mut &'a [u8]) -> Result<&'a [u8], Error> {
    match take::<1>(input)?[0] {
        tag::TEXT => take_counted(input),
        short @ tag::SHORT_TEXT.. => {
            input.split_off(..usize::from(short - tag::SHORT_TEXT)).ok_or_else(cut_short)
        }
        other => Err(violation(format!("tag {other} in a packed value, in place of text"))),
    }
}

impl Instance {
    pub(in crate::guest) fn held_value(&self, handle: Handle) -> Result<Obj, Error> {
        let held =
            |held: &Held| if let Held::Value(value) = held { Some(value.clone()) } else { None };
        let value = match u32::try_from(handle) {
            Ok(token) => self.links.value(token),
            Err(_) => self
                .frames
                .arguments_from(handle, |words| words[0].clone())
                .or_else(|| self.handles.get(handle, held)),
        };
        let value =
            value.ok_or_else(|| violation(format!("{handle} is not the handle of a value")))?;
        // Tcl may be in the middle of this very value, so the guest must not convert it.
        Ok(if self.rendering.is_running() { value.duplicate() } else { value })
    }

    /// Fails if the value has no string form yet, and Tcl could not afford to make it.
    #[inline]
    pub(in crate::guest) fn check_string_form(&self, value: &Obj) -> Result<(), Error> {
        if value.existing_text().is_some() { Ok(()) } else { Unpacker::new(self).weigh(value) }
    }

    pub(in crate::guest) fn attach(&self, value: &Obj, token: u32) -> Result<(), Error> {
        self.check_released().map(|()| value.attach(&self.tokens, token))
    }

    /// Released tokens pile up in the host until the guest takes them.
    pub(in crate::guest) fn check_released(&self) -> Result<(), Error> {
        self.budget.check(self.tokens.released_count() as u64 * TOKEN_COST)
    }

    /// Makes a deferred token free for `heir`. A value that loses it keeps its string.
    pub(in crate::guest) fn take_token_from_others(&self, token: u32, heir: &Obj) {
        let other = self.tokens.deferred_value(token).filter(|other| !other.is_same(heir));
        other.iter().for_each(Obj::detach);
    }

    /// Fails unless the budget and the system both have room for a passing allocation.
    pub(in crate::guest) fn check_allocation(&self, bytes: u64) -> Result<(), Error> {
        self.budget.check(bytes)?;
        // A value is often in the host twice for a moment, and its encoding may double it.
        if bytes >= PROBE_FROM && !tcl::can_allocate(4 * bytes) {
            return Err(Error::limit(
                Limit::Memory,
                format!("the system has no room for a value of {bytes} bytes"),
            ));
        }
        Ok(())
    }
}
