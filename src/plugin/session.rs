//! One life of a plugin, from the start of its process to the end. Nothing that the process says
//! is taken on trust, and nothing here blocks for longer than the caller allows.

use std::cell::{Cell, OnceCell, RefCell};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::link::Link;
use super::message::{self, Failure, Message};
use super::recipe::{MEMORY_MARGIN, Recipe};
use super::system::{self, Process, ROUTES};
use super::wire::{self, Cause, Kind};
use super::{Exit, greeting};
use crate::error::{Error, ErrorKind};
use crate::tcl::{Interp, Obj};

/// How long a program may take to become a plugin's process. An emulator is slow.
const GREETING_TIME: Duration = Duration::from_secs(60);
/// The process watches its own time, so the host's deadline is for one that cannot.
const GRACE: Duration = Duration::from_millis(15);
/// How long a plugin has to flush its files when it is destroyed.
const FAREWELL_TIME: Duration = Duration::from_secs(1);

/// The way to start a process that worked last.
static GOOD_ROUTE: AtomicUsize = AtomicUsize::new(0);

pub type Answer = Result<Vec<Obj>, Failure>;

/// What the host is waiting for, and until when.
pub struct Wait {
    stage: Stage,
    deadline: Option<Instant>,
}

enum Stage {
    /// `failures` are those of the routes that were tried before this one.
    Greeting {
        route: usize,
        failures: Vec<String>,
        may_restart: bool,
    },
    Compiling {
        may_restart: bool,
    },
    Running {
        has_begun: bool,
    },
    /// Nothing was asked, but the plugin's event handlers may have something to say.
    Idle,
}

impl Wait {
    pub const IDLE: Self = Self { stage: Stage::Idle, deadline: None };

    fn new(stage: Stage, timeout: Option<Duration>) -> Self {
        Self {
            stage,
            deadline: timeout
                .and_then(|timeout| Instant::now().checked_add(timeout.saturating_add(GRACE))),
        }
    }

    pub fn remaining(&self) -> Option<Duration> {
        self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// Gives back time in which the plugin may have been waiting for the host.
    pub fn excuse(&mut self, since: Instant) {
        self.deadline = self.deadline.and_then(|deadline| deadline.checked_add(since.elapsed()));
    }

    fn is_overdue(&self) -> bool {
        self.remaining() == Some(Duration::ZERO)
    }

    fn is_compiling(&self) -> bool {
        matches!(self.stage, Stage::Compiling { .. })
    }
}

pub enum Step {
    Finished(Answer),
    /// The plugin calls the alias with this index, and waits for `Session::serve`.
    Alias(usize, Vec<Obj>),
    Background(Failure),
    Pending,
}

struct Child {
    link: Link,
    process: Process,
}

pub struct Session {
    pub recipe: Recipe,
    child: RefCell<Option<Child>>,
    /// Why it is over. Calls in progress end with this.
    ending: OnceCell<Failure>,
    /// Whether its init has succeeded.
    pub has_started: Cell<bool>,
    /// How many of its aliases are running.
    depth: Cell<u32>,
}

impl Session {
    /// The wait finishes when the plugin's init has.
    pub fn start(recipe: Recipe, interp: Interp) -> (Self, Wait) {
        let session = Self {
            recipe,
            child: RefCell::new(None),
            ending: OnceCell::new(),
            has_started: Cell::new(false),
            depth: Cell::new(0),
        };
        let wait = session.launch(interp, GOOD_ROUTE.load(Relaxed), Vec::new(), true);
        (session, wait)
    }

    fn launch(
        &self,
        interp: Interp,
        mut route: usize,
        mut failures: Vec<String>,
        may_restart: bool,
    ) -> Wait {
        self.child.take();
        while failures.len() < ROUTES {
            route = if route < ROUTES { route } else { 0 };
            match system::start(route, interp) {
                Ok(started) => {
                    let limit = self.recipe.settings.memory.0.saturating_add(MEMORY_MARGIN);
                    let mut link =
                        Link::new(started.pipe, usize::try_from(limit).unwrap_or(usize::MAX));
                    link.queue_preamble(&started.preamble);
                    link.flush();
                    self.child.replace(Some(Child { link, process: started.process }));
                    return Wait::new(
                        Stage::Greeting { route, failures, may_restart },
                        Some(GREETING_TIME),
                    );
                }
                Err(cause) => failures.push(cause.to_string()),
            }
            route += 1;
        }
        failures.dedup();
        self.end(
            Error::host(format!("cannot start a process for the plugin: {}", failures.join("; ")))
                .into(),
        );
        Wait::IDLE
    }

    pub fn with_link<T>(&self, action: impl FnOnce(&mut Link) -> T) -> Option<T> {
        self.child.borrow_mut().as_mut().map(|child| action(&mut child.link))
    }

    pub fn process_id(&self) -> Option<u32> {
        self.child.borrow().as_ref().map(|child| child.process.id())
    }

    pub fn ending(&self) -> Option<&Failure> {
        self.ending.get()
    }

    /// Whether it can be spoken to. Ask this after any of the application's code has run.
    pub fn is_usable(&self) -> bool {
        if self.with_link(|link| link.pipe.is_ours()) == Some(false) {
            self.end(
                Error::host("the application has forked, or has closed the plugin's descriptor")
                    .into(),
            );
        }
        self.ending.get().is_none()
    }

    /// Kills the process.
    pub fn end(&self, why: Failure) {
        self.ending.get_or_init(|| why);
        self.child.take();
    }

    /// Lets an idle plugin clean up, and then makes sure that its process is gone.
    pub fn close(&self, why: Failure) {
        let time = self
            .recipe
            .settings
            .timeout
            .map_or(FAREWELL_TIME, |timeout| timeout.min(FAREWELL_TIME));
        let wait = Wait::new(Stage::Idle, Some(time));
        if self.is_usable() {
            self.with_link(|link| {
                link.pipe.finish_writing();
                while !link.is_closed()
                    && !wait.is_overdue()
                    && link.exchange(wait.remaining()).and_then(|_| link.inbox.take()).is_ok()
                {
                }
            });
        }
        self.end(why);
    }

    /// Sends a request. If the words cannot be sent, the plugin is none the worse.
    pub fn ask(&self, kind: Kind, words: &[Obj]) -> Result<Wait, Error> {
        let words = message::words(words);
        self.with_link(|link| link.queue(kind, self.depth.get(), &words).map(|()| link.flush()))
            .transpose()?;
        Ok(Wait::new(
            Stage::Running { has_begun: self.depth.get() > 0 },
            self.recipe.settings.timeout,
        ))
    }

    /// Runs an alias that the plugin has called, and answers.
    pub fn serve(&self, alias: impl FnOnce() -> message::Outcome) {
        self.depth.update(|depth| depth + 1);
        let outcome = alias();
        self.depth.update(|depth| depth - 1);
        let answer = |link: &mut Link| {
            let answer = outcome.as_ref().map(std::slice::from_ref).map_err(Failure::clone);
            link.queue_answer(answer)
                .or_else(|error| link.queue_answer(Err(error.into())))
                .map(|()| link.flush())
        };
        if self.is_usable()
            && let Some(Err(error)) = self.with_link(answer)
        {
            self.end(error.into());
        }
    }

    /// Takes up a wait that the host left at `since`.
    pub fn resume(&self, wait: &mut Wait, since: Instant) {
        let has_moved = |link: &mut Link| {
            link.inbox.has_news() || link.exchange(Some(Duration::ZERO)).unwrap_or(true)
        };
        if self.is_usable() && self.with_link(has_moved) == Some(true) {
            wait.excuse(since);
        }
    }

    /// Goes on until there is something for the caller to do, or `patience` has passed in silence.
    pub fn step(&self, wait: &mut Wait, patience: Duration, interp: Interp) -> Step {
        loop {
            if let Some(failure) = self.ending.get() {
                return Step::Finished(Err(failure.clone()));
            }
            let timeout = wait.remaining().map_or(patience, |remaining| remaining.min(patience));
            let received = self.with_link(|link| {
                let moved = link.exchange(Some(timeout))?;
                Ok((link.inbox.take()?, link.is_closed(), moved))
            });
            let step = match received.unwrap_or(Ok((None, true, false))) {
                Ok((Some(message), ..)) => self.interpret(message, wait, interp),
                Ok((None, true, _)) => Err(self.exit(wait)),
                Ok(_) if wait.is_overdue() => Err(self.overdue(wait)),
                Ok((None, _, true)) => Ok(None),
                Ok(_) => Ok(Some(Step::Pending)),
                Err(error) => Err(error),
            };
            match (step, &mut wait.stage) {
                (Ok(Some(step)), _) => return step,
                (Ok(None), _) => {}
                (Err(error), Stage::Greeting { route, failures, may_restart }) => {
                    failures.push(error.message().to_owned());
                    *wait = self.launch(interp, *route + 1, std::mem::take(failures), *may_restart);
                }
                (Err(error), _) => self.end(error.into()),
            }
        }
    }

    fn interpret(
        &self,
        message: Message,
        wait: &mut Wait,
        interp: Interp,
    ) -> Result<Option<Step>, Error> {
        let Message { kind, number, words } = message;
        let timeout = self.recipe.settings.timeout;
        match (kind, &wait.stage) {
            (Kind::Done | Kind::Failed, Stage::Running { .. }) => {
                return message::answer(kind, words).map(|answer| Some(Step::Finished(answer)));
            }
            // A flood of these must not keep the host here.
            (Kind::Alias | Kind::Background, Stage::Running { .. }) if wait.is_overdue() => {
                return Err(self.overdue(wait));
            }
            (Kind::Alias, Stage::Running { .. } | Stage::Idle)
                if (number as usize) < self.recipe.settings.aliases.len() =>
            {
                return Ok(Some(Step::Alias(number as usize, words)));
            }
            (Kind::Background, Stage::Running { .. } | Stage::Idle) => {
                return Failure::from_words(words).map(|failure| Some(Step::Background(failure)));
            }
            (Kind::Begun, Stage::Running { has_begun: false }) => {
                *wait = Wait::new(Stage::Running { has_begun: true }, timeout)
            }
            (Kind::Hello, &Stage::Greeting { route, may_restart, .. }) => {
                if words.first().is_none_or(|word| word.as_text() != greeting().as_bytes()) {
                    return Err(Error::host(
                        "wasmload or Tcl has been replaced since this program started",
                    ));
                }
                GOOD_ROUTE.store(route, Relaxed);
                *wait = Wait::new(Stage::Compiling { may_restart }, self.recipe.compile_timeout());
                let start = self.recipe.start(interp);
                self.with_link(|link| start.queue(link, may_restart).map(|()| link.flush()))
                    .transpose()?;
            }
            (Kind::Compiled, Stage::Compiling { may_restart: true }) if number == 1 => {
                *wait = self.launch(interp, GOOD_ROUTE.load(Relaxed), Vec::new(), false);
            }
            (Kind::Compiled, Stage::Compiling { .. }) => {
                *wait = Wait::new(Stage::Running { has_begun: true }, timeout)
            }
            (Kind::Ended, _) => match Cause::from_number(number) {
                Some(Cause::Fault) => self.end(Failure::from_words(words)?),
                cause => {
                    let parts =
                        words.iter().take(2).map(|word| format!("{:.500}", word.to_str().trim()));
                    let how: Vec<String> = parts.filter(|part| !part.is_empty()).collect();
                    return Err(self.explain(
                        Exit { cause, how: format!("crashed ({})", how.join(": ")) },
                        wait,
                    ));
                }
            },
            _ => return Err(wire::garbled("a message came out of turn")),
        }
        Ok(None)
    }

    fn overdue(&self, wait: &Wait) -> Error {
        match wait.stage {
            Stage::Greeting { .. } => Error::host("the new process did not answer"),
            _ => self.recipe.out_of_time(wait.is_compiling()),
        }
    }

    /// The error for a process that has gone without a word.
    fn exit(&self, wait: &Wait) -> Error {
        let exit = self.child.take().map(|mut child| child.process.end());
        self.explain(
            exit.unwrap_or_else(|| Exit { cause: None, how: "has ended".to_owned() }),
            wait,
        )
    }

    fn explain(&self, exit: Exit, wait: &Wait) -> Error {
        match exit.cause {
            Some(Cause::Time) => self.recipe.out_of_time(wait.is_compiling()),
            Some(Cause::Memory) => self.recipe.out_of_memory(wait.is_compiling()),
            _ => Error::new(ErrorKind::Trap, format!("the plugin's process {}", exit.how)),
        }
    }
}
