//! The variable names that a guest used lately. Tcl keeps in each value where it found the variable.

use std::cell::Cell;

use super::value::Unpacker;
use crate::error::Error;
use crate::tcl::Obj;

const SLOTS: usize = 16;
/// Longer names are not kept, so that the table need not be charged for.
const MAX_LENGTH: usize = 64;

#[derive(Default)]
pub struct RecentNames([Cell<Option<Obj>>; SLOTS]);

impl RecentNames {
    #[inline]
    pub fn value_of(&self, name: &[u8], unpacker: &mut Unpacker<'_>) -> Result<Obj, Error> {
        if name.len() > MAX_LENGTH {
            return unpacker.text(name);
        }
        let hash =
            name.iter().fold(0_usize, |hash, &byte| hash.wrapping_mul(5) ^ usize::from(byte));
        let slot = &self.0[hash % SLOTS];
        let kept = slot.take().filter(|kept| kept.existing_text() == Some(name));
        let value = kept.map_or_else(|| unpacker.text(name), Ok)?;
        slot.set(Some(value.clone()));
        Ok(value)
    }

    pub fn clear(&self) {
        self.0.iter().for_each(|slot| slot.set(None));
    }
}
