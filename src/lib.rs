//! A WebAssembly extension loader for Tcl.

mod compile;
mod error;
mod sandbox;

pub use compile::{CacheUse, Description, Entries, cache_folder};
pub use error::{Error, ErrorKind, Limit};
pub use sandbox::policy::{Access, Digest, DirGrant, Entry, Policy, Size};
