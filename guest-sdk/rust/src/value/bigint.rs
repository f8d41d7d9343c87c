//! Integers of any size.

use std::fmt;
use std::rc::Rc;
use std::str::FromStr;

use super::{Content, FromValue, IntoValue, Value};
use crate::bindings::host;
use crate::error::{Error, Result};

/// An integer of any size, as decimal digits.
///
/// It does no arithmetic: `to_string` and `parse` connect it to the bignum crate of your choice.
///
/// ```
/// let number: wasmload_guest::BigInt = "-00123456789012345678901234567890".parse()?;
/// assert_eq!(number.as_str(), "-123456789012345678901234567890");
/// # Ok::<(), wasmload_guest::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct BigInt(String);

impl BigInt {
    /// The digits, after a minus if the number is negative, and with no leading zero.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub(super) fn from_digits(digits: String) -> Self {
        Self(digits)
    }

    pub(super) fn is_negative(&self) -> bool {
        self.0.starts_with('-')
    }

    /// The number in a value that the host has converted, if it is spelled in plain decimal.
    fn from_converted(value: &Value) -> Option<Self> {
        let text = match value.typed() {
            Content::Integer(number) => return Some(Self(number.to_string())),
            Content::BigInt(digits) => digits.to_string(),
            _ => value.to_string(),
        };
        text.parse().ok().filter(|number: &Self| number.0 == text)
    }
}

/// Reads an optional sign and decimal digits.
impl FromStr for BigInt {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(Error::new(format!("expected integer but got \"{text}\""))
                .with_error_code(["TCL", "VALUE", "NUMBER"]));
        }
        Ok(Self(match digits.trim_start_matches('0') {
            "" => "0".into(),
            digits if text.starts_with('-') => format!("-{digits}"),
            digits => digits.into(),
        }))
    }
}

impl fmt::Display for BigInt {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad_integral(!self.is_negative(), "", self.0.trim_start_matches('-'))
    }
}

impl FromValue for BigInt {
    fn from_value(value: &Value) -> Result<Self> {
        if let Some(number) = value.local_integer() {
            return Ok(Self(number.to_string()));
        }
        let checked = Value::from_host(value.convert(host::Kind::Bignum)?);
        if let Some(number) = Self::from_converted(&checked) {
            return Ok(number);
        }
        // Tcl has accepted the text as an integer, so it is safe in an expression,
        // and arithmetic gives it back in decimal.
        let sum =
            format!("{checked} + 0").into_value().lend(host::expr).map_err(Error::from_host)?;
        Value::from_host(sum).to_string().parse()
    }
}

impl IntoValue for BigInt {
    fn into_value(self) -> Value {
        Value::local(match self.0.parse() {
            Ok(number) => Content::Integer(number),
            Err(_) => Content::BigInt(Rc::new(self.0.into_value())),
        })
    }
}
