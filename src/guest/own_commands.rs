//! The commands that an instance has made or adopted.

use std::cell::{Cell, RefCell};

use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct OwnCommands {
    /// The guest's callback numbers, by `Command::id`.
    callbacks: RefCell<FxHashMap<usize, u32>>,
    /// How many delete callbacks may be running.
    deleting: Cell<u32>,
}

impl OwnCommands {
    pub fn add(&self, id: usize, callback: u32) {
        self.callbacks.borrow_mut().insert(id, callback);
    }

    pub fn remove(&self, id: usize) {
        self.callbacks.borrow_mut().remove(&id);
    }

    /// The callback of a command, if it is one of these.
    pub fn callback(&self, id: usize) -> Option<u32> {
        self.callbacks.borrow().get(&id).copied()
    }

    /// Runs work during which Tcl is deleting a command or a namespace.
    pub fn while_deleting<T>(&self, work: impl FnOnce() -> T) -> T {
        self.deleting.update(|count| count + 1);
        let outcome = work();
        self.deleting.update(|count| count - 1);
        outcome
    }

    pub fn is_deleting(&self) -> bool {
        self.deleting.get() > 0
    }
}
