//! Traces on the renaming and deletion of any command.

use std::cell::RefCell;
use std::ffi::c_int;
use std::rc::Rc;

use super::callback::{Registration, dispatch};
use super::interp::{Interp, Raised, call, check};
use super::obj::Obj;
use super::stubs::{InterpPtr, Opaque, Str};

const RENAME: c_int = 0x2000;
const DELETE: c_int = 0x4000;

type Traced = Box<dyn Fn(Obj, Option<Obj>)>;

/// A trace on a command, removed on drop. It follows the command by name: a trace
/// made during a deletion never fires, so the command's address could dangle.
pub struct CommandTrace {
    interp: Interp,
    command_id: usize,
    name: Rc<RefCell<Obj>>,
    registration: Registration,
}

impl CommandTrace {
    /// The command's full name, unless it is hidden or gone.
    pub fn visible_name(&self) -> Option<Obj> {
        if self.interp.is_deleted() {
            return None;
        }
        let (id, name) = self.interp.find_command(&self.name.borrow())?;
        (id == self.command_id).then_some(name)
    }
}

unsafe extern "C" fn fire(data: Opaque, _: InterpPtr, old: Str, new: Str, flags: c_int) {
    // SAFETY: Tcl passes the old name, and the new one for a rename.
    let (old, new) = unsafe { (Obj::from_c(old), (flags & DELETE == 0).then(|| Obj::from_c(new))) };
    dispatch(data, |traced: &Traced| traced(old, new));
}

impl Drop for CommandTrace {
    fn drop(&mut self) {
        // On a hidden command the trace stays, and finds no registration.
        if let Some(name) = self.visible_name() {
            call!(
                self.interp,
                untrace_command,
                name.as_c(),
                RENAME | DELETE,
                fire,
                self.registration.data()
            );
        }
    }
}

impl Interp {
    /// Calls `traced` with the old and new names at each rename, and with no new name at deletion.
    pub fn trace_command(
        self,
        name: &Obj,
        traced: impl Fn(Obj, Option<Obj>) + 'static,
    ) -> Result<CommandTrace, Raised> {
        let (command_id, full_name) = self.find_command(name).unwrap_or((0, name.clone()));
        let current_name = Rc::new(RefCell::new(full_name));
        let followed = Rc::clone(&current_name);
        let registration = Registration::new::<Traced>(Rc::new(Box::new(move |old, new| {
            if let Some(new) = &new {
                followed.replace(new.clone());
            }
            traced(old, new);
        })));
        check(call!(self, trace_command, name.as_c(), RENAME | DELETE, fire, registration.data()))?;
        Ok(CommandTrace { interp: self, command_id, name: current_name, registration })
    }
}
