//! The running Tcl's Unicode tables.

use std::ffi::c_int;

use super::stubs;

/// In the order of the guest interface.
#[derive(Clone, Copy)]
pub struct CharacterClass(pub usize);

#[derive(Clone, Copy)]
pub enum LetterCase {
    Lower,
    Upper,
    Title,
}

/// Tcl masks its argument, so any number stays within its tables.
type Question = unsafe fn(c_int) -> c_int;

impl CharacterClass {
    pub fn contains(self, code_point: u32) -> bool {
        const CLASSES: [Question; 11] = [
            stubs::char_is_alnum,
            stubs::char_is_alpha,
            stubs::char_is_control,
            stubs::char_is_digit,
            stubs::char_is_graph,
            stubs::char_is_lower,
            stubs::char_is_print,
            stubs::char_is_punct,
            stubs::char_is_space,
            stubs::char_is_upper,
            stubs::char_is_word,
        ];
        // SAFETY: see `Question`.
        unsafe { CLASSES[self.0](code_point.cast_signed()) != 0 }
    }
}

impl LetterCase {
    pub fn of(self, code_point: u32) -> u32 {
        let convert: Question = match self {
            Self::Lower => stubs::char_to_lower,
            Self::Upper => stubs::char_to_upper,
            Self::Title => stubs::char_to_title,
        };
        // SAFETY: see `Question`.
        let changed = unsafe { convert(code_point.cast_signed()) }.cast_unsigned();
        // Tcl 8.6 returns 16 bits, and leaves the rest of the register undefined.
        if stubs::is_tcl9() { changed } else { changed & 0xFFFF }
    }
}
