//! Changes a linked module, so that it does what the same C would do natively.
//!
//! DWARF names places by their offset in the code section. In a module that has it, every
//! function therefore stays where it is: new ones go last, and a call keeps its length.

mod arguments;
mod casts;
mod mismatch;
mod module;
mod uncaught;

use wasmparser::Operator;

pub use mismatch::{functions as mismatched_functions, has_clang_stub};
use module::Module;
pub use module::SPARE_SOURCE;

pub fn apply(linked: &[u8]) -> anyhow::Result<Vec<u8>> {
    let mut module = Module::read(linked)?;
    let bridges = mismatch::bridge(&mut module);
    let casts = casts::allow(&mut module)?;
    uncaught::report(&mut module);
    module.write(|call, room| match *call {
        Operator::Call { function_index } => bridges.get(&function_index).cloned(),
        Operator::CallIndirect { type_index, .. } => casts.get(&type_index).map(|c| c.within(room)),
        _ => None,
    })
}
