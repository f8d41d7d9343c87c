//! Puts Rust in front of one of Tcl's commands, in place. The command keeps its
//! name, its traces and whether it is hidden, and no second way to it appears.

use std::ffi::{CStr, c_int};
use std::ptr;
use std::sync::OnceLock;

use super::callback::guard_command;
use super::interp::{Code, Interp, OK, call};
use super::obj::Obj;
use super::stubs::{self, CommandInfo, InterpPtr, ObjProc, ObjPtr, Opaque};
use crate::error::Error;

/// A name that is borrowed for a moment, while no script can run.
const SPARE_NAME: &CStr = c"wasmload hook";

/// Takes over some calls of a command.
pub trait Hook {
    const COMMAND: &CStr;

    /// What `install_hook` returned for this interpreter.
    fn original(interp: Interp) -> Option<Original>;

    /// Handles the call, or returns `None` to leave it to the original.
    fn run(interp: Interp, words: &[Obj], original: Original) -> Option<Code>;
}

/// What a hooked command did before.
#[derive(Clone, Copy)]
pub struct Original {
    run: ObjProc,
    run_resumable: Option<ObjProc>,
    data: Opaque,
}

impl Original {
    /// Runs it to its end.
    pub fn call(self, interp: Interp, words: &[Obj]) -> Code {
        // SAFETY: the procedure and its data belong together, and the slice is an objv.
        unsafe {
            (self.run)(self.data, interp.as_ptr(), words.len() as c_int, words.as_ptr().cast())
        }
    }

    /// Itself, if it is one of Tcl's own and so stays valid after its command is deleted.
    pub fn builtin(self) -> Option<Self> {
        self.data.is_null().then_some(self)
    }
}

unsafe extern "C" fn enter<H: Hook, const RESUMABLE: bool>(
    data: Opaque,
    raw: InterpPtr,
    count: c_int,
    objv: *const ObjPtr,
) -> c_int {
    // SAFETY: Tcl's own arguments.
    let (interp, words) = unsafe { (Interp::from_callback(raw), Obj::slice(objv, count as usize)) };
    guard_command(interp, || {
        let Some(original) = H::original(interp) else {
            let message = format!("{:?} was copied from another interpreter", H::COMMAND);
            return interp.raise(&Error::tcl(&["WASM", "INTERNAL"], message)).into();
        };
        H::run(interp, words, original).unwrap_or_else(|| {
            let run = original.run_resumable.filter(|_| RESUMABLE).unwrap_or(original.run);
            // SAFETY: the call that Tcl would have made without the hook.
            unsafe { run(data, raw, count, objv) }
        })
    })
}

/// Hooks the command, hidden or not. Returns `None` if the interpreter lacks it.
pub fn install_hook<H: Hook>(interp: Interp) -> Option<Original> {
    let hidden = hidden_command(interp, H::COMMAND);
    let token = hidden
        .or_else(|| interp.command_token(&Obj::text([b"::", H::COMMAND.to_bytes()].concat())))?;
    // SAFETY: the token has just been looked up.
    let mut info = unsafe { CommandInfo::of(token) };
    // In a safe interpreter, a script's own procedure of this name must not gain our powers.
    if hidden.is_none() && interp.is_safe() && !info.obj_data.is_null() {
        return None;
    }
    // SAFETY: `resumable_slot` is the offset of this field in every command.
    let slot = unsafe { token.cast::<Option<ObjProc>>().add(resumable_slot(interp)?) };
    // SAFETY: as above. Setting the info clears the field, so it is read first and written last.
    unsafe {
        let original = Original { run: info.obj_proc?, run_resumable: *slot, data: info.obj_data };
        info.obj_proc = Some(enter::<H, false>);
        stubs::set_command_info(token, &raw const info);
        *slot = original.run_resumable.and(Some(enter::<H, true>));
        Some(original)
    }
}

/// Tcl finds a hidden command for nobody, so it is exposed and hidden again.
pub(super) fn hidden_command(interp: Interp, name: &CStr) -> Option<Opaque> {
    if name.to_bytes().windows(2).any(|pair| pair == b"::")
        || call!(interp, expose_command, name.as_ptr(), SPARE_NAME.as_ptr()) != OK
    {
        return None;
    }
    let token = interp.command_token(&Obj::text([b"::", SPARE_NAME.to_bytes()].concat()));
    call!(interp, hide_command, SPARE_NAME.as_ptr(), name.as_ptr());
    token
}

/// Where a command keeps the procedure that lets a coroutine yield through it.
/// Tcl can only set it on a new command, so we make one and look.
fn resumable_slot(interp: Interp) -> Option<usize> {
    extern "C" fn plain(_: Opaque, _: InterpPtr, _: c_int, _: *const ObjPtr) -> c_int {
        0
    }
    extern "C" fn marker(_: Opaque, _: InterpPtr, _: c_int, _: *const ObjPtr) -> c_int {
        1
    }
    static SLOT: OnceLock<usize> = OnceLock::new();
    if let Some(&slot) = SLOT.get() {
        return Some(slot);
    }
    let marker: ObjProc = marker;
    let probe =
        call!(interp, nr_create_command, SPARE_NAME.as_ptr(), plain, marker, ptr::null_mut(), None);
    if probe.is_null() {
        return None;
    }
    // The fields before the fourth word may have padding, and are not procedures.
    // SAFETY: the command holds the marker, and the search ends there.
    let slot = (4..32).find(|&slot| unsafe { *probe.cast::<usize>().add(slot) } == marker as usize);
    call!(interp, delete_command, probe);
    slot.map(|slot| *SLOT.get_or_init(|| slot))
}
