//! A link's bytes, on Unix. The host writes to a socket, which can be kept from raising
//! `SIGPIPE`, and reads from a pipe, which is quicker.

use std::ffi::c_int;
use std::io;
use std::mem::ManuallyDrop;
use std::os::fd::{AsRawFd, OwnedFd};
use std::time::Duration;

use crate::system::descriptors::Identity;
use crate::tcl::FileWatch;

#[cfg(not(target_os = "macos"))]
const SEND_FLAGS: c_int = libc::MSG_DONTWAIT | libc::MSG_NOSIGNAL;
/// There the standard library has set `SO_NOSIGPIPE`.
#[cfg(target_os = "macos")]
const SEND_FLAGS: c_int = libc::MSG_DONTWAIT;

/// A descriptor that is kept for long. A daemon may close it and reuse its number.
pub struct Kept {
    descriptor: ManuallyDrop<OwnedFd>,
    identity: Option<Identity>,
}

impl Kept {
    pub fn new(descriptor: OwnedFd) -> io::Result<Self> {
        // A host that has closed a standard stream would take this for it. A clone is above those.
        let descriptor =
            if descriptor.as_raw_fd() <= 2 { descriptor.try_clone()? } else { descriptor };
        Ok(Self { identity: Identity::of(&descriptor), descriptor: ManuallyDrop::new(descriptor) })
    }

    /// The descriptor, if its number still stands for the same file.
    pub fn get(&self) -> Option<&OwnedFd> {
        self.identity.is_some_and(Identity::is_intact).then_some(&self.descriptor)
    }

    fn number(&self) -> c_int {
        self.descriptor.as_raw_fd()
    }
}

impl Drop for Kept {
    fn drop(&mut self) {
        if self.get().is_some() {
            // SAFETY: it is not used again.
            unsafe { ManuallyDrop::drop(&mut self.descriptor) }
        }
    }
}

pub struct Pipe {
    /// For reading, and then for writing if that is wanted.
    watches: Vec<FileWatch>,
    input: Kept,
    output: Kept,
    /// The host's descriptors never block, and those of a plugin's process do.
    is_host: bool,
    owner: u32,
}

impl Pipe {
    pub fn for_host(input: OwnedFd, socket: OwnedFd) -> io::Result<Self> {
        // SAFETY: the descriptor is open.
        if unsafe { libc::fcntl(input.as_raw_fd(), libc::F_SETFL, libc::O_NONBLOCK) } != 0 {
            return Err(io::Error::last_os_error());
        }
        Self::new(input, socket, true)
    }

    pub fn for_plugin(input: OwnedFd, output: OwnedFd) -> io::Result<Self> {
        Self::new(input, output, false)
    }

    fn new(input: OwnedFd, output: OwnedFd, is_host: bool) -> io::Result<Self> {
        let (input, output) = (Kept::new(input)?, Kept::new(output)?);
        Ok(Self { watches: Vec::new(), input, output, is_host, owner: std::process::id() })
    }

    /// False in a forked copy of the process, or if the application has closed a descriptor.
    pub fn is_ours(&self) -> bool {
        self.owner == std::process::id() && self.input.get().and(self.output.get()).is_some()
    }

    /// `None` means that the other end has gone.
    pub fn write(&mut self, bytes: &[u8]) -> Option<usize> {
        let (output, start) = (self.output.number(), bytes.as_ptr().cast());
        // SAFETY: the slice is valid to read.
        transferred(unsafe {
            if self.is_host {
                libc::send(output, start, bytes.len(), SEND_FLAGS)
            } else {
                libc::write(output, start, bytes.len())
            }
        })
    }

    /// Reads into the buffer's spare capacity. It waits for input, or if `is_writing` for room
    /// to write, but may return early. `None` means that the other end has gone.
    pub fn read(
        &mut self,
        buffer: &mut Vec<u8>,
        is_writing: bool,
        timeout: Option<Duration>,
    ) -> Option<usize> {
        let read_waits_right = if self.is_host {
            timeout == Some(Duration::ZERO)
        } else {
            timeout.is_none() && !is_writing
        };
        if !read_waits_right && !self.wait(is_writing, timeout) {
            return Some(0);
        }
        let spare = buffer.spare_capacity_mut();
        // SAFETY: the spare capacity is valid to write.
        let count =
            unsafe { libc::read(self.input.number(), spare.as_mut_ptr().cast(), spare.len()) };
        let count = transferred(count).filter(|_| count != 0)?;
        // SAFETY: the system has written that many bytes.
        unsafe { buffer.set_len(buffer.len() + count) };
        Some(count)
    }

    /// Says whether a read would give something.
    fn wait(&self, is_writing: bool, timeout: Option<Duration>) -> bool {
        let mut requests = [
            libc::pollfd { fd: self.input.number(), events: libc::POLLIN, revents: 0 },
            libc::pollfd { fd: self.output.number(), events: libc::POLLOUT, revents: 0 },
        ];
        let milliseconds = timeout.map_or(-1, |timeout| {
            c_int::try_from(timeout.as_micros().div_ceil(1000)).unwrap_or(c_int::MAX)
        });
        // SAFETY: there are that many valid requests.
        unsafe { libc::poll(requests.as_mut_ptr(), if is_writing { 2 } else { 1 }, milliseconds) };
        requests[0].revents != 0
    }

    /// Lets the other end read to the end of its input.
    pub fn finish_writing(&mut self) {
        // SAFETY: it has no preconditions.
        unsafe { libc::shutdown(self.output.number(), libc::SHUT_WR) };
    }

    /// Has the event loop call `action` when there is work, or says that it cannot.
    pub fn watch(&mut self, is_writing: bool, action: impl Fn() + Clone + 'static) -> bool {
        let wanted =
            &[(self.input.number(), false), (self.output.number(), true)][..=is_writing.into()];
        if self.watches.len() != wanted.len() {
            self.unwatch();
            let watch =
                |&(number, for_writing): &_| FileWatch::new(number, for_writing, action.clone());
            self.watches = wanted.iter().map(watch).collect::<Option<_>>().unwrap_or_default();
        }
        !self.watches.is_empty()
    }

    pub fn unwatch(&mut self) {
        // Tcl 9 panics if it is asked about a closed descriptor, and shares its list with a forked copy.
        if !self.watches.is_empty() && crate::tcl::is_tcl9() && !self.is_ours() {
            std::mem::forget(std::mem::take(&mut self.watches));
        }
        self.watches.clear();
    }
}

impl Drop for Pipe {
    fn drop(&mut self) {
        self.unwatch();
    }
}

fn transferred(count: isize) -> Option<usize> {
    use io::ErrorKind::{Interrupted, WouldBlock};
    let may_retry = || matches!(io::Error::last_os_error().kind(), WouldBlock | Interrupted);
    usize::try_from(count).ok().or_else(|| may_retry().then_some(0))
}
