//! Telling Tcl's own commands from whatever has taken their names.

use std::sync::OnceLock;

use super::interp::Interp;
use super::obj::Obj;
use super::stubs::{self, CommandInfo};

/// The commands that `is_builtin` knows.
const NAMES: [&str; 15] = [
    "::after",
    "::close",
    "::fileevent",
    "::flush",
    "::gets",
    "::package",
    "::puts",
    "::read",
    "::seek",
    "::tell",
    "::trace",
    "::tcl::chan::create",
    "::tcl::chan::pop",
    "::tcl::chan::push",
    "::tcl::chan::truncate",
];

impl Interp {
    pub fn has_command(self, name: &str) -> bool {
        self.procedure(name).is_some()
    }

    /// Whether the name is visible, and still stands for the command that Tcl gave it to.
    pub fn is_builtin(self, name: &str) -> bool {
        static PROCEDURES: OnceLock<[Option<usize>; NAMES.len()]> = OnceLock::new();
        // Any interpreter that we know of may have been changed by a script, so ask a new one.
        let procedures = PROCEDURES.get_or_init(|| {
            // SAFETY: Tcl returns a live interpreter, which is not used after its deletion.
            let pristine = unsafe { Self::from_callback(stubs::create_interp()) };
            let procedures = NAMES.map(|name| pristine.procedure(name));
            pristine.delete();
            procedures
        });
        let builtin = NAMES
            .iter()
            .zip(procedures)
            .find(|(known, _)| **known == name)
            .and_then(|(_, procedure)| *procedure);
        builtin.is_some() && self.procedure(name) == builtin
    }

    fn procedure(self, name: &str) -> Option<usize> {
        // SAFETY: the token has just been looked up.
        let info = unsafe { CommandInfo::of(self.command_token(&Obj::text(name))?) };
        info.obj_proc.map(|procedure| procedure as usize)
    }
}
