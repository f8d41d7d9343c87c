//! Tcl's own commands, whatever has taken their names.

use std::ptr;
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::interp::{Code, EvalMode, Interp, OK, call};
use super::obj::Obj;
use super::procedure::{Procedure, WideProc, procedures_are_wide};
use super::stubs::{self, CommandInfo, ObjProc, Opaque};
use crate::error::Error;

/// The namespaces whose commands `builtin` knows.
const NAMESPACES: [&str; 12] = [
    "",
    "::oo",
    "::oo::InfoObject",
    "::tcl::array",
    "::tcl::binary",
    "::tcl::chan",
    "::tcl::dict",
    "::tcl::encoding",
    "::tcl::file",
    "::tcl::info",
    "::tcl::namespace",
    "::tcl::string",
];

/// Where `CommandInfo::rest` has `deleteProc` and `objClientData2`.
const DELETE_FIELD: usize = 2;
const WIDE_DATA_FIELD: usize = 6;

/// Client data below this is a flag, and not the address of something that an interpreter owns.
const FIRST_ADDRESS: usize = 4096;

/// A command's procedure with its client data.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Implementation {
    pub procedure: Procedure,
    pub data: usize,
}

impl Implementation {
    /// None for a command that can only run resumably, such as a coroutine.
    ///
    /// # Safety
    /// `token` is a live command.
    pub unsafe fn of(token: Opaque) -> Option<Self> {
        // SAFETY: the caller's promise.
        let (procedure, info) = unsafe { (Procedure::of(token)?, CommandInfo::of(token)) };
        let data =
            if procedures_are_wide() { info.rest[WIDE_DATA_FIELD] } else { info.obj_data as usize };
        Some(Self { procedure, data })
    }

    /// # Safety
    /// The client data is still alive, and there is at least one word.
    pub unsafe fn call(self, interp: Interp, words: &[Obj]) -> Code {
        let (address, data) = (self.procedure.address(), self.data as Opaque);
        let (interp, objv) = (interp.as_ptr(), words.as_ptr().cast());
        // SAFETY: the caller's promise. The address is of the kind that this Tcl takes, and the
        // slice is an objv.
        unsafe {
            if procedures_are_wide() {
                let run = std::mem::transmute::<usize, WideProc>(address);
                run(data, interp, words.len() as isize, objv)
            } else {
                let run = std::mem::transmute::<usize, ObjProc>(address);
                run(data, interp, words.len() as _, objv)
            }
        }
    }
}

/// One of Tcl's own commands that keeps no state, and so runs in any interpreter at any time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Builtin(Implementation);

impl Builtin {
    /// The one to which Tcl gives this full name.
    pub fn named(name: &str) -> Option<Self> {
        Self::stateless(*pristine().commands.get(name.as_bytes())?)
    }

    fn stateless(implementation: Implementation) -> Option<Self> {
        (implementation.data < FIRST_ADDRESS).then_some(Self(implementation))
    }

    /// Runs it without looking up the first word, and without execution traces.
    pub fn call(self, interp: Interp, words: &[Obj]) -> Code {
        interp.reset_result();
        // SAFETY: its client data is not an address, and there is a word.
        if words.is_empty() { OK } else { unsafe { self.0.call(interp, words) } }
    }
}

/// What an interpreter has before any script has run.
#[derive(Default)]
struct Pristine {
    commands: FxHashMap<Box<[u8]>, Implementation>,
    /// The delete procedure that all aliases share.
    alias_mark: Option<usize>,
}

static PRISTINE: OnceLock<Pristine> = OnceLock::new();

/// Tcl aborts if an interpreter is made while it exits, so `Interp::adopt` calls this early.
pub(super) fn learn_builtins() -> Result<(), Error> {
    if PRISTINE.get().is_none() && stubs::is_exiting() {
        return Err(Error::host("wasmload cannot start while Tcl is exiting: require it earlier"));
    }
    pristine();
    Ok(())
}

fn pristine() -> &'static Pristine {
    // Any interpreter that we know of may have been changed by a script, so ask a new one.
    PRISTINE.get_or_init(|| {
        // SAFETY: Tcl returns a live interpreter, which is not used after its deletion.
        let interp = unsafe { Interp::from_callback(stubs::create_interp()) };
        let mut pristine = Pristine::default();
        for namespace in NAMESPACES {
            let words = ["::tcl::info::commands", &format!("{namespace}::*")].map(Obj::text);
            interp.eval_words(&words, EvalMode::GLOBAL);
            for name in interp.result().to_list(None).unwrap_or_default() {
                let found = interp.implementation(name);
                pristine.commands.extend(found.map(|found| (name.as_text().into(), found)));
            }
        }
        let (name, target) = (Obj::text("alias"), Obj::text("list"));
        call!(interp, create_alias, name.as_c(), interp.as_ptr(), target.as_c(), 0, ptr::null());
        pristine.alias_mark = interp.delete_procedure(&name);
        interp.delete();
        pristine
    })
}

/// The procedure that Tcl gives a command.
pub(super) fn builtin(name: &str) -> Option<Procedure> {
    pristine().commands.get(name.as_bytes()).map(|found| found.procedure)
}

impl Interp {
    pub fn has_command(self, name: &str) -> bool {
        self.command_token(&Obj::text(name)).is_some()
    }

    /// Whether the name is visible, and still stands for the command that Tcl gave it to.
    pub fn is_builtin(self, name: &str) -> bool {
        self.implementation(&Obj::text(name))
            .is_some_and(|now| Some(now.procedure) == builtin(name))
    }

    /// The one of Tcl's own commands that a name stands for now, perhaps after a rename.
    pub fn builtin_behind(self, name: &Obj) -> Option<Builtin> {
        let now = self.implementation(name)?;
        Builtin::stateless(*pristine().commands.values().find(|&&known| known == now)?)
    }

    /// Whether a visible command is an alias, to this interpreter or another.
    pub fn is_alias(self, name: &Obj) -> bool {
        self.delete_procedure(name).is_some_and(|mark| Some(mark) == pristine().alias_mark)
    }

    /// The list that one of Tcl's own commands returns, whatever scripts have done to its name.
    pub(super) fn ask_builtin(self, command: &str, argument: &Obj) -> Vec<Obj> {
        let words = [Obj::text(command), argument.clone()];
        let ask = |builtin: Builtin| {
            let code = builtin.call(self, &words);
            self.result().to_list(None).ok().filter(|_| code == OK).map(<[Obj]>::to_vec)
        };
        self.preserving_state(|| Builtin::named(command).and_then(ask)).unwrap_or_default()
    }

    pub(super) fn implementation(self, name: &Obj) -> Option<Implementation> {
        // SAFETY: the token has just been looked up.
        unsafe { Implementation::of(self.command_token(name)?) }
    }

    fn delete_procedure(self, name: &Obj) -> Option<usize> {
        // SAFETY: the token has just been looked up.
        let info = unsafe { CommandInfo::of(self.command_token(name)?) };
        Some(info.rest[DELETE_FIELD]).filter(|&address| address != 0)
    }
}
