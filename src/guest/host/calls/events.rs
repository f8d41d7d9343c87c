//! The event loop's queue and sources, and running it.

use std::rc::Rc;
use std::time::Duration;

use rustc_hash::FxHashSet;

use super::wit;
use crate::error::Error;
use crate::guest::handles::{Handle, Held};
use crate::guest::host::define::{Imports, Plain};
use crate::guest::host::{Call, Guest};
use crate::guest::instance::Instance;
use crate::sandbox::budget::ENTRY_COST;
use crate::tcl::{Code, ERROR, EventLoop, OK, Obj, Timer};

/// `TCL_DONT_WAIT` and `TCL_TIMER_EVENTS`.
const DONT_WAIT: i32 = 2;
const TIMER_EVENTS: i32 = 16;

/// How often a wait that ignores timers looks at the deadline.
const DEADLINE_POLL: Duration = Duration::from_millis(10);
/// Tcl's notifiers overflow on much longer waits.
const LONGEST_WAIT: Duration = Duration::from_secs(24 * 60 * 60);

impl Plain for wit::QueuePosition {}
impl Plain for wit::Service {}
impl Plain for Vec<u32> {}

pub fn define(imports: &mut Imports<'_>) -> wasmtime::Result<()> {
    imports.add("serve-events", serve_events)?;
    imports.add_leaf("service-mode", service_mode)?;
    imports.add_leaf("queue-event", queue_event)?;
    imports.add_leaf("delete-events", delete_events)?;
    imports.add_leaf("create-event-source", create_event_source)?;
    imports.add_leaf("limit-wait", |guest: &Guest, microseconds| {
        guest.needs_command("::after")?;
        EventLoop::limit_wait(Duration::from_micros(microseconds).min(LONGEST_WAIT));
        Ok(())
    })
}

fn serve_events(guest: &Guest, service: wit::Service, flags: i32) -> Call<bool> {
    guest.needs_idle_drivers()?;
    guest.needs_any("::update", &["::vwait"])?;
    let _alive = guest.interp.preserve();
    Ok(match service {
        wit::Service::QueuedEvent => EventLoop::serve_queued_event(flags),
        wit::Service::AllEvents => EventLoop::serve_all(),
        wit::Service::OneEvent => {
            let ignores_timers = flags & (DONT_WAIT | TIMER_EVENTS) == 0;
            let _alarm = (ignores_timers && guest.clock.has_timeout()).then(|| alarm(guest));
            EventLoop::do_one_event(flags)
        }
    })
}

/// Ends a wait at the guest's deadline. Otherwise the timer of Tcl's time limit does that.
fn alarm(guest: &Guest) -> Timer {
    let guest = guest.clone();
    Timer::source(move |_, has_waited| {
        if !has_waited {
            EventLoop::limit_wait(DEADLINE_POLL);
        } else if guest.clock.check().is_err() {
            EventLoop::queue(wit::QueuePosition::Tail as i32, (0, 0), |_| true);
        }
    })
}

fn service_mode(guest: &Guest, enable: Option<bool>) -> Call<bool> {
    if enable.is_some() {
        guest.needs_command("::update")?;
        if guest.interp.is_safe() {
            return Err(Error::denied(
                "a safe interpreter cannot change its thread's service mode",
            ));
        }
    }
    Ok(EventLoop::service_mode(enable))
}

fn queue_event(guest: &Guest, position: wit::QueuePosition, callback: u32) -> Call<()> {
    guest.needs_command("::after")?;
    // The event stays in Tcl's queue if the instance goes first, so it must not keep that alive.
    let (instance, charge) = (Rc::downgrade(guest), guest.budget.charge(ENTRY_COST)?);
    EventLoop::queue(position as i32, (Rc::as_ptr(guest).addr(), callback), move |flags| {
        let _ = &charge;
        instance.upgrade().is_none_or(|instance| {
            instance.call_from_event_loop(callback, &[flags]) == OK || instance.is_stopped()
        })
    });
    Ok(())
}

fn delete_events(guest: &Guest, callbacks: Vec<u32>) -> Call<()> {
    guest.needs_command("::after")?;
    let (owner, unwanted) = (Rc::as_ptr(guest).addr(), FxHashSet::from_iter(callbacks));
    EventLoop::delete(&|(queuer, callback)| queuer == owner && unwanted.contains(&callback));
    Ok(())
}

fn create_event_source(guest: &Guest, callback: u32) -> Call<Handle> {
    guest.needs_command("::after")?;
    guest.handles.check_listeners()?;
    let (instance, charge) = (guest.clone(), guest.budget.charge(ENTRY_COST)?);
    let source = Timer::source(move |flags, has_waited| {
        instance.call_from_event_loop(callback, &[flags, has_waited.into()]);
    });
    Ok(guest.handles.insert(Held::Timer(source), charge))
}

impl Instance {
    /// The interpreter's state is as it was afterwards. A fault goes to `bgerror`.
    fn call_from_event_loop(self: &Rc<Self>, callback: u32, numbers: &[i32]) -> Code {
        // A closed instance is stopped, and its interpreter may be gone.
        if self.is_stopped() {
            return ERROR;
        }
        let words: Vec<Obj> = numbers.iter().map(|&number| Obj::integer(number.into())).collect();
        let _alive = self.interp.preserve();
        self.interp.preserving_state(|| {
            self.interp.reset_result();
            let code = self.invoke(callback, &words);
            // A call that is in progress will report the fault itself.
            if code == ERROR && self.is_stopped() && !self.is_running() {
                self.interp.background_error(ERROR);
            }
            code
        })
    }
}
