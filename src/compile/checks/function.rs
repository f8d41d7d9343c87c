//! Rewrites one function's body.

use wasm_encoder::reencode::Reencode;
use wasm_encoder::{Encode, InstructionSink};
use wasmparser::{FunctionBody, Operator};

use super::helpers::{Additions, Helper};
use super::numbering::{Imported, Numbering};
use super::plan::Plan;
use super::{Error, Trail, require};
use crate::compile::MAX_FILE_SIZE;

/// wasmtime does a copy of a constant length up to this in line.
const INLINE_COPY: i32 = 128;

/// What is the same for all functions of a module.
pub(super) struct Rewriter<'a> {
    pub numbering: &'a mut Numbering,
    pub additions: Additions,
    pub trail: &'a mut Trail,
}

impl Rewriter<'_> {
    /// The new body, and the offsets of its checks' branches.
    pub fn rewrite(
        &mut self,
        body: &FunctionBody<'_>,
        plan: Plan,
    ) -> Result<(Vec<u8>, Vec<usize>), Error> {
        let (old, base) = (body.as_bytes(), body.range().start);
        let mut operators = body.get_operators_reader()?;
        let mut new = old[..operators.original_position() - base].to_vec();
        let (mut checks, mut branches) = (plan.into_iter().peekable(), Vec::new());
        let mut follows_small_constant = false;
        while !operators.eof() {
            let (operator, start) = operators.read_with_offset()?;
            self.trail.note(start, new.len());
            while checks.next_if_eq(&start).is_some() {
                branches.push(self.additions.check(&mut new));
            }
            let code = &mut InstructionSink::new(&mut new);
            match operator {
                Operator::Call { function_index }
                    if let Some(&Imported::Relayed { slot, ty }) =
                        self.numbering.imported.get(function_index as usize) =>
                {
                    code.i32_const(slot.cast_signed()).call_indirect(0, ty);
                }
                Operator::Call { function_index } => {
                    code.call(self.numbering.function_index(function_index)?);
                }
                // The plan has refused the other instructions that name a table.
                Operator::RefFunc { .. }
                | Operator::CallIndirect { .. }
                | Operator::TableGet { .. }
                | Operator::TableSet { .. }
                | Operator::TableSize { .. } => {
                    self.numbering.instruction(operator.clone())?.encode(&mut new)
                }
                Operator::MemoryCopy { .. } if !follows_small_constant => {
                    code.call(self.additions.index(Helper::Copy));
                }
                Operator::MemoryFill { .. } => _ = code.call(self.additions.index(Helper::Fill)),
                _ => new.extend(&old[start - base..operators.original_position() - base]),
            }
            follows_small_constant =
                matches!(operator, Operator::I32Const { value: 0..=INLINE_COPY });
            // A call can get many times as long.
            require(new.len() as u64 <= MAX_FILE_SIZE)?;
        }
        Ok((new, branches))
    }
}
