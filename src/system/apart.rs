//! Does a piece of work in a forked copy of the process.
//!
//! Rust aborts when an allocation fails, so work whose needs cannot be known in advance must
//! not run in the application's process while that has a limit on its memory.

use std::io::{self, Read, Write};
use std::os::fd::AsRawFd;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::signals;

thread_local!(static IS_EXPENDABLE: std::cell::Cell<bool> = const { std::cell::Cell::new(false) });

/// Says that this process may die, as a plugin's may, so that this thread needs no copy.
pub fn forgo() {
    IS_EXPENDABLE.set(true);
}

/// What `work` returns in the copy, or `None` if the copy died or its answer does not fit here.
/// It fails if there can be no copy.
///
/// `work` must not need a lock that another thread of this process could be holding.
pub fn run(work: impl FnOnce() -> Vec<u8>) -> io::Result<Option<Vec<u8>>> {
    if IS_EXPENDABLE.get() {
        return Err(io::ErrorKind::Unsupported.into());
    }
    let (reader, writer) = io::pipe()?;
    let parent = std::process::id();
    // The copy keeps the signals blocked, so that none of the application's handlers runs there.
    let child = signals::all_blocked(|| {
        // SAFETY: the C library readies its allocator for this, and the copy never returns.
        match unsafe { libc::fork() } {
            0 => serve(parent, &reader, writer, work),
            -1 => Err(io::Error::last_os_error()),
            child => Ok(child),
        }
    })?;
    let answer = receive(reader);
    // The application may reap the copy first, so the answer does not depend on its status.
    // SAFETY: a null status is allowed.
    while unsafe { libc::waitpid(child, std::ptr::null_mut(), 0) } == -1
        && io::Error::last_os_error().kind() == io::ErrorKind::Interrupted
    {}
    Ok(answer)
}

fn receive(mut reader: io::PipeReader) -> Option<Vec<u8>> {
    let (mut length, mut answer) = ([0; size_of::<usize>()], Vec::new());
    reader.read_exact(&mut length).ok()?;
    let length = usize::from_ne_bytes(length);
    answer.try_reserve_exact(length).ok()?;
    answer.resize(length, 0);
    reader.read_exact(&mut answer).ok().map(|()| answer)
}

fn serve(
    parent: u32,
    reader: &io::PipeReader,
    writer: io::PipeWriter,
    work: impl FnOnce() -> Vec<u8>,
) -> ! {
    // SAFETY: these change only the copy, which uses neither descriptor again.
    unsafe {
        libc::close(reader.as_raw_fd());
        // Running out of memory here is expected, and is not to leave a message or a core file.
        libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 });
        libc::signal(libc::SIGABRT, libc::SIG_DFL);
        if writer.as_raw_fd() != libc::STDERR_FILENO {
            libc::close(libc::STDERR_FILENO);
        }
        #[cfg(target_os = "linux")]
        libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
        // Each further arena takes 64 MB of address space.
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }
    if std::os::unix::process::parent_id() == parent
        && let Ok(answer) = catch_unwind(AssertUnwindSafe(work))
    {
        let mut pipe = writer;
        // If this fails, the parent sees that the answer is short.
        let _ = pipe.write_all(&answer.len().to_ne_bytes()).and_then(|()| pipe.write_all(&answer));
    }
    // SAFETY: it ends the copy without running the application's exit handlers.
    unsafe { libc::_exit(0) }
}
