//! The thread's event loop: its queue, its sources, and running it.

use std::cell::{Cell, RefCell};
use std::ffi::c_int;
use std::ptr;
use std::rc::Rc;
use std::time::Duration;

use super::callback::{Registration, dispatch, unregister};
use super::limit::TimeLimit;
use super::stubs::{self, Opaque};

type Poll = Box<dyn Fn(c_int, bool)>;
/// Gets the loop's flags, and says whether the event is done with.
type Serve = Box<dyn Fn(c_int) -> bool>;
type ServeProc = unsafe extern "C" fn(*mut Event, c_int) -> c_int;

thread_local! {
    /// The registrations of the sources, oldest first. Tcl reads a source's record after calling
    /// it, so it has one of ours that is never deleted during a call.
    static SOURCES: RefCell<Vec<Opaque>> = const { RefCell::new(Vec::new()) };
    static POLLING: Cell<u32> = const { Cell::new(0) };
}

extern "C" fn poll_sources<const HAS_WAITED: bool>(_: Opaque, flags: c_int) {
    let sources = SOURCES.try_with(|sources| sources.borrow().clone()).unwrap_or_default();
    POLLING.set(POLLING.get() + 1);
    for &source in sources.iter().rev() {
        dispatch(source, |poll: &Poll| poll(flags, HAS_WAITED));
    }
    POLLING.set(POLLING.get() - 1);
}

pub(super) fn add_source(poll: Poll) -> Registration {
    let registration = Registration::new::<Poll>(Rc::new(poll));
    if POLLING.get() == 0 {
        let (setup, check) = (poll_sources::<false>, poll_sources::<true>);
        // SAFETY: Tcl is not calling this source, and ignores the deletion of one that it lacks.
        unsafe {
            stubs::delete_event_source(setup, check, ptr::null_mut());
            stubs::create_event_source(setup, check, ptr::null_mut());
        }
    }
    let _ = SOURCES.try_with(|sources| sources.borrow_mut().push(registration.data()));
    registration
}

pub(super) fn remove_source(source: &Registration) {
    let _ = SOURCES.try_with(|sources| sources.borrow_mut().retain(|&each| each != source.data()));
}

/// Who queued an event, and that owner's number for it.
pub type EventLabel = (usize, u32);

/// A `Tcl_Event`, and what we keep after it.
#[repr(C)]
struct Event {
    serve: Option<ServeProc>,
    next: Opaque,
    registration: Opaque,
    label: EventLabel,
}

unsafe extern "C" fn serve_event(event: *mut Event, flags: c_int) -> c_int {
    // SAFETY: only `EventLoop::queue` gives an event this procedure.
    let registration = unsafe { (*event).registration };
    let is_done = dispatch(registration, |serve: &Serve| serve(flags)).unwrap_or(true);
    if is_done {
        unregister(registration);
    }
    is_done.into()
}

/// The event loop of this thread.
pub struct EventLoop;

impl EventLoop {
    /// `position` is a `Tcl_QueuePosition`.
    pub fn queue(position: c_int, label: EventLabel, serve: impl Fn(c_int) -> bool + 'static) {
        let registration = Registration::new::<Serve>(Rc::new(Box::new(serve))).into_data();
        // SAFETY: the block has an event's size, and Tcl frees it with the allocator that made it.
        unsafe {
            let event = stubs::allocate_event(size_of::<Event>() as isize).cast::<Event>();
            let (serve, next) = (Some(serve_event as ServeProc), ptr::null_mut());
            event.write(Event { serve, next, registration, label });
            stubs::queue_event(event.cast(), position);
        }
    }

    /// Deletes those of our events that are not being served. `is_unwanted` must not call Tcl.
    pub fn delete(is_unwanted: &dyn Fn(EventLabel) -> bool) {
        type Search<'a> = (&'a dyn Fn(EventLabel) -> bool, Vec<Opaque>);
        unsafe extern "C" fn filter(event: Opaque, search: Opaque) -> c_int {
            let event = event.cast::<Event>();
            // SAFETY: every event starts with its procedure, and one that has ours is an `Event`.
            // `search` is the one below.
            unsafe {
                let (is_unwanted, found) = &mut *search.cast::<Search<'_>>();
                let ours: ServeProc = serve_event;
                let is_ours = (*event).serve.is_some_and(|serve| ptr::fn_addr_eq(serve, ours));
                let goes = is_ours && is_unwanted((*event).label);
                found.extend(goes.then(|| (*event).registration));
                goes.into()
            }
        }
        let mut search: Search<'_> = (is_unwanted, Vec::new());
        // SAFETY: the search outlives the call.
        unsafe { stubs::delete_events(filter, (&raw mut search).cast()) };
        // Tcl holds the queue's lock until now.
        search.1.into_iter().for_each(unregister);
    }

    /// Keeps the coming wait from lasting longer than this.
    pub fn limit_wait(longest: Duration) {
        // SAFETY: `write` passes a Tcl_Time.
        TimeLimit(longest).write(|time| unsafe { stubs::set_max_block_time(time) });
    }

    pub fn do_one_event(flags: c_int) -> bool {
        // SAFETY: any flags are valid.
        unsafe { stubs::do_one_event(flags) != 0 }
    }

    pub fn serve_queued_event(flags: c_int) -> bool {
        // SAFETY: any flags are valid.
        unsafe { stubs::service_event(flags) != 0 }
    }

    pub fn serve_all() -> bool {
        // SAFETY: it takes nothing.
        unsafe { stubs::service_all() != 0 }
    }

    /// Whether `serve_all` serves anything. With `enable`, that is then changed.
    pub fn service_mode(enable: Option<bool>) -> bool {
        // SAFETY: the two modes are 0 and 1.
        unsafe {
            0 != match enable {
                Some(enable) => stubs::set_service_mode(enable.into()),
                None => stubs::get_service_mode(),
            }
        }
    }
}
