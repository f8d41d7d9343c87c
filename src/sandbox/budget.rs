//! One instance's memory allowance, shared by its linear memories, its tables
//! and whatever the host holds for it.

use std::cell::Cell;
use std::rc::Rc;

use crate::error::{Error, Limit, setting};
use crate::measure::Size;

/// What the host is taken to spend on one handle, command, trace or timer.
pub const ENTRY_COST: u64 = 256;

/// A running total of bytes against a limit.
#[derive(Debug)]
pub struct Budget {
    limit: u64,
    used: Cell<u64>,
    refused: Cell<bool>,
}

/// Bytes counted against a budget until this is dropped.
#[derive(Debug)]
#[must_use]
pub struct Charge {
    budget: Rc<Budget>,
    bytes: u64,
}

impl Budget {
    pub fn new(limit: Size) -> Rc<Self> {
        Rc::new(Self { limit: limit.0, used: Cell::new(0), refused: Cell::new(false) })
    }

    pub fn used(&self) -> u64 {
        self.used.get()
    }

    pub fn available(&self) -> u64 {
        self.limit - self.used.get()
    }

    /// Fails unless there is room for `bytes` that the host needs only briefly.
    pub fn check(&self, bytes: u64) -> Result<(), Error> {
        if bytes <= self.available() { Ok(()) } else { Err(self.exceeded()) }
    }

    pub fn charge(self: &Rc<Self>, bytes: u64) -> Result<Charge, Error> {
        self.check(bytes)?;
        self.used.set(self.used.get() + bytes);
        Ok(Charge { budget: Rc::clone(self), bytes })
    }

    /// The error for going past the limit.
    pub fn exceeded(&self) -> Error {
        let limit = Size(self.limit);
        Error::limit(
            Limit::Memory,
            format!("memory limit of {limit} exceeded: raise it with {}", setting("-memory")),
        )
    }

    /// Whether the guest was refused memory since this was last asked. A trap
    /// that follows a refusal is reported as the limit's doing.
    pub fn take_refusal(&self) -> bool {
        self.refused.replace(false)
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.budget.used.set(self.budget.used.get() - self.bytes);
    }
}

/// Counts a store's memories and tables against its budget.
pub struct Limiter {
    budget: Rc<Budget>,
    last_growth: u64,
}

impl Limiter {
    pub fn new(budget: Rc<Budget>) -> Self {
        Self { budget, last_growth: 0 }
    }

    pub fn grow(&mut self, bytes: u64) -> bool {
        let allowed = bytes <= self.budget.available();
        self.last_growth = if allowed { bytes } else { 0 };
        self.budget.used.set(self.budget.used.get() + self.last_growth);
        // A guest that gives up may still grow a little as it says why, so a refusal stands.
        self.budget.refused.update(|refused| refused || !allowed);
        allowed
    }

    pub fn undo_growth(&mut self) {
        self.budget.used.set(self.budget.used.get() - std::mem::take(&mut self.last_growth));
        self.budget.refused.set(true);
    }
}
