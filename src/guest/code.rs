//! A compiled component, linked and ready to instantiate on any thread.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use wasmtime::AsContextMut;
use wasmtime::component::types::ComponentItem;
use wasmtime::component::{
    Component, ComponentExportIndex, ComponentNamedList, InstancePre, Lift, Linker, Lower,
    TypedFunc,
};

use super::fault::violation;
use super::state::State;
use super::typed::{self, Bindings};
use super::{host, refusals, wit};
use crate::compile::pool::{self, PoolSlot};
use crate::compile::wiring::Wiring;
use crate::compile::{self, CacheUse, Compiled, Description};
use crate::error::Error;
use crate::measure::Digest;
use crate::sandbox::wasi;
use crate::world::{World, is_standard_wasi};

/// Setting up the pool takes as long as a few dozen instances, so a file that is loaded once never pays for it.
const INSTANCES_BEFORE_POOLING: u64 = 8;

/// What all instances of one file share.
pub struct Code {
    forms: Mutex<Forms>,
    instances: AtomicU64,
    pub cache_use: CacheUse,
}

struct Forms {
    plain: Arc<Linked>,
    /// `None` until it has been tried.
    pooled: Option<Option<Arc<Linked>>>,
}

impl Code {
    /// `is_plain` says that the file is a plain component, and not an extension.
    pub fn compile(bytes: &[u8], digest: &Digest, is_plain: bool) -> Result<Self, Error> {
        let (component, cache_use) = compile::component(bytes, digest)?;
        let world = is_plain.then(|| World::read(bytes)).transpose()?.map(Arc::new);
        let plain = Linked::new(component, Arc::new(Wiring::read(bytes)), world)?;
        Ok(Self {
            forms: Mutex::new(Forms { plain, pooled: None }),
            instances: AtomicU64::new(0),
            cache_use,
        })
    }

    pub fn is_plain_component(&self) -> bool {
        self.forms().plain.bindings.is_some()
    }

    fn forms(&self) -> MutexGuard<'_, Forms> {
        self.forms.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// What to make the next instance from.
    pub(super) fn for_instance(&self) -> (Arc<Linked>, Option<PoolSlot>) {
        let Forms { plain, pooled } = &mut *self.forms();
        let link_for_pool = || plain.relinked(pool::copy(&plain.compiled)?);
        if self.instances.fetch_add(1, Relaxed) >= INSTANCES_BEFORE_POOLING
            && let Some(pooled) = pooled.get_or_insert_with(link_for_pool)
            && let Some(slot) = PoolSlot::take()
        {
            return (Linked::renewed(pooled), Some(slot));
        }
        (Linked::renewed(plain), None)
    }
}

/// Checks that a valid component's imports are ones that `load` can supply. It compiles none of the
/// file's code, and leaves the cache alone.
///
/// # Errors
/// The one that `load` would give.
pub fn check_links(bytes: &[u8], description: &Description) -> Result<(), Error> {
    let world = description.is_plain().then(|| World::read(bytes)).transpose()?.map(Arc::new);
    Linked::new(compile::hollow::compile(bytes)?, Arc::new(Wiring::read(bytes)), world).map(drop)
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
    /// A plain component has these, and none of the exports above.
    pub bindings: Option<Bindings>,
    pub compiled: Compiled,
}

impl Linked {
    /// Replaces code whose descriptors the application has closed. If that fails, so does the instance.
    fn renewed(this: &mut Arc<Self>) -> Arc<Self> {
        if !this.compiled.is_intact()
            && let Ok(copy) = this.compiled.copy(this.ready.engine())
            && let Some(linked) = this.relinked(copy)
        {
            *this = linked;
        }
        Arc::clone(this)
    }

    fn relinked(&self, copy: Compiled) -> Option<Arc<Self>> {
        let world = self.bindings.as_ref().map(|bindings| Arc::clone(&bindings.world));
        Self::new(copy, Arc::clone(&self.wiring), world).ok()
    }

    fn new(
        compiled: Compiled,
        wiring: Arc<Wiring>,
        world: Option<Arc<World>>,
    ) -> Result<Arc<Self>, Error> {
        let component = compiled.component();
        let unfit = if world.is_some() { unlinkable } else { mismatch };
        let (linker, ready) = link(component, world.as_deref()).map_err(unfit)?;
        let bindings = world.map(|world| Bindings::new(world, component, &linker));
        let top = |name| component.get_export_index(None, name);
        let guest = |name| component.get_export_index(Some(&top(wit::GUEST_INTERFACE)?), name);
        Ok(Arc::new(Self {
            ready,
            bindings: bindings.transpose().map_err(unfit)?,
            invoke: Export::new("invoke", guest),
            wiring,
            notify: Export::new("notify", guest),
            init: ["pkg-init", "pkg-safe-init"].map(|name| Export::new(name, top)),
            unload: ["pkg-unload", "pkg-safe-unload"].map(|name| Export::new(name, top)),
            compiled,
        }))
    }
}

fn link(
    component: &Component,
    world: Option<&World>,
) -> wasmtime::Result<(Linker<State>, InstancePre<State>)> {
    let mut linker = linker_for(component)?;
    if let Some(world) = world {
        typed::define_imports(&mut linker, world)?;
    }
    // Most files import nothing that we refuse, and need not pay for the search.
    let ready = linker.instantiate_pre(component).or_else(|_| {
        let is_ours = |import: &str| world.is_none() || is_standard_wasi(import);
        refusals::add_to_linker(&mut linker, component, is_ours)?;
        linker.instantiate_pre(component)
    })?;
    Ok((linker, ready))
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

/// The error for a plain component whose imports of WASI are not as WASI has them.
fn unlinkable(cause: wasmtime::Error) -> Error {
    Error::format(format!("its imports do not fit WASI 0.2 ({cause:#}): build it again"))
}
