//! Makes direct calls work that pass other arguments than their function takes.
//!
//! Old C gets away with these natively. The linker warns, and sends each to a stub that traps. Clang
//! does the same, in silence, where it can see which function a cast pointer holds.

use std::collections::BTreeMap;

use wasm_encoder::InstructionSink;
use wasmparser::{ExternalKind, FuncType};

use super::arguments::{self, is_float, is_plain};
use super::module::Module;
use crate::cc::symbols;

const WARNING: &str = "function signature mismatch: ";
const STUB_PREFIX: &str = "signature_mismatch:";
const CLANG_STUB_SUFFIX: &str = "_bitcast_invalid";

/// Whether it has one of clang's stubs. Nothing may refer to its function, so the linker must keep all.
pub fn has_clang_stub(module: &[u8]) -> anyhow::Result<bool> {
    Ok(symbols::function_names(module)?.values().any(|name| name.contains(CLANG_STUB_SUFFIX)))
}

/// The functions that the linker's messages name. The module must export each of them.
pub fn functions(messages: &str) -> Vec<&str> {
    messages.lines().filter_map(|line| Some(line.split_once(WARNING)?.1.trim())).collect()
}

/// For each stub, the instruction that replaces a call to it.
pub fn bridge(module: &mut Module<'_>) -> BTreeMap<u32, Vec<u8>> {
    let mut calls = BTreeMap::new();
    for (stub, name) in module.names.clone() {
        let (by_linker, by_clang) = (linker_target(module, name), clang_target(module, stub, name));
        let Some(target) = by_linker.or(by_clang) else { continue };
        let signature = |function| module.signatures.of(function).filter(|s| is_plain(s)).cloned();
        if let (Some(caller), Some(callee)) = (signature(stub), signature(target))
            && (by_clang.is_some() || results_agree(&caller, &callee))
        {
            let body = arguments::forward(&caller, &callee, target);
            let bridge = module.add_function("call with other arguments".into(), &caller, body);
            InstructionSink::new(calls.entry(stub).or_default()).call(bridge);
        }
    }
    calls
}

fn linker_target(module: &Module<'_>, stub_name: &str) -> Option<u32> {
    let name = stub_name.strip_prefix(STUB_PREFIX)?;
    let mut functions = module.exports.iter().filter(|export| export.kind == ExternalKind::Func);
    functions.find(|export| export.name == name).map(|export| export.index)
}

/// Static functions may share a name. The right one is in the stub's own object, and so is nearest.
fn clang_target(module: &Module<'_>, stub: u32, stub_name: &str) -> Option<u32> {
    let (name, _) = stub_name.trim_start_matches(".L").split_once(CLANG_STUB_SUFFIX)?;
    let named = module.names.iter().filter(|(_, other)| **other == name).map(|(&index, _)| index);
    named.min_by_key(|index| index.abs_diff(stub))
}

/// An undeclared function that returns a `double` gives nonsense natively, and a trap is better.
fn results_agree(caller: &FuncType, callee: &FuncType) -> bool {
    caller.results().iter().zip(callee.results()).all(|(a, b)| is_float(a) == is_float(b))
}
