//! Finds the core function behind a component's `invoke`.
//!
//! Its parameters and its result are plain numbers, so the component model has nothing to
//! convert, and its bookkeeping would cost as much as a whole native command.

use wasmparser::{ComponentAlias, ExternalKind};
use wasmtime::component::Instance as ComponentInstance;
use wasmtime::{AsContextMut, Func, Instance};

use super::sections::{Span, component};

/// The name that wit-component's tools give the core function.
const CORE_NAME: &str = "wasmload:tcl/guest@1.0.0#invoke";

/// How many core instances a component makes before the one that exports `invoke`.
#[derive(Clone, Copy)]
pub struct CoreInvoke(u32);

/// What wasmtime's C API declares both kinds of instance to be.
#[repr(C)]
struct Handle {
    store: u64,
    index: u32,
}

impl CoreInvoke {
    /// `None` if the component is not laid out in the usual way. It must be valid.
    pub fn locate(bytes: &[u8]) -> Option<Self> {
        // An instance that only gathers exports takes no place in the store.
        let (mut places, mut made, mut found) = (Vec::new(), 0, None);
        for section in Span::file(bytes).sections() {
            match section.ok()? {
                (component::CORE_INSTANCE, instances) => {
                    for instance in instances.items().ok()? {
                        let is_made =
                            matches!(instance.ok()?, wasmparser::Instance::Instantiate { .. });
                        places.push(is_made.then_some(Self(made)));
                        made += u32::from(is_made);
                    }
                }
                (component::ALIAS, aliases) => {
                    for alias in aliases.items().ok()? {
                        if let ComponentAlias::CoreInstanceExport {
                            kind: ExternalKind::Func,
                            instance_index,
                            name,
                        } = alias.ok()?
                            && let Some(prefix) = name.strip_suffix(CORE_NAME)
                        {
                            // With a prefix it is a clean-up function, which we would leave out.
                            if !prefix.is_empty() || found.is_some() {
                                return None;
                            }
                            found = Some((*places.get(instance_index as usize)?)?);
                        }
                    }
                }
                // An inner component's core instances would take places too.
                (component::INSTANCE, _) if found.is_none() => return None,
                _ => {}
            }
        }
        found
    }

    /// The function in an instance of that component, which must be the first in its store.
    pub fn of(self, component: ComponentInstance, store: impl AsContextMut) -> Option<Func> {
        // wasmtime has no call for this, but a store numbers its core instances as it makes
        // them, after one of its own.
        // SAFETY: both types are `repr(C)` with these fields. wasmtime checks the store and
        // the index on each use, and the caller checks the function's type.
        let core = unsafe {
            let handle = std::mem::transmute::<ComponentInstance, Handle>(component);
            std::mem::transmute::<Handle, Instance>(Handle { index: self.0 + 1, ..handle })
        };
        core.get_func(store, CORE_NAME)
    }
}

#[cfg(test)]
mod tests {
    use wasmtime::Store;
    use wasmtime::component::{Component, Linker};

    use super::*;
    use crate::compile::engine::EngineKind;

    fn component(more: &str) -> Vec<u8> {
        let text = format!(
            r#"(component
                (core module $first (func (export "{CORE_NAME}") (result i32) i32.const 1))
                (core module $second (func (export "{CORE_NAME}") (result i32) i32.const 2)
                    (func (export "cabi_post_{CORE_NAME}") (param i32)))
                (core instance (instantiate $first))
                (core instance)
                (core instance $main (instantiate $second))
                (core instance (instantiate $first))
                (alias core export $main "{CORE_NAME}" (core func))
                {more})"#
        );
        wat::parse_str(text).unwrap()
    }

    #[test]
    fn finds_the_function_among_others_of_its_name() {
        let (engine, bytes) = (EngineKind::General.engine().unwrap(), component(""));
        let mut store = Store::new(engine, ());
        store.set_epoch_deadline(u32::MAX.into());
        let compiled = Component::new(engine, &bytes).unwrap();
        let instance = Linker::new(engine).instantiate(&mut store, &compiled).unwrap();
        let function = CoreInvoke::locate(&bytes).unwrap().of(instance, &mut store).unwrap();
        assert_eq!(function.typed::<(), i32>(&store).unwrap().call(&mut store, ()).unwrap(), 2);
    }

    #[test]
    fn leaves_a_function_that_an_inner_component_could_displace() {
        let text = format!(
            r#"(component
                (core module $module (func (export "{CORE_NAME}")))
                (component $inner (core instance (instantiate $module)))
                (instance (instantiate $inner))
                (core instance $main (instantiate $module))
                (alias core export $main "{CORE_NAME}" (core func)))"#
        );
        assert!(CoreInvoke::locate(&wat::parse_str(text).unwrap()).is_none());
    }

    #[test]
    fn leaves_a_function_that_needs_cleaning_up_after() {
        let alias = format!(r#"(alias core export $main "cabi_post_{CORE_NAME}" (core func))"#);
        assert!(CoreInvoke::locate(&component(&alias)).is_none());
    }
}
