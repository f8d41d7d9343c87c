//! Lets a write past `ulimit -f` fail with `EFBIG`, where `SIGXFSZ` would end the process.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::system::resources::max_file_size;

static IS_LIMITED: AtomicBool = AtomicBool::new(false);

/// Looks at the limit, which is too slow to do at each write.
pub fn note_file_size_limit() {
    IS_LIMITED.store(max_file_size() != u64::MAX, Relaxed);
}

/// Runs an operation in which Tcl may write to a file.
#[inline]
pub fn writing<T>(operation: impl FnOnce() -> T) -> T {
    #[cfg(unix)]
    let _held_back = IS_LIMITED.load(Relaxed).then(unix::HeldBack::new);
    operation()
}

#[cfg(unix)]
mod unix {
    use std::{mem, ptr};

    /// Blocks the signal in this thread, and at the end discards any that came.
    pub struct HeldBack {
        signal: libc::sigset_t,
        was_blocked: bool,
    }

    impl HeldBack {
        pub fn new() -> Self {
            // SAFETY: each set is plain data, and is filled before it is read.
            unsafe {
                let [mut signal, mut before]: [libc::sigset_t; 2] = mem::zeroed();
                libc::sigemptyset(&raw mut signal);
                libc::sigaddset(&raw mut signal, libc::SIGXFSZ);
                libc::pthread_sigmask(libc::SIG_BLOCK, &raw const signal, &raw mut before);
                Self {
                    signal,
                    was_blocked: libc::sigismember(&raw const before, libc::SIGXFSZ) == 1,
                }
            }
        }
    }

    impl Drop for HeldBack {
        fn drop(&mut self) {
            if self.was_blocked {
                return;
            }
            // SAFETY: as in `new`. The wait is for a signal that is already there, and none of
            // these calls changes errno when it succeeds.
            unsafe {
                let (mut pending, mut number) = (mem::zeroed(), 0);
                libc::sigpending(&raw mut pending);
                if libc::sigismember(&raw const pending, libc::SIGXFSZ) == 1 {
                    libc::sigwait(&raw const self.signal, &raw mut number);
                }
                libc::pthread_sigmask(libc::SIG_UNBLOCK, &raw const self.signal, ptr::null_mut());
            }
        }
    }
}
