//! What an interpreter's extensions may use, as plain data.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use crate::error::Error;

const UNITS: [(char, u32); 3] = [('G', 30), ('M', 20), ('K', 10)];

/// The limits and grants for extensions in one interpreter. It is read at each `load`.
///
/// The default grants nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Policy {
    /// The memory of each instance, with what the host holds for it.
    /// `None` is 256M in a safe interpreter and 4G in a trusted one.
    pub memory: Option<Size>,
    /// The time for each outermost call.
    pub timeout: Option<Duration>,
    /// The folders that extensions can open through WASI.
    pub dirs: Vec<DirGrant>,
    /// The environment that extensions see through WASI.
    pub env: Vec<(String, String)>,
    /// The files that may load. Empty allows any.
    pub digests: Vec<Digest>,
    /// Which entry points a safe interpreter gets.
    pub entry: Entry,
}

impl Policy {
    /// The memory limit that applies in a safe or a trusted interpreter.
    pub fn memory_limit(&self, safe: bool) -> Size {
        self.memory.unwrap_or(Size(if safe { 256 << 20 } else { 4 << 30 }))
    }

    /// Whether a file with this digest may load.
    pub fn allows(&self, digest: &Digest) -> bool {
        self.digests.is_empty() || self.digests.contains(digest)
    }
}

/// A number of bytes. It is written as digits with an optional K, M or G.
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

/// A host folder that extensions see under another name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DirGrant {
    /// The folder on the host.
    pub host: PathBuf,
    /// Its path in the guest, such as `/data`.
    pub guest: String,
    /// Whether the guest may change it.
    pub access: Access,
}

/// What a guest may do in a granted folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// `ro`
    ReadOnly,
    /// `rw`
    ReadWrite,
}

impl FromStr for Access {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text {
            "ro" => Ok(Self::ReadOnly),
            "rw" => Ok(Self::ReadWrite),
            _ => Err(expected("ro or rw", text)),
        }
    }
}

impl fmt::Display for Access {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::ReadOnly => "ro",
            Self::ReadWrite => "rw",
        })
    }
}

/// Which entry points run in a safe interpreter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Entry {
    /// The safe ones, as for a native library.
    #[default]
    Auto,
    /// The ordinary ones, for extensions that have no safe ones.
    Init,
}

impl FromStr for Entry {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text {
            "auto" => Ok(Self::Auto),
            "init" => Ok(Self::Init),
            _ => Err(expected("auto or init", text)),
        }
    }
}

impl fmt::Display for Entry {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Auto => "auto",
            Self::Init => "init",
        })
    }
}

/// The SHA-256 digest of a file. It is written in hex.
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

pub(crate) fn expected(what: &str, got: &str) -> Error {
    Error::tcl(&["TCL", "VALUE", "POLICY"], format!("expected {what} but got \"{got}\""))
}
