//! Data that stays with one variable, by whatever name or frame that is reached.

use std::any::Any;
use std::ffi::{c_char, c_int};
use std::ptr;
use std::rc::Rc;

use super::callback::{Registration, dispatch, unregister};
use super::interp::{Interp, OK, call};
use super::obj::Obj;
use super::stubs::{InterpPtr, Opaque, Str};
use super::variable::{DESTROYED, UNSETS, VarAccess, VarName, WRITES};

/// It is dropped when its variable is unset.
pub trait VarTag: Any + Default {
    /// The variable has been given this value.
    fn written(&self, value: &Obj);
}

unsafe extern "C" fn fire<T: VarTag>(
    data: Opaque,
    interp: InterpPtr,
    name: Str,
    index: Str,
    flags: c_int,
) -> *mut c_char {
    if flags & DESTROYED != 0 {
        unregister(data);
    } else if flags & WRITES != 0 {
        // SAFETY: Tcl's own arguments.
        let (interp, access) =
            unsafe { (Interp::from_callback(interp), VarAccess::from_trace(name, index, flags)) };
        let mut variable = access.variable;
        variable.lookup.quiet = true;
        // Tcl runs no traces of a variable while one is running.
        dispatch(data, |tag: &Rc<T>| interp.get_var(&variable).map(|value| tag.written(&value)));
    }
    ptr::null_mut()
}

impl Interp {
    /// The variable's tag, which is made if it has none.
    pub fn tag_var<T: VarTag>(self, variable: &VarName) -> Option<Rc<T>> {
        let (name, index, scope) = (variable.name.as_c(), variable.index_text(), variable.scope());
        let found = call!(self, var_trace_info, name, index, scope, fire::<T>, ptr::null_mut());
        dispatch(found, |tag: &Rc<T>| Rc::clone(tag)).or_else(|| {
            let tag = Rc::new(T::default());
            let registration = Registration::new(Rc::new(Rc::clone(&tag)));
            let (flags, data) = (scope | WRITES | UNSETS, registration.data());
            let code = self
                .preserving_state(|| call!(self, trace_var, name, index, flags, fire::<T>, data));
            (code == OK).then(|| (registration.into_data(), tag).1)
        })
    }
}
