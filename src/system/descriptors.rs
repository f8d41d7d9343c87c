//! Tells whether a descriptor is still ours.
//!
//! A daemon closes all of its descriptors, and its next files get the same numbers. A number
//! that has been through that must not be used, and must not be closed.

use std::os::fd::{AsRawFd, RawFd};

/// A descriptor's number, and the file that it stood for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Identity {
    pub number: RawFd,
    pub file: (u64, u64),
}

impl Identity {
    /// `None` if it is not open.
    pub fn of(descriptor: &impl AsRawFd) -> Option<Self> {
        let number = descriptor.as_raw_fd();
        // SAFETY: all zeros is a `stat`, and the call only writes to it.
        let (outcome, status) = unsafe {
            let mut status: libc::stat = std::mem::zeroed();
            (libc::fstat(number, &raw mut status), status)
        };
        (outcome == 0).then_some(Self { number, file: (status.st_dev as _, status.st_ino as _) })
    }

    pub fn is_intact(self) -> bool {
        Self::of(&self.number) == Some(self)
    }

    /// Another descriptor of the same file, such as one that a library has just opened.
    #[cfg(target_os = "linux")]
    pub fn other(self) -> Option<Self> {
        // A new descriptor has the lowest free number, unless another thread has been at work.
        let next = (self.number + 1..).map_while(|number| Self::of(&number));
        let listed = std::iter::once("/proc/thread-self/fd")
            .flat_map(std::fs::read_dir)
            .flatten()
            .filter_map(|entry| entry.ok()?.file_name().to_str()?.parse::<RawFd>().ok())
            .filter_map(|number| Self::of(&number));
        next.chain(listed).find(|found| found.file == self.file && found.number != self.number)
    }
}
