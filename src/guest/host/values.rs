//! Converting, fetching and holding values.

use super::define::{Imports, Text, Weighed};
use super::{Call, Fallible, Guest};
use crate::guest::fault::violation;
use crate::guest::handles::{Handle, Held};
use crate::guest::value::{Content, Packer, Unpacker, Value, tag};
use crate::guest::wit::Kind;
use crate::tcl::{Interp, Obj, Raised, Shape};

pub fn define(imports: &mut Imports<'_>) -> wasmtime::Result<()> {
    imports.add_leaf("convert", convert)?;
    imports.add_leaf("size", size)?;
    imports.add_leaf("list-element", list_element)?;
    imports.add_leaf("dict-value", dict_value)?;
    imports.add_leaf("arguments", arguments)?;
    imports.add_leaf("hold", |guest: &Guest, Weighed(value, size)| guest.hold(value, size))?;
    imports.add_leaf("release", release)?;
    imports.add_leaf("attach", attach)?;
    imports.add_leaf("take-released", |guest: &Guest| Ok(guest.tokens.take_released()))
}

fn convert(guest: &Guest, value: Obj, to: Kind, quiet: bool) -> Fallible<Value> {
    let mut scale = Unpacker::new(guest);
    match to {
        Kind::Bytes if value.shape() == Shape::Bytes => {}
        Kind::Text if value.existing_text().is_some() => {}
        Kind::Text | Kind::Bytes => scale.weigh(&value)?,
        Kind::Integer | Kind::Double | Kind::Boolean | Kind::Bignum => {
            scale.weigh_as_number(&value)?
        }
        Kind::List => scale.weigh_as_list(&value)?,
        Kind::Dict => scale.weigh_as_list(&value).and_then(|()| guest.check_dict_time(&value))?,
    }
    if let Ok(converted) = converted(guest, &value, to, None) {
        return converted.map(Ok);
    }
    // Only a failure pays for an error state, by trying again.
    let explain =
        || guest.fallible(converted(guest, &value, to, Some(guest.interp)), |converted| converted);
    if quiet { guest.interp.preserving_state(explain) } else { explain() }
}

fn converted(
    guest: &Guest,
    value: &Obj,
    to: Kind,
    interp: Option<Interp>,
) -> Result<Call<Value>, Raised> {
    Ok(match to {
        Kind::Text => {
            // Its string may need the guest, which cannot be called once the reply is on its way.
            value.as_text();
            Ok(Value::Text(Content::TextOf(value.clone())))
        }
        Kind::Bytes => {
            value.to_bytes(interp).map(|_| Ok(Value::Bytes(Content::BytesOf(value.clone()))))?
        }
        Kind::Integer => Ok(Value::Integer(value.to_integer(interp)?)),
        Kind::Double => Ok(Value::Double(value.to_double(interp)?)),
        Kind::Boolean => Ok(Value::Integer(value.to_boolean(interp)?.into())),
        Kind::Bignum => {
            // Reading it as a double parses any number, and leaves its true type.
            let _ = value.to_double(None);
            match value.shape() {
                Shape::Bignum => Packer::bignum(guest, value),
                _ => Ok(Value::Integer(value.to_integer(interp)?)),
            }
        }
        Kind::List => {
            let elements = value.to_list(interp)?;
            Packer::collection(guest, tag::LIST, elements.len(), elements.iter())
        }
        Kind::Dict => {
            let (pairs, elements) = value.to_dict(interp)?;
            Packer::collection(guest, tag::DICT, pairs, elements)
        }
    })
}

fn size(guest: &Guest, container: Handle, of: Kind) -> Call<Option<u32>> {
    let container = guest.held_value(container)?;
    let size = match (container.shape(), of) {
        (Shape::List | Shape::LazyList, Kind::List) => Some(container.list_length()),
        (Shape::Dict, Kind::Dict) => container.to_dict(None).map(|(pairs, _)| pairs).ok(),
        _ => None,
    };
    Ok(size.and_then(|size| size.try_into().ok()))
}

fn list_element(guest: &Guest, container: Handle, index: u32) -> Call<Result<Option<Value>, ()>> {
    let shapes = [Shape::List, Shape::LazyList];
    part_of(guest, container, &shapes, |list| {
        // Tcl 8.6 takes an `int`.
        Some(index as usize)
            .filter(|&index| index < list.list_length())
            .and_then(|at| list.list_element(at))
    })
}

fn dict_value(
    guest: &Guest,
    container: Handle,
    Text(key): Text,
) -> Call<Result<Option<Value>, ()>> {
    part_of(guest, container, &[Shape::Dict], |dict| dict.dict_value(&key))
}

fn part_of(
    guest: &Guest,
    container: Handle,
    shapes: &[Shape],
    find: impl FnOnce(&Obj) -> Option<Obj>,
) -> Call<Result<Option<Value>, ()>> {
    let container = guest.held_value(container)?;
    if !shapes.contains(&container.shape()) {
        return Ok(Err(()));
    }
    find(&container).map(|part| guest.reply(&part)).transpose().map(Ok)
}

fn arguments(guest: &Guest, start: Handle) -> Call<Vec<u8>> {
    let packed = guest.frames.arguments_from(start, |words| Packer::arguments(guest, words, start));
    packed.ok_or_else(|| violation(format!("{start} is not the handle of an argument")))?
}

fn release(guest: &Guest, handle: Handle) -> Call<()> {
    let released = guest.handles.remove_if(handle, |held| matches!(held, Held::Value(_)));
    released
        .map(drop)
        .ok_or_else(|| violation(format!("{handle} is not the handle of a held value")))
}

fn attach(guest: &Guest, handle: Handle, token: u32) -> Call<()> {
    let value = guest.held_value(handle)?;
    guest.check_string_form(&value)?;
    guest.attach(&value, token)
}
