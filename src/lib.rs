//! A WebAssembly extension loader for Tcl.

mod error;
mod sandbox;

pub use error::{Error, ErrorKind, Limit};
pub use sandbox::policy::{Access, Digest, DirGrant, Entry, Policy, Size};
