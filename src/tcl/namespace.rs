//! Namespaces. Each call finds one by its name, since scripts may delete it at any time.

use std::ptr;

use super::callback::{Registration, register_action, run_action};
use super::interp::{Interp, Raised, call, check};
use super::obj::Obj;
use super::stubs::{Namespace, ObjPtr, Opaque};
use crate::error::Error;

/// `TCL_GLOBAL_ONLY` and `TCL_NAMESPACE_ONLY`.
pub(super) const SCOPES: i32 = 3;

impl Interp {
    /// Returns the full name. `deleted` runs when the namespace goes, unless its
    /// registration was dropped first.
    pub fn create_namespace(
        self,
        name: &Obj,
        deleted: impl Fn() + 'static,
    ) -> Result<(Obj, Registration), Raised> {
        let registration = register_action(deleted);
        let namespace =
            call!(self, create_namespace, name.as_c(), registration.data(), Some(run_action));
        Ok((full_name(namespace).ok_or(Raised)?, registration))
    }

    fn namespace(self, name: &Obj) -> *const Namespace {
        call!(self, find_namespace, name.as_c(), ptr::null_mut(), 0)
    }

    /// The current namespace counts even if it was deleted, and so cannot be found.
    pub(super) fn existing_namespace(self, name: &Obj) -> Result<*const Namespace, Raised> {
        let found = self.namespace(name);
        if !found.is_null() {
            Ok(found)
        } else if self.current_namespace().as_text() == name.as_text() {
            Ok(call!(self, current_namespace))
        } else {
            let name = name.to_str();
            let message = format!("unknown namespace \"{name}\"");
            Err(self.raise(&Error::tcl(&["TCL", "LOOKUP", "NAMESPACE", &name], message)))
        }
    }

    pub fn find_namespace(self, name: &Obj) -> Option<Obj> {
        full_name(self.namespace(name))
    }

    pub fn has_namespace(self, name: &Obj) -> bool {
        !self.namespace(name).is_null()
    }

    pub fn current_namespace(self) -> Obj {
        full_name(call!(self, current_namespace)).unwrap_or_else(|| Obj::text("::"))
    }

    /// The full name of a command, as `Tcl_FindCommand` finds it.
    pub fn find_command_in(self, name: &Obj, context: Option<&Obj>, flags: i32) -> Option<Obj> {
        let context = match context {
            Some(context) => self.preserving_state(|| self.existing_namespace(context)).ok()?,
            None => ptr::null(),
        };
        let token = call!(self, find_command, name.as_c(), context as Opaque, flags & SCOPES);
        (!token.is_null()).then(|| self.command_name(token))
    }

    /// A test for the registration that `create_namespace` gave with this namespace.
    pub fn namespace_maker(self, name: &Obj) -> impl Fn(&Registration) -> bool + use<> {
        let namespace = self.namespace(name);
        // SAFETY: a Tcl_Namespace has its client data after its two names.
        let data = (!namespace.is_null()).then(|| unsafe { *namespace.add(1).cast::<Opaque>() });
        move |registration| Some(registration.data()) == data
    }

    /// It does nothing to one that is already being deleted.
    pub fn delete_namespace(self, name: &Obj) {
        // The command, unlike the C function, skips such a namespace.
        self.ask_builtin("::tcl::namespace::delete", name);
    }

    pub fn export_commands(self, name: &Obj, pattern: &Obj, reset: bool) -> Result<(), Raised> {
        let namespace = self.existing_namespace(name)?;
        check(call!(self, export_commands, namespace, pattern.as_c(), reset.into()))
    }

    pub fn exports(self, name: &Obj) -> Result<Obj, Raised> {
        let (namespace, patterns) = (self.existing_namespace(name)?, Obj::list(&[]));
        check(call!(self, append_export_list, namespace, patterns.as_ptr())).map(|()| patterns)
    }

    pub fn import_commands(self, name: &Obj, pattern: &Obj, overwrite: bool) -> Result<(), Raised> {
        let namespace = self.existing_namespace(name)?;
        check(call!(self, import_commands, namespace, pattern.as_c(), overwrite.into()))
    }

    pub fn forget_imports(self, name: &Obj, pattern: &Obj) -> Result<(), Raised> {
        let namespace = self.existing_namespace(name)?;
        check(call!(self, forget_imports, namespace, pattern.as_c()))
    }

    pub fn unknown_handler(self, name: &Obj) -> Result<Option<Obj>, Raised> {
        let namespace = self.existing_namespace(name)?;
        Ok(retained(call!(self, get_unknown_handler, namespace)))
    }

    pub fn set_unknown_handler(self, name: &Obj, handler: Option<&Obj>) -> Result<(), Raised> {
        let (namespace, handler) = (self.existing_namespace(name)?, or_null(handler));
        check(call!(self, set_unknown_handler, namespace, handler))
    }
}

pub(super) fn full_name(namespace: *const Namespace) -> Option<Obj> {
    // SAFETY: callers pass what Tcl has just returned: null or a live namespace.
    unsafe { namespace.as_ref().map(|namespace| Obj::from_c(namespace.full_name)) }
}

pub(super) fn retained(value: ObjPtr) -> Option<Obj> {
    // SAFETY: callers pass what Tcl has just returned: null or a live value.
    (!value.is_null()).then(|| unsafe { Obj::retain(value) })
}

pub(super) fn or_null(value: Option<&Obj>) -> ObjPtr {
    value.map_or(ptr::null_mut(), Obj::as_ptr)
}
