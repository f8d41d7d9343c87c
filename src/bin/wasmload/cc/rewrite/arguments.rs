//! Passes arguments to a function of another type, as a processor's registers do.
//!
//! Integers and floating-point numbers travel apart, each kind in order. An argument that nothing
//! takes is dropped, and one that nothing gives is zero.

use wasm_encoder::{Function, InstructionSink};
use wasmparser::{FuncType, ValType};

pub fn is_float(kind: &ValType) -> bool {
    matches!(kind, ValType::F32 | ValType::F64)
}

/// Whether it takes and gives only numbers.
pub fn is_plain(signature: &FuncType) -> bool {
    let is_number = |kind: &ValType| is_float(kind) || matches!(kind, ValType::I32 | ValType::I64);
    signature.results().len() <= 1
        && signature.params().iter().chain(signature.results()).all(is_number)
}

/// The body of a function of the type `outer` that calls `target`.
pub fn forward(outer: &FuncType, inner: &FuncType, target: u32) -> Function {
    let mut body = Function::new([]);
    let mut code = body.instructions();
    pass(&mut code, outer, inner);
    code.call(target);
    give_back(&mut code, inner, outer);
    code.end();
    body
}

/// Pushes the arguments for `inner`, from the parameters of `outer`.
pub fn pass(code: &mut InstructionSink<'_>, outer: &FuncType, inner: &FuncType) {
    let (floats, integers): (Vec<_>, Vec<_>) =
        (0..).zip(outer.params()).partition(|(_, kind)| is_float(kind));
    let (mut floats, mut integers) = (floats.into_iter(), integers.into_iter());
    for wanted in inner.params() {
        let given = if is_float(wanted) { floats.next() } else { integers.next() };
        if let Some((local, _)) = given {
            code.local_get(local);
        }
        convert(code, given.map(|(_, kind)| kind), Some(wanted));
    }
}

/// Turns the result of `inner` into that of `outer`.
pub fn give_back(code: &mut InstructionSink<'_>, inner: &FuncType, outer: &FuncType) {
    convert(code, inner.results().first(), outer.results().first());
}

/// Goes by way of 64 bits. A `long` has that many natively, so a narrow integer keeps its sign.
fn convert(code: &mut InstructionSink<'_>, given: Option<&ValType>, wanted: Option<&ValType>) {
    if given == wanted {
        return;
    }
    match given {
        None => code.i64_const(0),
        Some(ValType::I32) => code.i64_extend_i32_s(),
        Some(ValType::F32) => code.i32_reinterpret_f32().i64_extend_i32_u(),
        Some(ValType::F64) => code.i64_reinterpret_f64(),
        Some(_) => code,
    };
    match wanted {
        None => code.drop(),
        Some(ValType::I32) => code.i32_wrap_i64(),
        Some(ValType::F32) => code.i32_wrap_i64().f32_reinterpret_i32(),
        Some(ValType::F64) => code.f64_reinterpret_i64(),
        Some(_) => code,
    };
}
