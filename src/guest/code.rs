//! A compiled component, linked and ready to instantiate on any thread.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use wasmtime::AsContextMut;
use wasmtime::component::types::ComponentItem;
use wasmtime::component::{
    Component, ComponentExportIndex, ComponentNamedList, InstancePre, Lift, Linker, Lower,
    TypedFunc,
};

use super::fault::violation;
use super::state::State;
use super::{host, wit};
use crate::compile::engine::{self, PoolSlot};
use crate::compile::wiring::Wiring;
use crate::compile::{self, CacheUse};
use crate::error::Error;
use crate::measure::Digest;
use crate::sandbox::wasi;

/// Setting up the pool takes as long as a few dozen instances, so a file that is loaded once never pays for it.
const INSTANCES_BEFORE_POOLING: u64 = 8;

/// What all instances of one file share.
pub struct Code {
    plain: Arc<Linked>,
    pooled: OnceLock<Option<Arc<Linked>>>,
    instances: AtomicU64,
    pub cache_use: CacheUse,
}

impl Code {
    pub fn compile(bytes: &[u8], digest: &Digest) -> Result<Self, Error> {
        let (component, cache_use) = compile::component(bytes, digest)?;
        Ok(Self {
            plain: Linked::new(&component, Arc::new(Wiring::read(bytes)))?,
            pooled: OnceLock::new(),
            instances: AtomicU64::new(0),
            cache_use,
        })
    }

    /// What to make the next instance from.
    pub(super) fn for_instance(&self) -> (Arc<Linked>, Option<PoolSlot>) {
        let link_for_pool = || {
            let component = engine::copy_for_pool(self.plain.ready.component())?;
            Linked::new(&component, Arc::clone(&self.plain.wiring)).ok()
        };
        if self.instances.fetch_add(1, Relaxed) >= INSTANCES_BEFORE_POOLING
            && let Some(pooled) = self.pooled.get_or_init(link_for_pool)
            && let Some(slot) = PoolSlot::take()
        {
            return (Arc::clone(pooled), Some(slot));
        }
        (Arc::clone(&self.plain), None)
    }
}

type EntryFunc<Params> = TypedFunc<Params, (i32,)>;

/// The component for one engine, with its imports and exports resolved.
pub struct Linked {
    pub ready: InstancePre<State>,
    pub invoke: Export<super::invoke::LiftedInvoke>,
    pub wiring: Arc<Wiring>,
    pub notify: Export<super::notify::NotifyFunc>,
    /// The ordinary entry point, then the safe one.
    pub init: [Export<EntryFunc<(String,)>>; 2],
    pub unload: [Export<EntryFunc<(String, bool)>>; 2],
}

impl Linked {
    fn new(component: &Component, wiring: Arc<Wiring>) -> Result<Arc<Self>, Error> {
        let linker = linker_for(component).map_err(mismatch)?;
        let top = |name| component.get_export_index(None, name);
        let guest = |name| component.get_export_index(Some(&top(wit::GUEST_INTERFACE)?), name);
        Ok(Arc::new(Self {
            ready: linker.instantiate_pre(component).map_err(mismatch)?,
            invoke: Export::new("invoke", guest),
            wiring,
            notify: Export::new("notify", guest),
            init: ["pkg-init", "pkg-safe-init"].map(|name| Export::new(name, top)),
            unload: ["pkg-unload", "pkg-safe-unload"].map(|name| Export::new(name, top)),
        }))
    }
}

/// Defines only what the component imports. Defining all of it would show in a cached load.
fn linker_for(component: &Component) -> wasmtime::Result<Linker<State>> {
    let (engine, ty) = (component.engine(), component.component_type());
    let (mut linker, mut interfaces) = (Linker::new(engine), Vec::new());
    for (name, import) in ty.imports(engine) {
        interfaces.push(name);
        if let ComponentItem::ComponentInstance(instance) = import.ty
            && name.starts_with(wit::PACKAGE)
        {
            let functions: Vec<_> = instance.exports(engine).map(|(name, _)| name).collect();
            host::add_to_linker(&mut linker, name, &functions)?;
        }
    }
    wasi::add_to_linker(&mut linker, &interfaces)?;
    Ok(linker)
}

/// A function that the component may export. Its type is checked once, not for each instance.
pub struct Export<Func> {
    name: &'static str,
    index: Option<ComponentExportIndex>,
    checked: AtomicBool,
    _type: std::marker::PhantomData<fn() -> Func>,
}

impl<Params: ComponentNamedList + Lower, Results: ComponentNamedList + Lift>
    Export<TypedFunc<Params, Results>>
{
    fn new(
        name: &'static str,
        find: impl FnOnce(&'static str) -> Option<ComponentExportIndex>,
    ) -> Self {
        Self {
            name,
            index: find(name),
            checked: AtomicBool::new(false),
            _type: std::marker::PhantomData,
        }
    }

    pub fn exists(&self) -> bool {
        self.index.is_some()
    }

    pub fn of(
        &self,
        instance: Option<&wasmtime::component::Instance>,
        mut store: impl AsContextMut,
    ) -> Result<TypedFunc<Params, Results>, Error> {
        let function = instance
            .zip(self.index)
            .and_then(|(instance, index)| instance.get_func(&mut store, index));
        let function =
            function.ok_or_else(|| violation(format!("it needs to export {}", self.name)))?;
        if self.checked.load(Relaxed) {
            // SAFETY: this export of this component has passed the check below.
            return Ok(unsafe { TypedFunc::new_unchecked(function) });
        }
        function.typed(&store).map_err(mismatch).inspect(|_| self.checked.store(true, Relaxed))
    }
}

/// The error for imports or exports that are not as the WIT says.
fn mismatch(cause: wasmtime::Error) -> Error {
    Error::format(format!(
        "it does not fit the interface wasmload:tcl ({cause:#}): rebuild it with this wasmload's SDK"
    ))
}
