//! Tcl's encodings, and converting a piece of text with one.

use std::ffi::c_int;
use std::mem::MaybeUninit;
use std::ptr;

use super::obj::Obj;
use super::stubs::{self, DString, Opaque};

const START: u32 = 1;
const END: u32 = 2;
const STOP_ON_ERROR: u32 = 4;
const NO_TERMINATE: u32 = 8;
const LENIENT: u32 = 1 << 24;
const REPLACE: u32 = 2 << 24;

/// Tcl reads a little past a sequence that is cut short, and writes a terminator where there is no room.
const SLACK: usize = 16;

/// One reference to an encoding.
pub struct Encoding(Opaque);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Direction {
    Decode,
    Encode,
}

/// Where a conversion has got to. Tcl uses it as an index and does not check it.
#[derive(Clone, Copy, Default)]
pub struct ShiftState(usize);

impl ShiftState {
    pub fn number(self) -> u32 {
        self.0 as u32
    }
}

pub struct Converted {
    pub status: i32,
    pub read: u32,
    pub characters: u32,
    pub state: ShiftState,
    pub output: Vec<u8>,
}

impl Encoding {
    /// Tcl would take a path for a name too, and it trusts the file that it finds there.
    pub fn find(name: &Obj) -> Option<Self> {
        if name.as_text().iter().any(|byte| b"/\\:~".contains(byte)) {
            return None;
        }
        // SAFETY: the name is terminated, and Tcl returns a new reference or null.
        let found = unsafe { stubs::get_encoding(ptr::null_mut(), name.as_c()) };
        (!found.is_null()).then(|| Self(found))
    }

    pub fn system_name() -> Obj {
        // SAFETY: null stands for the system encoding, whose name is copied at once.
        unsafe { Obj::from_c(stubs::encoding_name(ptr::null_mut())) }
    }

    pub fn initial_system_name() -> Obj {
        let mut name = MaybeUninit::<DString>::uninit();
        // SAFETY: Tcl sets the string up, and it is copied and freed without moving.
        unsafe {
            let copy = Obj::from_c(stubs::encoding_name_from_environment(name.as_mut_ptr()));
            stubs::dstring_free(name.as_mut_ptr());
            copy
        }
    }

    /// How many zeros end a string. Tcl 8.6 has no call for it, so this counts those after an empty one.
    pub fn terminator_length(&self) -> u32 {
        let (_, buffer) = self.run(Direction::Encode, &[], START | END, ShiftState::default(), 64);
        buffer.iter().filter(|&&byte| byte == 0).count() as u32
    }

    /// `state` is the default, or came from a conversion with this encoding in this direction.
    pub fn convert(
        &self,
        direction: Direction,
        source: &[u8],
        flags: u32,
        state: ShiftState,
        room: usize,
    ) -> Converted {
        let ((mut converted, wrote), mut buffer) = self.run(direction, source, flags, state, room);
        buffer.truncate(wrote);
        converted.output = buffer;
        converted
    }

    fn run(
        &self,
        direction: Direction,
        source: &[u8],
        flags: u32,
        mut state: ShiftState,
        room: usize,
    ) -> ((Converted, usize), Vec<u8>) {
        let convert = match direction {
            Direction::Decode => stubs::external_to_utf,
            Direction::Encode => stubs::utf_to_external,
        };
        let padded = [source, &[0; SLACK]].concat();
        let mut buffer = vec![0xFF; room + SLACK];
        let [mut read, mut wrote, mut characters] = [0; 3];
        // SAFETY: both buffers are as long as stated and have slack, and the state is one of Tcl's own.
        let status = unsafe {
            convert(
                ptr::null_mut(),
                self.0,
                padded.as_ptr(),
                source.len() as isize,
                known_flags(flags),
                &raw mut state.0,
                buffer.as_mut_ptr(),
                room as isize,
                &raw mut read,
                &raw mut wrote,
                &raw mut characters,
            )
        };
        let (read, characters) = (read as u32, characters as u32);
        (
            (Converted { status, read, characters, state, output: Vec::new() }, wrote as usize),
            buffer,
        )
    }
}

/// Tcl 9 is strict unless it is given a profile, and 8.6 is lenient unless it is told to stop.
fn known_flags(flags: u32) -> c_int {
    let on_error = if !stubs::is_tcl9() {
        flags & STOP_ON_ERROR
    } else if flags & LENIENT != 0 {
        LENIENT
    } else {
        flags & REPLACE
    };
    (flags & (START | END | NO_TERMINATE) | on_error) as c_int
}

impl Drop for Encoding {
    fn drop(&mut self) {
        // SAFETY: this gives up the reference from `find`.
        unsafe { stubs::free_encoding(self.0) }
    }
}
