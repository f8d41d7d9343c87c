//! Calling and replacing the procedure of any command.
//!
//! Tcl reads the client data of many commands for itself, so a replacement must leave that alone.
//! It then cannot say which replacement is meant. So there are many entry points, and commands
//! that have the same client data get different ones.

use std::cell::RefCell;
use std::ffi::c_int;
use std::mem::ManuallyDrop;
use std::rc::Rc;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::builtin::{Builtin, Implementation};
use super::callback::guard_command;
use super::command_trace::CommandTrace;
use super::interp::{Code, EvalMode, Interp, Raised};
use super::obj::Obj;
use super::procedure::Procedure;
use super::stubs::{InterpPtr, ObjPtr, Opaque};
use crate::error::{Error, Limit};

const ENTRY_POINTS: usize = 128;

type Run = Rc<dyn Fn(&[Obj]) -> Code>;
/// An interpreter, a command's client data, and an entry point.
type Key = (Interp, usize, usize);

struct Table {
    /// What each entry point stands in front of. A hidden command cannot be given its procedure
    /// back, so an entry point without a replacement calls this.
    originals: Vec<Procedure>,
    replacements: FxHashMap<Key, Run>,
}

thread_local! {
    // No destructor: when the thread ends, Tcl may be gone, and entries hold Tcl values.
    static TABLE: ManuallyDrop<RefCell<Table>> = const {
        let replacements = FxHashMap::with_hasher(FxBuildHasher);
        ManuallyDrop::new(RefCell::new(Table { originals: Vec::new(), replacements }))
    };
}

/// # Safety
/// These are Tcl's own arguments for a command that has this entry point.
#[inline(never)]
unsafe fn enter(
    slot: usize,
    data: Opaque,
    raw: InterpPtr,
    count: isize,
    objv: *const ObjPtr,
) -> Code {
    // SAFETY: the caller's promise.
    let (interp, words) = unsafe { (Interp::from_callback(raw), Obj::slice(objv, count as usize)) };
    guard_command(interp, || {
        let (run, procedure) = TABLE.with(|table| {
            let table = table.borrow();
            (table.replacements.get(&(interp, data.addr(), slot)).cloned(), table.originals[slot])
        });
        match run {
            Some(run) => run(words),
            // SAFETY: the call that Tcl would have made without the replacement.
            None => unsafe {
                Implementation { procedure, data: data as usize }.call(interp, words)
            },
        }
    })
}

fn entry_point(slot: usize) -> Procedure {
    unsafe extern "C" fn narrow<const HIGH: usize, const LOW: usize>(
        data: Opaque,
        interp: InterpPtr,
        count: c_int,
        objv: *const ObjPtr,
    ) -> c_int {
        // SAFETY: Tcl's own arguments, passed on.
        unsafe { enter(16 * HIGH + LOW, data, interp, count as isize, objv) }
    }
    unsafe extern "C" fn wide<const HIGH: usize, const LOW: usize>(
        data: Opaque,
        interp: InterpPtr,
        count: isize,
        objv: *const ObjPtr,
    ) -> c_int {
        // SAFETY: Tcl's own arguments, passed on.
        unsafe { enter(16 * HIGH + LOW, data, interp, count, objv) }
    }
    macro_rules! rows {
        ($($high:literal)*) => { [$(rows!($high: 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15)),*] };
        ($high:literal: $($low:literal)*) => {
            [$(Procedure::new(narrow::<$high, $low>, wide::<$high, $low>)),*]
        };
    }
    let rows: [[Procedure; 16]; ENTRY_POINTS / 16] = rows!(0 1 2 3 4 5 6 7);
    rows[slot / 16][slot % 16]
}

/// Something in place of a command's procedure, until this is dropped.
pub struct Replacement {
    key: Key,
    original: Implementation,
    trace: CommandTrace,
}

impl Replacement {
    /// Its command's name and procedure now, if it is visible and still has this client data.
    fn command(&self) -> Option<(Obj, Procedure)> {
        let name = self.trace.visible_name()?;
        let now = self.key.0.implementation(&name).filter(|now| now.data == self.original.data)?;
        Some((name, now.procedure))
    }

    /// The original, if the command still leads here through any later replacements.
    fn original(&self) -> Option<Implementation> {
        let (_, mut procedure) = self.command()?;
        for _ in 0..ENTRY_POINTS {
            let slot = (0..ENTRY_POINTS).find(|&slot| entry_point(slot) == procedure)?;
            if slot == self.key.2 {
                return Some(self.original);
            }
            procedure = TABLE.with(|table| table.borrow().originals.get(slot).copied())?;
        }
        None
    }
}

impl Drop for Replacement {
    fn drop(&mut self) {
        let _run = TABLE.with(|table| table.borrow_mut().replacements.remove(&self.key));
        if let Some((name, _)) = self.command().filter(|(_, now)| *now == entry_point(self.key.2))
            && let Some(token) = self.key.0.command_token(&name)
        {
            // SAFETY: the token has just been looked up, and has the original's client data.
            unsafe { self.original.procedure.assign_to(token) };
        }
    }
}

/// A procedure that can be called although no command leads straight to it.
#[derive(Clone)]
pub enum HeldProcedure {
    Builtin(Builtin),
    Replaced(Rc<Replacement>),
}

impl HeldProcedure {
    /// There is at least one word.
    pub fn call(self, interp: Interp, words: &[Obj]) -> Result<Code, Error> {
        let original = match self {
            Self::Builtin(builtin) => return Ok(builtin.call(interp, words)),
            Self::Replaced(replacement) => replacement.original(),
        };
        let original = original.ok_or_else(|| {
            Error::denied("the command whose procedure was replaced is hidden or has changed")
        })?;
        interp.reset_result();
        // SAFETY: the command is alive and has this client data. The caller passes a word.
        Ok(unsafe { original.call(interp, words) })
    }
}

impl Interp {
    /// Runs a visible command's procedure, whatever the first word is. There is at least one.
    pub fn call_procedure(self, name: &Obj, words: &[Obj]) -> Code {
        self.reset_result();
        match self.implementation(name) {
            // SAFETY: the command has just been looked up. The caller passes a word.
            Some(implementation) => unsafe { implementation.call(self, words) },
            None => {
                let words = [std::slice::from_ref(name), &words[1..]].concat();
                self.eval_words(&words, EvalMode::default())
            }
        }
    }

    /// Has a visible command call `run`. `deleted` runs when the command goes.
    pub fn replace_procedure(
        self,
        name: &Obj,
        run: impl Fn(&[Obj]) -> Code + 'static,
        deleted: impl Fn() + 'static,
    ) -> Result<HeldProcedure, Raised> {
        let trace = self.trace_command(name, move |_, new_name| {
            if new_name.is_none() {
                deleted();
            }
        })?;
        let (token, original) =
            self.command_token(name).zip(self.implementation(name)).ok_or_else(|| {
                self.raise(&Error::denied(
                    "the procedure of this kind of command cannot be replaced",
                ))
            })?;
        let key = TABLE.with(|table| {
            let Table { originals, replacements } = &mut *table.borrow_mut();
            let key = (0..ENTRY_POINTS).map(|slot| (self, original.data, slot)).find(|key| {
                originals.get(key.2).is_none_or(|&known| known == original.procedure)
                    && !replacements.contains_key(key)
            })?;
            if key.2 == originals.len() {
                originals.push(original.procedure);
            }
            replacements.insert(key, Rc::new(run));
            Some(key)
        });
        let key = key.ok_or_else(|| {
            let message = format!("a thread can replace only {ENTRY_POINTS} different procedures");
            self.raise(&Error::limit(Limit::Size, message))
        })?;
        // SAFETY: the token has just been looked up, and an entry point takes any client data.
        unsafe { entry_point(key.2).assign_to(token) };
        Ok(HeldProcedure::Replaced(Rc::new(Replacement { key, original, trace })))
    }
}
