//! Sizes and digests, and how they are written.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, expected};

const UNITS: [(char, u32); 3] = [('G', 30), ('M', 20), ('K', 10)];

/// A number of bytes. It is written as digits with an optional K, M or G.
///
/// ```
/// let size: wasmload::Size = "2048K".parse()?;
/// assert_eq!(size.0, 2 << 20);
/// assert_eq!(size.to_string(), "2M");
/// # Ok::<(), wasmload::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Size(pub u64);

impl FromStr for Size {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let upper = text.trim().to_ascii_uppercase();
        let (digits, shift) = UNITS
            .iter()
            .find_map(|&(unit, shift)| Some((upper.strip_suffix(unit)?, shift)))
            .unwrap_or((&upper, 0));
        Some(digits)
            .filter(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()))
            .and_then(|digits| digits.parse::<u64>().ok()?.checked_mul(1 << shift))
            .filter(|&bytes| bytes > 0 && i64::try_from(bytes).is_ok())
            .map(Size)
            .ok_or_else(|| expected("a size such as 65536, 512K, 64M or 1G", text))
    }
}

impl fmt::Display for Size {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match UNITS.iter().find(|&&(_, shift)| self.0 > 0 && self.0.trailing_zeros() >= shift) {
            Some((unit, shift)) => write!(formatter, "{}{unit}", self.0 >> shift),
            None => write!(formatter, "{}", self.0),
        }
    }
}

/// The SHA-256 digest of a file. It is written in hex.
///
/// ```
/// let digest = wasmload::Digest::of(b"the file's bytes");
/// assert_eq!(digest.to_string().parse(), Ok(digest));
///
/// let mut policy = wasmload::Policy::default();
/// policy.digests.push(digest);
/// assert!(!policy.allows(&wasmload::Digest::of(b"other bytes")));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Digest(pub [u8; 32]);

impl Digest {
    /// The digest of these bytes.
    pub fn of(bytes: &[u8]) -> Self {
        Self(<sha2::Sha256 as sha2::Digest>::digest(bytes).into())
    }
}

impl FromStr for Digest {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let nibbles: Option<Vec<u32>> = text.chars().map(|digit| digit.to_digit(16)).collect();
        let nibbles = nibbles
            .filter(|nibbles| nibbles.len() == 64)
            .ok_or_else(|| expected("a SHA-256 digest of 64 hex digits", text))?;
        Ok(Self(std::array::from_fn(|at| (nibbles[2 * at] << 4 | nibbles[2 * at + 1]) as u8)))
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|byte| write!(formatter, "{byte:02x}"))
    }
}
