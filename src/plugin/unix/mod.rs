//! A plugin's process as its host sees it, on Unix.

mod pipe;
mod routes;

use std::io;
use std::os::unix::net::UnixStream;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::Child;

pub use pipe::Pipe;
pub use routes::ROUTES;

use super::wire::Cause;
use super::{Exit, Started};
use crate::tcl::Interp;

/// Dropping it kills the process, and leaves no zombie.
pub struct Process {
    child: Child,
    owner: u32,
}

/// Starts a process in the way that has this number, below `ROUTES`.
pub fn start(route: usize, interp: Interp) -> io::Result<Started> {
    let (mut command, preamble) = routes::command(route, interp)?;
    let (ours, theirs) = UnixStream::pair()?;
    ours.set_nonblocking(true)?;
    let (reader, writer) = io::pipe()?;
    let pipe = Pipe::for_host(reader.into(), ours.into())?;
    // A group of its own keeps the terminal's Ctrl-C from it, which the host may survive.
    command.env_clear().stdin(std::os::fd::OwnedFd::from(theirs)).stdout(writer).process_group(0);
    Ok(Started {
        process: Process { child: command.spawn()?, owner: std::process::id() },
        pipe,
        preamble,
    })
}

impl Process {
    pub fn id(&self) -> u32 {
        self.child.id()
    }

    /// Kills the process unless it has ended, and says how it did.
    pub fn end(&mut self) -> Exit {
        // If the application has collected it, the number may be another process's by now.
        if self.owner == std::process::id() && matches!(self.child.try_wait(), Ok(None)) {
            let _ = self.child.kill();
        }
        let status = (self.owner == std::process::id()).then(|| self.child.wait().ok()).flatten();
        Exit {
            cause: status.and_then(|status| Cause::from_number(status.code()?.cast_unsigned())),
            how: match status.map(|status| (status.code(), status.signal())) {
                Some((Some(code), _)) => format!("exited with status {code}"),
                Some((_, Some(signal))) => format!("was ended by signal {signal}"),
                _ => "has ended".to_owned(),
            },
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.end();
    }
}
