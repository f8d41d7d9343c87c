//! What an interpreter's extensions may use, as plain data.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use crate::error::{Error, expected};
use crate::measure::{Digest, Size};

/// The limits and grants for extensions in one interpreter. It is read at each `load`.
///
/// The default grants nothing.
///
/// ```
/// use wasmload::{Access, DirGrant, Entry, Interpreter, Policy, Scripts};
///
/// let mut policy = Policy::default();
/// policy.memory = Some("64M".parse()?);
/// policy.timeout = Some(std::time::Duration::from_secs(2));
/// policy.scripts = Scripts::None;
/// policy.entry = Entry::Init;
/// let access = Access::ReadOnly;
/// policy.dirs.push(DirGrant { host: "docs".into(), guest: "/docs".into(), access });
///
/// let tcl = Interpreter::new()?;
/// tcl.create_safe_child("sandbox")?.set_policy(policy)?;
/// assert_eq!(tcl.eval("wasmload::policy sandbox -timeout")?, "2000");
/// # Ok::<(), wasmload::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Policy {
    /// The memory of each instance, with what the host holds for it.
    /// `None` is 256M in a safe interpreter and 4G in a trusted one.
    pub memory: Option<Size>,
    /// The time for each call, with all the calls nested in it. `None` is no limit.
    pub timeout: Option<Duration>,
    /// The folders that extensions can open.
    pub dirs: Vec<DirGrant>,
    /// The environment variables that extensions see.
    pub env: Vec<(String, String)>,
    /// The files that may load. Empty allows any.
    pub digests: Vec<Digest>,
    /// Which entry points a safe interpreter gets.
    pub entry: Entry,
    /// Whether extensions may evaluate scripts.
    pub scripts: Scripts,
    /// What each instance may add to the folders that it can write. `None` is no limit.
    pub disk: Option<Size>,
    /// For a plain component: each imported function or interface, with the command prefix
    /// that serves it, as a Tcl list.
    pub imports: Vec<(String, String)>,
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

/// What of the interpreter's scripts and commands an extension may use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Scripts {
    /// Whatever a script in that interpreter may.
    #[default]
    All,
    /// Only its own commands and the interpreter's aliases.
    None,
}

impl FromStr for Scripts {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text {
            "all" => Ok(Self::All),
            "none" => Ok(Self::None),
            _ => Err(expected("all or none", text)),
        }
    }
}

impl fmt::Display for Scripts {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::All => "all",
            Self::None => "none",
        })
    }
}
