//! The stated limits on a file's size and complexity.

use crate::error::{Error, Limit};
use crate::measure::Size;

/// The largest file that loads, in bytes.
pub const MAX_FILE_SIZE: u64 = 128 << 20;

/// A short function with many parameters grows manyfold when it gets its checks.
pub const MAX_REWRITTEN_SIZE: usize = 2 * MAX_FILE_SIZE as usize;

/// Refuses a file of `len` bytes if it is too large, so that it need not be read.
pub fn check_size(len: u64) -> Result<(), Error> {
    if len <= MAX_FILE_SIZE {
        return Ok(());
    }
    let limit = Size(MAX_FILE_SIZE);
    let advice = "strip its debug information, or move its data to a granted folder";
    Err(Error::limit(
        Limit::Size,
        format!("the file is larger than the limit of {limit}: {advice}"),
    ))
}

/// The most of something that a file may have.
pub struct Ceiling {
    most: u64,
    what: &'static str,
}

pub const NESTING: Ceiling = Ceiling { most: 16, what: "levels of nested components or types" };
pub const SECTIONS: Ceiling = Ceiling { most: 100_000, what: "sections" };
pub const MANIFEST_BYTES: Ceiling = Ceiling { most: 65_536, what: "bytes of manifest" };
pub const IMPORTS: Ceiling = Ceiling { most: 1_000, what: "imports" };
pub const FUNCTIONS: Ceiling = Ceiling { most: 500_000, what: "functions" };
pub const FUNCTION_BYTES: Ceiling = Ceiling { most: 4_000_000, what: "bytes in one function" };
pub const LOCALS: Ceiling = Ceiling { most: 20_000_000, what: "local variables" };
pub const LOCALS_BY_BRANCHES: Ceiling =
    Ceiling { most: 100_000_000, what: "local variables times branches in one function" };
pub const LOCALS_BY_BLOCKS: Ceiling = Ceiling {
    most: 200_000_000,
    what: "local variables times branches, table accesses and bulk operations in one function",
};
pub const WAYS_TO_HANDLERS: Ceiling = Ceiling {
    most: 200_000,
    what: "calls times the exception handlers round them in one function",
};
pub const ALL_WAYS_TO_HANDLERS: Ceiling =
    Ceiling { most: 10_000_000, what: "calls times the exception handlers round them" };
pub const INSTANCES: Ceiling = Ceiling { most: 1_000, what: "instances" };
pub const MEMORIES: Ceiling = Ceiling { most: 16, what: "linear memories" };
pub const TABLE_SLOTS: Ceiling = Ceiling { most: 5_000_000, what: "initial table elements" };
pub const DECLARATION_BYTES: Ceiling = Ceiling { most: 8_000_000, what: "bytes of declarations" };

impl Ceiling {
    #[cfg(target_os = "linux")]
    pub fn most(&self) -> u64 {
        self.most
    }

    pub fn allows(&self, count: u64) -> bool {
        count <= self.most
    }

    pub fn check(&self, count: u64) -> Result<(), Error> {
        if self.allows(count) {
            return Ok(());
        }
        Err(too_complex(&format!("it passes the limit of {} {}", self.most, self.what)))
    }
}

pub fn too_complex(reason: &str) -> Error {
    let advice = "build it with optimisation, or split it";
    Error::limit(Limit::Size, format!("the component is too complex: {reason}; {advice}"))
}
