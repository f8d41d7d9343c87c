//! Gives a component a quicker way to its `invoke`.
//!
//! On each call of a component's function, wasmtime rebuilds the reference to the
//! core function behind it, unless the core instance merely imported that function.
//! So we append a core module that imports `invoke` and exports it again.

use wasm_encoder as encoder;
use wasm_encoder::{ComponentSection, ComponentValType, ExportKind, PrimitiveValType};
use wasmparser::{
    ComponentAlias, ExternalKind, Parser, Payload, ValType, Validator, WasmFeatures,
    types::TypesRef,
};

/// The added export. It has the type of `invoke`.
pub const EXPORT: &str = "wasmload-invoke-shortcut";

/// The name that wit-component's tools give the core function.
const CORE_NAME: &str = "wasmload:tcl/guest@1.0.0#invoke";
const FRAME_WORDS: usize = 12;

/// The component with the shortcut, or `None` if it is not laid out in the usual way.
pub fn add(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut validator = Validator::new_with_features(WasmFeatures::all());
    let (mut depth, mut invoke) = (0, None);
    for payload in Parser::new(0).parse_all(bytes) {
        let payload = payload.ok()?;
        match &payload {
            Payload::Version { .. } => depth += 1,
            Payload::End(_) if depth == 1 => {
                let types = validator.types(0)?;
                return Some(append(
                    bytes,
                    types,
                    invoke.filter(|&index| has_invokes_type(types, index))?,
                ));
            }
            Payload::End(_) => depth -= 1,
            Payload::ComponentExportSection(exports) if depth == 1 => {
                let clashes = |name: &str| name.eq_ignore_ascii_case(EXPORT);
                exports
                    .clone()
                    .into_iter()
                    .all(|export| export.is_ok_and(|export| !clashes(export.name.name)))
                    .then_some(())?;
            }
            Payload::ComponentAliasSection(aliases) if depth == 1 => {
                let core_functions =
                    aliases.clone().into_iter().filter_map(|alias| match alias.ok()? {
                        ComponentAlias::CoreInstanceExport {
                            kind: ExternalKind::Func,
                            name,
                            ..
                        } => Some(name),
                        _ => None,
                    });
                for (name, index) in core_functions.zip(validator.types(0)?.function_count()..) {
                    match name.strip_suffix(CORE_NAME) {
                        Some("") => invoke = Some(index),
                        // It has a clean-up function, which the shortcut would leave out.
                        Some(_) => return None,
                        None => {}
                    }
                }
            }
            _ => {}
        }
        validator.payload(&payload).ok()?;
    }
    None
}

fn core_parameters<T: Copy>(narrow: T, wide: T) -> impl Iterator<Item = T> {
    [narrow, narrow, wide, narrow].into_iter().chain([wide; FRAME_WORDS])
}

fn has_invokes_type(types: TypesRef<'_>, function: u32) -> bool {
    let signature = types[types.core_function_at(function)].unwrap_func();
    signature.params().iter().copied().eq(core_parameters(ValType::I32, ValType::I64))
        && signature.results() == [ValType::I64]
}

fn relay_module() -> encoder::Module {
    let mut types = encoder::TypeSection::new();
    let parameters: Vec<_> =
        core_parameters(encoder::ValType::I32, encoder::ValType::I64).collect();
    types.ty().function(parameters, [encoder::ValType::I64]);
    let mut module = encoder::Module::new();
    module
        .section(&types)
        .section(encoder::ImportSection::new().import("", "", encoder::EntityType::Function(0)))
        .section(encoder::ExportSection::new().export("", ExportKind::Func, 0));
    module
}

/// Everything goes at the end, so that no index in the component changes.
fn append(bytes: &[u8], types: TypesRef<'_>, invoke: u32) -> Vec<u8> {
    let mut component = bytes.to_vec();
    encoder::ModuleSection(&relay_module()).append_to_component(&mut component);

    let imports = types.core_instance_count();
    encoder::InstanceSection::new()
        .export_items([("", ExportKind::Func, invoke)])
        .instantiate(types.module_count(), [("", encoder::ModuleArg::Instance(imports))])
        .append_to_component(&mut component);
    encoder::ComponentAliasSection::new()
        .alias(encoder::Alias::CoreInstanceExport {
            instance: imports + 1,
            kind: ExportKind::Func,
            name: "",
        })
        .append_to_component(&mut component);

    let frame = types.component_type_count();
    let [flag, narrow, wide] =
        [PrimitiveValType::Bool, PrimitiveValType::U32, PrimitiveValType::U64]
            .map(ComponentValType::from);
    let mut signature = encoder::ComponentTypeSection::new();
    signature.defined_type().tuple([wide; FRAME_WORDS]);
    let parameters = [
        ("callback", narrow),
        ("count", narrow),
        ("first", wide),
        ("released", flag),
        ("frame", ComponentValType::Type(frame)),
    ];
    signature.function().params(parameters).result(Some(wide));
    signature.append_to_component(&mut component);

    encoder::CanonicalFunctionSection::new()
        .lift(types.function_count(), frame + 1, [])
        .append_to_component(&mut component);
    encoder::ComponentExportSection::new()
        .export(EXPORT, encoder::ComponentExportKind::Func, types.component_function_count(), None)
        .append_to_component(&mut component);
    component
}
