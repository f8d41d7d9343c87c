//! `interp limit time` and `interp cancel`, for code that Tcl does not poll.

use std::cell::Cell;
use std::ffi::{c_int, c_long};
use std::rc::Rc;
use std::time::Duration;

use super::callback::{Action, Registration, dispatch, register_action};
use super::interp::{Interp, OK, Raised, call, check};
use super::stubs::{self, InterpPtr, Opaque};
use crate::error::Error;

const COMMANDS: c_int = 1;
const TIME: c_int = 2;
const LEAVE_ERROR: c_int = 0x200;
const CANCEL_UNWIND: c_int = 0x10_0000;

/// A moment on Tcl's clock, as the time since 1970.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct TimeLimit(pub(super) Duration);

#[repr(C)]
#[derive(Default)]
struct Time<Seconds> {
    seconds: Seconds,
    microseconds: c_long,
}

impl TimeLimit {
    pub fn after(delay: Duration) -> Self {
        // Whole microseconds, so that a limit reads back from Tcl as it was set.
        let delay = Duration::new(delay.as_secs(), delay.subsec_micros() * 1000);
        // SAFETY: `read` passes a Tcl_Time.
        Self(Self::read(|time| unsafe { stubs::get_time(time) }).0 + delay)
    }

    fn read(fill: impl FnOnce(Opaque)) -> Self {
        fn read_as<Seconds: Default + Into<i64>>(fill: impl FnOnce(Opaque)) -> Duration {
            let mut time = Time::<Seconds>::default();
            fill((&raw mut time).cast());
            Duration::from_secs(time.seconds.into().max(0) as u64)
                + Duration::from_micros(time.microseconds.max(0) as u64)
        }
        Self(if stubs::is_tcl9() { read_as::<i64>(fill) } else { read_as::<c_long>(fill) })
    }

    pub(super) fn write(self, take: impl FnOnce(Opaque)) {
        let (seconds, microseconds) = (self.0.as_secs(), self.0.subsec_micros() as c_long);
        if stubs::is_tcl9() {
            take(std::ptr::from_mut(&mut Time { seconds: seconds as i64, microseconds }).cast());
        } else {
            let seconds = c_long::try_from(seconds).unwrap_or(c_long::MAX);
            take(std::ptr::from_mut(&mut Time { seconds, microseconds }).cast());
        }
    }
}

/// Stops an interpreter's scripts at a deadline, even if a limit callback extends the time limit then.
/// It does so by the other limit, on commands. Dropping it undoes that.
pub struct Backstop {
    interp: Interp,
    /// The command limit from before it struck.
    struck: Rc<Cell<Option<Option<c_int>>>>,
    registration: Registration,
}

extern "C" fn time_limit_reached(data: Opaque, _: InterpPtr) {
    dispatch(data, |strike: &Action| strike());
}

impl Backstop {
    pub fn new(interp: Interp, deadline: TimeLimit) -> Self {
        extern "C" fn removed(_: Opaque) {}
        let struck = Rc::new(Cell::new(None));
        let before = Rc::clone(&struck);
        let registration = register_action(move || {
            if before.get().is_none() && TimeLimit::after(Duration::ZERO) >= deadline {
                before.set(Some(interp.command_limit()));
                interp.set_command_limit(Some(0));
            }
        });
        call!(interp, limit_add_handler, TIME, time_limit_reached, registration.data(), removed);
        Self { interp, struck, registration }
    }
}

impl Drop for Backstop {
    fn drop(&mut self) {
        call!(
            self.interp,
            limit_remove_handler,
            TIME,
            time_limit_reached,
            self.registration.data()
        );
        if let Some(before) = self.struck.get() {
            self.interp.set_command_limit(before);
        }
    }
}

impl Interp {
    fn command_limit(self) -> Option<c_int> {
        (call!(self, limit_enabled, COMMANDS) != 0).then(|| call!(self, limit_get_commands))
    }

    fn set_command_limit(self, limit: Option<c_int>) {
        call!(self, limit_set_commands, limit.unwrap_or(0) as isize);
        if limit.is_some() {
            call!(self, limit_enable, COMMANDS)
        } else {
            call!(self, limit_disable, COMMANDS)
        }
    }

    pub fn time_limit(self) -> Option<TimeLimit> {
        (call!(self, limit_enabled, TIME) != 0)
            .then(|| TimeLimit::read(|time| call!(self, limit_get_time, time)))
    }

    pub fn set_time_limit(self, limit: Option<TimeLimit>) {
        match limit {
            Some(limit) => {
                limit.write(|time| call!(self, limit_set_time, time));
                call!(self, limit_enable, TIME);
            }
            None => {
                // Only setting a time clears an exceeded limit, and replaces its pending timer.
                TimeLimit(Duration::ZERO).write(|time| call!(self, limit_set_time, time));
                call!(self, limit_disable, TIME);
            }
        }
    }

    /// Returns the limit on nested evaluations, and then sets it unless `depth` is 0.
    pub fn recursion_limit(self, depth: u32) -> u32 {
        call!(self, set_recursion_limit, depth.min(c_int::MAX as u32) as isize) as u32
    }

    /// Whether it is time for `check_limits`. Each call counts towards the granularity.
    pub fn is_limit_due(self) -> bool {
        call!(self, limit_ready) != 0
    }

    pub fn is_limit_exceeded(self) -> bool {
        call!(self, limit_exceeded) != 0
    }

    /// Runs limit callbacks, and fails if a limit is still exceeded.
    pub fn check_limits(self) -> Result<(), Raised> {
        check(call!(self, limit_check))
    }

    /// Takes the flags of `Tcl_Canceled`, and always leaves the message.
    pub fn check_canceled(self, flags: c_int) -> Result<(), Raised> {
        check(call!(self, canceled, flags & CANCEL_UNWIND | LEAVE_ERROR))
    }

    /// Fails if the interpreter was cancelled or is out of time. This runs limit
    /// callbacks and signal handlers, as Tcl does between commands.
    pub fn check_interrupts(self) -> Result<(), Error> {
        // A deleted interpreter runs no callbacks, but its limit still binds what is cleaning up.
        if self.is_deleted() {
            let exceeded = || Error::tcl(&["TCL", "LIMIT", "TIME"], "time limit exceeded");
            return if self.is_past_time_limit() { Err(exceeded()) } else { Ok(()) };
        }
        self.preserving_state(|| self.poll().map_err(|_| self.take_error()))
    }

    fn is_past_time_limit(self) -> bool {
        self.time_limit().is_some_and(|limit| limit < TimeLimit::after(Duration::ZERO))
    }

    fn poll(self) -> Result<(), Raised> {
        // SAFETY: it reads a flag of this thread.
        if unsafe { stubs::async_ready() } != 0 {
            check(call!(self, async_invoke, OK))?;
        }
        check(call!(self, canceled, LEAVE_ERROR))?;
        if !self.is_past_time_limit() {
            return Ok(());
        }
        // Tcl looks at the clock only on every nth check.
        let granularity = call!(self, limit_get_granularity, TIME);
        call!(self, limit_set_granularity, TIME, 1);
        let code = call!(self, limit_check);
        if call!(self, limit_get_granularity, TIME) == 1 {
            call!(self, limit_set_granularity, TIME, granularity);
        }
        check(code)
    }
}
