//! The variable names that a guest used lately. Tcl keeps in each value where it found the variable.

use std::cell::Cell;

use crate::tcl::Obj;

const SLOTS: usize = 16;

#[derive(Default)]
pub struct RecentNames([Cell<Option<Obj>>; SLOTS]);

impl RecentNames {
    /// Longer names must not be kept, since the table is not charged for.
    pub const MAX_LENGTH: usize = 64;

    #[inline]
    pub fn value_of(&self, name: &[u8]) -> Obj {
        let hash =
            name.iter().fold(0_usize, |hash, &byte| hash.wrapping_mul(5) ^ usize::from(byte));
        let slot = &self.0[hash % SLOTS];
        let kept = slot.take().filter(|kept| kept.has_short_text(name));
        let value = kept.unwrap_or_else(|| Obj::text(name));
        slot.set(Some(value.clone()));
        value
    }

    pub fn clear(&self) {
        self.0.iter().for_each(|slot| slot.set(None));
    }
}
