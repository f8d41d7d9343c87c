//! Finding out whether a command still exists, without touching it.
//!
//! A rename trace would be quicker, but Tcl crashes when one of two traces deletes their command.

use std::cell::RefCell;
use std::ffi::CStr;

use rustc_hash::FxHashMap;

use super::hook::hidden_command;
use super::interp::Interp;
use super::obj::Obj;
use super::stubs::Opaque;

thread_local! {
    /// Names by address, from the last search. They are hints, so that one search serves many commands.
    static LAST_SEEN: RefCell<FxHashMap<usize, Box<[u8]>>> = RefCell::default();
}

impl Interp {
    /// Whether one of its commands, visible or hidden, has this address.
    pub(super) fn has_token(self, token: Opaque) -> bool {
        let is_where_last_seen = || {
            let name = LAST_SEEN.try_with(|seen| seen.borrow().get(&token.addr()).map(Obj::text));
            name.ok().flatten().is_some_and(|name| self.command_token(&name) == Some(token))
        };
        // A deleted interpreter cannot be asked, and its commands are about to go anyway.
        !self.is_deleted()
            && (is_where_last_seen() || self.hides(token) || {
                let _ = LAST_SEEN.try_with(|seen| seen.replace(self.visible_commands()));
                is_where_last_seen()
            })
    }

    fn hides(self, token: Opaque) -> bool {
        self.ask_builtin("::interp", &Obj::text("hidden")).iter().any(|name| {
            // SAFETY: a value's string form is NUL-terminated.
            let name = unsafe { CStr::from_ptr(name.as_c()) };
            self.preserving_state(|| hidden_command(self, name)) == Some(token)
        })
    }

    fn visible_commands(self) -> FxHashMap<usize, Box<[u8]>> {
        let (mut names, mut namespaces) = (FxHashMap::default(), vec![Obj::text("::")]);
        while let Some(namespace) = namespaces.pop() {
            namespaces.extend(self.ask_builtin("::tcl::namespace::children", &namespace));
            let pattern = Obj::text([namespace.as_text(), b"::*"].concat());
            for name in self.ask_builtin("::tcl::info::commands", &pattern) {
                names.extend(
                    self.command_token(&name).map(|token| (token.addr(), name.as_text().into())),
                );
            }
        }
        names
    }
}
