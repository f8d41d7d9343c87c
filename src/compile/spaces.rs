//! The outermost component's index spaces, as far as they tell how its core modules are joined.

use wasmparser::{
    CanonicalFunction, CanonicalOption, ComponentAlias, ComponentExport, ComponentExternalKind,
    ComponentImport, ComponentInstance, ComponentOuterAliasKind, ComponentTypeRef, ExternalKind,
    FromReader, Instance,
};

use super::sections::{Span, component};

/// wit-component's tools pass most imports through a table of this name. One module exports it,
/// with a function that calls each slot, and another fills it. Both name a function by its slot.
pub const RELAY_TABLE: &str = "$imports";

/// An export of a core instance.
#[derive(Clone, Copy)]
pub struct Aliased<'a> {
    pub instance: u32,
    pub name: &'a str,
}

pub enum CoreFunction<'a> {
    Aliased(Aliased<'a>),
    Lowered { function: u32, options: Box<[CanonicalOption]> },
    Other,
}

pub struct CoreInstance<'a> {
    pub definition: Instance<'a>,
    /// How many a store has made before it, unless it only gathers exports or that is not known.
    pub place: Option<u32>,
}

#[derive(Default)]
pub struct Spaces<'a> {
    /// For a module that is defined here, how many were before it.
    pub modules: Vec<Option<usize>>,
    pub core_instances: Vec<CoreInstance<'a>>,
    pub core_functions: Vec<CoreFunction<'a>>,
    pub memories: Vec<Aliased<'a>>,
    pub tables: Vec<Aliased<'a>>,
    /// For an imported function, its interface and its name.
    pub functions: Vec<Option<(&'a str, &'a str)>>,
    /// For an imported instance, its name.
    instances: Vec<Option<&'a str>>,
    defined_modules: usize,
    made_core_instances: u32,
    /// An inner component's core instances take places too.
    has_inner_instance: bool,
}

fn each<'a, T: FromReader<'a>>(section: Span<'a>, mut take: impl FnMut(T)) -> Option<()> {
    section.items().ok()?.into_iter().try_for_each(|item| item.ok().map(&mut take))
}

impl<'a> Spaces<'a> {
    /// Empty for a component that cannot be read.
    pub fn of(bytes: &'a [u8]) -> Self {
        let mut spaces = Self::default();
        let outcome =
            Span::file(bytes).sections().try_for_each(|section| spaces.read(section.ok()?));
        outcome.map(|()| spaces).unwrap_or_default()
    }

    fn read(&mut self, (id, section): (u8, Span<'a>)) -> Option<()> {
        match id {
            component::MODULE => {
                self.modules.push(Some(self.defined_modules));
                self.defined_modules += 1;
            }
            component::CORE_INSTANCE => each(section, |instance| self.core_instance(instance))?,
            component::ALIAS => each(section, |alias| self.alias(alias))?,
            component::CANONICAL => each(section, |function| self.canonical(function))?,
            component::IMPORT => each(section, |import: ComponentImport<'a>| match import.ty {
                ComponentTypeRef::Instance(_) => self.instances.push(Some(import.name.name)),
                other => self.other(other.kind()),
            })?,
            component::EXPORT => {
                each(section, |export: ComponentExport<'_>| self.other(export.kind))?
            }
            component::INSTANCE => each(section, |_: ComponentInstance<'_>| {
                self.has_inner_instance = true;
                self.instances.push(None);
            })?,
            _ => {}
        }
        Some(())
    }

    fn other(&mut self, kind: ComponentExternalKind) {
        match kind {
            ComponentExternalKind::Module => self.modules.push(None),
            ComponentExternalKind::Instance => self.instances.push(None),
            ComponentExternalKind::Func => self.functions.push(None),
            _ => {}
        }
    }

    fn core_instance(&mut self, definition: Instance<'a>) {
        let is_made = matches!(definition, Instance::Instantiate { .. });
        let place = (is_made && !self.has_inner_instance).then_some(self.made_core_instances);
        self.made_core_instances += u32::from(is_made);
        self.core_instances.push(CoreInstance { definition, place });
    }

    fn alias(&mut self, alias: ComponentAlias<'a>) {
        match alias {
            ComponentAlias::CoreInstanceExport { kind, instance_index, name } => {
                let aliased = Aliased { instance: instance_index, name };
                match kind {
                    ExternalKind::Func => self.core_functions.push(CoreFunction::Aliased(aliased)),
                    ExternalKind::Memory => self.memories.push(aliased),
                    ExternalKind::Table => self.tables.push(aliased),
                    _ => {}
                }
            }
            ComponentAlias::InstanceExport {
                kind: ComponentExternalKind::Func,
                instance_index,
                name,
            } => {
                let interface = self.instances.get(instance_index as usize).copied().flatten();
                self.functions.push(interface.map(|interface| (interface, name)));
            }
            ComponentAlias::InstanceExport { kind, .. } => self.other(kind),
            ComponentAlias::Outer { kind: ComponentOuterAliasKind::CoreModule, .. } => {
                self.modules.push(None)
            }
            ComponentAlias::Outer { .. } => {}
        }
    }

    fn canonical(&mut self, function: CanonicalFunction) {
        match function {
            CanonicalFunction::Lift { .. } => self.functions.push(None),
            CanonicalFunction::Lower { func_index, options } => {
                self.core_functions.push(CoreFunction::Lowered { function: func_index, options })
            }
            _ => self.core_functions.push(CoreFunction::Other),
        }
    }

    /// What a core instance gathers, if it is of that kind.
    pub fn gathered(&self, instance: u32) -> &[wasmparser::Export<'a>] {
        match self.core_instances.get(instance as usize) {
            Some(CoreInstance { definition: Instance::FromExports(exports), .. }) => exports,
            _ => &[],
        }
    }

    pub fn aliased_function(&self, index: u32) -> Option<Aliased<'a>> {
        match self.core_functions.get(index as usize)? {
            CoreFunction::Aliased(aliased) => Some(*aliased),
            _ => None,
        }
    }
}
