//! Makes direct calls work that pass other arguments than their function takes.
//!
//! Old C gets away with these natively. The linker warns, and sends each to a stub that traps.

use std::collections::BTreeMap;

use wasm_encoder::InstructionSink;
use wasmparser::{ExternalKind, FuncType};

use super::arguments::{self, is_float, is_plain};
use super::module::Module;

const WARNING: &str = "function signature mismatch: ";
const STUB_PREFIX: &str = "signature_mismatch:";

/// The functions that the linker's messages name. The module must export each of them.
pub fn functions(messages: &str) -> Vec<&str> {
    messages.lines().filter_map(|line| Some(line.split_once(WARNING)?.1.trim())).collect()
}

/// For each stub, the instruction that replaces a call to it.
pub fn bridge(module: &mut Module<'_>) -> BTreeMap<u32, Vec<u8>> {
    let mut calls = BTreeMap::new();
    for (stub, name) in module.names.clone() {
        let Some(name) = name.strip_prefix(STUB_PREFIX) else { continue };
        let mut functions =
            module.exports.iter().filter(|export| export.kind == ExternalKind::Func);
        let Some(target) = functions.find(|export| export.name == name).map(|export| export.index)
        else {
            continue;
        };
        let signature = |function| module.signatures.of(function).filter(|s| is_plain(s)).cloned();
        if let (Some(caller), Some(callee)) = (signature(stub), signature(target))
            && results_agree(&caller, &callee)
        {
            let body = arguments::forward(&caller, &callee, target);
            let bridge = module.add_function(format!("call of {name}"), &caller, body);
            InstructionSink::new(calls.entry(stub).or_default()).call(bridge);
        }
    }
    calls
}

/// An undeclared function that returns a `double` gives nonsense natively, and a trap is better.
fn results_agree(caller: &FuncType, callee: &FuncType) -> bool {
    caller.results().iter().zip(callee.results()).all(|(a, b)| is_float(a) == is_float(b))
}
