//! Tcl's event loop: watching a descriptor from it, and running it from a loop of our own.

use std::cell::Cell;
use std::ffi::{c_int, c_long, c_void};
use std::time::{Duration, Instant};

use super::notifier::EventLoop;
use super::stubs;

/// Calls back while a descriptor is ready. Drop it before the descriptor is closed.
#[cfg(unix)]
pub struct FileWatch {
    descriptor: c_int,
    _registration: super::Registration,
}

#[cfg(unix)]
impl FileWatch {
    /// `None` if Tcl cannot watch a descriptor with so high a number.
    pub fn new(descriptor: c_int, for_writing: bool, action: impl Fn() + 'static) -> Option<Self> {
        use super::callback::{Action, dispatch, register_action};
        const READABLE: c_int = 2;
        const WRITABLE: c_int = 4;
        extern "C" fn ready(data: stubs::Opaque, _: c_int) {
            dispatch(data, |action: &Action| action());
        }
        // A Tcl that uses `select` would write past the end of its set.
        if descriptor as usize >= libc::FD_SETSIZE {
            return None;
        }
        let registration = register_action(action);
        let mask = if for_writing { WRITABLE } else { READABLE };
        // SAFETY: the client data is a number that `dispatch` checks.
        unsafe { stubs::create_file_handler(descriptor, mask, ready, registration.data()) };
        Some(Self { descriptor, _registration: registration })
    }
}

#[cfg(unix)]
impl Drop for FileWatch {
    fn drop(&mut self) {
        // SAFETY: Tcl ignores a descriptor that it does not watch.
        unsafe { stubs::delete_file_handler(self.descriptor) }
    }
}

thread_local! {
    static DUE: Cell<Option<Instant>> = const { Cell::new(None) };
    /// Whether Tcl is only being asked how long it would wait.
    static IS_ASKING: Cell<bool> = const { Cell::new(false) };
}

/// Tcl's events, in a process that waits by its own means and has no file for Tcl to watch.
/// Tcl's own wait would double the cost of a call, since in 8.6 it goes through another thread.
pub struct OwnLoop(());

impl OwnLoop {
    /// Replaces the notifier of the whole process.
    pub fn take_over() -> Self {
        extern "C" fn set_timer(_: *const c_void) {}
        /// Serves `vwait` and `update`, for which only a timer can bring news.
        extern "C" fn wait_for_event(time: *const c_void) -> c_int {
            // SAFETY: Tcl passes null or a time.
            let delay = unsafe { duration(time) };
            if IS_ASKING.take() {
                DUE.set(delay.and_then(|delay| Instant::now().checked_add(delay)));
                return -1;
            }
            delay.map(std::thread::sleep).map_or(-1, |()| 0)
        }
        extern "C" fn service_mode_changed(_: c_int) {}

        // A null leaves Tcl's own procedure in place.
        let mut procedures = [std::ptr::null::<c_void>(); 8];
        procedures[0] = set_timer as *const c_void;
        procedures[1] = wait_for_event as *const c_void;
        procedures[7] = service_mode_changed as *const c_void;
        // SAFETY: the array is laid out as a Tcl_NotifierProcs, which Tcl copies.
        unsafe { stubs::set_notifier(procedures.as_mut_ptr().cast()) };
        Self(())
    }

    /// When `service` should next be called, unless other code runs first: that may queue an event.
    pub fn due(&self) -> Option<Instant> {
        DUE.get()
    }

    /// Runs the timers that are due and the idle callbacks, and says whether there were any.
    pub fn service(&self) -> bool {
        EventLoop::service_mode(Some(true));
        let ran = EventLoop::serve_all();
        DUE.set(Some(Instant::now()));
        // Tcl 9.1 does not tell `set_timer` when its next timer is due, but it does tell a wait.
        // An event would come before that wait, so it is asked only after a turn that had none.
        if ran {
            return true;
        }
        IS_ASKING.set(true);
        let ran = EventLoop::do_one_event(0);
        IS_ASKING.set(false);
        ran
    }
}

/// # Safety
/// `time` is null or points to a `Tcl_Time`.
unsafe fn duration(time: *const c_void) -> Option<Duration> {
    #[repr(C)]
    struct Time<Seconds>(Seconds, c_long);
    fn convert<Seconds: Copy + Into<i64>>(time: &Time<Seconds>) -> Duration {
        Duration::from_secs(time.0.into().max(0) as u64)
            + Duration::from_micros(time.1.max(0) as u64)
    }
    // SAFETY: the caller's promise, with each version's layout.
    unsafe {
        if stubs::is_tcl9() {
            time.cast::<Time<i64>>().as_ref().map(convert)
        } else {
            time.cast::<Time<c_long>>().as_ref().map(convert)
        }
    }
}
