//! An instance's `-timeout`, its demand for ticks, and when it looks at the signal handlers.
//!
//! Guest code is stopped at a tick. A script that the guest evaluates is stopped by
//! Tcl, so the interpreter's time limit is borrowed for as long as the call lasts.

use std::cell::{Cell, RefCell};
use std::time::{Duration, Instant};

use crate::compile::checks::alarm;
use crate::error::{Error, Limit, setting};
use crate::sandbox::ticker::Ticking;
use crate::system::signals;
use crate::tcl::{Backstop, Interp, TimeLimit, Tracked};

/// An interpreter's time limit, while it stands for a deadline.
struct Loan {
    ours: TimeLimit,
    before: Option<TimeLimit>,
    /// The interpreter, and those made meanwhile, which copy their parent's limit.
    interp: Interp,
    heirs: Vec<Tracked>,
    _backstop: Backstop,
}

thread_local! {
    /// Innermost last.
    static LOANS: RefCell<Vec<Loan>> = const { RefCell::new(Vec::new()) };
}

/// Notes a new interpreter, so that a borrowed limit which it has copied ends with the call.
pub fn note_new_interp(child: Interp) {
    let _ = LOANS.try_with(|loans| {
        for loan in loans.borrow_mut().iter_mut() {
            loan.heirs.retain(|heir| heir.get().is_some());
            loan.heirs.push(Tracked::new(child));
        }
    });
}

/// Whether this thread can afford one more look at the signal handlers. A look costs as much as
/// several small calls, so it earns one for each interval, and can save up to a thousand.
fn can_afford_a_look() -> bool {
    const INTERVAL: Duration = Duration::from_micros(100);
    const MOST_SAVED: u32 = 1000;
    thread_local!(static PAID_UNTIL: Cell<Option<Instant>> = const { Cell::new(None) });
    let now = Instant::now();
    let paid_until = PAID_UNTIL.get().map_or(now, |until| until.max(now)) + INTERVAL;
    let can_afford = paid_until <= now + INTERVAL * MOST_SAVED;
    if can_afford {
        PAID_UNTIL.set(Some(paid_until));
    }
    can_afford
}

pub struct Clock {
    interp: Interp,
    timeout: Option<Duration>,
    deadline: Cell<Option<Instant>>,
    has_loan: Cell<bool>,
    ticking: Cell<Option<Ticking>>,
    /// While the count of ticks is this, the signal handlers are taken to be in order.
    trusted_tick: Cell<usize>,
}

impl Clock {
    pub fn new(interp: Interp, timeout: Option<Duration>) -> Self {
        Self {
            interp,
            timeout,
            deadline: Cell::new(None),
            has_loan: Cell::new(false),
            ticking: Cell::new(None),
            trusted_tick: Cell::new(usize::MAX),
        }
    }

    pub fn has_timeout(&self) -> bool {
        self.timeout.is_some()
    }

    /// Runs `body` under the deadline, which starts now unless it is already running.
    #[inline]
    pub fn timed<T>(&self, body: impl FnOnce() -> T) -> T {
        self.guard_traps();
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

    /// Call before guest code runs, if the application's code may have run since it last did.
    #[inline]
    pub fn guard_traps(&self) {
        if cfg!(unix) && self.trusted_tick.get() != alarm::ticks() {
            self.look_at_signals();
        }
    }

    /// In a flood of calls it stops looking, but only if a tick is sure to come.
    #[cold]
    fn look_at_signals(&self) {
        let tick = alarm::ticks();
        if !can_afford_a_look() && matches!(Ticking::start(), Ok(Some(_))) {
            self.trusted_tick.set(tick);
        } else {
            signals::reclaim();
        }
    }

    /// Call before a script may run.
    #[inline]
    pub fn borrow_limit(&self) {
        if let (Some(deadline), false) = (self.deadline.get(), self.has_loan.get()) {
            self.borrow_limit_until(deadline);
        }
    }

    fn borrow_limit_until(&self, deadline: Instant) {
        // A little late, so that Tcl's clock never stops a script before ours has run out.
        let ours = TimeLimit::after(
            deadline.saturating_duration_since(Instant::now()) + Duration::from_millis(1),
        );
        let (interp, before) = (self.interp, self.interp.time_limit());
        if interp.is_deleted() {
            return;
        }
        let lent = LOANS.try_with(|loans| {
            if before.is_none_or(|before| ours < before) {
                interp.set_time_limit(Some(ours));
            }
            let _backstop = Backstop::new(interp, ours);
            loans.borrow_mut().push(Loan { ours, before, interp, heirs: Vec::new(), _backstop });
        });
        self.has_loan.set(lent.is_ok());
    }

    fn return_limit(&self) {
        if !self.has_loan.replace(false) {
            return;
        }
        let Ok(Some(loan)) = LOANS.try_with(|loans| loans.borrow_mut().pop()) else { return };
        for interp in loan.heirs.iter().filter_map(Tracked::get).chain([loan.interp]) {
            // A limit that the parent set meanwhile stays.
            if interp.time_limit() == Some(loan.ours) {
                interp.set_time_limit(loan.before);
            }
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

    /// Says whether ticks will come. If not, the guest must poll at its very next check.
    pub fn keep_ticking(&self) -> Result<bool, Error> {
        let ticking = self.ticking.take().map_or_else(Ticking::start, |kept| Ok(Some(kept)))?;
        let has_ticks = ticking.is_some();
        self.ticking.set(ticking);
        Ok(has_ticks)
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
        "time limit of {} ms exceeded: raise it with {}",
        timeout.as_millis(),
        setting("-timeout")
    );
    Error::limit(Limit::Time, message)
}
