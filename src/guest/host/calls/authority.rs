//! What a guest may ask of its interpreter: no more than a script there could do, and under
//! `-scripts none`, nothing that Tcl could not bound.

use crate::error::Error;
use crate::guest::instance::Instance;
use crate::sandbox::policy::Scripts;
use crate::tcl::{EvalMode, Obj};

/// The commands whose work `-scripts none` leaves to a guest, because all of it is charged for.
const BOUNDED: [&str; 3] = ["::set", "::trace", "::tcl::chan::create"];

/// How much of a name that the guest chose goes into a message.
const MAX_NAME: usize = 200;

pub(super) fn no_scripts(what: impl std::fmt::Display) -> Error {
    Error::denied(format!("an extension under \"-scripts none\" cannot {what}"))
}

impl Instance {
    #[inline]
    pub(in crate::guest) fn has_no_scripts(&self) -> bool {
        self.scripts == Scripts::None
    }

    /// A safe interpreter's parent may have taken away or replaced the command that does the same as a host call.
    pub(in crate::guest) fn needs_command(&self, name: &str) -> Result<(), Error> {
        let shown =
            || name.trim_start_matches("::tcl::").trim_start_matches(':').replace("::", " ");
        if self.has_no_scripts() && !BOUNDED.contains(&name) {
            return Err(no_scripts(format_args!("do the work of \"{}\"", shown())));
        }
        if !self.interp.is_safe() || self.interp.is_deleted() || self.interp.is_builtin(name) {
            return Ok(());
        }
        Err(Error::denied(format!("this interpreter does not have Tcl's \"{}\" command", shown())))
    }

    pub(in crate::guest) fn evaluate(&self, source: &Obj, mode: EvalMode) -> crate::tcl::Code {
        self.interp.eval(source, mode)
    }
}
