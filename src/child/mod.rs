//! A plugin's process: it serves its host's requests in a safe interpreter, and ends itself
//! when a limit is passed. `crate::plugin` is the other side.

mod sandbox;
#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod system;
mod watchdog;

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use crate::error::{Error, IS_PLUGIN};
use crate::plugin::link::Link;
use crate::plugin::message::{self, Failure, Message, Outcome, take_outcome};
use crate::plugin::wire::{self, Cause, Kind};
use crate::tcl::{self, EvalMode, Interp, Obj, OwnLoop};
use sandbox::{Order, Sandbox};

const TOP_LEVEL: EvalMode = EvalMode { allow_exceptions: true, ..EvalMode::GLOBAL };

/// Turns this process into a plugin's. `interp` gives it a trusted interpreter, which it keeps.
fn run(interp: impl FnOnce() -> Result<Interp, Error>) -> ! {
    IS_PLUGIN.store(true, Ordering::Relaxed);
    let serve = || {
        let link = Link::new(system::isolate().ok()?, usize::MAX);
        watchdog::start().ok()?;
        let worker = Rc::new(Worker {
            link: RefCell::new(link),
            sandbox: OnceCell::new(),
            timeout: Cell::new(None),
            depth: Cell::new(0),
            deferred: RefCell::new(None),
        });
        worker.serve(interp().ok()?)
    };
    let has_served = tcl::guard(|| None, serve).is_some();
    system::exit(if has_served { 0 } else { 1 })
}

struct Worker {
    link: RefCell<Link>,
    sandbox: OnceCell<Sandbox>,
    timeout: Cell<Option<Duration>>,
    /// How many aliases are waiting for the host.
    depth: Cell<u32>,
    /// A request that came while an event handler was in an alias.
    deferred: RefCell<Option<Message>>,
}

impl Worker {
    /// Returns when the host has no more use for the process.
    fn serve(self: &Rc<Self>, trusted: Interp) -> Option<()> {
        let events = OwnLoop::take_over();
        self.send(Kind::Hello, 0, &[Obj::text(crate::plugin::greeting())]);
        let order = Order::read(self.receive()?)?;
        match self.start(trusted, order) {
            Ok(true) => {}
            Ok(false) => return Some(()),
            Err(failure) => self.end_with(failure),
        }
        let (mut has_run_handlers, mut has_run_code) = (false, true);
        loop {
            let is_due = std::mem::take(&mut has_run_code)
                || events.due().is_some_and(|due| due <= Instant::now());
            if is_due && self.deferred.borrow().is_none() {
                has_run_handlers |= self.timed(|| events.service());
                self.check_extensions(None);
            }
            let patience = events.due().map(|due| due.saturating_duration_since(Instant::now()));
            match self.deferred.take().or_else(|| self.poll(patience)) {
                Some(request) => {
                    if std::mem::take(&mut has_run_handlers) {
                        self.send(Kind::Begun, 0, &[]);
                    }
                    self.answer(request);
                    has_run_code = true;
                }
                None if self.link.borrow().is_closed() => break,
                None => {}
            }
        }
        self.timed(|| self.sandbox.get().map(Sandbox::close))
    }

    /// Compiles, and runs the plugin's init. False means that a new process is to do the latter.
    fn start(self: &Rc<Self>, trusted: Interp, order: Order) -> Result<bool, Failure> {
        let sandbox = Sandbox::new(trusted, &order, self)?;
        let sandbox = self.sandbox.get_or_init(|| sandbox);
        watchdog::limit_memory(order.compile_memory);
        // The compiler leaves a heap behind, which the plugin could use on top of its limit.
        let is_spent =
            watchdog::timed(order.compile_timeout, || sandbox.compile(&order)) && order.may_restart;
        self.send(Kind::Compiled, is_spent.into(), &[]);
        if is_spent {
            return Ok(false);
        }
        watchdog::limit_memory(sandbox.memory.0.saturating_add(crate::plugin::MEMORY_MARGIN));
        self.timeout.set(sandbox.timeout);
        let lists_commands = order.lists_commands;
        let outcome = self.timed(|| sandbox.load(order));
        self.check_extensions(outcome.as_ref().err());
        outcome?;
        let names = if lists_commands { self.timed(|| sandbox.commands()) } else { Vec::new() };
        self.send(Kind::Done, 0, &names);
        Ok(true)
    }

    fn timed<T>(&self, work: impl FnOnce() -> T) -> T {
        watchdog::timed(self.timeout.get(), work)
    }

    fn answer(&self, request: Message) {
        let Some(sandbox) = self.sandbox.get() else { return };
        self.timed(|| {
            let interp = sandbox.interp;
            let outcome = match (request.kind, &request.words[..]) {
                (Kind::Call, words) => take_outcome(interp, interp.eval_words(words, TOP_LEVEL))
                    .map(|result| vec![result]),
                (Kind::Eval, [script]) => {
                    take_outcome(interp, interp.eval(script, TOP_LEVEL)).map(|result| vec![result])
                }
                (Kind::Commands, []) => Ok(sandbox.commands()),
                _ => Err(wire::garbled("a message came out of turn").into()),
            };
            drop(request);
            self.check_extensions(outcome.as_ref().err());
            let queued =
                self.link.borrow_mut().queue_answer(outcome.as_deref().map_err(Failure::clone));
            queued.unwrap_or_else(|error| self.cannot_send(&error));
        });
        self.flush();
    }

    /// Ends the process if an extension has faulted, even though a script caught the error,
    /// or if Tcl has been refused memory. `seen` is the error that the scripts ended with.
    fn check_extensions(&self, seen: Option<&Failure>) {
        if let Some(fault) = self.sandbox.get().and_then(Sandbox::fault) {
            // That one has the longer trace.
            let same = seen.filter(|seen| seen.code.as_text() == fault.code.as_text());
            self.end_with(same.cloned().unwrap_or(fault));
        }
        let code = seen.map_or(&[][..], |seen| seen.code.as_text());
        if code.starts_with(b"TCL MEMORY") || code.starts_with(b"REGEXP REG_ESPACE") {
            watchdog::end(Cause::Memory, &[]);
        }
    }

    /// Has the host run an alias, and serves the requests that it makes meanwhile.
    fn call_alias(&self, index: u32, words: &[Obj]) -> Outcome {
        self.send(Kind::Alias, index, words);
        self.depth.update(|depth| depth + 1);
        let answer = watchdog::paused(|| {
            loop {
                let message =
                    self.receive().ok_or_else(|| Error::denied("the plugin has been destroyed"))?;
                match message.kind {
                    Kind::Done | Kind::Failed => {
                        return message::answer(message.kind, message.words);
                    }
                    _ if message.number == self.depth.get() => self.answer(message),
                    _ => drop(self.deferred.replace(Some(message))),
                }
            }
        });
        self.depth.update(|depth| depth - 1);
        message::only(answer??)
    }

    fn report(&self, failure: Failure) {
        self.check_extensions(Some(&failure));
        self.send(Kind::Background, 0, &failure.into_words());
    }

    fn end_with(&self, failure: Failure) -> ! {
        self.send(Kind::Ended, Cause::Fault as u32, &failure.into_words());
        system::exit(Cause::Fault as i32)
    }

    fn cannot_send(&self, error: &Error) -> ! {
        match error.kind() {
            crate::ErrorKind::Limit(crate::Limit::Memory) => watchdog::end(Cause::Memory, &[]),
            _ => self.end_with(error.clone().into()),
        }
    }

    fn send(&self, kind: Kind, number: u32, words: &[Obj]) {
        let queued = self.link.borrow_mut().queue(kind, number, &message::words(words));
        queued.unwrap_or_else(|error| self.cannot_send(&error));
        self.flush();
    }

    /// The time that the host takes to read is not the plugin's.
    fn flush(&self) {
        watchdog::paused(|| watchdog::writing(|| self.link.borrow_mut().flush_all()));
    }

    /// The next message, unless there is none within `patience`.
    fn poll(&self, patience: Option<Duration>) -> Option<Message> {
        let mut link = self.link.borrow_mut();
        let mut read = || {
            // The rest of a message that has begun is read at once, lest timers starve it.
            let mut moved = link.exchange(patience)?;
            while moved && !link.inbox.has_news() && !link.is_closed() {
                moved = link.exchange(Some(Duration::ZERO))?;
            }
            link.inbox.take()
        };
        // The host's messages are well formed, so only memory can be lacking.
        read().unwrap_or_else(|_| watchdog::end(Cause::Memory, &[]))
    }

    /// `None` once the host has gone.
    fn receive(&self) -> Option<Message> {
        loop {
            let message = self.poll(None);
            if message.is_some() || self.link.borrow().is_closed() {
                return message;
            }
        }
    }
}
