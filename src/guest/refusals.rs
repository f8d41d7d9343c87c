//! The parts of WASI 0.2 that are never granted. Language runtimes import them unasked, so they
//! link, and refuse when called.

use wasmtime::component::types::ComponentItem;
use wasmtime::component::{Component, Linker, ResourceType};

use super::state::State;
use crate::error::Error;
use crate::sandbox::wasi;
use crate::world::{is_wasi_0_2, unversioned};

/// No guest can obtain one.
enum Refused {}

/// Defines whatever the linker still lacks of the imported WASI interfaces that `wanted` accepts.
pub fn add_to_linker(
    linker: &mut Linker<State>,
    component: &Component,
    wanted: impl Fn(&str) -> bool,
) -> wasmtime::Result<()> {
    let (engine, ty) = (component.engine(), component.component_type());
    let mut resources = Vec::new();
    for (interface, import) in ty.imports(engine) {
        let ComponentItem::ComponentInstance(instance) = import.ty else { continue };
        if !is_wasi_0_2(interface) || !wanted(interface) {
            continue;
        }
        // Under its exact name, it would hide what we do have of the interface. A draft has only that name.
        let bare = unversioned(interface);
        let is_draft = interface[bare.len()..].contains('-');
        let usual = format!("{bare}@{}", wasi::VERSION);
        let mut scope = linker.instance(if is_draft { interface } else { &usual })?;
        for (name, item) in instance.exports(engine) {
            // The only error is that the name is defined already, and then that definition stays.
            let _ = match item.ty {
                ComponentItem::ComponentFunc(_) => {
                    let error = refusal(bare, name);
                    scope.func_new(name, move |_, _, _, _| Err(error.clone().into()))
                }
                // One that an earlier interface has is only named here.
                ComponentItem::Resource(ty) if !resources.contains(&ty) => {
                    resources.push(ty);
                    scope.resource(name, ResourceType::host::<Refused>(), |_, _| Ok(()))
                }
                _ => Ok(()),
            };
        }
    }
    Ok(())
}

fn refusal(interface: &str, function: &str) -> Error {
    Error::denied(format!(
        "the component called \"{function:.200}\" of {interface:.200}, which wasmload does not grant"
    ))
}
