//! Checks the rewriter's output, knowing nothing of how it was made.
//!
//! Two things must hold. Only our own instruction sequences reach wasmtime's intrinsics,
//! which can read any address. And every loop, throw and cycle of calls has a check.

mod module;

use wasmparser::{
    CanonicalFunction, CanonicalOption, ComponentAlias, ComponentExternalKind, ComponentInstance,
    ComponentType, ExternalKind, Instance, Parser, Payload, Validator,
};

use super::INTRINSICS;
use super::component::{FEATURES, preamble};

/// The preamble gives the intrinsics this many functions of each kind, and the first instance of each kind.
const FUNCTIONS: u32 = 2;

/// Whether a component may be compiled with the intrinsics and without wasmtime's checks.
pub fn is_sound(bytes: &[u8]) -> bool {
    let preamble = preamble().finish();
    bytes.starts_with(&preamble)
        && Validator::new_with_features(FEATURES).validate_all(bytes).is_ok()
        && component(bytes, preamble.len()).is_some()
}

fn ensure(condition: bool) -> Option<()> {
    condition.then_some(())
}

/// Whether every item of a section can be read, and passes.
fn all<T>(
    section: impl IntoIterator<Item = wasmparser::Result<T>>,
    mut passes: impl FnMut(T) -> bool,
) -> Option<()> {
    ensure(section.into_iter().all(|item| item.is_ok_and(&mut passes)))
}

fn component(bytes: &[u8], preamble: usize) -> Option<()> {
    let (mut depth, mut skip_until, mut has_lifted) = (0, preamble, false);
    for payload in Parser::new(0).parse_all(bytes) {
        let payload = payload.ok()?;
        match &payload {
            Payload::Version { .. } => depth += 1,
            Payload::End(_) => depth -= 1,
            _ if payload.as_section().is_none_or(|(_, range)| range.end <= skip_until) => {}
            Payload::ModuleSection { unchecked_range, .. } if depth == 1 => {
                module::verify(&bytes[unchecked_range.clone()])?;
                skip_until = unchecked_range.end;
            }
            Payload::ComponentSection { .. } | Payload::CoreTypeSection(_) => {}
            _ if depth == 1 => outermost(payload, &mut has_lifted)?,
            // An inner component has only what it is given, and must not make code of its own.
            Payload::ComponentTypeSection(_)
            | Payload::ComponentImportSection(_)
            | Payload::ComponentExportSection(_)
            | Payload::ComponentAliasSection(_)
            | Payload::ComponentInstanceSection(_) => {}
            _ => return None,
        }
    }
    Some(())
}

/// Each place in which the outermost component could name the intrinsics.
fn outermost(payload: Payload<'_>, has_lifted: &mut bool) -> Option<()> {
    let is_own = |kind, index| match kind {
        ComponentExternalKind::Func => index >= FUNCTIONS,
        ComponentExternalKind::Instance => index > 0,
        _ => true,
    };
    let is_own_option = |option: &CanonicalOption| match *option {
        CanonicalOption::Realloc(index)
        | CanonicalOption::PostReturn(index)
        | CanonicalOption::Callback(index) => index >= FUNCTIONS,
        _ => true,
    };
    match payload {
        Payload::ComponentImportSection(section) => all(section, |import| {
            import.name.name != INTRINSICS && import.ty.kind() != ComponentExternalKind::Module
        }),
        Payload::ComponentExportSection(section) => {
            all(section, |export| is_own(export.kind, export.index))
        }
        Payload::ComponentAliasSection(section) => all(section, |alias| match alias {
            ComponentAlias::InstanceExport { instance_index, .. }
            | ComponentAlias::CoreInstanceExport { instance_index, .. } => instance_index > 0,
            ComponentAlias::Outer { .. } => true,
        }),
        Payload::ComponentTypeSection(section) => all(section, |ty| {
            !matches!(ty, ComponentType::Resource { dtor: Some(..FUNCTIONS), .. })
        }),
        Payload::ComponentInstanceSection(section) => all(section, |instance| match instance {
            ComponentInstance::Instantiate { args, .. } => {
                args.iter().all(|arg| is_own(arg.kind, arg.index))
            }
            ComponentInstance::FromExports(exports) => {
                exports.iter().all(|export| is_own(export.kind, export.index))
            }
        }),
        Payload::InstanceSection(section) => all(section, |instance| match instance {
            // A module finds the true intrinsics under their name, and under no other.
            Instance::Instantiate { args, .. } => {
                args.iter().all(|arg| (arg.name == INTRINSICS) == (arg.index == 0))
            }
            Instance::FromExports(exports) => exports
                .iter()
                .all(|export| export.kind != ExternalKind::Func || export.index >= FUNCTIONS),
        }),
        Payload::ComponentCanonicalSection(section) => all(section, |function| match function {
            CanonicalFunction::Lift { core_func_index, options, .. } => {
                *has_lifted = true;
                core_func_index >= FUNCTIONS && options.iter().all(is_own_option)
            }
            // For a lifted function, wasmtime would write loops that have no checks.
            CanonicalFunction::Lower { func_index, options } => {
                !*has_lifted && func_index >= FUNCTIONS && options.iter().all(is_own_option)
            }
            CanonicalFunction::ResourceNew { .. }
            | CanonicalFunction::ResourceRep { .. }
            | CanonicalFunction::ResourceDrop { .. } => true,
            _ => false,
        }),
        _ => None,
    }
}
