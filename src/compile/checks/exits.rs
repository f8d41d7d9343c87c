//! Ends functions with an empty loop, where wasmtime then puts a check.
//!
//! Otherwise nothing would check on the way back from deep recursion, which
//! can take the depth times the code that follows each call. A throw and an allocation
//! get such a loop in front, since either may have to collect a whole heap.

use wasm_encoder::{BlockType, CodeSection, Encode, InstructionSink, Section};
use wasmparser::{CompositeInnerType, FunctionBody, Operator, RecGroup};

use super::Trail;
use crate::compile::complexity::may_collect;
use crate::compile::limits::{MAX_REWRITTEN_SIZE, too_complex};
use crate::compile::sections::{HEADER_LEN, Span, module};
use crate::error::Error;

/// Up to this size, a function with one call returns too quickly to matter at any depth.
const SMALL_FUNCTION: usize = 256;

/// The component with those loops. It must be valid, or the added block could give a meaning
/// to a branch that goes too far out.
pub fn mark(bytes: &[u8], trail: &mut Trail) -> Result<Vec<u8>, Error> {
    let marked = Span::file(bytes).with_modules(&mut |module| in_module(module, trail));
    marked.ok_or_else(|| too_complex("its functions have too many parameters"))
}

fn in_module(binary: Span<'_>, trail: &mut Trail) -> Option<Vec<u8>> {
    let mut new = binary.bytes[..HEADER_LEN].to_vec();
    let (mut parameter_counts, mut function_types) = (Vec::new(), Vec::new());
    for section in binary.sections() {
        let (id, section) = section.ok()?;
        match id {
            module::TYPE => {
                for group in section.items::<RecGroup>().ok()? {
                    parameter_counts.extend(group.ok()?.types().map(|ty| {
                        match &ty.composite_type.inner {
                            CompositeInnerType::Func(function) => function.params().len() as u32,
                            _ => 0,
                        }
                    }));
                }
            }
            module::FUNCTION => {
                function_types = section.items::<u32>().ok()?.into_iter().flatten().collect()
            }
            module::CODE => {
                let mut code = CodeSection::new();
                for (body, &ty) in section.items().ok()?.into_iter().zip(&function_types) {
                    let body = body.ok()?;
                    let marked =
                        with_one_exit(&body, ty, parameter_counts[ty as usize], trail).ok()?;
                    if marked.is_none() {
                        trail.forget_from(body.range().start);
                    }
                    code.raw(marked.as_deref().unwrap_or(body.as_bytes()));
                    (code.byte_len() <= MAX_REWRITTEN_SIZE).then_some(())?;
                }
                code.append_to(&mut new);
                continue;
            }
            _ => {}
        }
        new.push(id);
        section.bytes.encode(&mut new);
    }
    Some(new)
}

/// The body inside a block that each `return` leaves, and the loop after it. `None` if it needs none.
fn with_one_exit(
    body: &FunctionBody<'_>,
    ty: u32,
    parameters: u32,
    trail: &mut Trail,
) -> wasmparser::Result<Option<Vec<u8>>> {
    let (old, base) = (body.as_bytes(), body.range().start);
    let mut operators = body.get_operators_reader()?;
    let mut new = old[..operators.original_position() - base].to_vec();
    // The block has the function's own type, so it must be given parameters.
    let mut code = InstructionSink::new(&mut new);
    (0..parameters).for_each(|index| _ = code.local_get(index));
    code.block(BlockType::FunctionType(ty));
    (0..parameters).for_each(|_| _ = code.drop());

    let (mut depth, mut calls, mut collects) = (0_u32, 0, false);
    while !operators.eof() {
        let (operator, start) = operators.read_with_offset()?;
        trail.note(start, new.len());
        match operator {
            Operator::Return => {
                InstructionSink::new(&mut new).br(depth);
                continue;
            }
            Operator::Call { .. } | Operator::CallIndirect { .. } | Operator::CallRef { .. } => {
                calls += 1
            }
            Operator::Block { .. }
            | Operator::Loop { .. }
            | Operator::If { .. }
            | Operator::TryTable { .. } => depth += 1,
            Operator::End => depth = depth.saturating_sub(1),
            _ if may_collect(&operator) => {
                InstructionSink::new(&mut new).loop_(BlockType::Empty).end();
                collects = true;
            }
            _ => {}
        }
        new.extend(&old[start - base..operators.original_position() - base]);
    }
    InstructionSink::new(&mut new).loop_(BlockType::Empty).end().end();
    Ok((collects || calls > 1 || (calls == 1 && old.len() > SMALL_FUNCTION)).then_some(new))
}
