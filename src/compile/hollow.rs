//! A component without its code. It links as the whole one does, and compiles in a moment.

use wasm_encoder::{CodeSection, Encode, Function, Section};
use wasmparser::FunctionBody;

use super::sections::{HEADER_LEN, Span, module};
use super::{Compiled, compiler};
use crate::error::Error;

/// `bytes` must be a valid component.
pub fn compile(bytes: &[u8]) -> Result<Compiled, Error> {
    let hollow = Span::file(bytes).with_modules(&mut without_code);
    let (kind, code) = compiler::compile(hollow.as_deref().unwrap_or(bytes))?;
    // SAFETY: the compiler has just produced the code.
    unsafe { Compiled::from_code(kind.engine()?, &code) }
}

fn without_code(binary: Span<'_>) -> Option<Vec<u8>> {
    let mut trap = Function::new([]);
    trap.instructions().unreachable().end();
    let mut new = binary.bytes[..HEADER_LEN].to_vec();
    for section in binary.sections() {
        let (id, section) = section.ok()?;
        if id == module::CODE {
            let mut code = CodeSection::new();
            for _ in 0..section.items::<FunctionBody<'_>>().ok()?.count() {
                code.function(&trap);
            }
            code.append_to(&mut new);
        } else {
            new.push(id);
            section.bytes.encode(&mut new);
        }
    }
    Some(new)
}
