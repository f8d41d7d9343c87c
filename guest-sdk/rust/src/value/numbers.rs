//! Integers, floating-point numbers and booleans.
//!
//! Plain decimal is parsed here. Anything else goes to the host, because the
//! rest of the syntax depends on the running Tcl: `010` is 8 in 8.6 and 10 in 9.

use std::rc::Rc;

use super::packed::{DOUBLE, INTEGER, SHORT_TEXT};
use super::{BigInt, Content, FromValue, IntoValue, Value, collections};
use crate::bindings::host;
use crate::error::{Error, Result};

/// Parses an optional minus and up to 18 digits, which cannot overflow, with no leading zero.
fn plain_decimal(text: &[u8]) -> Option<i64> {
    let (negative, digits) = match text {
        [b'0'] => return Some(0),
        [b'-', digits @ ..] => (true, digits),
        digits => (false, digits),
    };
    if !matches!(digits, [b'1'..=b'9', ..]) || digits.len() > 18 {
        return None;
    }
    let mut number = 0;
    for byte in digits {
        let digit = byte.wrapping_sub(b'0');
        if digit > 9 {
            return None;
        }
        number = number * 10 + i64::from(digit);
    }
    Some(if negative { -number } else { number })
}

/// Parses the first `length` bytes as up to eight digits with no leading zero.
/// It has no loop, because each round of one pays for a deadline check.
#[inline(always)]
fn few_digits(bytes: [u8; 8], length: usize) -> Option<i64> {
    const EACH_BYTE: u64 = 0x0101_0101_0101_0101;
    if !(1..=8).contains(&length) || (bytes[0] == b'0' && length > 1) {
        return None;
    }
    // The shift drops what follows the text, and pads it with leading zeros.
    let digits = (u64::from_le_bytes(bytes) ^ (u64::from(b'0') * EACH_BYTE)) << (64 - 8 * length);
    if (digits | digits.wrapping_add((0x7f - 9) * EACH_BYTE)) & (0x80 * EACH_BYTE) != 0 {
        return None;
    }
    let pairs = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    Some(i64::from(fours.wrapping_mul(10_000).wrapping_add(fours >> 32) as u32))
}

/// Parses a decimal number that every Tcl reads as Rust does.
fn plain_double(text: &[u8]) -> Option<f64> {
    if !text.iter().any(|byte| b".eE".contains(byte)) {
        return plain_decimal(text).map(|number| number as f64);
    }
    let number: f64 = str::from_utf8(text).ok()?.parse().ok()?;
    number.is_finite().then_some(number)
}

/// Splits off a packed integer, or a short text in plain decimal.
#[inline(always)]
fn split_integer(packed: &[u8]) -> Option<(i64, &[u8])> {
    match packed {
        [INTEGER, rest @ ..] => {
            let (body, rest) = rest.split_first_chunk()?;
            Some((i64::from_le_bytes(*body), rest))
        }
        [tag @ SHORT_TEXT..=u8::MAX, rest @ ..] => {
            let (text, after) = rest.split_at_checked(usize::from(tag - SHORT_TEXT))?;
            let quick = rest.first_chunk().and_then(|bytes| few_digits(*bytes, text.len()));
            Some((quick.or_else(|| plain_decimal(text))?, after))
        }
        _ => None,
    }
}

impl Value {
    /// The integer, if it can be had without the host.
    pub(super) fn local_integer(&self) -> Option<i64> {
        match self.typed() {
            Content::Integer(number) => Some(*number),
            _ => plain_decimal(self.local_text()?),
        }
    }
}

/// Goes by way of a bignum, because Tcl 8.6's conversion to 64 bits wraps around.
fn integer_from<T: TryFrom<i64> + std::str::FromStr>(value: &Value, signed: bool) -> Result<T> {
    if let Some(number) = value.local_integer().and_then(|number| T::try_from(number).ok()) {
        return Ok(number);
    }
    let number: BigInt = value.get()?;
    number.as_str().parse().map_err(|_| out_of_range(value, !signed && number.is_negative()))
}

fn out_of_range(value: &Value, needs_sign: bool) -> Error {
    const TOO_LARGE: &str = "integer value too large to represent";
    if needs_sign {
        Error::new(format!("expected unsigned integer but got \"{value}\""))
            .with_error_code(["TCL", "VALUE", "INTEGER"])
    } else {
        Error::new(TOO_LARGE).with_error_code(["ARITH", "IOVERFLOW", TOO_LARGE])
    }
}

macro_rules! integer {
    ($($type:ty),+) => { $(integer!($type, {}, {});)+ };
    ($type:ty, { $($from_extra:item)? }, { $($into_extra:item)? }) => {
        impl FromValue for $type {
            fn from_value(value: &Value) -> Result<Self> {
                integer_from(value, <$type>::MIN != 0)
            }

            #[inline(always)]
            fn take_plain(packed: &mut &[u8]) -> Option<Self> {
                let (number, rest) = split_integer(packed)?;
                let number = Self::try_from(number).ok()?;
                *packed = rest;
                Some(number)
            }

            $($from_extra)?
        }

        impl IntoValue for $type {
            #[inline(always)]
            fn into_value(self) -> Value {
                match i64::try_from(self) {
                    Ok(number) => Value::local(Content::Integer(number)),
                    Err(_) => BigInt::from_digits(self.to_string()).into_value(),
                }
            }

            $($into_extra)?
        }
    };
}

integer!(i8, i16, i32, i64, i128, isize, u16, u32, u64, u128, usize);
integer!(
    u8,
    {
        fn vec_from_value(value: &Value) -> Result<Vec<u8>> {
            collections::bytes_of(value)
        }
    },
    {
        fn vec_into_value(bytes: Vec<u8>) -> Value {
            Value::local(Content::Bytes(Rc::new(bytes)))
        }
    }
);

impl FromValue for f64 {
    fn from_value(value: &Value) -> Result<Self> {
        let local = match *value.typed() {
            // Tcl refuses a NaN, in its own words.
            Content::Double(number) if !number.is_nan() => Some(number),
            Content::Integer(number) => Some(number as f64),
            _ => value.local_text().and_then(plain_double),
        };
        if let Some(number) = local {
            return Ok(number);
        }
        match *Value::from_host(value.convert(host::Kind::Double)?).typed() {
            Content::Double(number) => Ok(number),
            _ => unreachable!("a double was asked for"),
        }
    }

    #[inline(always)]
    fn take_plain(packed: &mut &[u8]) -> Option<Self> {
        let (body, rest) = packed.strip_prefix(&[DOUBLE])?.split_first_chunk()?;
        let number = Some(f64::from_le_bytes(*body)).filter(|number| !number.is_nan())?;
        *packed = rest;
        Some(number)
    }
}

impl IntoValue for f64 {
    #[inline]
    fn into_value(self) -> Value {
        Value::local(Content::Double(self))
    }
}

impl FromValue for f32 {
    fn from_value(value: &Value) -> Result<Self> {
        value.get().map(|number: f64| number as f32)
    }
}

impl IntoValue for f32 {
    #[inline]
    fn into_value(self) -> Value {
        f64::from(self).into_value()
    }
}

impl FromValue for bool {
    fn from_value(value: &Value) -> Result<Self> {
        match (value.local_integer(), value.local_text()) {
            (Some(number), _) => Ok(number != 0),
            (_, Some(b"true")) => Ok(true),
            (_, Some(b"false")) => Ok(false),
            _ => {
                Ok(Value::from_host(value.convert(host::Kind::Boolean)?).local_integer() != Some(0))
            }
        }
    }
}

impl IntoValue for bool {
    #[inline]
    fn into_value(self) -> Value {
        i64::from(self).into_value()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn few_digits_agrees_with_the_loop() {
        for length in 1..=8 {
            for place in 0..8 {
                for (byte, mut bytes) in
                    (0..=u8::MAX).flat_map(|byte| [(byte, *b"98765432"), (byte, [b'9'; 8])])
                {
                    bytes[place] = byte;
                    let expected = plain_decimal(&bytes[..length]).filter(|number| *number >= 0);
                    assert_eq!(few_digits(bytes, length), expected, "{bytes:?} to {length}");
                }
            }
        }
    }
}
