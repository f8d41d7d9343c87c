//! Makes calls work that pass other arguments than their function takes.
//!
//! Old C gets away with these natively. The linker warns, and sends each to a stub that traps.
//! Here such a stub gets a body that calls the function, with zero for what is missing.

use std::collections::BTreeMap;

use wasm_encoder::{CodeSection, Function, Instruction, Module, RawSection};
use wasmparser::{ExternalKind, FuncType, KnownCustom, Name, Parser, Payload, ValType};

use super::symbols::Signatures;

const WARNING: &str = "function signature mismatch: ";
const STUB_PREFIX: &str = "signature_mismatch:";

/// The functions that the linker's messages name.
pub fn functions(messages: &str) -> Vec<&str> {
    messages.lines().filter_map(|line| Some(line.split_once(WARNING)?.1.trim())).collect()
}

/// Rewrites the stubs of a module that exports each of those functions.
pub fn bridge(module: &[u8]) -> anyhow::Result<Vec<u8>> {
    let bodies = bridges(module)?;
    let mut output = Module::new();
    let mut index = Signatures::read(module)?.imported;
    let mut code = CodeSection::new();
    let mut body_count = 0;
    for payload in Parser::new(0).parse_all(module) {
        match payload? {
            Payload::CodeSectionStart { count, .. } => body_count = count,
            Payload::CodeSectionEntry(body) => {
                match bodies.get(&index) {
                    Some(bridge) => code.function(bridge),
                    None => code.raw(body.as_bytes()),
                };
                index += 1;
                if code.len() == body_count {
                    output.section(&code);
                }
            }
            other => {
                if let Some((id, range)) = other.as_section() {
                    output.section(&RawSection { id, data: &module[range] });
                }
            }
        }
    }
    Ok(output.finish())
}

/// New bodies, by function index.
fn bridges(module: &[u8]) -> anyhow::Result<BTreeMap<u32, Function>> {
    let mut exports = BTreeMap::new();
    let mut stubs = Vec::new();
    for payload in Parser::new(0).parse_all(module) {
        match payload? {
            Payload::ExportSection(section) => {
                let functions = section.into_iter().flatten();
                let functions = functions.filter(|export| export.kind == ExternalKind::Func);
                exports.extend(functions.map(|export| (export.name, export.index)));
            }
            Payload::CustomSection(section) => {
                let KnownCustom::Name(names) = section.as_known() else { continue };
                for names in names {
                    let Name::Function(names) = names? else { continue };
                    stubs.extend(names.into_iter().flatten().filter_map(|naming| {
                        Some((naming.index, naming.name.strip_prefix(STUB_PREFIX)?))
                    }));
                }
            }
            _ => {}
        }
    }
    let signatures = Signatures::read(module)?;
    let bodies = stubs.into_iter().filter_map(|(stub, name)| {
        let target = *exports.get(name)?;
        Some((stub, forward(signatures.of(stub)?, signatures.of(target)?, target)?))
    });
    Ok(bodies.collect())
}

/// None where a value would have to change its type, which is no more right natively.
fn forward(caller: &FuncType, callee: &FuncType, target: u32) -> Option<Function> {
    let agree = |a: &[ValType], b: &[ValType]| a.iter().zip(b).all(|(a, b)| a == b);
    if !agree(caller.params(), callee.params()) || !agree(caller.results(), callee.results()) {
        return None;
    }
    let mut body = Function::new([]);
    for (local, &kind) in (0..).zip(callee.params()) {
        let is_given = (local as usize) < caller.params().len();
        body.instruction(&if is_given { Instruction::LocalGet(local) } else { zero(kind)? });
    }
    body.instruction(&Instruction::Call(target));
    match (caller.results(), callee.results()) {
        ([], [_]) => body.instruction(&Instruction::Drop),
        (&[wanted], []) => body.instruction(&zero(wanted)?),
        _ => &mut body,
    };
    body.instruction(&Instruction::End);
    Some(body)
}

fn zero(kind: ValType) -> Option<Instruction<'static>> {
    match kind {
        ValType::I32 => Some(Instruction::I32Const(0)),
        ValType::I64 => Some(Instruction::I64Const(0)),
        ValType::F32 => Some(Instruction::F32Const(0.0.into())),
        ValType::F64 => Some(Instruction::F64Const(0.0.into())),
        _ => None,
    }
}
