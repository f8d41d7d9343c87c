//! A link's bytes, on Unix: one socket, which never raises `SIGPIPE`.

use std::ffi::c_int;
use std::io;
use std::mem::ManuallyDrop;
use std::os::fd::{AsRawFd, OwnedFd};
use std::time::Duration;

use crate::system::descriptors::Identity;
use crate::tcl::FileWatch;

#[cfg(not(target_os = "macos"))]
pub const SEND_FLAGS: c_int = libc::MSG_DONTWAIT | libc::MSG_NOSIGNAL;
/// There the standard library has set `SO_NOSIGPIPE`.
#[cfg(target_os = "macos")]
pub const SEND_FLAGS: c_int = libc::MSG_DONTWAIT;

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
    /// With whether it is for writing too.
    watch: Option<(FileWatch, bool)>,
    socket: Kept,
    owner: u32,
}

impl Pipe {
    pub fn new(socket: OwnedFd) -> io::Result<Self> {
        Ok(Self { watch: None, socket: Kept::new(socket)?, owner: std::process::id() })
    }

    /// False in a forked copy of the process, or if the application has closed the socket.
    pub fn is_ours(&self) -> bool {
        self.owner == std::process::id() && self.socket.get().is_some()
    }

    /// Writes without blocking. `None` means that the other end has gone.
    pub fn write(&mut self, bytes: &[u8]) -> Option<usize> {
        // SAFETY: the slice is valid to read.
        transferred(unsafe {
            libc::send(self.socket.number(), bytes.as_ptr().cast(), bytes.len(), SEND_FLAGS)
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
        let events = if is_writing { libc::POLLIN | libc::POLLOUT } else { libc::POLLIN };
        if timeout != Some(Duration::ZERO) && self.wait(events, timeout) & !libc::POLLOUT == 0 {
            return Some(0);
        }
        let spare = buffer.spare_capacity_mut();
        // SAFETY: the spare capacity is valid to write.
        let count = unsafe {
            libc::recv(
                self.socket.number(),
                spare.as_mut_ptr().cast(),
                spare.len(),
                libc::MSG_DONTWAIT,
            )
        };
        let count = transferred(count).filter(|_| count != 0)?;
        // SAFETY: the system has written that many bytes.
        unsafe { buffer.set_len(buffer.len() + count) };
        Some(count)
    }

    pub fn wait_for_room(&self) {
        self.wait(libc::POLLOUT, None);
    }

    /// Returns the events that have happened.
    fn wait(&self, events: libc::c_short, timeout: Option<Duration>) -> libc::c_short {
        let mut request = libc::pollfd { fd: self.socket.number(), events, revents: 0 };
        let milliseconds = timeout.map_or(-1, |timeout| {
            c_int::try_from(timeout.as_micros().div_ceil(1000)).unwrap_or(c_int::MAX)
        });
        // SAFETY: one valid request.
        unsafe { libc::poll(&raw mut request, 1, milliseconds) };
        request.revents
    }

    /// Lets the other end read to the end of its input.
    pub fn finish_writing(&mut self) {
        // SAFETY: it has no preconditions.
        unsafe { libc::shutdown(self.socket.number(), libc::SHUT_WR) };
    }

    /// Has the event loop call `action` when there is work, or says that it cannot.
    pub fn watch(&mut self, is_writing: bool, action: impl Fn() + 'static) -> bool {
        if self.watch.as_ref().is_none_or(|(_, was_writing)| *was_writing != is_writing) {
            self.unwatch();
            self.watch = FileWatch::new(self.socket.number(), is_writing, action)
                .map(|watch| (watch, is_writing));
        }
        self.watch.is_some()
    }

    pub fn unwatch(&mut self) {
        // Tcl 9 panics if it is asked about a closed descriptor, and shares its list with a forked copy.
        if self.watch.is_some() && crate::tcl::is_tcl9() && !self.is_ours() {
            std::mem::forget(self.watch.take());
        }
        self.watch = None;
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
