//! One extension in one interpreter, and the single way into its store.

use std::cell::{Cell, OnceCell, RefCell, UnsafeCell};
use std::ptr::NonNull;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use wasmtime::{AsContextMut, Store, StoreContextMut};

use super::clock::Clock;
use super::code::{Code, Linked};
use super::driver::Channels;
use super::fault::Fault;
use super::handles::{Handles, Held};
use super::invoke::{Frames, InvokeFunc};
use super::lifecycle::Grant;
use super::names::RecentNames;
use super::notify::NotifyFunc;
use super::state::State;
use super::typed::Typed;
use super::wit::ShutdownReason;
use crate::compile::engine::PoolSlot;
use crate::error::{Error, ErrorKind};
use crate::sandbox::budget::Budget;
use crate::sandbox::policy::Scripts;
use crate::sandbox::stack::ThreadStack;
use crate::tcl::{Interp, TokenOwner};

pub type Context<'a> = StoreContextMut<'a, State>;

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
    /// Callbacks by `Command::id`.
    pub(super) commands: RefCell<FxHashMap<usize, u32>>,
    pub(super) channels: Channels,
    pub(super) names: RecentNames,
    pub(super) exports: Exports,
    /// How many host calls have come through the component model.
    pub(super) lifted_calls: Cell<u64>,
    /// How many delete callbacks are running.
    pub(super) deleting: Cell<u32>,
    /// How many of its callbacks are running in the middle of Tcl's work on a channel.
    pub(super) driving: Cell<u32>,
    /// Bytes that the guest has added to the current stack trace.
    pub(super) error_info_size: Cell<u64>,
    /// Bytes that its channel drivers may still give to the running host call.
    pub(super) read_allowance: Cell<Option<u64>>,
    /// Set when the instance is to be closed once its outermost call returns.
    pub(super) closing: Cell<Option<ShutdownReason>>,

    stack: Rc<ThreadStack>,
    /// Borrowed by the outermost call, and otherwise touched only while `depth` is 0.
    store: UnsafeCell<Option<Store<State>>>,
    pool_slot: Cell<Option<PoolSlot>>,
    /// How a nested call reaches the store: the context of the host call that it runs under.
    lent: Cell<Option<NonNull<Context<'static>>>>,
    depth: Cell<u32>,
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
            commands: RefCell::default(),
            channels: Channels::default(),
            names: RecentNames::default(),
            exports: Exports::default(),
            lifted_calls: Cell::new(0),
            deleting: Cell::new(0),
            driving: Cell::new(0),
            error_info_size: Cell::new(0),
            read_allowance: Cell::new(None),
            closing: Cell::new(None),
            stack: ThreadStack::current(),
            store: UnsafeCell::new(None),
            pool_slot: Cell::new(pool_slot),
            lent: Cell::new(None),
            depth: Cell::new(0),
            stopped: OnceCell::new(),
        }
    }

    pub fn activity(&self) -> Activity {
        match (self.stopped.get(), self.depth.get()) {
            (Some(_), _) => Activity::Faulted,
            (None, 0) => Activity::Idle,
            (None, _) => Activity::Running,
        }
    }

    /// The bytes counted against its `-memory`.
    pub fn memory(&self) -> u64 {
        self.budget.used()
    }

    pub(super) fn is_running(&self) -> bool {
        self.depth.get() > 0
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
        if !self.is_running() {
            // SAFETY: no call is borrowing the store. The old one is dropped after this borrow.
            if let Some(old) = std::mem::replace(unsafe { &mut *self.store.get() }, store) {
                drop(old);
                self.names.clear();
                self.pool_slot.set(None);
            }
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
        let depth = self.depth.get();
        let lent = self.lent.take();
        let mut context = match (depth, lent) {
            // SAFETY: no other call is borrowing the store, and none will until `depth` is 0 again.
            (0, _) => unsafe { &mut *self.store.get() }.as_mut().map(AsContextMut::as_context_mut),
            // SAFETY: `lend` is on the stack and does not use its context until we return.
            // Taking the pointer keeps it from any other call meanwhile.
            (_, lent) => lent.map(|mut lent| unsafe { lent.as_mut() }.as_context_mut()),
        }
        .ok_or_else(|| self.refusal())?;

        self.depth.set(depth + 1);
        let outcome = self.clock.timed(|| {
            // A panic must not leave `depth` raised, or cross a spare stack.
            let call = || {
                crate::tcl::guard(
                    || Err(wasmtime::Error::msg("internal error in wasmload")),
                    || call(context.as_context_mut()),
                )
            };
            if depth == 0 { self.stack.run(call) } else { Ok(call()) }
        });
        let outcome = match outcome {
            Ok(Ok(value)) => Ok(value),
            Ok(Err(cause)) => Err(self.trapped(&cause, context.data())),
            Err(no_room) => Err(Box::new(no_room.into())),
        };
        self.clock.stop_ticking();
        self.lent.set(lent);
        self.depth.set(depth);
        if depth == 0 {
            context.data_mut().end_call();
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
        Box::new(self.stop(Fault::of(cause, &self.budget, state.last_error_output())))
    }

    /// What had to wait for the outermost call to return.
    #[cold]
    fn settle(self: &Rc<Self>) {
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
    #[inline]
    pub(super) fn lend<T>(
        &self,
        mut context: Context<'_>,
        body: impl FnOnce() -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.clock.stop_ticking();
        self.clock.borrow_limit();
        self.lent.set(Some(NonNull::from(&mut context).cast()));
        let outcome = crate::tcl::guard(
            || Err(Error::new(ErrorKind::Trap, "internal error in wasmload")),
            body,
        );
        self.lent.set(None);
        self.check_stopped()?;
        self.clock.check()?;
        outcome
    }

    #[inline]
    fn check_stopped(&self) -> Result<(), Error> {
        self.stopped.get().map_or(Ok(()), |fault| Err(fault.error.clone()))
    }

    /// Fails if the running guest must stop.
    pub(super) fn check_interrupts(&self) -> Result<(), Error> {
        self.clock.check()?;
        if let Err(error) = self.interp.check_interrupts() {
            // Tcl's limit may be the one that the timeout borrowed.
            return self.clock.check().and(Err(error));
        }
        self.check_stopped()
    }
}
