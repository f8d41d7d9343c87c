//! Tcl values, and how they cross to and from the host.

mod bigint;
mod collections;
mod numbers;
mod packed;
mod text;

use std::borrow::Cow;
use std::fmt;
use std::rc::Rc;

use crate::bindings::host::{self, ValueParam, ValueResult};
use crate::error::{Error, Result};

pub use bigint::BigInt;
pub use collections::Dict;
pub(crate) use packed::{Reader, SHORT_TEXT};
pub use text::TclString;

/// A type that a Tcl value converts to: an argument, or the target of [`Value::get`].
///
/// ```
/// use wasmload_guest::{FromValue, IntoValue, Result, Value};
///
/// /// In Tcl, a list of two numbers.
/// #[derive(Debug, PartialEq)]
/// struct Point(i32, i32);
///
/// impl FromValue for Point {
///     fn from_value(value: &Value) -> Result<Self> {
///         value.get().map(|(x, y)| Self(x, y))
///     }
/// }
///
/// impl IntoValue for Point {
///     fn into_value(self) -> Value {
///         (self.0, self.1).into_value()
///     }
/// }
///
/// assert_eq!(Value::new(Point(3, 4)).get::<Point>()?, Point(3, 4));
/// # Ok::<(), wasmload_guest::Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "a Tcl value does not convert to `{Self}`",
    note = "implement `wasmload_guest::FromValue` for it, or take a `&Value`"
)]
pub trait FromValue: Sized {
    /// Converts, or fails with the error that the script is to see.
    fn from_value(value: &Value) -> Result<Self>;

    /// Takes a value in its commonest packed form off the front, without making a [`Value`].
    #[doc(hidden)]
    #[inline(always)]
    fn take_plain(_packed: &mut &[u8]) -> Option<Self> {
        None
    }

    /// Lets a `Vec<u8>` be a byte array where any other `Vec` is a list.
    #[doc(hidden)]
    fn vec_from_value(value: &Value) -> Result<Vec<Self>> {
        collections::list_of(value)
    }
}

/// A type that converts to a Tcl value: a result, a word of a command, a variable's value.
///
/// [`FromValue`] has an example.
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not convert to a Tcl value",
    note = "implement `wasmload_guest::IntoValue` for it"
)]
pub trait IntoValue: Sized {
    /// Converts, keeping the type: a number stays a number, a `Vec` becomes a list.
    fn into_value(self) -> Value;

    /// Lets a `Vec<u8>` be a byte array where any other `Vec` is a list.
    #[doc(hidden)]
    fn vec_into_value(items: Vec<Self>) -> Value {
        Value::list(items)
    }
}

/// What a `&Self` parameter of a command is made from.
#[diagnostic::on_unimplemented(
    message = "a command cannot take `&{Self}`",
    note = "it can take `&str`, `&[T]`, `&TclString` and `&Value`, or any owned `FromValue` type"
)]
pub trait BorrowValue: ToOwned {
    /// Borrows the content where it is already in this form, and converts otherwise.
    fn borrow_value(value: &Value) -> Result<Cow<'_, Self>>;
}

/// The form in which Tcl holds a value at present.
///
/// It is a hint: to Tcl `5` is the same value whether it is text, an integer or a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// A string, or any form not listed here.
    Text,
    /// An integer that fits 64 bits.
    Integer,
    /// A larger integer.
    BigInt,
    /// A floating-point number.
    Double,
    /// A byte array.
    Bytes,
    /// A list.
    List,
    /// A dict.
    Dict,
}

/// Any Tcl value. It is immutable, and cheap to clone.
///
/// A large value stays in the host until [`get`](Self::get) asks for it, so passing
/// one along costs nothing. An argument that is handed back to Tcl is the very
/// same object, with its type or its compiled script.
///
/// ```
/// use wasmload_guest::{Kind, Value};
///
/// let primes = Value::list([2, 3, 5]);
/// assert_eq!(primes.kind(), Kind::List);
/// assert_eq!(primes.list_len()?, 3);
/// assert_eq!(primes.get::<Vec<u32>>()?, [2, 3, 5]);
/// # Ok::<(), wasmload_guest::Error>(())
/// ```
pub struct Value {
    content: Content,
    original: Original,
}

#[derive(Clone)]
enum Content {
    Integer(i64),
    Double(f64),
    /// Text that needs no allocation.
    Short(u8, [u8; SHORT_CAPACITY]),
    Text(Rc<Vec<u8>>),
    Bytes(Rc<Vec<u8>>),
    /// A text in Tcl's integer syntax.
    BigInt(Rc<Value>),
    List(Rc<Vec<Value>>),
    /// Keys and values in turn.
    Dict(Rc<Vec<Value>>),
    Spelled(Rc<Spelled>),
    /// The content has not been fetched: only the host's object has it.
    Remote(Kind),
}

const SHORT_CAPACITY: usize = 22;

/// A value that has both a type and a string form, such as the integer `0x10`.
struct Spelled {
    text: Value,
    typed: Value,
}

/// The host's own object for a value.
enum Original {
    None,
    /// Ends when the command returns. Such a value is only ever lent to the
    /// author's code, and `clone` takes a handle of its own.
    Argument(host::Handle),
    Held(Rc<Held>),
}

/// A handle that this extension must release.
struct Held(host::Handle);

impl Drop for Held {
    fn drop(&mut self) {
        host::release(self.0);
    }
}

impl Original {
    fn held(handle: host::Handle) -> Self {
        Self::Held(Rc::new(Held(handle)))
    }

    #[inline]
    fn handle(&self) -> Option<host::Handle> {
        match self {
            Self::None => None,
            Self::Argument(handle) => Some(*handle),
            Self::Held(held) => Some(held.0),
        }
    }
}

impl Value {
    /// Makes a value from anything that converts.
    pub fn new(value: impl IntoValue) -> Self {
        value.into_value()
    }

    /// Makes a list.
    pub fn list(elements: impl IntoIterator<Item: IntoValue>) -> Self {
        let elements = elements.into_iter().map(IntoValue::into_value).collect();
        Self::local(Content::List(Rc::new(elements)))
    }

    /// Makes a dict, with the keys in the order given.
    pub fn dict<K: IntoValue, V: IntoValue>(entries: impl IntoIterator<Item = (K, V)>) -> Self {
        let flat =
            entries.into_iter().flat_map(|(key, value)| [key.into_value(), value.into_value()]);
        Self::local(Content::Dict(Rc::new(flat.collect())))
    }

    /// Converts by Tcl's rules, and fails with Tcl's message and error code.
    pub fn get<T: FromValue>(&self) -> Result<T> {
        T::from_value(self)
    }

    /// The present form, without converting or fetching the value.
    pub fn kind(&self) -> Kind {
        match &self.content {
            Content::Integer(_) => Kind::Integer,
            Content::Double(_) => Kind::Double,
            Content::Short(..) | Content::Text(_) => Kind::Text,
            Content::Bytes(_) => Kind::Bytes,
            Content::BigInt(_) => Kind::BigInt,
            Content::List(_) => Kind::List,
            Content::Dict(_) => Kind::Dict,
            Content::Spelled(spelled) => spelled.typed.kind(),
            Content::Remote(kind) => *kind,
        }
    }

    /// Moves the value to the host, so that it crosses once however often it is
    /// used. A script keeps its bytecode from one evaluation to the next.
    #[must_use]
    pub fn into_held(self) -> Self {
        if matches!(self.original, Original::Held(_)) {
            return self;
        }
        let original = Original::held(self.lend(host::hold));
        Self { content: Content::Remote(self.kind()), original }
    }

    #[inline]
    fn local(content: Content) -> Self {
        Self { content, original: Original::None }
    }

    /// Text in any form that the host accepts.
    #[inline]
    fn from_text(text: Cow<'_, [u8]>) -> Self {
        if text.len() > SHORT_CAPACITY {
            return Self::local(Content::Text(Rc::new(text.into_owned())));
        }
        let mut inline = [0; SHORT_CAPACITY];
        inline[..text.len()].copy_from_slice(&text);
        Self::local(Content::Short(text.len() as u8, inline))
    }

    pub(crate) fn from_host(value: ValueResult) -> Self {
        match value {
            ValueResult::Text(text) => Self::from_text(text.into()),
            ValueResult::Integer(number) => number.into_value(),
            ValueResult::Double(number) => number.into_value(),
            ValueResult::Bytes(bytes) => bytes.into_value(),
            ValueResult::Packed(packed) => Reader::new(&packed).value(),
            ValueResult::Held(_) => unreachable!("the host never returns a bare handle"),
        }
    }

    /// Lends the value to a host call.
    pub(crate) fn lend<R>(&self, call: impl FnOnce(ValueParam<'_>) -> R) -> R {
        call(self.to_param(&mut Vec::new()))
    }

    /// Lends several values to a host call.
    pub(crate) fn lend_all<R>(values: &[Self], call: impl FnOnce(&[ValueParam<'_>]) -> R) -> R {
        let mut buffers = vec![Vec::new(); values.len()];
        let params = values.iter().zip(&mut buffers).map(|(value, buffer)| value.to_param(buffer));
        call(&params.collect::<Vec<_>>())
    }

    fn to_param<'a>(&'a self, buffer: &'a mut Vec<u8>) -> ValueParam<'a> {
        if let Some(handle) = self.original.handle() {
            return ValueParam::Held(handle);
        }
        if let Some(text) = self.local_text() {
            return ValueParam::Text(text);
        }
        match &self.content {
            Content::Integer(number) => ValueParam::Integer(*number),
            Content::Double(number) => ValueParam::Double(*number),
            Content::Bytes(bytes) => ValueParam::Bytes(bytes),
            _ => {
                packed::pack(self, buffer);
                ValueParam::Packed(buffer)
            }
        }
    }

    /// The value as `invoke` can return it without a host call, if it is that small.
    /// Such a value owns nothing.
    #[inline(always)]
    pub(crate) fn in_place(&self) -> Option<u64> {
        const BODY: u64 = (1 << 56) - 1;
        match (&self.content, &self.original) {
            (&Content::Integer(number), Original::None) if number << 8 >> 8 == number => {
                Some(u64::from(packed::INTEGER) << 56 | number as u64 & BODY)
            }
            (&Content::Short(length @ ..=7, [a, b, c, d, e, f, g, ..]), Original::None) => {
                Some(u64::from_le_bytes([a, b, c, d, e, f, g, SHORT_TEXT + length]))
            }
            _ => None,
        }
    }

    /// The string form, if the extension has it.
    #[inline]
    fn local_text(&self) -> Option<&[u8]> {
        match &self.content {
            Content::Short(length, inline) => Some(&inline[..usize::from(*length)]),
            Content::Text(text) => Some(text),
            Content::Spelled(spelled) => spelled.text.local_text(),
            _ => None,
        }
    }

    /// The typed form, if there is one beside the string form.
    fn typed(&self) -> &Content {
        match &self.content {
            Content::Spelled(spelled) => &spelled.typed.content,
            content => content,
        }
    }

    /// The string form, in any of the encodings that the host uses.
    fn raw_text(&self) -> Cow<'_, [u8]> {
        if let Some(text) = self.local_text() {
            return text.into();
        }
        if let Content::Integer(number) = self.content {
            return number.to_string().into_bytes().into();
        }
        match self.convert(host::Kind::Text).expect("every value has a string form") {
            ValueResult::Text(text) => text.into(),
            other => {
                Self::from_host(other).local_text().expect("text was asked for").to_vec().into()
            }
        }
    }

    fn convert(&self, to: host::Kind) -> Result<ValueResult> {
        self.lend(|value| host::convert(value, to, false)).map_err(Error::from_host)
    }
}

impl Clone for Value {
    fn clone(&self) -> Self {
        let original = match (&self.original, &self.content) {
            (Original::None, _) | (_, Content::Integer(_)) => Original::None,
            (Original::Argument(_), _) => Original::held(self.lend(host::hold)),
            (Original::Held(held), _) => Original::Held(Rc::clone(held)),
        };
        Self { content: self.content.clone(), original }
    }
}

/// The empty string.
impl Default for Value {
    #[inline]
    fn default() -> Self {
        Self::local(Content::Short(0, [0; SHORT_CAPACITY]))
    }
}

/// The string form, with U+FFFD for a lone surrogate.
impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        TclString::from(self).fmt(formatter)
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        TclString::from(self).fmt(formatter)
    }
}

impl FromValue for Value {
    fn from_value(value: &Value) -> Result<Self> {
        Ok(value.clone())
    }
}

impl BorrowValue for Value {
    #[inline]
    fn borrow_value(value: &Value) -> Result<Cow<'_, Self>> {
        Ok(Cow::Borrowed(value))
    }
}

impl IntoValue for Value {
    #[inline]
    fn into_value(self) -> Value {
        self
    }
}

impl<T: IntoValue + Clone> IntoValue for &T {
    fn into_value(self) -> Value {
        self.clone().into_value()
    }
}

/// The empty string.
impl IntoValue for () {
    #[inline]
    fn into_value(self) -> Value {
        Value::default()
    }
}

/// `None` is the empty string.
impl<T: IntoValue> IntoValue for Option<T> {
    fn into_value(self) -> Value {
        self.map(T::into_value).unwrap_or_default()
    }
}
