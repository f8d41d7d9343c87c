//! Rewrites one function's body.

use wasm_encoder::reencode::Reencode;
use wasm_encoder::{Encode, InstructionSink};
use wasmparser::{FunctionBody, Operator};

use super::helpers::{Additions, Helper};
use super::numbering::{Imported, Numbering};
use super::parameters::{Spares, Twin, Twins};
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
    pub twins: &'a Twins,
}

pub struct Function<'a> {
    pub body: &'a FunctionBody<'a>,
    pub parameters: u32,
    pub twin: Option<Twin>,
    pub plan: Plan,
}

impl Rewriter<'_> {
    /// The new body, and the offsets of its checks' branches.
    pub fn rewrite(&mut self, function: Function<'_>) -> Result<(Vec<u8>, Vec<usize>), Error> {
        let body = function.body;
        let (old, base) = (body.as_bytes(), body.range().start);
        let (mut new, spares) = self.locals(&function)?;
        spares.take_parameters(&mut InstructionSink::new(&mut new));
        let local = |index| spares.local(index);

        let mut operators = body.get_operators_reader()?;
        let (mut checks, mut branches) = (function.plan.into_iter().peekable(), Vec::new());
        let mut follows_small_constant = false;
        while !operators.eof() {
            let (operator, start) = operators.read_with_offset()?;
            self.trail.note(start, new.len());
            while checks.next_if_eq(&start).is_some() {
                branches.push(self.additions.check(&mut new));
            }
            let code = &mut InstructionSink::new(&mut new);
            match operator {
                Operator::LocalGet { local_index } => _ = code.local_get(local(local_index)),
                Operator::LocalSet { local_index } => _ = code.local_set(local(local_index)),
                Operator::LocalTee { local_index } => _ = code.local_tee(local(local_index)),
                Operator::Call { function_index }
                    if let Some(&Imported::Relayed { slot, ty }) =
                        self.numbering.imported.get(function_index as usize) =>
                {
                    code.i32_const(slot.cast_signed()).call_indirect(0, ty);
                }
                Operator::Call { function_index } => {
                    if let Some(callee) = self.twins.of_function(function_index) {
                        spares.pass_arguments(code, callee);
                    }
                    code.call(self.numbering.function_index(function_index)?);
                }
                Operator::CallIndirect { type_index, table_index }
                    if let Some(callee) = self.twins.of_indirect_call(type_index) =>
                {
                    spares.pass_arguments_under_index(code, callee);
                    code.call_indirect(self.numbering.table_index(table_index)?, callee.ty);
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

    /// The declaration of its locals, with the spare ones if it needs them.
    fn locals(&mut self, function: &Function<'_>) -> Result<(Vec<u8>, Spares), Error> {
        let mut groups = Vec::new();
        for group in function.body.get_locals_reader()? {
            let (count, ty) = group?;
            groups.push((count, self.numbering.val_type(ty)?));
        }
        let first = function.parameters + groups.iter().map(|(count, _)| count).sum::<u32>();
        let twin_called = |operator| match operator {
            Ok(Operator::Call { function_index }) => self.twins.of_function(function_index),
            Ok(Operator::CallIndirect { type_index, .. }) => {
                self.twins.of_indirect_call(type_index)
            }
            _ => None,
        };
        let mut operators = function.body.get_operators_reader()?.into_iter();
        if function.twin.or_else(|| operators.find_map(twin_called)).is_some() {
            groups.extend(Spares::GROUPS);
        }
        let mut declaration = Vec::new();
        groups.len().encode(&mut declaration);
        for (count, ty) in groups {
            count.encode(&mut declaration);
            ty.encode(&mut declaration);
        }
        Ok((declaration, Spares { first, own: function.twin }))
    }
}
