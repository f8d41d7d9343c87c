//! TclOO's objects, classes and methods.
//!
//! TclOO frees these whenever a script says so, and has no way to hold on to one. So each is known
//! through a record that Tcl tells of its end: an `Entity` is kept in its object's metadata, and a
//! `Method` is its method's client data.

mod entity;
mod method;
mod table;

use std::rc::Rc;

pub use entity::Entity;
pub use method::{Method, MethodCall};
pub use table::Oo;

use super::interp::{Code, Raised};
use super::obj::Obj;

/// Whoever defines methods or observes entities. Records outlive their client, so they hold it weakly.
///
/// Tcl is in the middle of changing its tables when it tells of a copy or a deletion.
pub trait Client {
    fn call(&self, method: &Method, call: Rc<MethodCall>, words: &[Obj]) -> Code;

    /// Gives the copy's number.
    fn method_copied(&self, method: &Method, copy: &Rc<Method>) -> Result<u32, Raised>;

    fn method_deleted(&self, method: &Method);

    fn entity_copied(&self, entity: &Entity, copy: &Rc<Entity>) -> Result<(), Raised>;

    fn entity_deleted(&self, entity: &Entity);

    /// Gives the name to look for, and perhaps the class to start from.
    fn map_name(&self, object: &Entity, name: &Obj) -> Result<(Obj, Option<Rc<Entity>>), Code>;
}
