//! What the system's limits and policies allow this process.

use crate::error::Error;

pub const MORE_MEMORY: &str = "raise the process's limits (ulimit -v and -d)";

#[cfg(unix)]
mod unix {
    use std::ffi::{c_int, c_void};

    /// The soft limit on a resource, if there is one.
    macro_rules! limit {
        ($resource:ident) => {{
            let none = libc::RLIM_INFINITY;
            let mut limit = libc::rlimit { rlim_cur: none, rlim_max: none };
            // SAFETY: `limit` is valid to write, and stays as it is if the call fails.
            unsafe { libc::getrlimit(libc::$resource, &raw mut limit) };
            (limit.rlim_cur != none).then_some(limit.rlim_cur)
        }};
    }

    /// The size past which a write would end the process with `SIGXFSZ`. Files in memory count.
    pub fn max_file_size() -> u64 {
        limit!(RLIMIT_FSIZE).map_or(u64::MAX, |limit| limit as _)
    }

    /// Whether an allocation may fail while the machine still has memory.
    pub fn is_memory_limited() -> bool {
        limit!(RLIMIT_AS).or(limit!(RLIMIT_DATA)).is_some()
    }

    /// Runs `trial` on a new mapping. `None` if there is no room for one.
    fn with_mapping(
        length: usize,
        protection: c_int,
        trial: impl FnOnce(*mut c_void) -> bool,
    ) -> Option<bool> {
        let flags = libc::MAP_PRIVATE | libc::MAP_ANON | libc::MAP_NORESERVE;
        // SAFETY: a new mapping that nothing else knows of, removed at once.
        unsafe {
            let mapping = libc::mmap(std::ptr::null_mut(), length, protection, flags, -1, 0);
            let outcome = (mapping != libc::MAP_FAILED).then(|| trial(mapping))?;
            libc::munmap(mapping, length);
            Some(outcome)
        }
    }

    pub fn has_address_space(length: usize) -> bool {
        with_mapping(length, libc::PROT_NONE, |_| true).is_some()
    }

    pub fn has_room_for(length: usize) -> bool {
        with_mapping(length, libc::PROT_READ | libc::PROT_WRITE, |_| true).is_some()
    }

    /// Whether the process may have the few mappings of one more instance, and some to spare.
    /// At Linux's ceiling on them, `malloc` fails too, and Tcl then aborts.
    pub fn has_spare_mappings() -> bool {
        const STRIPES: usize = 7;
        /// A multiple of any page size.
        const WIDTH: usize = 64 << 10;
        let split = |start: *mut c_void| {
            // SAFETY: each stripe is inside the trial's own mapping.
            (0..STRIPES).all(|stripe| unsafe {
                libc::mprotect(start.byte_add((2 * stripe + 1) * WIDTH), WIDTH, libc::PROT_READ)
                    == 0
            })
        };
        with_mapping((2 * STRIPES + 1) * WIDTH, libc::PROT_NONE, split) == Some(true)
    }

    pub fn forbids_new_code() -> bool {
        let is_refused = |page| {
            // SAFETY: the page is the trial's own, and nothing runs it.
            let failed = unsafe { libc::mprotect(page, 1, libc::PROT_READ | libc::PROT_EXEC) != 0 };
            failed && std::io::Error::last_os_error().raw_os_error() != Some(libc::ENOMEM)
        };
        with_mapping(1, libc::PROT_READ | libc::PROT_WRITE, is_refused) == Some(true)
    }
}

#[cfg(not(unix))]
mod other {
    pub fn max_file_size() -> u64 {
        u64::MAX
    }

    pub fn has_address_space(_: usize) -> bool {
        true
    }

    pub fn has_room_for(length: usize) -> bool {
        Vec::<u8>::new().try_reserve_exact(length).is_ok()
    }

    pub fn has_spare_mappings() -> bool {
        true
    }

    /// wasmtime's own error says so.
    pub fn forbids_new_code() -> bool {
        false
    }
}

#[cfg(not(unix))]
pub use other::*;
#[cfg(unix)]
pub use unix::*;

/// Fails where memory that has been written may not be run.
pub fn check_new_code() -> Result<(), Error> {
    if forbids_new_code() {
        return Err(Error::host(
            "the system forbids executable memory, which wasmload needs for compiled code: \
             allow it (systemd's MemoryDenyWriteExecute, SELinux's execmem, or macOS's hardened runtime)",
        ));
    }
    Ok(())
}
