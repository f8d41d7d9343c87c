//! A plain component's typed exports as Tcl commands, and Tcl commands as its imports.
//!
//! A value goes to the guest in two steps. `check` compares it with its WIT type, outside the
//! guest, so that a mistake costs nothing. `lower` then writes it into the guest. `lift` reads
//! what comes back. wasmtime's own dynamic values are not used, because they spend some 50
//! bytes on each byte of a list.

mod check;
mod commands;
mod imports;
mod layout;
mod lift;
mod link;
mod lower;
mod mistake;
mod objects;
mod scalar;

use std::cell::{Cell, OnceCell, RefCell};
use std::mem::ManuallyDrop;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use wasmtime::component::{Func, ResourceType};

use super::fault::Fault;
use super::instance::{Context, Instance};
use crate::error::Error;
use crate::sandbox::policy::Policy;
use crate::tcl::{Obj, Raised};
use crate::world::World;
use imports::Supplied;
pub use link::{Bindings, define_imports};
use objects::Object;

/// What an instance of a plain component keeps.
pub struct Typed {
    world: Arc<World>,
    /// Its full name.
    namespace: String,
    /// For each import, the words before its arguments. `None` if it was not supplied.
    prefixes: Vec<Option<Vec<Obj>>>,
    /// For each export, once the component is instantiated.
    functions: OnceCell<Vec<Func>>,
    /// For each of the world's resources. The component's own are known once it is instantiated.
    resource_types: RefCell<Vec<Option<ResourceType>>>,
    /// The object commands, by `Command::id`.
    objects: RefCell<FxHashMap<usize, Rc<Object>>>,
    supplied: Supplied,
    /// The error of an import that ended the instance, and the rest of its stack trace.
    import_failure: Cell<Option<(Error, Obj)>>,
}

thread_local! {
    // No destructor: when the thread ends, Tcl may be gone.
    static RUNNING: ManuallyDrop<Cell<Option<Rc<Instance>>>> =
        const { ManuallyDrop::new(Cell::new(None)) };
}

/// The plain component whose code runs now. wasmtime lifts values without a word of their store.
#[inline]
fn running() -> wasmtime::Result<Rc<Instance>> {
    let instance = RUNNING.with(|running| {
        let instance = running.take();
        running.set(instance.clone());
        instance
    });
    instance.ok_or_else(|| wasmtime::format_err!("no plain component is running"))
}

impl Instance {
    /// Instantiates a plain component and makes its commands. It is what `pkg-init` would do.
    /// `in_file` adds the file's name to an error that is not the guest's own.
    pub fn start_plain(
        self: &Rc<Self>,
        policy: &Policy,
        in_file: impl Fn(Error) -> Error,
    ) -> Result<(), Raised> {
        let refused = |error| self.interp.raise(&in_file(error));
        let Some(bindings) = &self.code.bindings else {
            return Err(refused(Error::format("it is not a plain component")));
        };
        let typed = Typed {
            world: Arc::clone(&bindings.world),
            namespace: format!("::{}", Obj::text(&*self.prefix).to_lowercase().to_str()),
            prefixes: imports::prefixes(&bindings.world, policy).map_err(refused)?,
            functions: OnceCell::new(),
            resource_types: RefCell::new(bindings.imported_resources()),
            objects: RefCell::default(),
            supplied: Supplied::default(),
            import_failure: Cell::new(None),
        };
        let typed = self.exports.typed.get_or_init(|| Box::new(typed));
        let functions = self.enter_plain(|mut store| {
            // Each object command is charged for, so `-memory` is the limit that a script meets.
            let handles = usize::try_from(self.budget.available() / objects::COST)?;
            store.set_max_component_handles(handles.max(store.max_component_handles()));
            let component = self.instantiate(&mut store)?;
            bindings.resolve(component, store, &mut typed.resource_types.borrow_mut())
        });
        let functions = functions.map_err(|fault| self.raise_plain(&fault))?;
        typed.functions.get_or_init(|| functions);
        self.create_plain_commands().map_err(refused)?;
        self.interp.reset_result();
        Ok(())
    }

    /// Only the code of this folder asks, and only after `start_plain`.
    #[inline]
    fn typed(&self) -> &Typed {
        self.exports.typed.get().expect("the instance is of a plain component")
    }

    /// The only way into a plain component.
    #[inline]
    fn enter_plain<T>(
        self: &Rc<Self>,
        call: impl FnOnce(Context<'_>) -> wasmtime::Result<T>,
    ) -> Result<T, Box<Fault>> {
        RUNNING.with(|running| {
            let outer = running.replace(Some(Rc::clone(self)));
            let outcome = self.enter(call);
            running.set(outer);
            outcome
        })
    }

    /// Where an import's script was to blame, its stack trace says more than the guest's.
    #[cold]
    fn raise_plain(&self, fault: &Fault) -> Raised {
        let failure = self.typed().import_failure.take();
        let Some((error, trace)) = failure.filter(|(error, _)| *error == fault.error) else {
            return fault.raise(self.interp);
        };
        self.interp.raise(&error);
        self.interp.add_error_info(&trace);
        Raised
    }
}
