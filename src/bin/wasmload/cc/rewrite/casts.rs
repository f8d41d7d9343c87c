//! Makes a call through a pointer work when the function has another type.
//!
//! WebAssembly traps there, and testing the type first would slow every call. So each type of call
//! gets its own copy of the function table, in which a function of any other type is replaced by an
//! adapter. A well-typed call goes straight to its function, as before. It only leaves the pointer
//! in a global, in case an adapter needs it.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use wasm_encoder::{BlockType, Function, InstructionSink};
use wasmparser::{FuncType, Operator, ValType};

use super::arguments::{self, is_float, is_plain};
use super::module::Module;

/// The copies end here. The rarest types of call in a large program always take the adapter.
const MOST_SLOTS: usize = 1 << 16;

/// What replaces `call_indirect` for one type.
pub struct Call {
    inline: Vec<u8>,
    /// Calls a function that does the same, where there is too little room.
    short: Vec<u8>,
}

impl Call {
    pub fn within(&self, room: usize) -> Vec<u8> {
        if self.inline.len() <= room { self.inline.clone() } else { self.short.clone() }
    }
}

/// Gives the replacements by type index.
pub fn allow(module: &mut Module<'_>) -> anyhow::Result<BTreeMap<u32, Call>> {
    let type_of = |slot: &Option<u32>| slot.map(|f| module.signatures.functions[f as usize]);
    let slot_types: Vec<_> = module.table.iter().map(type_of).collect();
    let is_cast_possible = |index| slot_types.iter().flatten().any(|&other| other != index);
    let mut called = called_types(module)?;
    called.retain(|&index| is_plain(signature(module, index)) && is_cast_possible(index));
    if called.is_empty() {
        return Ok(BTreeMap::new());
    }

    let pointer = module.add_global();
    let (any_call, any_type) = add_any_call(module, &slot_types, pointer);
    let linked = module.table.clone();
    let mut calls = BTreeMap::new();
    for index in called {
        let called = signature(module, index).clone();
        let body = arguments::forward(&called, &any_type, any_call);
        let adapter = module.add_function("cast of a function pointer".into(), &called, body);

        let mut inline = Vec::new();
        let mut code = InstructionSink::new(&mut inline);
        code.global_set(pointer);
        let start = module.table.len();
        if start + linked.len() <= MOST_SLOTS {
            code.global_get(pointer).i32_const(start as i32).i32_add().call_indirect(0, index);
            let slots = linked.iter().zip(&slot_types);
            let copy =
                slots.map(|(&f, &its)| if its == Some(index) { f } else { f.and(Some(adapter)) });
            module.table.extend(copy);
        } else {
            code.call(adapter);
        }
        let short = if module.has_dwarf { outline(module, &called, &inline) } else { Vec::new() };
        calls.insert(index, Call { inline, short });
    }
    Ok(calls)
}

fn signature<'m>(module: &'m Module<'_>, index: u32) -> &'m FuncType {
    &module.signatures.types[index as usize]
}

/// The types of the calls through pointers, the most common first.
fn called_types(module: &Module<'_>) -> anyhow::Result<Vec<u32>> {
    let mut counts = BTreeMap::<u32, usize>::new();
    for body in &module.bodies {
        for operator in body.get_operators_reader()? {
            if let Operator::CallIndirect { type_index, .. } = operator? {
                *counts.entry(type_index).or_default() += 1;
            }
        }
    }
    let mut types: Vec<_> = counts.keys().copied().collect();
    types.sort_by_key(|index| Reverse(counts[index]));
    Ok(types)
}

/// Adds a function with room for any arguments, which calls the pointer as its own type.
fn add_any_call(
    module: &mut Module<'_>,
    slot_types: &[Option<u32>],
    pointer: u32,
) -> (u32, FuncType) {
    let distinct: BTreeSet<u32> = slot_types.iter().flatten().copied().collect();
    let cases: Vec<u32> =
        distinct.into_iter().filter(|&i| is_plain(signature(module, i))).collect();
    let most = |kind: ValType| {
        let count = |&index: &u32| {
            let parameters = signature(module, index).params().iter();
            parameters.filter(|other| is_float(other) == is_float(&kind)).count()
        };
        vec![kind; cases.iter().map(count).max().unwrap_or(0)]
    };
    let any_type = FuncType::new([most(ValType::I64), most(ValType::F64)].concat(), [ValType::I64]);

    let mut body = Function::new([]);
    let mut code = body.instructions();
    for _ in 0..=cases.len() {
        code.block(BlockType::Empty);
    }
    // A pointer with no case takes the first, and traps there as it would have.
    let case_of = |its: &Option<u32>| its.and_then(|i| cases.binary_search(&i).ok()).unwrap_or(0);
    code.global_get(pointer).br_table(slot_types.iter().map(|its| case_of(its) as u32), 0).end();
    for &index in &cases {
        arguments::pass(&mut code, &any_type, signature(module, index));
        code.global_get(pointer).call_indirect(0, index);
        arguments::give_back(&mut code, signature(module, index), &any_type);
        code.return_().end();
    }
    code.unreachable().end();
    (module.add_function("call of a cast function pointer".into(), &any_type, body), any_type)
}

/// Makes a function of the instructions, and gives a call to it.
fn outline(module: &mut Module<'_>, called: &FuncType, instructions: &[u8]) -> Vec<u8> {
    let parameters = [called.params(), &[ValType::I32]].concat();
    let mut body = Function::new([]);
    for local in 0..parameters.len() as u32 {
        body.instructions().local_get(local);
    }
    body.raw(instructions.iter().copied()).instructions().end();
    let signature = FuncType::new(parameters, called.results().iter().copied());
    let function = module.add_function("call of a function pointer".into(), &signature, body);
    let mut call = Vec::new();
    InstructionSink::new(&mut call).call(function);
    call
}
