//! Byte arrays, lists and dicts.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};
use std::hash::{BuildHasher, Hash};
use std::rc::Rc;

use super::{BorrowValue, Content, FromValue, IntoValue, Reader, TclString, Value};
use crate::bindings::host::{self, ValueResult};
use crate::error::{Error, Result};

/// A dict with its keys in Tcl's order, which `HashMap` and `BTreeMap` do not keep.
///
/// ```
/// use wasmload_guest::{Dict, command};
///
/// /// `invert dict` swaps keys and values, and keeps their order.
/// #[command]
/// fn invert(dict: Dict<String, i64>) -> Dict<i64, String> {
///     Dict(dict.0.into_iter().map(|(key, value)| (value, key)).collect())
/// }
///
/// assert_eq!(invert(Dict(vec![("one".into(), 1)])).0, [(1, "one".into())]);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dict<K = Value, V = Value>(pub Vec<(K, V)>);

/// These leave a large list or dict in the host, and fetch only what is asked for.
impl Value {
    /// How many elements the value has as a list.
    pub fn list_len(&self) -> Result<usize> {
        match self.remote().and_then(|list| host::size(list, host::Kind::List)) {
            Some(length) => Ok(length as usize),
            None => Ok(list_of::<Self>(self)?.len()),
        }
    }

    /// One element of the value as a list, or `None` past its end.
    pub fn list_get(&self, index: usize) -> Result<Option<Self>> {
        let position = u32::try_from(index).unwrap_or(u32::MAX);
        match self.remote().and_then(|list| host::list_element(list, position).ok()) {
            Some(found) => Ok(found.map(Self::from_host)),
            None => Ok(list_of(self)?.into_iter().nth(index)),
        }
    }

    /// The value of a key in the value as a dict.
    pub fn dict_get(&self, key: impl IntoValue) -> Result<Option<Self>> {
        let key: TclString = key.into_value().get()?;
        if let Some(found) =
            self.remote().and_then(|dict| host::dict_value(dict, key.as_bytes()).ok())
        {
            return Ok(found.map(Self::from_host));
        }
        let entries: Vec<(TclString, Self)> = entries_of(self)?;
        Ok(entries.into_iter().rfind(|(known, _)| *known == key).map(|(_, value)| value))
    }

    fn remote(&self) -> Option<host::Handle> {
        self.original.handle().filter(|_| matches!(self.content, Content::Remote(_)))
    }
}

pub(super) fn bytes_of(value: &Value) -> Result<Vec<u8>> {
    match (value.typed(), value.local_text()) {
        (_, Some(text)) if text.is_ascii() => Ok(text.to_vec()),
        (Content::Bytes(bytes), None) => Ok(bytes.to_vec()),
        _ => match Value::from_host(value.convert(host::Kind::Bytes)?).content {
            Content::Bytes(bytes) => Ok(Rc::unwrap_or_clone(bytes)),
            _ => unreachable!("bytes were asked for"),
        },
    }
}

pub(super) fn list_of<T: FromValue>(value: &Value) -> Result<Vec<T>> {
    if let Content::List(elements) = value.typed() {
        return elements.iter().map(T::from_value).collect();
    }
    let list = value.convert(host::Kind::List)?;
    if let ValueResult::Packed(packed) = &list
        && let Some(elements) = Reader::new(packed).list_of()
    {
        return elements;
    }
    match Value::from_host(list).typed() {
        Content::List(elements) => elements.iter().map(T::from_value).collect(),
        _ => unreachable!("a list was asked for"),
    }
}

fn entries_of<K: FromValue, V: FromValue, C: FromIterator<(K, V)>>(value: &Value) -> Result<C> {
    let collect = |flat: &[Value]| {
        flat.as_chunks().0.iter().map(|[key, value]| Ok((key.get()?, value.get()?))).collect()
    };
    if let Content::Dict(flat) = value.typed() {
        return collect(flat);
    }
    match Value::from_host(value.convert(host::Kind::Dict)?).typed() {
        Content::Dict(flat) => collect(flat),
        _ => unreachable!("a dict was asked for"),
    }
}

/// A list, except that `Vec<u8>` is a byte array.
impl<T: FromValue> FromValue for Vec<T> {
    fn from_value(value: &Value) -> Result<Self> {
        T::vec_from_value(value)
    }
}

impl<T: FromValue + Clone> BorrowValue for [T] {
    fn borrow_value(value: &Value) -> Result<Cow<'_, Self>> {
        value.get().map(Cow::Owned)
    }
}

/// A list, except that `Vec<u8>` is a byte array.
impl<T: IntoValue> IntoValue for Vec<T> {
    fn into_value(self) -> Value {
        T::vec_into_value(self)
    }
}

impl<T: IntoValue + Clone> IntoValue for &[T] {
    fn into_value(self) -> Value {
        self.to_vec().into_value()
    }
}

impl<T: IntoValue, const N: usize> IntoValue for [T; N] {
    fn into_value(self) -> Value {
        Vec::from(self).into_value()
    }
}

impl<K: FromValue, V: FromValue> FromValue for Dict<K, V> {
    fn from_value(value: &Value) -> Result<Self> {
        entries_of(value).map(Self)
    }
}

impl<K: IntoValue, V: IntoValue> IntoValue for Dict<K, V> {
    fn into_value(self) -> Value {
        Value::dict(self.0)
    }
}

impl<K: FromValue + Eq + Hash, V: FromValue, S: BuildHasher + Default> FromValue
    for HashMap<K, V, S>
{
    fn from_value(value: &Value) -> Result<Self> {
        entries_of(value)
    }
}

impl<K: IntoValue, V: IntoValue, S> IntoValue for HashMap<K, V, S> {
    fn into_value(self) -> Value {
        Value::dict(self)
    }
}

impl<K: FromValue + Ord, V: FromValue> FromValue for BTreeMap<K, V> {
    fn from_value(value: &Value) -> Result<Self> {
        entries_of(value)
    }
}

impl<K: IntoValue, V: IntoValue> IntoValue for BTreeMap<K, V> {
    fn into_value(self) -> Value {
        Value::dict(self)
    }
}

fn exact_elements<const N: usize>(value: &Value) -> Result<[Value; N]> {
    list_of(value)?.try_into().map_err(|elements: Vec<Value>| {
        Error::new(format!(
            "expected a list of length {N} but got one of length {}",
            elements.len()
        ))
        .with_error_code(["TCL", "VALUE", "LIST", "LENGTH"])
    })
}

macro_rules! tuples {
    () => {};
    ($first_type:ident $first:ident $(, $type:ident $name:ident)*) => {
        /// A list of exactly this length.
        impl<$first_type: FromValue, $($type: FromValue),*> FromValue for ($first_type, $($type),*) {
            fn from_value(value: &Value) -> Result<Self> {
                let [$first, $($name),*] = exact_elements(value)?;
                Ok(($first.get()?, $($name.get()?),*))
            }
        }

        /// A list.
        impl<$first_type: IntoValue, $($type: IntoValue),*> IntoValue for ($first_type, $($type),*) {
            fn into_value(self) -> Value {
                let ($first, $($name),*) = self;
                Value::list([$first.into_value(), $($name.into_value()),*])
            }
        }

        tuples!($($type $name),*);
    };
}

tuples!(A a, B b, C c, D d, E e, F f, G g, H h);
