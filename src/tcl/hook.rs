//! Puts Rust in front of one of Tcl's own commands, in place. The command keeps its
//! name, its traces and whether it is hidden, and no second way to it appears.

use std::ffi::{CStr, c_int};
use std::ptr;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::builtin::builtin;
use super::callback::guard_command;
use super::interp::{Code, Interp, OK, call};
use super::obj::Obj;
use super::procedure::Procedure;
use super::stubs::{self, InterpPtr, ObjPtr, Opaque};
use crate::error::Error;

/// A name that is borrowed for a moment, while no script can run.
const SPARE_NAME: &CStr = c"wasmload hook";

/// Takes over some calls of a command.
pub trait Hook {
    /// The full name that Tcl gives it.
    const COMMAND: &str;

    /// What `install_hook` returned for this interpreter.
    fn original(interp: Interp) -> Option<Original>;

    /// Handles the call, or returns `None` to leave it to the original.
    fn run(interp: Interp, words: &[Obj], original: Original) -> Option<Code>;

    /// Whether `install_hook` would find Tcl's own command.
    fn has_command(interp: Interp) -> bool {
        builtin(Self::COMMAND).is_some_and(|run| find(interp, Self::COMMAND, run).is_some())
    }
}

/// What a hooked command did before. It stays valid after the command is deleted.
#[derive(Clone, Copy)]
pub struct Original {
    run: Procedure,
    run_resumable: Option<Procedure>,
}

impl Original {
    /// Runs it to its end.
    pub fn call(self, interp: Interp, words: &[Obj]) -> Code {
        // SAFETY: only Tcl's own commands are hooked, and these have no client data.
        unsafe { self.run.call(interp, words) }
    }
}

unsafe extern "C" fn enter<H: Hook, const RESUMABLE: bool>(
    _: Opaque,
    raw: InterpPtr,
    count: isize,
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
            unsafe { run.call(interp, words) }
        })
    })
}

unsafe extern "C" fn enter_narrow<H: Hook, const RESUMABLE: bool>(
    data: Opaque,
    raw: InterpPtr,
    count: c_int,
    objv: *const ObjPtr,
) -> c_int {
    // SAFETY: Tcl's own arguments, passed on.
    unsafe { enter::<H, RESUMABLE>(data, raw, count as isize, objv) }
}

fn entry<H: Hook, const RESUMABLE: bool>() -> Procedure {
    Procedure::new(enter_narrow::<H, RESUMABLE>, enter::<H, RESUMABLE>)
}

/// The start of Tcl's private record of a command. No public function reads or sets the
/// procedure through which a coroutine yields, so the hooks reach for that field.
#[repr(C)]
struct Record<Size> {
    table_entry_and_namespace: [Opaque; 2],
    references_and_epoch: [Size; 2],
    others: [Opaque; 10],
    run_resumable: usize,
}

/// Whether `check_hooks` has passed.
static CAN_HOOK: AtomicBool = AtomicBool::new(false);

/// Checks what we know of Tcl's record against a command made for the purpose.
/// The record of a Tcl that we do not know is never read.
pub fn check_hooks(interp: Interp) -> Result<(), Error> {
    extern "C" fn first(_: Opaque, _: InterpPtr, _: c_int, _: *const ObjPtr) -> c_int {
        0
    }
    extern "C" fn second<Count>(_: Opaque, _: InterpPtr, _: Count, _: *const ObjPtr) -> c_int {
        1
    }
    if CAN_HOOK.load(Relaxed) {
        return Ok(());
    }
    let [major, minor, patch] = stubs::version();
    let refusal = |cause| {
        Error::host(format!("cannot hook \"load\" in Tcl {major}.{minor}.{patch}: {cause}"))
    };
    if !matches!((major, minor), (8, 6) | (9, 0 | 1)) {
        return Err(refusal("this release of wasmload knows Tcl 8.6, 9.0 and 9.1"));
    }
    let name = SPARE_NAME.as_ptr();
    let probe = call!(interp, nr_create_command, name, first, first, ptr::null_mut(), None);
    if probe.is_null() {
        return Err(refusal("the interpreter is being deleted"));
    }
    // Tcl has just set the field, and clears it when the command gets another procedure.
    // SAFETY: a live command that never runs, of a version whose record has the field.
    let is_the_field = unsafe {
        let before = *resumable_field(probe);
        Procedure::new(second::<c_int>, second::<isize>).assign_to(probe);
        before != 0 && *resumable_field(probe) == 0
    };
    call!(interp, delete_command, probe);
    if !is_the_field {
        return Err(refusal("its commands are not laid out as in that release"));
    }
    CAN_HOOK.store(true, Relaxed);
    Ok(())
}

/// Hooks Tcl's own command, whatever it is called by now, so that whatever an application
/// has put in front of it still comes first. Returns `None` if the interpreter lacks it.
pub fn install_hook<H: Hook>(interp: Interp) -> Option<Original> {
    check_hooks(interp).ok()?;
    let run = builtin(H::COMMAND)?;
    let token = find(interp, H::COMMAND, run)?;
    // SAFETY: the command has just been found, and `check_hooks` has vouched for the field.
    // Assigning a procedure clears the field, so it is read first and written last.
    unsafe {
        let run_resumable = Procedure::at(*resumable_field(token));
        entry::<H, false>().assign_to(token);
        if run_resumable.is_some() {
            *resumable_field(token) = entry::<H, true>().address();
        }
        Some(Original { run, run_resumable })
    }
}

/// # Safety
/// `token` is a live command of Tcl 8.6, 9.0 or 9.1.
unsafe fn resumable_field(token: Opaque) -> *mut usize {
    // SAFETY: the caller's promise.
    unsafe {
        if stubs::is_tcl9() {
            &raw mut (*token.cast::<Record<isize>>()).run_resumable
        } else {
            &raw mut (*token.cast::<Record<c_int>>()).run_resumable
        }
    }
}

/// The command that has this procedure, visible or hidden. It is most likely under its own name.
fn find(interp: Interp, name: &str, procedure: Procedure) -> Option<Opaque> {
    // SAFETY: each token has just been looked up.
    let is_it = |token: &Opaque| unsafe { Procedure::of(*token) } == Some(procedure);
    let visible = |name: &Obj| interp.command_token(name).filter(is_it);
    let hidden = |name: &Obj| {
        // SAFETY: a value's string form is NUL-terminated.
        hidden_command(interp, unsafe { CStr::from_ptr(name.as_c()) }).filter(is_it)
    };
    let in_any_namespace = || {
        let mut namespaces = vec![Obj::text("::")];
        while let Some(namespace) = namespaces.pop() {
            let pattern = Obj::text([namespace.as_text(), b"::*"].concat());
            let names = interp.ask_builtin("::tcl::info::commands", &pattern);
            if let Some(token) = names.iter().find_map(visible) {
                return Some(token);
            }
            namespaces.extend(interp.ask_builtin("::tcl::namespace::children", &namespace));
        }
        None
    };
    visible(&Obj::text(name))
        .or_else(|| hidden(&Obj::text(name.trim_start_matches(':'))))
        .or_else(|| interp.ask_builtin("::interp", &Obj::text("hidden")).iter().find_map(hidden))
        .or_else(in_any_namespace)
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
