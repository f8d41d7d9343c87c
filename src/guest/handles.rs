//! What the host holds for one instance, by handle, each counted against its budget.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use rustc_hash::FxHashMap;

use super::driver::GuestChannel;
use crate::error::{Error, Limit};
use crate::sandbox::budget::Charge;
use crate::tcl::{
    ChannelWatch, Command, CommandTrace, Obj, Registration, SavedState, Timer, VarTrace,
};

pub type Handle = u64;

/// Something that the guest asked the host to keep. Dropping a trace, a timer or a watch ends it.
#[allow(dead_code, reason = "some are only ever dropped")]
pub enum Held {
    Value(Obj),
    /// Something that only the host functions which made it know of.
    Other(Rc<dyn Any>),
    State(SavedState),
    Command(Command),
    Adopted(CommandTrace),
    CommandTrace(CommandTrace),
    Procedure(crate::tcl::HeldProcedure),
    Namespace(Registration),
    VarTrace(VarTrace),
    Timer(Timer),
    Watch(ChannelWatch),
    Channel(Rc<GuestChannel>),
}

impl Held {
    /// Whether Tcl keeps it in a list, and walks that list to add or remove one.
    fn is_listener(&self) -> bool {
        matches!(self, Self::CommandTrace(_) | Self::VarTrace(_) | Self::Timer(_) | Self::Watch(_))
    }
}

/// No deadline can interrupt those walks, whose total grows with the square of this.
const MAX_LISTENERS: usize = 10_000;

pub struct Handles {
    listeners: Cell<usize>,
    next: Cell<Handle>,
    held: RefCell<FxHashMap<Handle, (Held, Charge)>>,
}

impl Handles {
    pub fn new() -> Self {
        // Each instance counts from a place of its own, so that another's handles are unknown to it.
        static INSTANCES: AtomicU64 = AtomicU64::new(0);
        let first = (INSTANCES.fetch_add(1, Relaxed) % (1 << 22) + 1) << 40;
        Self { listeners: Cell::new(0), next: Cell::new(first), held: RefCell::default() }
    }

    /// The first of `count` new handles.
    #[inline]
    pub fn reserve(&self, count: usize) -> Handle {
        self.next.replace(self.next.get() + count as u64)
    }

    /// Fails if there is no room for one more timer, trace or watch.
    pub fn check_listeners(&self) -> Result<(), Error> {
        if self.listeners.get() < MAX_LISTENERS {
            return Ok(());
        }
        let message = format!(
            "limit of {MAX_LISTENERS} timers, traces and channel watches exceeded: it is fixed, so cancel some"
        );
        Err(Error::limit(Limit::Memory, message))
    }

    pub fn fill(&self, handle: Handle, held: Held, charge: Charge) -> Handle {
        self.listeners.set(self.listeners.get() + usize::from(held.is_listener()));
        self.held.borrow_mut().insert(handle, (held, charge));
        handle
    }

    pub fn insert(&self, held: Held, charge: Charge) -> Handle {
        self.fill(self.reserve(1), held, charge)
    }

    /// `read` must not run scripts.
    pub fn get<T>(&self, handle: Handle, read: impl FnOnce(&Held) -> Option<T>) -> Option<T> {
        read(&self.held.borrow().get(&handle)?.0)
    }

    pub fn other<T: Any>(&self, handle: Handle) -> Option<Rc<T>> {
        self.get(handle, |held| match held {
            Held::Other(other) => Rc::clone(other).downcast().ok(),
            _ => None,
        })
    }

    pub fn remove(&self, handle: Handle) -> Option<Held> {
        self.remove_if(handle, |_| true)
    }

    pub fn remove_if(&self, handle: Handle, matches: impl FnOnce(&Held) -> bool) -> Option<Held> {
        self.get(handle, |held| matches(held).then_some(()))?;
        let (held, _charge) = self.held.borrow_mut().remove(&handle)?;
        self.listeners.set(self.listeners.get() - usize::from(held.is_listener()));
        Some(held)
    }

    /// The handles that match, oldest first.
    pub fn matching(&self, matches: impl Fn(&Held) -> bool) -> Vec<Handle> {
        let held = self.held.borrow();
        let mut handles: Vec<Handle> =
            held.iter().filter(|(_, (held, _))| matches(held)).map(|(&handle, _)| handle).collect();
        handles.sort_unstable();
        handles
    }
}
