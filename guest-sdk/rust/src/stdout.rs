//! Keeps `print!` in order with `puts`, by flushing whenever a script may run next.

use std::cell::Cell;
use std::io::{self, StdoutLock, Write};
use std::mem::ManuallyDrop;

thread_local! {
    /// How many calls into the extension are running, not counting those that wait in [`leave`].
    /// There are two only when `print!` has reached a channel written in Tcl, whose script has
    /// called the extension again. std is then in the middle of a write, and a flush would panic.
    static ACTIVE_CALLS: Cell<u32> = const { Cell::new(0) };

    /// Never unlocked, since locking costs more than a small command. The lock
    /// is re-entrant and there is one thread, so `print!` still gets in.
    static STDOUT: Cell<Option<ManuallyDrop<StdoutLock<'static>>>> = const { Cell::new(None) };
}

#[inline(always)]
pub(crate) fn flush() {
    if ACTIVE_CALLS.get() == 1 {
        let mut stdout = STDOUT.take().unwrap_or_else(|| ManuallyDrop::new(io::stdout().lock()));
        // With no stdout there is nowhere to report to, and nothing to keep in order.
        let _ = stdout.flush();
        STDOUT.set(Some(stdout));
    }
}

/// Wraps each call from the host.
#[inline(always)]
pub(crate) fn enter<T>(call: impl FnOnce() -> T) -> T {
    let outer = ACTIVE_CALLS.replace(ACTIVE_CALLS.get() + 1);
    let outcome = call();
    flush();
    ACTIVE_CALLS.set(outer);
    outcome
}

/// Wraps each call to the host that may run scripts.
pub(crate) fn leave<T>(call: impl FnOnce() -> T) -> T {
    flush();
    let active = ACTIVE_CALLS.replace(ACTIVE_CALLS.get().saturating_sub(1));
    let outcome = call();
    ACTIVE_CALLS.set(active);
    outcome
}
