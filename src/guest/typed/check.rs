//! Compares Tcl values with WIT types. No script and no guest code runs meanwhile, so a list's
//! elements stay where they are.

use std::borrow::Cow;
use std::rc::Rc;

use wasmtime::component::ResourceAny;

use super::mistake::Mistake;
use super::objects::{Claims, Object};
use super::scalar;
use crate::error::Error;
use crate::guest::instance::Instance;
use crate::tcl::{self, Obj, Shape};
use crate::world::{Field, Maker, Scalar, Type};

const LIST: &[&str] = &["TCL", "VALUE", "LIST"];

/// A value that fits its type.
pub enum Value {
    /// A number, a boolean, a character or flags.
    Bits(u64),
    /// A string that Tcl holds as UTF-8.
    Text(Obj),
    Utf8(Box<str>),
    Bytes(Obj),
    /// A list of scalars, as it is to lie in memory.
    Packed(Box<[u8]>),
    /// Any other list, a tuple or a record.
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

    pub fn value(&mut self, value: &Obj, ty: &Type) -> Result<Value, Mistake> {
        Ok(match ty {
            &Type::Scalar(ty) => Value::Bits(scalar::to_bits(value, ty)?),
            Type::String => {
                self.count(value.as_text().len())?;
                match scalar::unicode(value)? {
                    Cow::Borrowed(_) => Value::Text(value.clone()),
                    Cow::Owned(text) => Value::Utf8(text.into()),
                }
            }
            Type::Bytes => {
                self.count(byte_count(value)?)?;
                Value::Bytes(value.clone())
            }
            Type::List(element) => match **element {
                Type::Scalar(ty) => self.packed(list(value)?, ty)?,
                _ => self.items(list(value)?, std::iter::repeat(&**element))?,
            },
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

    fn packed(&mut self, items: &[Obj], ty: Scalar) -> Result<Value, Mistake> {
        let size = ty.size();
        self.count(items.len() * size)?;
        // Each is written whole, and the next then covers what is too much.
        let mut bytes = vec![0; items.len() * size + size_of::<u64>()];
        for (place, item) in items.iter().enumerate() {
            let bits =
                scalar::to_bits(item, ty).map_err(|wrong| wrong.within(format!("[{place}]")))?;
            bytes[place * size..][..size_of::<u64>()].copy_from_slice(&bits.to_le_bytes());
        }
        bytes.truncate(items.len() * size);
        Ok(Value::Packed(bytes.into()))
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

fn byte_count(value: &Obj) -> Result<usize, Mistake> {
    let wrong = || Mistake::expected(&["TCL", "VALUE", "BYTES"], "byte sequence", value);
    // Tcl 8.6 would keep the low byte of a character past U+00FF, whose encoding starts from C4.
    let is_pure = value.shape() == Shape::Bytes && value.existing_text().is_none();
    if !tcl::is_tcl9() && !is_pure && value.as_text().iter().copied().max() >= Some(0xC4) {
        return Err(wrong());
    }
    value.to_bytes(None).map(<[u8]>::len).map_err(|_| wrong())
}
