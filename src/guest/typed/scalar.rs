//! Numbers, booleans and characters, between Tcl values and the bits of a core value.

use std::borrow::Cow;

use super::layout::InterfaceType;
use super::mistake::Mistake;
use crate::tcl::{self, Obj, Shape};
use crate::world::Scalar;

const NUMBER: &[&str] = &["TCL", "VALUE", "NUMBER"];
const OVERFLOW: &[&str] = &["ARITH", "IOVERFLOW"];
const STRING: &[&str] = &["TCL", "VALUE", "STRING"];

/// The core value for a Tcl value. One of 32 bits has zeros above them.
#[inline]
pub fn to_bits(value: &Obj, ty: Scalar) -> Result<u64, Mistake> {
    match ty {
        Scalar::Integer { signed, bits } => integer(value, signed, bits),
        Scalar::F64 => double(value).map(f64::to_bits),
        Scalar::F32 => single(value).map(|number| number.to_bits().into()),
        Scalar::Bool => {
            let wrong = |_| Mistake::expected(NUMBER, "boolean value", value);
            value.to_boolean(None).map(u64::from).map_err(wrong)
        }
        Scalar::Char => {
            let wrong = |_| Mistake::expected(STRING, "one character", value);
            unicode(value)?.parse::<char>().map(u64::from).map_err(wrong)
        }
    }
}

/// The Tcl value of a number or a boolean, and `None` for any other type. `read` takes its size.
#[inline]
pub fn from_bits(
    ty: InterfaceType,
    read: impl FnOnce(usize) -> wasmtime::Result<u64>,
) -> wasmtime::Result<Option<Obj>> {
    let integer = match ty {
        InterfaceType::Bool => (read(1)? != 0).into(),
        InterfaceType::U8 => (read(1)? as u8).into(),
        InterfaceType::S8 => (read(1)? as i8).into(),
        InterfaceType::U16 => (read(2)? as u16).into(),
        InterfaceType::S16 => (read(2)? as i16).into(),
        InterfaceType::U32 => (read(4)? as u32).into(),
        InterfaceType::S32 => (read(4)? as i32).into(),
        InterfaceType::S64 => read(8)?.cast_signed(),
        InterfaceType::U64 => match read(8)? {
            small @ ..0x8000_0000_0000_0000 => small.cast_signed(),
            large => return Ok(Some(Obj::number(large.to_string().as_bytes()))),
        },
        InterfaceType::Float32 => {
            return Ok(Some(Obj::double(f32::from_bits(read(4)? as u32).into())));
        }
        InterfaceType::Float64 => return Ok(Some(Obj::double(f64::from_bits(read(8)?)))),
        _ => return Ok(None),
    };
    Ok(Some(Obj::integer(integer)))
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
        return Ok(if bits == 64 { number as u64 } else { (number as u32).into() });
    }
    Err(out_of_range(value, least, end - 1))
}

#[cold]
fn out_of_range(value: &Obj, least: i128, most: i128) -> Mistake {
    Mistake::expected(OVERFLOW, &format!("integer from {least} to {most}"), value)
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
pub fn unicode(value: &Obj) -> Result<Cow<'_, str>, Mistake> {
    let replacements = |bytes| memchr::memmem::find_iter(bytes, "\u{FFFD}").count();
    match value.to_str() {
        Cow::Owned(text) if replacements(text.as_bytes()) > replacements(value.as_text()) => {
            Err(Mistake::expected(STRING, "text without a lone surrogate", value))
        }
        text => Ok(text),
    }
}
