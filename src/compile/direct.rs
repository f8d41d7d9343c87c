//! Reaches the core instances inside a component's instance.

use wasmtime::component::Instance as ComponentInstance;
use wasmtime::{AsContextMut, Extern, Instance};

/// Something that one of a component's core instances exports.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CoreExport {
    /// How many core instances the component makes before that one.
    pub(super) place: u32,
    pub(super) name: Box<str>,
}

/// What wasmtime's C API declares both kinds of instance to be.
#[repr(C)]
struct Handle {
    store: u64,
    index: u32,
}

impl CoreExport {
    /// The export in an instance of that component, which must be the first in its store.
    pub fn of(&self, component: ComponentInstance, store: impl AsContextMut) -> Option<Extern> {
        // wasmtime has no call for this, but a store numbers its core instances as it makes
        // them, after one of its own.
        // SAFETY: both types are `repr(C)` with these fields. wasmtime checks the store and
        // the index on each use, and the caller checks the export's type.
        let core = unsafe {
            let handle = std::mem::transmute::<ComponentInstance, Handle>(component);
            std::mem::transmute::<Handle, Instance>(Handle { index: self.place + 1, ..handle })
        };
        core.get_export(store, &self.name)
    }
}
