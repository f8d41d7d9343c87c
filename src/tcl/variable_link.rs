//! Which variable a name stands for.

use std::ffi::c_int;
use std::ptr;

use super::interp::{Interp, Raised, call, check};
use super::namespace::SCOPES;
use super::obj::Obj;
use super::variable::{VarName, fire};

impl Interp {
    /// Makes `local` stand for a variable of another frame, as `upvar` does.
    pub fn link_variable(
        self,
        frame: &Obj,
        (name, index): (&Obj, Option<&Obj>),
        local: &Obj,
        flags: c_int,
    ) -> Result<(), Raised> {
        let (frame, index) = (frame.as_c(), index.map_or(ptr::null(), Obj::as_c));
        check(call!(self, link_to_frame, frame, name.as_c(), index, local.as_c(), flags & SCOPES))
    }

    /// The `VarTrace::id` of each of our traces on a variable, newest first.
    pub fn traces_on(self, variable: &VarName) -> Vec<usize> {
        let VarName { name, index, lookup } = variable;
        let (name, index) = (name.as_c(), index.as_ref().map_or(ptr::null(), Obj::as_c));
        let scope = c_int::from(lookup.global_only) | c_int::from(lookup.namespace_only) << 1;
        let (mut ids, mut last) = (Vec::new(), ptr::null_mut());
        loop {
            last = call!(self, next_var_trace, name, index, scope, fire, last);
            if last.is_null() {
                return ids;
            }
            ids.push(last.addr());
        }
    }
}
