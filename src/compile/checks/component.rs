//! Imports the intrinsics into a component, and hands them to its core modules.

use wasm_encoder::reencode::{Reencode, ReencodeComponent, component_utils};
use wasm_encoder::{
    Alias, CanonicalFunctionSection, Component, ComponentAliasSection, ComponentExportKind,
    ComponentImportSection, ComponentTypeRef, ComponentTypeSection, ExportKind, InstanceSection,
    InstanceType, ModuleArg, ModuleSection, PrimitiveValType,
};
use wasmparser::{CanonicalFunction, Instance, Parser, Payload, Validator, WasmFeatures};

use super::helpers::IMPORTS;
use super::relays::{RELAY, Relays};
use super::{Error, INTRINSICS, Trail, Unfit, module, require};
use crate::compile::{MAX_FILE_SIZE, complexity};

/// Other features have ways to loop or to take long that the plan does not know, such as tail calls.
pub(super) const FEATURES: WasmFeatures = WasmFeatures::WASM2
    .union(WasmFeatures::EXTENDED_CONST)
    .union(WasmFeatures::EXCEPTIONS)
    .union(WasmFeatures::RELAXED_SIMD)
    .union(WasmFeatures::WIDE_ARITHMETIC)
    .union(WasmFeatures::COMPONENT_MODEL);

/// The component with our checks, or `None` if it needs wasmtime's.
pub fn add(bytes: &[u8], trail: &mut Trail) -> Option<Vec<u8>> {
    // `Alarm` has a 64-bit address, and a poll's size does not fit in less.
    if cfg!(not(all(target_pointer_width = "64", target_endian = "little"))) {
        return None;
    }
    Validator::new_with_features(FEATURES).validate_all(bytes).ok()?;
    let mut component = preamble();
    Shift { depth: 0, has_lifted: false, modules: 0, relays: Relays::of(bytes), trail }
        .parse_component(&mut component, Parser::new(0), bytes)
        .ok()?;
    // Each check is a branch, which costs the compiler as much as one of the guest's own.
    Some(component.finish()).filter(|checked| complexity::check(checked).is_ok())
}

/// One type, one instance and one core instance, and a function and a core function for each import.
pub(super) fn preamble() -> Component {
    let mut interface = InstanceType::new();
    let mut aliases = ComponentAliasSection::new();
    let mut lowered = CanonicalFunctionSection::new();
    for (index, (name, parameters)) in (0..).zip(IMPORTS) {
        let parameters = std::iter::repeat_n(("address", PrimitiveValType::U64), parameters);
        interface.ty().function().params(parameters).result(Some(PrimitiveValType::U64.into()));
        interface.export(name, ComponentTypeRef::Func(index));
        aliases.alias(Alias::InstanceExport { instance: 0, kind: ComponentExportKind::Func, name });
        lowered.lower(index, []);
    }
    let exports: Vec<_> =
        (0..).zip(IMPORTS).map(|(index, (name, _))| (name, ExportKind::Func, index)).collect();

    let mut component = Component::new();
    component
        .section(ComponentTypeSection::new().instance(&interface))
        .section(ComponentImportSection::new().import(INTRINSICS, ComponentTypeRef::Instance(0)))
        .section(&aliases)
        .section(&lowered)
        .section(InstanceSection::new().export_items(exports));
    component
}

/// Moves the outermost component's indices past the preamble.
struct Shift<'a> {
    depth: u32,
    has_lifted: bool,
    modules: usize,
    relays: Relays<'a>,
    trail: &'a mut Trail,
}

impl Shift<'_> {
    fn past(&self, count: usize, index: u32) -> u32 {
        if self.depth == 0 { index + count as u32 } else { index }
    }
}

impl Reencode for Shift<'_> {
    type Error = Unfit;

    fn function_index(&mut self, index: u32) -> Result<u32, Error> {
        Ok(self.past(IMPORTS.len(), index))
    }
}

impl ReencodeComponent for Shift<'_> {
    fn push_depth(&mut self) {
        self.depth += 1;
    }

    fn pop_depth(&mut self) {
        self.depth -= 1;
    }

    fn component_func_index(&mut self, index: u32) -> u32 {
        self.past(IMPORTS.len(), index)
    }

    fn component_instance_index(&mut self, index: u32) -> u32 {
        self.past(1, index)
    }

    fn instance_index(&mut self, index: u32) -> u32 {
        self.past(1, index)
    }

    fn component_type_index(&mut self, index: u32) -> u32 {
        self.past(1, index)
    }

    fn outer_component_type_index(&mut self, count: u32, index: u32) -> u32 {
        index + u32::from(count == self.depth)
    }

    fn parse_component_payload(
        &mut self,
        component: &mut Component,
        payload: Payload<'_>,
        whole: &[u8],
    ) -> Result<(), Error> {
        match &payload {
            Payload::CustomSection(_) => return Ok(()),
            // An inner component could give a module false intrinsics.
            Payload::ModuleSection { .. }
            | Payload::InstanceSection(_)
            | Payload::ComponentCanonicalSection(_) => require(self.depth == 0)?,
            _ => {}
        }
        if let Payload::ModuleSection { unchecked_range, .. } = &payload {
            let order = self.modules;
            self.modules += 1;
            let slot_of = |interface, name| self.relays.slot(order, interface, name);
            self.trail.base = unchecked_range.start;
            if let Some(module) = module::add(&whole[unchecked_range.clone()], slot_of, self.trail)?
            {
                component.section(&ModuleSection(&module));
                return require(component.as_slice().len() as u64 <= MAX_FILE_SIZE);
            }
        }
        component_utils::parse_component_payload(self, component, payload, whole)
    }

    fn parse_component_canonical(
        &mut self,
        section: &mut CanonicalFunctionSection,
        function: CanonicalFunction,
    ) -> Result<(), Error> {
        match function {
            CanonicalFunction::Lift { .. } => self.has_lifted = true,
            // To lower a lifted function, wasmtime writes loops of its own, which would have no checks.
            CanonicalFunction::Lower { .. } => require(!self.has_lifted)?,
            CanonicalFunction::ResourceNew { .. }
            | CanonicalFunction::ResourceRep { .. }
            | CanonicalFunction::ResourceDrop { .. } => {}
            _ => require(false)?,
        }
        component_utils::parse_component_canonical(self, section, function)
    }

    fn parse_instance(
        &mut self,
        section: &mut InstanceSection,
        instance: Instance<'_>,
    ) -> Result<(), Error> {
        let Instance::Instantiate { module_index, args } = &instance else {
            return component_utils::parse_instance(self, section, instance);
        };
        let relay =
            self.relays.users.contains(module_index).then_some((RELAY, self.relays.instance));
        let arguments = args.iter().map(|arg| (arg.name, arg.index)).chain(relay);
        let arguments = arguments.map(|(name, index)| (name, self.instance_index(index)));
        let arguments: Vec<_> = arguments
            .chain([(INTRINSICS, 0)])
            .map(|(name, index)| (name, ModuleArg::Instance(index)))
            .collect();
        section.instantiate(*module_index, arguments);
        Ok(())
    }
}
