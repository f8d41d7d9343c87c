//! The one way into an instance's store, for calls that nest.
//!
//! The outermost call borrows the store. A host call lends its context back, and a nested call
//! takes that. So at any moment just one running call can reach the store.

use std::cell::{Cell, UnsafeCell};
use std::ptr::NonNull;

use wasmtime::{AsContextMut, Store, StoreContextMut};

use super::state::State;

pub type Context<'a> = StoreContextMut<'a, State>;

type Lent = Option<NonNull<Context<'static>>>;

#[derive(Default)]
pub struct Gate {
    store: UnsafeCell<Option<Store<State>>>,
    lent: Cell<Lent>,
    depth: Cell<u32>,
}

/// Puts a gate back as it was, even after a panic.
struct Restore<'a> {
    gate: &'a Gate,
    lent: Lent,
    depth: u32,
}

impl Drop for Restore<'_> {
    #[inline]
    fn drop(&mut self) {
        self.gate.lent.set(self.lent);
        self.gate.depth.set(self.depth);
    }
}

impl Gate {
    #[inline]
    pub fn is_entered(&self) -> bool {
        self.depth.get() > 0
    }

    /// Installs or removes the store, and returns the old one. It does nothing during a call.
    pub fn replace(&self, store: Option<Store<State>>) -> Option<Store<State>> {
        // SAFETY: no call is borrowing the store.
        (!self.is_entered()).then(|| unsafe { self.store.get().replace(store) })?
    }

    /// Gives `call` the store, unless there is none or a running call has not lent it.
    #[inline]
    pub fn enter<T>(&self, call: impl FnOnce(Context<'_>) -> T) -> Option<T> {
        let (lent, depth) = (self.lent.take(), self.depth.get());
        let _restore = Restore { gate: self, lent, depth };
        self.depth.set(depth + 1);
        let context = match depth {
            // SAFETY: no other call is borrowing the store, and none will until `depth` is 0 again.
            0 => unsafe { &mut *self.store.get() }.as_mut()?.as_context_mut(),
            // SAFETY: `lend` is on the stack and does not use its context until we return.
            // Taking the pointer keeps it from any other call meanwhile.
            _ => unsafe { lent?.as_mut() }.as_context_mut(),
        };
        Some(call(context))
    }

    /// Lets calls that `body` brings about enter, through the context of a running host call.
    #[inline(always)]
    pub fn lend<T>(&self, mut context: Context<'_>, body: impl FnOnce() -> T) -> T {
        let lent = self.lent.replace(Some(NonNull::from(&mut context).cast()));
        let _restore = Restore { gate: self, lent, depth: self.depth.get() };
        body()
    }
}
