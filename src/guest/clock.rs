//! An instance's `-timeout`, and its demand for ticks.
//!
//! Guest code is stopped at a tick. A script that the guest evaluates is stopped by
//! Tcl, so the interpreter's time limit is borrowed for as long as the call lasts.

use std::cell::{Cell, RefCell};
use std::time::{Duration, Instant};

use crate::error::{Error, Limit};
use crate::sandbox::ticker::Ticking;
use crate::tcl::{Interp, TimeLimit};

#[derive(Clone, Copy)]
struct Borrowed {
    ours: TimeLimit,
    before: Option<TimeLimit>,
}

thread_local! {
    /// The limits that are borrowed now, innermost last.
    static BORROWED: RefCell<Vec<Borrowed>> = const { RefCell::new(Vec::new()) };
}

/// A new interpreter copies its parent's time limit. A borrowed one must not outlast its call.
pub fn restore_inherited_limit(child: Interp) {
    let _ = BORROWED.try_with(|borrowed| {
        for borrowed in borrowed.borrow().iter().rev() {
            if child.time_limit() == Some(borrowed.ours) {
                child.set_time_limit(borrowed.before);
            }
        }
    });
}

pub struct Clock {
    interp: Interp,
    timeout: Option<Duration>,
    deadline: Cell<Option<Instant>>,
    borrowed: Cell<Option<Borrowed>>,
    ticking: Cell<Option<Ticking>>,
}

impl Clock {
    pub fn new(interp: Interp, timeout: Option<Duration>) -> Self {
        Self {
            interp,
            timeout,
            deadline: Cell::new(None),
            borrowed: Cell::new(None),
            ticking: Cell::new(None),
        }
    }

    pub fn has_timeout(&self) -> bool {
        self.timeout.is_some()
    }

    /// Runs `body` under the deadline, which starts now unless it is already running.
    #[inline]
    pub fn timed<T>(&self, body: impl FnOnce() -> T) -> T {
        let starts = self.timeout.filter(|_| self.deadline.get().is_none());
        if let Some(timeout) = starts {
            self.deadline.set(Instant::now().checked_add(timeout));
        }
        let value = body();
        if starts.is_some() {
            self.deadline.set(None);
            self.return_limit();
        }
        value
    }

    /// Call before a script may run.
    #[inline]
    pub fn borrow_limit(&self) {
        if let (Some(deadline), None) = (self.deadline.get(), self.borrowed.get()) {
            self.borrow_limit_until(deadline);
        }
    }

    fn borrow_limit_until(&self, deadline: Instant) {
        // A little late, so that Tcl's clock never stops a script before ours has run out.
        let ours = TimeLimit::after(
            deadline.saturating_duration_since(Instant::now()) + Duration::from_millis(1),
        );
        let before = self.interp.time_limit();
        if !self.interp.is_deleted() && before.is_none_or(|before| ours < before) {
            self.interp.set_time_limit(Some(ours));
            self.borrowed.set(Some(Borrowed { ours, before }));
            let _ =
                BORROWED.try_with(|borrowed| borrowed.borrow_mut().push(Borrowed { ours, before }));
        }
    }

    fn return_limit(&self) {
        let Some(Borrowed { ours, before }) = self.borrowed.take() else { return };
        let _ = BORROWED.try_with(|borrowed| borrowed.borrow_mut().pop());
        // A limit that the parent set meanwhile stays.
        if self.interp.time_limit() == Some(ours) {
            self.interp.set_time_limit(before);
        }
    }

    #[inline]
    pub fn check(&self) -> Result<(), Error> {
        match (self.deadline.get(), self.timeout) {
            (Some(deadline), Some(timeout)) if Instant::now() >= deadline => {
                Err(timed_out(timeout))
            }
            _ => Ok(()),
        }
    }

    pub fn keep_ticking(&self) -> Result<(), Error> {
        self.ticking.set(Some(self.ticking.take().map_or_else(Ticking::start, Ok)?));
        Ok(())
    }

    /// Call when guest code stops running, so that an idle process can sleep.
    #[inline]
    pub fn stop_ticking(&self) {
        self.ticking.set(None);
    }
}

#[cold]
fn timed_out(timeout: Duration) -> Error {
    let message = format!(
        "time limit of {} ms exceeded: raise it with wasmload::policy -timeout",
        timeout.as_millis()
    );
    Error::limit(Limit::Time, message)
}
