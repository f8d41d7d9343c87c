//! A plain component's typed exports as Tcl commands, and Tcl commands as its imports.

use super::instance::Instance;

/// What an instance of a plain component keeps.
pub struct Typed;

impl Instance {
    /// Destroys the objects that a plain component still owns.
    pub(super) fn destroy_supplied_objects(&self) {}
}
