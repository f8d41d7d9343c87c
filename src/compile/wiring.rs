//! Finds the core functions on either side of the guest interface, so that hot calls can skip
//! the component model, whose bookkeeping costs as much as a whole native command.
//!
//! A file could mislead this, but only about which of its own parts the host is to use.

use wasmparser::{CanonicalOption, Export, ExternalKind};

use super::direct::CoreExport;
use super::spaces::{Aliased, CoreFunction, RELAY_TABLE, Spaces};

const TCL_PACKAGE: &str = "wasmload:tcl/";

/// The names that wit-component's tools give the core function, by version.
const INVOKE: [&str; 2] = ["wasmload:tcl/guest@1.0.0#invoke", "wasmload:tcl/guest@1.1.0#invoke"];

/// Whatever is not laid out in the usual way is left out.
pub struct Wiring {
    /// The core function behind `invoke`.
    pub invoke: Option<CoreExport>,
    pub relayed: Vec<Relayed>,
}

/// A function of the host interface that the guest calls through a table.
pub struct Relayed {
    pub name: Box<str>,
    pub table: CoreExport,
    pub slot: u64,
    pub memory: CoreExport,
    pub realloc: Option<CoreExport>,
}

impl Wiring {
    /// The component must be valid.
    pub fn read(bytes: &[u8]) -> Self {
        let spaces = Spaces::of(bytes);
        let is_table =
            |export: &&Export<'_>| export.kind == ExternalKind::Table && export.name == RELAY_TABLE;
        let mut gatherings = (0..spaces.core_instances.len() as u32).map(|at| spaces.gathered(at));
        let filling = gatherings.find_map(|all| Some((all.iter().find(is_table)?.index, all)));
        let (table, functions) = filling.unwrap_or_default();
        Self {
            invoke: invoke(&spaces),
            relayed: functions
                .iter()
                .filter_map(|export| relayed(&spaces, table, export))
                .collect(),
        }
    }
}

fn locate(spaces: &Spaces<'_>, Aliased { instance, name }: Aliased<'_>) -> Option<CoreExport> {
    Some(CoreExport {
        place: spaces.core_instances.get(instance as usize)?.place?,
        name: name.into(),
    })
}

fn invoke(spaces: &Spaces<'_>) -> Option<CoreExport> {
    let aliases =
        (0..spaces.core_functions.len() as u32).filter_map(|at| spaces.aliased_function(at));
    // With a prefix it is a clean-up function, which we would leave out.
    let mut found =
        aliases.filter(|aliased| INVOKE.iter().any(|name| aliased.name.ends_with(name)));
    locate(
        spaces,
        found.next().filter(|first| INVOKE.contains(&first.name) && found.next().is_none())?,
    )
}

fn relayed(spaces: &Spaces<'_>, table: u32, export: &Export<'_>) -> Option<Relayed> {
    let index = (export.kind == ExternalKind::Func).then_some(export.index as usize)?;
    let CoreFunction::Lowered { function, options } = spaces.core_functions.get(index)? else {
        return None;
    };
    let (interface, name) = (*spaces.functions.get(*function as usize)?)?;
    interface.strip_prefix(TCL_PACKAGE)?;
    let (mut memory, mut realloc) = (None, None);
    for &option in options {
        match option {
            CanonicalOption::Memory(index) => memory = spaces.memories.get(index as usize),
            CanonicalOption::Realloc(index) => {
                realloc = Some(locate(spaces, spaces.aliased_function(index)?)?)
            }
            CanonicalOption::UTF8 => {}
            _ => return None,
        }
    }
    Some(Relayed {
        name: name.into(),
        table: locate(spaces, *spaces.tables.get(table as usize)?)?,
        slot: export.name.parse().ok()?,
        memory: locate(spaces, *memory?)?,
        realloc,
    })
}

#[cfg(test)]
mod tests {
    use wasmtime::Store;
    use wasmtime::component::{Component, Linker};

    use super::*;
    use crate::compile::engine::EngineKind;

    const HOST_INTERFACE: &str = "wasmload:tcl/host@1.1.0";
    const INVOKE: &str = super::INVOKE[1];

    fn component(more: &str) -> Vec<u8> {
        let text = format!(
            r#"(component
                (core module $first (func (export "{INVOKE}") (result i32) i32.const 1))
                (core module $second (func (export "{INVOKE}") (result i32) i32.const 2)
                    (func (export "cabi_post_{INVOKE}") (param i32)))
                (core instance (instantiate $first))
                (core instance)
                (core instance $main (instantiate $second))
                (core instance (instantiate $first))
                (alias core export $main "{INVOKE}" (core func))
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
        let function = Wiring::read(&bytes).invoke.unwrap().of(instance, &mut store).unwrap();
        let function = function.into_func().unwrap();
        assert_eq!(function.typed::<(), i32>(&store).unwrap().call(&mut store, ()).unwrap(), 2);
    }

    #[test]
    fn leaves_a_function_that_an_inner_component_could_displace() {
        let text = format!(
            r#"(component
                (core module $module (func (export "{INVOKE}")))
                (component $inner (core instance (instantiate $module)))
                (instance (instantiate $inner))
                (core instance $main (instantiate $module))
                (alias core export $main "{INVOKE}" (core func)))"#
        );
        assert!(Wiring::read(&wat::parse_str(text).unwrap()).invoke.is_none());
    }

    #[test]
    fn leaves_a_function_that_needs_cleaning_up_after() {
        let alias = format!(r#"(alias core export $main "cabi_post_{INVOKE}" (core func))"#);
        assert!(Wiring::read(&component(&alias)).invoke.is_none());
    }

    /// Its table's second slot is for `get-var` of `interface`, lowered with `options`.
    fn relaying(interface: &str, options: &str) -> Vec<Relayed> {
        let text = format!(
            r#"(component
                (import "first" (func))
                (import "{interface}" (instance $host (export "get-var" (func))))
                (core module $module (table (export "$imports") 2 funcref) (memory (export "m") 1)
                    (func (export "r") (param i32 i32 i32 i32) (result i32) unreachable))
                (core instance $relay (instantiate $module))
                (core instance $main (instantiate $module))
                (type $thing (resource (rep i32)))
                (core func $drop (canon resource.drop $thing))
                (core func $get (canon lower (func $host "get-var") {options}))
                (core instance (export "$imports" (table $relay "$imports"))
                    (export "0" (func $drop)) (export "1" (func $get))))"#
        );
        Wiring::read(&wat::parse_str(text).unwrap()).relayed
    }

    #[test]
    fn finds_the_slot_and_the_options_of_an_import() {
        let export = |place, name: &str| CoreExport { place, name: name.into() };
        let options = r#"(memory (core memory $main "m")) (realloc (core func $main "r"))"#;
        let [found] = &relaying(HOST_INTERFACE, options)[..] else { panic!("not one import") };
        assert_eq!(
            (&*found.name, found.slot, &found.table),
            ("get-var", 1, &export(0, "$imports"))
        );
        assert_eq!((&found.memory, &found.realloc), (&export(1, "m"), &Some(export(1, "r"))));
        assert!(relaying("other:package/host", options).is_empty());
        assert!(relaying(HOST_INTERFACE, "").is_empty());
    }
}
