//! Ties a `World` to a compiled component, once for all its instances.

use std::sync::Arc;

use wasmtime::component::types::ComponentItem;
use wasmtime::component::{
    Component, ComponentExportIndex, Func, Linker, LinkerInstance, ResourceType,
};

use super::imports;
use super::layout::unexpected;
use super::lift::Received;
use super::lower::Reply;
use crate::guest::instance::Context;
use crate::guest::state::State;
use crate::world::{Import, Maker, World};

/// Defines the functions and resources that Tcl supplies. Each instance has its own commands for them.
pub fn define_imports(linker: &mut Linker<State>, world: &World) -> wasmtime::Result<()> {
    for (number, resource) in (0..).zip(&world.resources) {
        if resource.maker == Maker::Tcl {
            let (mut scope, name) = scope_of(linker, &resource.path)?;
            scope.resource(name, ResourceType::host_dynamic(number), imports::drop_supplied)?;
        }
    }
    for (number, import) in world.imports.iter().enumerate() {
        // wasmtime wants the number of core values in the type. Past 16, they come in memory.
        macro_rules! by_count {
            ($($count:literal)*) => {
                match import.function.flat_params() {
                    $($count => define::<$count>(linker, number, import)?,)*
                    _ => define::<0>(linker, number, import)?,
                }
            };
        }
        by_count!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16);
    }
    Ok(())
}

fn define<const N: usize>(
    linker: &mut Linker<State>,
    number: usize,
    import: &Import,
) -> wasmtime::Result<()> {
    let (mut scope, name) = scope_of(linker, &import.path)?;
    let call = move |store: Context<'_>, Received::<N>(words)| imports::call(store, number, words);
    match import.function.result {
        Some(_) => scope.func_wrap(name, move |store, words| call(store, words).map(Reply::<1>)),
        None => scope.func_wrap(name, move |store, words| call(store, words).map(Reply::<0>)),
    }
}

fn scope_of<'a>(
    linker: &'a mut Linker<State>,
    path: &'a [String],
) -> wasmtime::Result<(LinkerInstance<'a, State>, &'a str)> {
    match path {
        [name] => Ok((linker.root(), name)),
        [interface, name] => Ok((linker.instance(interface)?, name)),
        _ => Err(unexpected()),
    }
}

enum ResourceSource {
    Imported(ResourceType),
    Exported(ComponentExportIndex),
}

/// Where wasmtime keeps each of a world's exports and resources.
pub struct Bindings {
    pub world: Arc<World>,
    functions: Vec<ComponentExportIndex>,
    resources: Vec<ResourceSource>,
}

impl Bindings {
    pub fn new(
        world: Arc<World>,
        component: &Component,
        linker: &Linker<State>,
    ) -> wasmtime::Result<Self> {
        let (engine, linked) = (component.engine(), linker.substituted_component_type(component)?);
        let export = |path: &[String]| {
            let step = |outer: Option<_>, name: &String| {
                component.get_export_index(outer.as_ref(), name.as_str()).map(Some)
            };
            path.iter().try_fold(None, step).flatten().ok_or_else(unexpected)
        };
        let import = |path: &[String]| {
            let item = match (linked.get_import(engine, &path[0])?.ty, path.get(1)) {
                (ComponentItem::ComponentInstance(outer), Some(name)) => {
                    outer.get_export(engine, name)?.ty
                }
                (item, _) => item,
            };
            if let ComponentItem::Resource(ty) = item { Some(ty) } else { None }
        };
        let resources = world.resources.iter().map(|resource| match resource.maker {
            Maker::Component => export(&resource.path).map(ResourceSource::Exported),
            _ => import(&resource.path).map(ResourceSource::Imported).ok_or_else(unexpected),
        });
        let functions = world.exports.iter().map(|function| export(&function.path));
        let (functions, resources) =
            (functions.collect::<Result<_, _>>()?, resources.collect::<Result<_, _>>()?);
        Ok(Self { world, functions, resources })
    }

    /// The types of the world's resources, as far as they are known without an instance.
    pub(super) fn imported_resources(&self) -> Vec<Option<ResourceType>> {
        let ty =
            |source: &_| if let ResourceSource::Imported(ty) = *source { Some(ty) } else { None };
        self.resources.iter().map(ty).collect()
    }

    /// Returns an instance's functions, and fills in the types of its own resources.
    pub(super) fn resolve(
        &self,
        component: &wasmtime::component::Instance,
        mut store: Context<'_>,
        resource_types: &mut [Option<ResourceType>],
    ) -> wasmtime::Result<Vec<Func>> {
        for (source, ty) in self.resources.iter().zip(resource_types) {
            if let ResourceSource::Exported(index) = source {
                *ty = component.get_resource(&mut store, index);
            }
        }
        let find = |index| component.get_func(&mut store, index).ok_or_else(unexpected);
        self.functions.iter().map(find).collect()
    }
}
