//! Remembers what a call was refused, so that its failure can name the cause.

use std::cell::Cell;

/// The latest refusal, as a line for `-errorinfo`.
#[derive(Default)]
pub struct Refused {
    is_any: Cell<bool>,
    running: Cell<Option<String>>,
    ended: Cell<Option<String>>,
}

impl Refused {
    pub(super) fn note(&self, line: String) {
        self.is_any.set(true);
        self.running.set(Some(line));
    }

    #[inline]
    pub(super) fn end_call(&self) {
        if self.is_any.get() {
            let line = self.running.take();
            self.is_any.set(line.is_some());
            self.ended.set(line);
        }
    }

    /// From the outermost call that is running, or else from the one that has just ended.
    pub fn take(&self, is_running: bool) -> Option<String> {
        if is_running { self.running.take() } else { self.ended.take() }
    }
}
