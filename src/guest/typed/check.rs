//! Compares Tcl values with WIT types. No script and no guest code runs meanwhile, so a list's
//! elements stay where they are.

use std::borrow::Cow;
use std::rc::Rc;

use wasmtime::component::ResourceAny;

use super::mistake::Mistake;
use super::objects::{Claims, Object};
use crate::error::Error;
use crate::guest::instance::Instance;
use crate::tcl::{self, Obj, Shape};
use crate::world::{Field, Maker, Type};

const NUMBER: &[&str] = &["TCL", "VALUE", "NUMBER"];
const OVERFLOW: &[&str] = &["ARITH", "IOVERFLOW"];
const LIST: &[&str] = &["TCL", "VALUE", "LIST"];
const STRING: &[&str] = &["TCL", "VALUE", "STRING"];

/// A value that fits its type.
pub enum Value {
    /// A number, a boolean, a character or flags.
    Bits(u64),
    /// A string that Tcl holds as UTF-8.
    Text(Obj),
    Utf8(Box<str>),
    Bytes(Obj),
    /// A list, a tuple or a record.
    Items(Box<[Value]>),
    Case(u32, Option<Box<Value>>),
    Object(Box<ResourceAny>),
    /// An object of Tcl's, by its number in `Supplied`.
    Supplied {
        number: u32,
        resource: u32,
    },
}

impl Value {
    /// An option that was left out.
    pub const NONE: Self = Self::Case(0, None);
}

pub struct Checker<'a> {
    instance: &'a Instance,
    pub claims: Claims,
    /// No more than the values will take in the guest. Sharing lets a small list stand for a huge one.
    size: u64,
}

impl<'a> Checker<'a> {
    #[inline]
    pub fn new(instance: &'a Instance) -> Self {
        Self { instance, claims: Claims::default(), size: 0 }
    }

    #[inline]
    pub fn value(&mut self, value: &Obj, ty: &Type) -> Result<Value, Mistake> {
        match ty {
            &Type::Integer { signed, bits } => integer(value, signed, bits).map(Value::Bits),
            _ => self.other_value(value, ty),
        }
    }

    fn other_value(&mut self, value: &Obj, ty: &Type) -> Result<Value, Mistake> {
        Ok(match ty {
            Type::Integer { .. } => return self.value(value, ty),
            Type::Bool => {
                let wrong = |_| Mistake::expected(NUMBER, "boolean value", value);
                Value::Bits(value.to_boolean(None).map_err(wrong)?.into())
            }
            Type::F32 => Value::Bits(single(value)?.to_bits().into()),
            Type::F64 => Value::Bits(double(value)?.to_bits()),
            Type::Char => {
                let letter = unicode(value)?.parse::<char>();
                Value::Bits(
                    letter.map_err(|_| Mistake::expected(STRING, "one character", value))?.into(),
                )
            }
            Type::String => {
                self.count(value.as_text().len())?;
                match unicode(value)? {
                    Cow::Borrowed(_) => Value::Text(value.clone()),
                    Cow::Owned(text) => Value::Utf8(text.into()),
                }
            }
            Type::Bytes => {
                self.count(byte_count(value)?)?;
                Value::Bytes(value.clone())
            }
            Type::List(element) => self.items(list(value)?, std::iter::repeat(&**element))?,
            Type::Tuple(types) => match list(value)? {
                items if items.len() == types.len() => self.items(items, types.iter())?,
                _ => {
                    let what = format!("a list of {} elements", types.len());
                    return Err(Mistake::expected(LIST, &what, value));
                }
            },
            Type::Option(inner) => match value.to_list(None) {
                Ok([]) => Value::NONE,
                Ok([some]) => Value::Case(1, Some(self.value(some, inner)?.into())),
                _ => return Err(Mistake::expected(LIST, "a list of no element or one", value)),
            },
            Type::Record { fields, .. } => self.record(value, fields)?,
            Type::Result(payloads) => {
                self.case(value, ["ok", "err"].into_iter().zip(&**payloads))?
            }
            Type::Variant { cases, .. } => {
                self.case(value, cases.iter().map(|(word, payload)| (word.as_str(), payload)))?
            }
            Type::Enum { words, .. } => {
                Value::Case(choose("case", words.iter().map(String::as_str), value)? as u32, None)
            }
            Type::Flags { words, .. } => {
                let bit = |flag| choose("flag", words.iter().map(String::as_str), flag);
                let raise = |bits, flag| bit(flag).map(|bit| bits | 1 << bit);
                Value::Bits(list(value)?.iter().try_fold(0, raise)?)
            }
            &Type::Handle { resource, owned } => self.handle(value, resource, owned)?,
        })
    }

    fn count(&mut self, bytes: usize) -> Result<(), Error> {
        self.size += bytes as u64;
        // The guest may have room in the memory that it has already.
        let budget = &self.instance.budget;
        budget.check(self.size.saturating_sub(budget.used()))
    }

    fn items<'t>(
        &mut self,
        items: &[Obj],
        types: impl Iterator<Item = &'t Type>,
    ) -> Result<Value, Mistake> {
        let mut values = self.room_for(items.len())?;
        for (place, (item, ty)) in items.iter().zip(types).enumerate() {
            values.push(self.value(item, ty).map_err(|wrong| wrong.within(format!("[{place}]")))?);
        }
        Ok(Value::Items(values.into()))
    }

    fn room_for(&mut self, count: usize) -> Result<Vec<Value>, Error> {
        // Less than the host spends on an element, and about what most take in the guest.
        self.count(4 * count)?;
        let mut values = Vec::new();
        values.try_reserve_exact(count).map_err(|_| self.instance.budget.exceeded())?;
        Ok(values)
    }

    fn record(&mut self, value: &Obj, fields: &[Field]) -> Result<Value, Mistake> {
        let wrong = |_| Mistake::expected(&["TCL", "VALUE", "DICTIONARY"], "a dict", value);
        let (_, mut words) = value.to_dict(None).map_err(wrong)?;
        let mut given = vec![None; fields.len()];
        while let Some(key) = words.next() {
            let names = fields.iter().map(|field| field.name.as_str());
            given[choose("key", names, &key)?] = words.next();
        }
        let mut values = self.room_for(fields.len())?;
        for (Field { name, ty }, given) in fields.iter().zip(given) {
            let checked = match (given, ty) {
                (Some(given), _) => self.value(&given, ty),
                (None, Type::Option(_)) => Ok(Value::NONE),
                (None, _) => {
                    let (code, message) = (["TCL", "LOOKUP", "DICT", name], "missing value");
                    Err(Error::tcl(&code, message).into())
                }
            };
            values.push(checked.map_err(|wrong| wrong.within(format!(".{name}")))?);
        }
        Ok(Value::Items(values.into()))
    }

    fn case<'t>(
        &mut self,
        value: &Obj,
        mut cases: impl Iterator<Item = (&'t str, &'t Option<Type>)> + Clone,
    ) -> Result<Value, Mistake> {
        let words = list(value)?;
        let names = cases.clone().map(|(name, _)| name);
        let number = choose("case", names, words.first().unwrap_or(value))?;
        let (name, payload) = cases.nth(number).unwrap_or(("", &None));
        let payload = match (words, payload) {
            ([_], None) => None,
            ([_, payload], Some(ty)) => {
                Some(self.value(payload, ty).map_err(|wrong| wrong.within(format!(".{name}")))?)
            }
            (_, None) => return Err(Mistake::expected(LIST, &format!("\"{name}\" alone"), value)),
            _ => return Err(Mistake::expected(LIST, &format!("\"{name}\" and one value"), value)),
        };
        Ok(Value::Case(number as u32, payload.map(Box::new)))
    }

    fn handle(&mut self, name: &Obj, resource: usize, owned: bool) -> Result<Value, Mistake> {
        let (instance, typed) = (self.instance, self.instance.typed());
        let (command, wanted) =
            (instance.interp.find_command(name), &typed.world.resources[resource]);
        let wrong = || {
            let code = ["TCL", "LOOKUP", "OBJECT", &super::mistake::shown(name)];
            Mistake::expected(&code, &format!("a live {} object", wanted.name()), name)
        };
        let (id, full_name) = command.ok_or_else(wrong)?;
        if wanted.maker == Maker::Tcl {
            let number = self.claims.supply(instance, full_name, owned)?;
            return Ok(Value::Supplied { number, resource: resource as u32 });
        }
        let object = typed.objects.borrow().get(&id).cloned();
        let ty = typed.resource_types.borrow()[resource];
        let object = object.filter(|object| ty.is_some() && object.ty() == ty).ok_or_else(wrong)?;
        self.object(&object, owned)
    }

    pub fn object(&mut self, object: &Rc<Object>, owned: bool) -> Result<Value, Mistake> {
        Ok(Value::Object(self.claims.claim(object, owned)?.into()))
    }
}

fn choose<'t>(
    what: &str,
    choices: impl Iterator<Item = &'t str> + Clone,
    word: &Obj,
) -> Result<usize, Mistake> {
    let text = word.as_text();
    let place = choices.clone().position(|choice| choice.as_bytes() == text);
    place.ok_or_else(|| Mistake::choice(what, choices, word))
}

fn list(value: &Obj) -> Result<&[Obj], Mistake> {
    value.to_list(None).map_err(|_| Mistake::expected(LIST, "a list", value))
}

#[inline]
fn integer(value: &Obj, signed: bool, bits: u32) -> Result<u64, Mistake> {
    let number = match value.shape() {
        Shape::Integer(number) => number.into(),
        _ => parse_integer(value)?,
    };
    let (least, end): (i128, i128) =
        if signed { (-1 << (bits - 1), 1 << (bits - 1)) } else { (0, 1 << bits) };
    if (least..end).contains(&number) {
        return Ok(number as u64);
    }
    Err(Mistake::expected(OVERFLOW, &format!("integer from {least} to {}", end - 1), value))
}

/// One that no type can hold comes back as the largest.
fn parse_integer(value: &Obj) -> Result<i128, Mistake> {
    let wide = value.to_integer(None);
    // Past 63 bits, Tcl 8.6 wraps and Tcl 9 fails. Both have checked the syntax by now.
    if value.shape() != Shape::Bignum {
        return wide.map(i128::from).map_err(|_| Mistake::expected(NUMBER, "integer", value));
    }
    let text = value.to_str().trim().replace('_', "").to_ascii_lowercase();
    let digits = text.trim_start_matches(['+', '-']);
    let (radix, digits) = match digits.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0d", digits)) => (10, digits),
        Some(("0o", digits)) => (8, digits),
        Some(("0b", digits)) => (2, digits),
        _ if digits.starts_with('0') && !tcl::is_tcl9() => (8, digits),
        _ => (10, digits),
    };
    let size = i128::from_str_radix(digits, radix).unwrap_or(i128::MAX);
    Ok(if text.starts_with('-') { -size } else { size })
}

fn double(value: &Obj) -> Result<f64, Mistake> {
    match (value.to_double(None), value.shape()) {
        (Ok(number), Shape::Bignum) if number.is_infinite() => Err(too_large("f64", value)),
        // Tcl reads NaN, and then refuses to hand it over.
        (Ok(number), _) | (_, Shape::Double(number)) => Ok(number),
        _ => Err(Mistake::expected(NUMBER, "floating-point number", value)),
    }
}

fn single(value: &Obj) -> Result<f32, Mistake> {
    let number = double(value)?;
    let rounded = number as f32;
    if rounded.is_infinite() && number.is_finite() {
        Err(too_large("f32", value))
    } else {
        Ok(rounded)
    }
}

fn too_large(ty: &str, value: &Obj) -> Mistake {
    let what = format!("floating-point number in the range of {ty}");
    Mistake::expected(&["ARITH", "OVERFLOW"], &what, value)
}

/// WIT's strings have no surrogates. One without its partner would be lost as U+FFFD.
fn unicode(value: &Obj) -> Result<Cow<'_, str>, Mistake> {
    let replacements = |bytes| memchr::memmem::find_iter(bytes, "\u{FFFD}").count();
    match value.to_str() {
        Cow::Owned(text) if replacements(text.as_bytes()) > replacements(value.as_text()) => {
            Err(Mistake::expected(STRING, "text without a lone surrogate", value))
        }
        text => Ok(text),
    }
}

fn byte_count(value: &Obj) -> Result<usize, Mistake> {
    let wrong = || Mistake::expected(&["TCL", "VALUE", "BYTES"], "byte sequence", value);
    // Tcl 8.6 would keep the low byte of a character past U+00FF, whose encoding starts from C4.
    let is_pure = value.shape() == Shape::Bytes && value.existing_text().is_none();
    if !tcl::is_tcl9() && !is_pure && value.as_text().iter().copied().max() >= Some(0xC4) {
        return Err(wrong());
    }
    value.to_bytes(None).map(<[u8]>::len).map_err(|_| wrong())
}
