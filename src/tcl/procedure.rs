//! The C function behind a command. Tcl 9.1 moved it to another field, and widened its count.

use std::ffi::c_int;
use std::ptr;

use super::interp::{Code, Interp};
use super::obj::Obj;
use super::stubs::{self, CommandInfo, InterpPtr, ObjProc, ObjPtr, Opaque};

/// Tcl's `Tcl_ObjCmdProc2`.
pub(super) type WideProc = unsafe extern "C" fn(Opaque, InterpPtr, isize, *const ObjPtr) -> c_int;

/// Where `CommandInfo::rest` has `objProc2`.
const WIDE_FIELD: usize = 5;

/// Whether the running Tcl keeps only a `WideProc` for a command. It then reports one shared
/// adapter as the `ObjProc` of all its own commands.
pub(super) fn procedures_are_wide() -> bool {
    stubs::is_tcl9() && stubs::version()[1] >= 1
}

/// The function that Tcl itself calls to run a command. Two commands that do the same have the same.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Procedure(usize);

impl Procedure {
    /// Whichever of the two the running Tcl takes.
    pub fn new(narrow: ObjProc, wide: WideProc) -> Self {
        Self(if procedures_are_wide() { wide as usize } else { narrow as usize })
    }

    /// # Safety
    /// `token` is a live command.
    pub unsafe fn of(token: Opaque) -> Option<Self> {
        // SAFETY: the caller's promise.
        let info = unsafe { CommandInfo::of(token) };
        if procedures_are_wide() {
            Self::at(info.rest[WIDE_FIELD])
        } else {
            info.obj_proc.map(|narrow| Self(narrow as usize))
        }
    }

    /// From a word of a command's record, which is zero for none.
    pub fn at(address: usize) -> Option<Self> {
        (address != 0).then_some(Self(address))
    }

    pub fn address(self) -> usize {
        self.0
    }

    /// Makes it the command's procedure. Tcl then forgets the command's resumable one.
    ///
    /// # Safety
    /// `token` is a live command, whose client data this procedure accepts.
    pub unsafe fn assign_to(self, token: Opaque) {
        // SAFETY: the caller's promise, and the address is of the kind that this Tcl takes.
        unsafe {
            let mut info = CommandInfo::of(token);
            if procedures_are_wide() {
                info.rest[WIDE_FIELD] = self.0;
            } else {
                info.obj_proc = Some(std::mem::transmute::<usize, ObjProc>(self.0));
            }
            stubs::set_command_info(token, &raw const info);
        }
    }

    /// # Safety
    /// The procedure needs no client data, which holds for most of Tcl's own commands.
    pub unsafe fn call(self, interp: Interp, words: &[Obj]) -> Code {
        let (data, interp, objv) = (ptr::null_mut(), interp.as_ptr(), words.as_ptr().cast());
        // SAFETY: the caller's promise. The address is of the kind that this Tcl takes, and the
        // slice is an objv.
        unsafe {
            if procedures_are_wide() {
                let run = std::mem::transmute::<usize, WideProc>(self.0);
                run(data, interp, words.len() as isize, objv)
            } else {
                let run = std::mem::transmute::<usize, ObjProc>(self.0);
                run(data, interp, words.len() as c_int, objv)
            }
        }
    }
}
