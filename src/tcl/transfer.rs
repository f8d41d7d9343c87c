//! What carries a value, or the list of an interpreter's commands, to another process.

use super::interp::Interp;
use super::obj::Obj;
use super::{stubs, text};

impl Obj {
    /// As `text`, but any string of the running Tcl stays as it was. Tcl 9 tells two
    /// surrogates in a row from the character that they stand for in UTF-16.
    pub fn exact_text(bytes: &[u8]) -> Self {
        let is_pair =
            |at: &usize| matches!(bytes[*at..], [_, 0xA0..=0xAF, _, 0xED, 0xB0..=0xBF, ..]);
        let mut pairs = memchr::memchr_iter(0xED, bytes).filter(is_pair).peekable();
        if !stubs::is_tcl9() || pairs.peek().is_none() {
            return Self::text(bytes);
        }
        let (mut whole, mut start) = (Vec::with_capacity(bytes.len()), 0);
        for end in pairs.map(|at| at + 3).chain([bytes.len()]) {
            whole.extend_from_slice(&text::to_tcl(&bytes[start..end]));
            start = end;
        }
        // SAFETY: Tcl copies the bytes, of which each piece is well formed.
        unsafe { Self::retain(stubs::new_string(whole.as_ptr(), whole.len() as isize)) }
    }
}

impl Interp {
    /// The full names of its visible commands, whatever scripts have done to `info`.
    pub fn command_names(self) -> Vec<Obj> {
        let (mut names, mut namespaces) = (Vec::new(), vec![Obj::text("::")]);
        while let Some(namespace) = namespaces.pop() {
            namespaces.extend(self.ask_builtin("::tcl::namespace::children", &namespace));
            let pattern = Obj::exact_text(&[namespace.as_text(), b"::*"].concat());
            names.extend(self.ask_builtin("::tcl::info::commands", &pattern));
        }
        names
    }
}
