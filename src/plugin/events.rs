//! What a plugin does from the host's event loop: sends, reloads, and the aliases and errors of
//! its own event handlers.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::rc::{Rc, Weak};
use std::time::{Duration, Instant};

use super::calls::{Plugin, destroyed};
use super::message::{self, Failure, Outcome};
use super::recipe::Recipe;
use super::session::{Answer, Session, Step, Wait};
use super::wire::Kind;
use crate::tcl::{ERROR, Interp, Obj, Timer};

/// Errors wait for the event loop, which may not run for long. Any more are dropped.
const MAX_REPORTS: u32 = 20;
const MAX_REPORT_TEXT: usize = 64 << 10;
/// How often to look at a link that Tcl cannot watch, while an answer is due and otherwise.
const BUSY_POLL: Duration = Duration::from_millis(1);
const IDLE_POLL: Duration = Duration::from_millis(20);

type Callback = Box<dyn FnOnce(Interp, Outcome)>;

/// A wait that the host has left to the event loop. There is one at a time.
struct Flight {
    session: Rc<Session>,
    wait: Wait,
    purpose: Purpose,
    left_at: Instant,
}

enum Purpose {
    Send(Callback),
    /// A start for the sake of the first send in the queue.
    Restart,
    Reload,
}

#[derive(Default)]
pub struct Events {
    queue: RefCell<VecDeque<(Vec<Obj>, Callback)>>,
    flight: RefCell<Option<Flight>>,
    answered: RefCell<VecDeque<(Callback, Outcome)>>,
    timer: Cell<Option<Timer>>,
    /// The session that the event loop will attend to without being asked again.
    attended: RefCell<Weak<Session>>,
    reports: Rc<Cell<u32>>,
}

/// Lets a timer fire, whatever becomes of its maker. It frees itself then.
fn detach(timer: Timer) {
    std::mem::forget(timer);
}

impl Plugin {
    /// Calls a command without waiting. The event loop calls back, exactly once and in order.
    pub fn send(
        self: &Rc<Self>,
        words: Vec<Obj>,
        callback: impl FnOnce(Interp, Outcome) + 'static,
    ) -> Result<(), Failure> {
        let interp = self.live_interp()?;
        self.events.queue.borrow_mut().push_back((words, Box::new(callback)));
        if !self.is_busy() && self.events.flight.borrow().is_none() {
            let _alive = interp.preserve();
            let busy = self.enter();
            self.take_off(interp);
            drop(busy);
            self.attend_after(Duration::ZERO);
        }
        Ok(())
    }

    /// Finishes all that comes before a call which blocks.
    pub(super) fn catch_up(self: &Rc<Self>, interp: Interp) {
        // An alias may send, and what it sends now must not put the call off for ever.
        let mut earlier = self.events.queue.borrow().len();
        let mut may_reload = true;
        loop {
            if self.events.flight.borrow().is_none() {
                let before = self.events.queue.borrow().len();
                if !(std::mem::take(&mut may_reload) && self.start_reload(interp)) && earlier > 0 {
                    self.start_send(interp);
                }
                earlier =
                    earlier.saturating_sub(before.saturating_sub(self.events.queue.borrow().len()));
            }
            let Some(mut flight) = self.events.flight.take() else { return };
            self.events.attended.take();
            flight.session.resume(&mut flight.wait, flight.left_at);
            let answer = self.finish(&flight.session, &mut flight.wait, interp);
            let was_refused = matches!(flight.purpose, Purpose::Restart) && answer.is_err();
            earlier = earlier.saturating_sub(was_refused.into());
            self.land(flight, answer, interp);
        }
    }

    fn take_off(self: &Rc<Self>, interp: Interp) {
        if !self.start_reload(interp) {
            self.start_send(interp);
        }
    }

    fn fly(&self, session: Rc<Session>, wait: Wait, purpose: Purpose) {
        self.events.flight.replace(Some(Flight {
            session,
            wait,
            purpose,
            left_at: Instant::now(),
        }));
    }

    fn start_reload(&self, interp: Interp) -> bool {
        let Some(reloader) = self.reloader.as_ref().filter(|_| self.live_interp().is_ok()) else {
            return false;
        };
        let running = self.recipe.borrow().clone();
        let Some(bundle) = reloader.new_version(interp, &running.bundle) else { return false };
        let (session, wait) = Session::start(Recipe { bundle, ..running }, interp);
        self.fly(Rc::new(session), wait, Purpose::Reload);
        true
    }

    fn start_send(self: &Rc<Self>, interp: Interp) {
        while !self.events.queue.borrow().is_empty() {
            let Some(session) = self.usable_session() else {
                let recipe = self.recipe.borrow().clone();
                let (session, wait) = Session::start(recipe, interp);
                return self.fly(Rc::new(session), wait, Purpose::Restart);
            };
            let Some((words, callback)) = self.events.queue.borrow_mut().pop_front() else {
                return;
            };
            match session.ask(Kind::Call, &words) {
                Ok(wait) => return self.fly(session, wait, Purpose::Send(callback)),
                Err(error) => self.call_back(callback, Err(error.into())),
            }
        }
    }

    fn land(self: &Rc<Self>, flight: Flight, answer: Answer, interp: Interp) {
        match flight.purpose {
            Purpose::Send(callback) => self.call_back(callback, answer.and_then(message::only)),
            Purpose::Restart => {
                if let Err(failure) = self.adopt(&flight.session, answer, interp) {
                    let first = self.events.queue.borrow_mut().pop_front();
                    first
                        .into_iter()
                        .for_each(|(_, callback)| self.call_back(callback, Err(failure.clone())));
                }
            }
            Purpose::Reload => {
                let failure = self.adopt(&flight.session, answer, interp).err();
                self.reloader.iter().for_each(|reloader| reloader.set_error(failure.clone()));
            }
        }
    }

    /// Fails every send, and says whether the plugin was at work on one.
    pub(super) fn abandon_sends(self: &Rc<Self>) -> bool {
        self.events.timer.take();
        let sent = self.events.flight.take().and_then(|flight| match flight.purpose {
            Purpose::Send(callback) => Some(callback),
            Purpose::Restart | Purpose::Reload => None,
        });
        let was_working = sent.is_some();
        let queued = self.events.queue.take().into_iter().map(|(_, callback)| callback);
        sent.into_iter()
            .chain(queued)
            .for_each(|callback| self.call_back(callback, Err(destroyed())));
        was_working
    }

    fn call_back(self: &Rc<Self>, callback: Callback, outcome: Outcome) {
        let mut answered = self.events.answered.borrow_mut();
        answered.push_back((callback, outcome));
        if answered.len() == 1 {
            self.deliver_soon();
        }
    }

    fn deliver_soon(self: &Rc<Self>) {
        let this = Rc::clone(self);
        detach(Timer::after(0, move || {
            let Some((callback, outcome)) = this.events.answered.borrow_mut().pop_front() else {
                return;
            };
            // First, since the callback may wait for the next.
            if !this.events.answered.borrow().is_empty() {
                this.deliver_soon();
            }
            if let Some(interp) = this.interp.get() {
                let _alive = interp.preserve();
                callback(interp, outcome);
            }
        }));
    }

    /// Hands an error that no call was waiting for to the host's `bgerror`.
    pub(super) fn report(&self, failure: Failure, interp: Interp) {
        let reports = Rc::clone(&self.events.reports);
        match reports.replace(reports.get().saturating_add(1)) {
            0 => detach(Timer::when_idle(move || reports.set(0))),
            MAX_REPORTS.. => return,
            _ => {}
        }
        let clip = |text: &Obj| {
            Obj::exact_text(&text.as_text()[..text.as_text().len().min(MAX_REPORT_TEXT)])
        };
        let is_short = failure.code.as_text().len() <= MAX_REPORT_TEXT;
        let code = if is_short { failure.code } else { Obj::text("NONE") };
        interp.preserving_state(|| {
            Failure { message: clip(&failure.message), code, info: clip(&failure.info) }
                .raise(interp);
            let name = self.recipe.borrow().name.to_str().into_owned();
            interp.add_error_info(&Obj::text(format!(
                "\n    (in the background of plugin \"{name}\")"
            )));
            interp.background_error(ERROR);
        });
    }

    /// After a call that blocked, sees to it that the event loop attends to the plugin.
    /// That waits for the loop's first turn, so a program without one pays nothing for it.
    pub(super) fn listen(self: &Rc<Self>) {
        let Some(session) = self.current.borrow().clone() else { return };
        let is_attended = std::ptr::eq(self.events.attended.borrow().as_ptr(), &*session);
        let has_news = session.with_link(|link| link.inbox.has_news()) == Some(true);
        if !is_attended || has_news || !self.events.queue.borrow().is_empty() {
            self.attend_after(Duration::ZERO);
            self.events.attended.replace(Rc::downgrade(&session));
        }
    }

    fn attendant(self: &Rc<Self>) -> impl Fn() + Clone + 'static {
        let this = Rc::downgrade(self);
        move || this.upgrade().iter().for_each(Self::attend)
    }

    fn attend_after(self: &Rc<Self>, delay: Duration) {
        let milliseconds = u32::try_from(delay.as_micros().div_ceil(1000)).unwrap_or(u32::MAX);
        self.events.timer.set(Some(Timer::after(milliseconds, self.attendant())));
    }

    fn unwatch(&self) {
        for session in self.current.borrow().iter().chain(self.serving.borrow().iter()) {
            session.with_link(|link| link.pipe.unwatch());
        }
    }

    /// Does one step's work from the event loop.
    fn attend(self: &Rc<Self>) {
        let Ok(interp) = self.live_interp() else { return };
        if self.is_busy() {
            // An alias has entered the event loop. The call that it serves will listen again.
            self.events.attended.take();
            return self.unwatch();
        }
        let _alive = interp.preserve();
        let busy = self.enter();
        let mut was_unasked = false;
        if self.events.flight.borrow().is_none() {
            self.take_off(interp);
        }
        if let Some(mut flight) = self.events.flight.take() {
            flight.session.resume(&mut flight.wait, flight.left_at);
            let step = flight.session.step(&mut flight.wait, Duration::ZERO, interp);
            match self.handle(step, &flight.session, &mut flight.wait, interp) {
                Some(answer) => self.land(flight, answer, interp),
                None if self.live_interp().is_err() => self.land(flight, Err(destroyed()), interp),
                None => self.fly(flight.session, flight.wait, flight.purpose),
            }
        } else if let Some(session) = self.usable_session() {
            let mut wait = Wait::IDLE;
            let step = session.step(&mut wait, Duration::ZERO, interp);
            was_unasked = !matches!(step, Step::Pending);
            if let Some(Err(failure)) = self.handle(step, &session, &mut wait, interp) {
                self.report(failure, interp);
            }
        }
        drop(busy);
        if self.live_interp().is_ok() {
            if was_unasked { self.pause() } else { self.watch() }
        }
    }

    /// Lets the event loop run dry, so that `update` returns however much the plugin has to say.
    fn pause(self: &Rc<Self>) {
        self.unwatch();
        let this = Rc::downgrade(self);
        let resume = move || this.upgrade().iter().for_each(|this| this.attend_after(BUSY_POLL));
        self.events.timer.set(Some(Timer::when_idle(resume)));
    }

    /// Has the event loop come back when there is more to do.
    fn watch(self: &Rc<Self>) {
        let flight = self.events.flight.borrow();
        let (session, mut delay) = match &*flight {
            Some(flight) => (Some(Rc::clone(&flight.session)), flight.wait.remaining()),
            None if !self.events.queue.borrow().is_empty() => (None, Some(Duration::ZERO)),
            None => (
                self.current.borrow().clone(),
                self.reloader.as_ref().map(|reloader| reloader.next_look()),
            ),
        };
        if flight.as_ref().is_some_and(|flight| !matches!(flight.purpose, Purpose::Send(_))) {
            self.unwatch();
        }
        let watch = |link: &mut super::link::Link| {
            let is_writing = link.has_output();
            match link.pipe.watch(is_writing, self.attendant()) {
                _ if link.inbox.has_news() => Some(Duration::ZERO),
                true => None,
                false => Some(if flight.is_some() { BUSY_POLL } else { IDLE_POLL }),
            }
        };
        let has_ended = || flight.is_some().then_some(Duration::ZERO);
        let poll =
            session.as_ref().and_then(|session| session.with_link(watch).unwrap_or_else(has_ended));
        delay = delay.into_iter().chain(poll).min();
        self.events.attended.replace(session.as_ref().map(Rc::downgrade).unwrap_or_default());
        match delay {
            Some(delay) => self.attend_after(delay),
            None => self.events.timer.set(None),
        }
    }
}
