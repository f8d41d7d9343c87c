//! Timers, idle callbacks and the end of a thread.

use std::ffi::c_int;

use super::callback::{Registration, register_action, run_action};
use super::notifier;
use super::stubs::{self, Opaque};

/// A pending timer, idle callback or event source, cancelled on drop.
pub struct Timer {
    kind: Kind,
    registration: Registration,
}

enum Kind {
    After(Opaque),
    Idle,
    Source,
}

impl Timer {
    pub fn after(milliseconds: u32, action: impl Fn() + 'static) -> Self {
        let registration = register_action(action);
        let milliseconds = c_int::try_from(milliseconds).unwrap_or(c_int::MAX);
        // SAFETY: the client data is a number that `run_action` checks.
        let token = unsafe { stubs::create_timer(milliseconds, run_action, registration.data()) };
        Self { kind: Kind::After(token), registration }
    }

    pub fn when_idle(action: impl Fn() + 'static) -> Self {
        let registration = register_action(action);
        // SAFETY: the client data is a number that `run_action` checks.
        unsafe { stubs::do_when_idle(run_action, registration.data()) };
        Self { kind: Kind::Idle, registration }
    }

    /// Calls `poll` around each wait of the event loop, with the loop's flags and whether it has waited.
    pub fn source(poll: impl Fn(c_int, bool) + 'static) -> Self {
        Self { kind: Kind::Source, registration: notifier::add_source(Box::new(poll)) }
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        // SAFETY: Tcl ignores a timer or an idle call that has already fired.
        unsafe {
            match self.kind {
                Kind::After(token) => stubs::delete_timer(token),
                Kind::Idle => stubs::cancel_idle_call(run_action, self.registration.data()),
                Kind::Source => notifier::remove_source(&self.registration),
            }
        }
    }
}

/// Runs `action` when Tcl finalizes this thread, which `exit` also does.
pub fn on_thread_exit(action: impl Fn() + 'static) {
    // SAFETY: the client data is a number that `run_action` checks.
    unsafe { stubs::create_thread_exit_handler(run_action, register_action(action).into_data()) }
}
