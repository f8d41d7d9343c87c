//! Variables, and traces on them.

use std::ffi::{c_char, c_int};
use std::mem::ManuallyDrop;
use std::ptr;
use std::rc::Rc;

use super::callback::{Registration, dispatch};
use super::interp::{Interp, Raised, call, check};
use super::obj::Obj;
use super::stubs::{InterpPtr, ObjPtr, Opaque, Str};

const GLOBAL_ONLY: c_int = 1;
const NAMESPACE_ONLY: c_int = 2;
const LEAVE_ERROR: c_int = 0x200;
const APPEND_VALUE: c_int = 4;
const LIST_ELEMENT: c_int = 8;
const READS: c_int = 0x10;
pub(super) const WRITES: c_int = 0x20;
pub(super) const UNSETS: c_int = 0x40;
pub(super) const DESTROYED: c_int = 0x80;
const ARRAY: c_int = 0x800;
const RESULT_OBJECT: c_int = 0x10000;

/// Where a name is looked up, and whether a failure leaves an error.
#[derive(Clone, Copy, Default)]
pub struct Lookup {
    pub global_only: bool,
    pub namespace_only: bool,
    pub quiet: bool,
}

/// A scalar or an array element.
#[derive(Clone)]
pub struct VarName {
    pub name: Obj,
    pub index: Option<Obj>,
    pub lookup: Lookup,
}

impl VarName {
    /// The bytes in its name.
    pub fn length(&self) -> usize {
        self.name.as_text().len() + self.index.as_ref().map_or(0, |index| index.as_text().len())
    }

    /// Whether the two are written alike.
    pub fn is_like(&self, other: &Self) -> bool {
        self.name.as_text() == other.name.as_text()
            && self.index.as_ref().map(Obj::as_text) == other.index.as_ref().map(Obj::as_text)
    }

    pub(super) fn scope(&self) -> c_int {
        (c_int::from(self.lookup.global_only) * GLOBAL_ONLY)
            | (c_int::from(self.lookup.namespace_only) * NAMESPACE_ONLY)
    }

    fn flags(&self) -> c_int {
        self.scope() | if self.lookup.quiet { 0 } else { LEAVE_ERROR }
    }

    fn index_obj(&self) -> ObjPtr {
        self.index.as_ref().map_or(ptr::null_mut(), Obj::as_ptr)
    }

    pub(super) fn index_text(&self) -> Str {
        self.index.as_ref().map_or(ptr::null(), Obj::as_c)
    }
}

/// Kinds of access to a variable.
#[derive(Clone, Copy)]
pub struct TraceOps {
    pub read: bool,
    pub write: bool,
    pub unset: bool,
    pub array: bool,
}

/// One firing of a trace.
pub struct VarAccess {
    pub variable: VarName,
    pub op: TraceOps,
    /// Tcl has removed the trace.
    pub destroyed: bool,
}

impl VarAccess {
    /// # Safety
    /// These are what Tcl passed to a trace.
    pub(super) unsafe fn from_trace(name: Str, index: Str, flags: c_int) -> Self {
        let has = |flag: c_int| flags & flag != 0;
        // SAFETY: Tcl passes a name, and an index for an array element.
        let (name, index) =
            unsafe { (Obj::from_c(name), (!index.is_null()).then(|| Obj::from_c(index))) };
        let lookup = Lookup {
            global_only: has(GLOBAL_ONLY),
            namespace_only: has(NAMESPACE_ONLY),
            quiet: false,
        };
        let op = TraceOps {
            read: has(READS),
            write: has(WRITES),
            unset: has(UNSETS),
            array: has(ARRAY),
        };
        Self { variable: VarName { name, index, lookup }, op, destroyed: has(DESTROYED) }
    }
}

/// How a value is added to what a variable has.
#[derive(Clone, Copy)]
pub enum Append {
    Text,
    Element,
}

/// A failure is the message with which the access fails.
type Traced = Box<dyn Fn(VarAccess) -> Result<(), Obj>>;

/// A trace on a variable, removed on drop.
pub struct VarTrace {
    interp: Interp,
    variable: VarName,
    namespace: Obj,
    flags: c_int,
    registration: Registration,
}

pub(super) unsafe extern "C" fn fire(
    data: Opaque,
    _: InterpPtr,
    name: Str,
    index: Str,
    flags: c_int,
) -> *mut c_char {
    // SAFETY: Tcl's own arguments.
    let access = unsafe { VarAccess::from_trace(name, index, flags) };
    match dispatch(data, |traced: &Traced| traced(access)) {
        // With RESULT_OBJECT, Tcl takes over our reference.
        Some(Err(message)) => ManuallyDrop::new(message).as_ptr().cast(),
        _ => ptr::null_mut(),
    }
}

impl VarTrace {
    /// A number that `Interp::traces_on` also gives for it.
    pub fn id(&self) -> usize {
        self.registration.data().addr()
    }

    /// Ends a trace that Tcl has already removed.
    pub fn destroyed(mut self) {
        self.flags = 0;
    }
}

impl Drop for VarTrace {
    fn drop(&mut self) {
        if self.flags == 0 || self.interp.is_deleted() {
            return;
        }
        // The frame and the namespace may have changed, so try each reading of the name.
        // A trace on another frame's local stays until that returns, and finds no registration.
        let VarName { name, .. } = &self.variable;
        let qualified = Obj::text([self.namespace.as_text(), b"::", name.as_text()].concat());
        let (index, data) = (self.variable.index_text(), self.registration.data());
        for (name, scope) in
            [(name, self.variable.scope()), (name, GLOBAL_ONLY), (&qualified, GLOBAL_ONLY)]
        {
            call!(self.interp, untrace_var, name.as_c(), index, self.flags | scope, fire, data);
        }
    }
}

impl Interp {
    pub fn get_var(self, variable: &VarName) -> Result<Obj, Raised> {
        stored(call!(self, get_var, variable.name.as_ptr(), variable.index_obj(), variable.flags()))
    }

    /// Returns the value that the variable has after its traces have run.
    pub fn set_var(self, variable: &VarName, value: &Obj) -> Result<Obj, Raised> {
        self.write_var(variable, value, 0)
    }

    /// Returns the whole value, as `set_var` does.
    pub fn append_var(self, variable: &VarName, value: &Obj, how: Append) -> Result<Obj, Raised> {
        let element = if matches!(how, Append::Element) { LIST_ELEMENT } else { 0 };
        self.write_var(variable, value, APPEND_VALUE | element)
    }

    fn write_var(self, variable: &VarName, value: &Obj, flags: c_int) -> Result<Obj, Raised> {
        let (name, index) = (variable.name.as_ptr(), variable.index_obj());
        stored(call!(self, set_var, name, index, value.as_ptr(), variable.flags() | flags))
    }

    pub fn unset_var(self, variable: &VarName) -> Result<(), Raised> {
        check(call!(self, unset_var, variable.name.as_c(), variable.index_text(), variable.flags()))
    }

    pub fn trace_var(
        self,
        variable: VarName,
        ops: TraceOps,
        traced: impl Fn(VarAccess) -> Result<(), Obj> + 'static,
    ) -> Result<VarTrace, Raised> {
        let wanted =
            [(ops.read, READS), (ops.write, WRITES), (ops.unset, UNSETS), (ops.array, ARRAY)];
        let flags = wanted
            .iter()
            .filter(|(on, _)| *on)
            .fold(RESULT_OBJECT, |flags, (_, flag)| flags | flag);
        let registration = Registration::new::<Traced>(Rc::new(Box::new(traced)));
        let (name, index) = (variable.name.as_c(), variable.index_text());
        check(call!(
            self,
            trace_var,
            name,
            index,
            flags | variable.scope(),
            fire,
            registration.data()
        ))?;
        Ok(VarTrace {
            interp: self,
            variable,
            namespace: self.current_namespace(),
            flags,
            registration,
        })
    }
}

fn stored(value: ObjPtr) -> Result<Obj, Raised> {
    // SAFETY: callers pass what Tcl has just returned: null or a variable's value.
    if value.is_null() { Err(Raised) } else { Ok(unsafe { Obj::retain(value) }) }
}
