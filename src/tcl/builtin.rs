//! Telling Tcl's own commands from whatever has taken their names.

use std::ptr;
use std::sync::OnceLock;

use super::interp::{Interp, OK};
use super::obj::Obj;
use super::stubs::{self, CommandInfo, ObjProc};

/// The commands that `builtin` knows.
const NAMES: [&str; 21] = [
    "::after",
    "::close",
    "::eval",
    "::expr",
    "::fileevent",
    "::flush",
    "::gets",
    "::interp",
    "::package",
    "::puts",
    "::read",
    "::seek",
    "::set",
    "::tell",
    "::trace",
    "::tcl::chan::create",
    "::tcl::chan::pop",
    "::tcl::chan::push",
    "::tcl::chan::truncate",
    "::tcl::info::commands",
    "::tcl::namespace::children",
];

/// The procedure that Tcl gives a command.
fn builtin(name: &str) -> Option<ObjProc> {
    static PROCEDURES: OnceLock<[Option<ObjProc>; NAMES.len()]> = OnceLock::new();
    // Any interpreter that we know of may have been changed by a script, so ask a new one.
    let procedures = PROCEDURES.get_or_init(|| {
        // SAFETY: Tcl returns a live interpreter, which is not used after its deletion.
        let pristine = unsafe { Interp::from_callback(stubs::create_interp()) };
        let procedures = NAMES.map(|name| pristine.procedure(name));
        pristine.delete();
        procedures
    });
    procedures[NAMES.iter().position(|known| *known == name)?]
}

impl Interp {
    pub fn has_command(self, name: &str) -> bool {
        self.procedure(name).is_some()
    }

    /// Whether the name is visible, and still stands for the command that Tcl gave it to.
    pub fn is_builtin(self, name: &str) -> bool {
        self.procedure(name)
            .zip(builtin(name))
            .is_some_and(|(now, tcls)| ptr::fn_addr_eq(now, tcls))
    }

    /// The list that one of Tcl's own commands returns, whatever scripts have done to its name.
    pub(super) fn ask_builtin(self, command: &str, argument: &Obj) -> Vec<Obj> {
        let words = [Obj::text(command), argument.clone()];
        let ask = |procedure: ObjProc| {
            // SAFETY: these commands have no client data, and the array is an objv.
            let code =
                unsafe { procedure(ptr::null_mut(), self.as_ptr(), 2, words.as_ptr().cast()) };
            self.result().to_list(None).ok().filter(|_| code == OK).map(<[Obj]>::to_vec)
        };
        self.preserving_state(|| builtin(command).and_then(ask)).unwrap_or_default()
    }

    fn procedure(self, name: &str) -> Option<ObjProc> {
        // SAFETY: the token has just been looked up.
        unsafe { CommandInfo::of(self.command_token(&Obj::text(name))?) }.obj_proc
    }
}
