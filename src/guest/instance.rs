//! One extension in one interpreter, and the single way into its store.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use wasmtime::{AsContextMut, Store};

use super::clock::Clock;
use super::code::{Code, Linked};
use super::driver::Channels;
use super::fault::{Fault, violation};
pub use super::gate::Context;
use super::gate::Gate;
use super::handles::{Handles, Held};
use super::invoke::{Frames, InvokeFunc};
use super::lifecycle::Grant;
use super::names::RecentNames;
use super::notify::NotifyFunc;
use super::own_commands::OwnCommands;
use super::state::State;
use super::typed::Typed;
use super::value::{Links, Rendering};
use super::wit::ShutdownReason;
use crate::compile::engine::PoolSlot;
use crate::error::Error;
use crate::sandbox::budget::Budget;
use crate::sandbox::policy::Scripts;
use crate::sandbox::stack::ThreadStack;
use crate::tcl::{Interp, TokenOwner};

/// What an instance is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activity {
    Idle,
    Running,
    Faulted,
}

pub struct Instance {
    /// Live until `close`, which the interpreter's deletion brings about at the latest.
    pub(super) interp: Interp,
    pub(super) prefix: Arc<str>,
    pub(super) code: Arc<Linked>,
    pub(super) budget: Rc<Budget>,
    pub(super) clock: Clock,
    pub(super) scripts: Scripts,
    pub(super) handles: Handles,
    pub(super) frames: Frames,
    pub(super) tokens: Arc<TokenOwner>,
    pub(super) links: Links,
    pub(super) rendering: Rendering,
    pub(super) commands: OwnCommands,
    pub(super) channels: Channels,
    pub(super) names: RecentNames,
    pub(super) exports: Exports,
    /// Set while a direct import has the guest allocate for its reply.
    pub(super) is_allocating: Cell<bool>,
    /// Bytes that the guest has added to the current stack trace.
    pub(super) error_info_size: Cell<u64>,
    /// Set when the instance is to be closed once its outermost call returns.
    pub(super) closing: Cell<Option<ShutdownReason>>,

    stack: Rc<ThreadStack>,
    gate: Gate,
    pool_slot: RefCell<Option<PoolSlot>>,
    /// Once this is set, no more guest code runs.
    stopped: OnceCell<Fault>,
}

#[derive(Default)]
pub(super) struct Exports {
    pub component: OnceCell<wasmtime::component::Instance>,
    pub invoke: OnceCell<InvokeFunc>,
    pub notify: OnceCell<NotifyFunc>,
    /// Only a plain component has this.
    pub typed: OnceCell<Box<Typed>>,
}

impl Instance {
    pub(super) fn new(interp: Interp, prefix: Arc<str>, code: &Code, grant: &Grant) -> Self {
        let (code, pool_slot) = code.for_instance();
        Self {
            interp,
            prefix,
            code,
            budget: Budget::new(grant.policy.memory_limit(grant.safe)),
            clock: Clock::new(interp, grant.policy.timeout.filter(|timeout| !timeout.is_zero())),
            scripts: grant.policy.scripts,
            handles: Handles::new(),
            frames: Frames::default(),
            tokens: Arc::default(),
            commands: OwnCommands::default(),
            channels: Channels::default(),
            names: RecentNames::default(),
            exports: Exports::default(),
            is_allocating: Cell::new(false),
            links: Links::default(),
            rendering: Rendering::default(),
            error_info_size: Cell::new(0),
            closing: Cell::new(None),
            stack: ThreadStack::current(),
            gate: Gate::default(),
            pool_slot: RefCell::new(pool_slot),
            stopped: OnceCell::new(),
        }
    }

    pub fn activity(&self) -> Activity {
        match (self.stopped.get(), self.is_running()) {
            (Some(_), _) => Activity::Faulted,
            (None, false) => Activity::Idle,
            (None, true) => Activity::Running,
        }
    }

    /// What stopped it, if anything has.
    pub fn fault(&self) -> Option<&Fault> {
        self.stopped.get()
    }

    /// The bytes counted against its `-memory`.
    pub fn memory(&self) -> u64 {
        self.budget.used()
    }

    pub(super) fn is_running(&self) -> bool {
        self.gate.is_entered()
    }

    pub(super) fn is_pooled(&self) -> bool {
        self.pool_slot.borrow().is_some()
    }

    pub(super) fn is_stopped(&self) -> bool {
        self.stopped.get().is_some()
    }

    /// Lets no more guest code run. Calls in progress end with the first such fault.
    pub(super) fn stop(&self, fault: Fault) -> Fault {
        self.stopped.get_or_init(|| fault).clone()
    }

    /// Installs or drops the store. It does nothing during a call.
    pub(super) fn replace_store(&self, store: Option<Store<State>>) {
        if let Some(store) = &store {
            store.data().instance.start_rendering();
        }
        if let Some(old) = self.gate.replace(store) {
            drop(old);
            self.names.clear();
            self.links.clear();
            self.pool_slot.take();
        }
    }

    /// Runs guest code. Any error from `call` faults the instance.
    #[inline]
    pub(super) fn enter<T>(
        self: &Rc<Self>,
        call: impl FnOnce(Context<'_>) -> wasmtime::Result<T>,
    ) -> Result<T, Box<Fault>> {
        if self.is_stopped() {
            return Err(self.refusal());
        }
        let is_outermost = !self.is_running();
        let outcome = self.gate.enter(|mut context| {
            let outcome = self.clock.timed(|| {
                // A panic must not cross a spare stack.
                let call = || {
                    crate::tcl::guard(
                        || Err(wasmtime::Error::msg("internal error in wasmload")),
                        || call(context.as_context_mut()),
                    )
                };
                if is_outermost { self.stack.run(call) } else { Ok(call()) }
            });
            let outcome = match outcome {
                Ok(Ok(value)) => Ok(value),
                Ok(Err(cause)) => Err(self.trapped(&cause, context.data())),
                Err(no_room) => Err(Box::new(no_room.into())),
            };
            self.clock.stop_ticking();
            if is_outermost {
                context.data_mut().end_call();
            }
            outcome
        });
        let outcome = outcome.unwrap_or_else(|| Err(self.refusal()));
        if is_outermost {
            self.budget.take_refusal();
            self.error_info_size.set(0);
            if self.is_stopped() || self.closing.get().is_some() {
                self.settle();
            }
        }
        outcome
    }

    #[cold]
    fn refusal(&self) -> Box<Fault> {
        Box::new(match self.stopped.get() {
            Some(fault) => fault.repeated(&self.prefix),
            // A limit callback or a signal handler runs between any two guest instructions.
            None => Error::denied(format!(
                "extension \"{}\" is interrupted, and cannot be called",
                self.prefix
            ))
            .into(),
        })
    }

    #[cold]
    fn trapped(&self, cause: &wasmtime::Error, state: &State) -> Box<Fault> {
        Box::new(self.stop(Fault::in_store(cause, state)))
    }

    /// What had to wait for the outermost call to return.
    #[cold]
    pub(super) fn settle(self: &Rc<Self>) {
        if let Some(reason) = self.closing.take() {
            self.close(reason);
        } else {
            // These would fire for ever, or only to fail. Commands and traces stay, to report the fault.
            self.drop_held(|held| {
                matches!(held, Held::Value(_) | Held::State(_) | Held::Timer(_) | Held::Watch(_))
            });
            self.replace_store(None);
        }
    }

    /// Runs the part of a host call during which scripts may run and call the guest again.
    #[inline(always)]
    pub(super) fn lend<T>(
        &self,
        context: Context<'_>,
        body: impl FnOnce() -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.needs_no_rendering()?;
        self.clock.stop_ticking();
        self.clock.borrow_limit();
        // wasmtime carries a panic from here to `enter`.
        let outcome = self.lend_for_strings(context, || Ok(body()))?;
        self.clock.guard_traps();
        self.clock.check()?;
        outcome
    }

    /// Runs a host call that starts no script. It may still need a deferred value's string.
    #[inline(always)]
    pub(super) fn lend_for_strings<T>(
        &self,
        context: Context<'_>,
        body: impl FnOnce() -> Result<T, Error>,
    ) -> Result<T, Error> {
        // The component model has the same rule for its own imports.
        if self.is_allocating.get() {
            return Err(violation("its allocator called the host"));
        }
        let outcome = self.gate.lend(context, body);
        self.check_stopped()?;
        outcome
    }

    #[inline]
    fn check_stopped(&self) -> Result<(), Error> {
        self.stopped.get().map_or(Ok(()), |fault| Err(fault.error.clone()))
    }

    /// Fails if the running guest must stop.
    pub(super) fn check_interrupts(&self) -> Result<(), Error> {
        self.clock.check()?;
        let outcome = if self.rendering.is_running() {
            self.check_rendering_interrupts()
        } else {
            self.interp.check_interrupts()
        };
        if let Err(error) = outcome {
            // Tcl's limit may be the one that the timeout borrowed.
            return self.clock.check().and(Err(error));
        }
        self.check_stopped()
    }
}
