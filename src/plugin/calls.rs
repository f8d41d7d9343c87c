//! A plugin through all its restarts: calls into it, and its calls of aliases.

use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;
use std::rc::{Rc, Weak};
use std::time::{Duration, Instant};

use super::bundle::{Form, Origin};
use super::events::Events;
use super::imports::Imports;
use super::message::{self, Failure, Outcome};
use super::recipe::{Recipe, Settings};
use super::reload::Reloader;
use super::session::{Answer, Session, Step, Wait};
use super::wire::Kind;
use crate::error::{Error, ErrorKind, Limit};
use crate::tcl::{self, Interp, Obj, Tracked};

/// Each level takes some of the host's stack, and its thread may have little.
const MAX_NESTING: usize = 64;
/// How often a waiting host looks at `interp cancel` and `interp limit`.
const PATIENCE: Duration = Duration::from_millis(25);

/// What the host does when the plugin calls an alias with these arguments.
pub type Alias = Box<dyn Fn(&Rc<Plugin>, Interp, Vec<Obj>) -> Outcome>;

/// What a plugin is made from.
pub struct Setup {
    pub file: Obj,
    pub settings: Settings,
    /// In the order of their names in the settings.
    pub aliases: Vec<Alias>,
    /// The full name of the namespace for its commands.
    pub import: Option<String>,
    pub reload: bool,
}

pub struct Plugin {
    pub(super) interp: Tracked,
    /// The version that runs, and that a restart would run.
    pub(super) recipe: RefCell<Recipe>,
    aliases: Vec<Alias>,
    imports: Option<Imports>,
    pub(super) reloader: Option<Reloader>,
    pub(super) events: Events,
    /// The latest session whose init succeeded.
    pub(super) current: RefCell<Option<Rc<Session>>>,
    /// The sessions whose aliases are running, innermost last.
    pub(super) serving: RefCell<Vec<Rc<Session>>>,
    /// How many calls of ours are on the stack. The event loop keeps out until there are none.
    busy: Cell<u32>,
    /// Set while a limit callback or a signal handler runs in the middle of a wait.
    is_interrupted: Cell<bool>,
    is_destroyed: Cell<bool>,
    starts: Cell<i64>,
}

pub(super) struct Busy<'a>(&'a Plugin);

impl Drop for Busy<'_> {
    fn drop(&mut self) {
        self.0.busy.update(|busy| busy - 1);
    }
}

thread_local! {
    // No destructor: when the thread ends, Tcl may be gone.
    static PLUGINS: ManuallyDrop<RefCell<Option<Vec<Weak<Plugin>>>>> =
        const { ManuallyDrop::new(RefCell::new(None)) };
}

/// Has a plugin destroyed when the thread or the program exits, so that it can flush its files.
fn destroy_at_exit(plugin: &Rc<Plugin>) {
    PLUGINS.with(|plugins| {
        let mut plugins = plugins.borrow_mut();
        let plugins = plugins.get_or_insert_with(|| {
            tcl::on_thread_exit(|| {
                let plugins = PLUGINS.with(|plugins| plugins.take()).unwrap_or_default();
                plugins.iter().filter_map(Weak::upgrade).for_each(|plugin| plugin.stop());
            });
            Vec::new()
        });
        plugins.retain(|known| known.strong_count() > 0);
        plugins.push(Rc::downgrade(plugin));
    });
}

pub(super) fn destroyed() -> Failure {
    Error::new(ErrorKind::Faulted, "the plugin has been destroyed").into()
}

impl Plugin {
    /// Reads the files. The process starts with `start`, or else with the first call.
    pub fn new(interp: Interp, setup: Setup) -> Result<Rc<Self>, Error> {
        let origin = Origin::new(interp, &setup.file)?;
        let survey = origin.survey(interp)?;
        let bundle = origin.read(interp, &survey)?;
        if setup.settings.prefix.is_some() && bundle.form != Form::Component {
            let message = "-prefix is only for a .wasm file: a package names its own";
            return Err(Error::tcl(&["TCL", "VALUE", "POLICY"], message));
        }
        let plugin = Rc::new(Self {
            interp: Tracked::new(interp),
            reloader: setup.reload.then(|| Reloader::new(origin, survey, &bundle)),
            recipe: RefCell::new(Recipe {
                settings: Rc::new(setup.settings),
                name: setup.file,
                bundle,
            }),
            aliases: setup.aliases,
            imports: setup.import.map(Imports::new),
            events: Events::default(),
            current: RefCell::new(None),
            serving: RefCell::default(),
            busy: Cell::new(0),
            is_interrupted: Cell::new(false),
            is_destroyed: Cell::new(false),
            starts: Cell::new(0),
        });
        destroy_at_exit(&plugin);
        Ok(plugin)
    }

    pub fn start(self: &Rc<Self>) -> Result<(), Failure> {
        self.in_turn(|_, _| Ok(()))
    }

    /// Calls a command with exactly these words.
    pub fn call(self: &Rc<Self>, words: &[Obj]) -> Outcome {
        self.request(Kind::Call, words).and_then(message::only)
    }

    pub fn eval(self: &Rc<Self>, script: &Obj) -> Outcome {
        self.request(Kind::Eval, std::slice::from_ref(script)).and_then(message::only)
    }

    /// The names of the commands that the plugin has made.
    pub fn commands(self: &Rc<Self>) -> Answer {
        self.request(Kind::Commands, &[])
    }

    /// `None` between the end of one process and the next call.
    pub fn process_id(&self) -> Option<u32> {
        self.serving.borrow().last().or(self.current.borrow().as_ref())?.process_id()
    }

    /// How often its init has succeeded.
    pub fn starts(&self) -> i64 {
        self.starts.get()
    }

    /// Why the files on disk are not the ones that run.
    pub fn reload_error(&self) -> Option<Obj> {
        self.reloader.as_ref()?.error()
    }

    fn request(self: &Rc<Self>, kind: Kind, words: &[Obj]) -> Answer {
        self.in_turn(|session, interp| self.finish(session, &mut session.ask(kind, words)?, interp))
    }

    pub(super) fn live_interp(&self) -> Result<Interp, Failure> {
        self.interp.get().filter(|_| !self.is_destroyed.get()).ok_or_else(destroyed)
    }

    pub(super) fn is_busy(&self) -> bool {
        self.busy.get() > 0
    }

    pub(super) fn enter(&self) -> Busy<'_> {
        self.busy.update(|busy| busy + 1);
        Busy(self)
    }

    /// Runs `body` with a session that is ready for a request.
    fn in_turn<T>(
        self: &Rc<Self>,
        body: impl FnOnce(&Rc<Session>, Interp) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let interp = self.live_interp()?;
        if self.is_interrupted.get() {
            return Err(Error::denied("the plugin is interrupted, and cannot be called").into());
        }
        let (_alive, is_outermost) = (interp.preserve(), !self.is_busy());
        let busy = self.enter();
        if is_outermost {
            self.catch_up(interp);
        }
        let outcome = self.ready_session(interp).and_then(|session| body(&session, interp));
        drop(busy);
        if is_outermost {
            self.listen();
        }
        outcome
    }

    /// Inside an alias, that is the session which called it, even if its init has not returned.
    fn ready_session(self: &Rc<Self>, interp: Interp) -> Result<Rc<Session>, Failure> {
        self.live_interp()?;
        let caller = self.serving.borrow().last().cloned();
        if let Some(caller) = caller {
            if caller.is_usable() {
                return Ok(caller);
            }
            // Another start would call the same alias, and come here again.
            if let Some(failure) = caller.ending().filter(|_| !caller.has_started.get()) {
                return Err(failure.clone());
            }
        }
        self.usable_session().map_or_else(
            || {
                let recipe = self.recipe.borrow().clone();
                let (session, mut wait) = Session::start(recipe, interp);
                let session = Rc::new(session);
                let answer = self.finish(&session, &mut wait, interp);
                self.adopt(&session, answer, interp).map(|()| session)
            },
            Ok,
        )
    }

    pub(super) fn usable_session(&self) -> Option<Rc<Session>> {
        self.current.borrow().clone().filter(|session| session.is_usable())
    }

    /// Makes a session the current one, if its start went well.
    pub(super) fn adopt(
        self: &Rc<Self>,
        session: &Rc<Session>,
        answer: Answer,
        interp: Interp,
    ) -> Result<(), Failure> {
        let import = |names: Vec<Obj>| match &self.imports {
            Some(imports) => imports.update(self, interp, &names).map_err(Failure::from),
            None => Ok(()),
        };
        let adopted = answer.and_then(|names| self.live_interp().and_then(|_| import(names)));
        if let Err(failure) = adopted.and_then(|()| self.live_interp()) {
            session.end(failure.clone());
            return Err(failure);
        }
        session.has_started.set(true);
        self.starts.update(|starts| starts + 1);
        self.recipe.replace(session.recipe.clone());
        if let Some(old) = self.current.replace(Some(Rc::clone(session))) {
            old.close(destroyed());
        }
        Ok(())
    }

    /// Blocks until a wait is over.
    pub(super) fn finish(
        self: &Rc<Self>,
        session: &Rc<Session>,
        wait: &mut Wait,
        interp: Interp,
    ) -> Answer {
        let mut last_look = Instant::now();
        loop {
            let step = session.step(wait, PATIENCE, interp);
            if let Some(answer) = self.handle(step, session, wait, interp) {
                return answer;
            }
            if last_look.elapsed() >= PATIENCE {
                self.is_interrupted.set(true);
                let interrupted = interp.check_interrupts();
                self.is_interrupted.set(false);
                last_look = Instant::now();
                if let Err(error) = interrupted {
                    session.end(error.into());
                }
            }
        }
    }

    /// Does what a step asks of the host, and returns the answer if the wait is over.
    pub(super) fn handle(
        self: &Rc<Self>,
        step: Step,
        session: &Rc<Session>,
        wait: &mut Wait,
        interp: Interp,
    ) -> Option<Answer> {
        match step {
            Step::Finished(answer) => return Some(answer),
            Step::Alias(..) if self.serving.borrow().len() >= MAX_NESTING => {
                let message = format!(
                    "calls between a plugin and its host nest more than {MAX_NESTING} deep"
                );
                session.end(Error::limit(Limit::Stack, message).into());
            }
            Step::Alias(index, words) => {
                let since = Instant::now();
                self.serving.borrow_mut().push(Rc::clone(session));
                let panicked =
                    || Err(Error::tcl(&["WASM", "INTERNAL"], "an alias panicked").into());
                session.serve(|| tcl::guard(panicked, || self.aliases[index](self, interp, words)));
                self.serving.borrow_mut().pop();
                wait.excuse(since);
            }
            Step::Background(failure) => self.report(failure, interp),
            Step::Pending => {}
        }
        if self.live_interp().is_err() {
            session.end(destroyed());
        }
        None
    }

    /// Ends the process for good. Whatever was sent and not answered gets an error.
    pub fn destroy(self: &Rc<Self>) {
        self.stop();
        self.imports.iter().for_each(Imports::remove);
    }

    fn stop(self: &Rc<Self>) {
        if self.is_destroyed.replace(true) {
            return;
        }
        let is_idle = !self.abandon_sends() && !self.is_busy();
        self.serving.borrow().iter().for_each(|session| session.end(destroyed()));
        match self.current.take() {
            Some(session) if is_idle => session.close(destroyed()),
            Some(session) => session.end(destroyed()),
            None => {}
        }
    }
}
