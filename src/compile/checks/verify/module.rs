//! Verifies one core module, which must be valid.

use wasmparser::{
    BlockType, ConstExpr, ElementItems, ExternalKind, FunctionBody, Operator, OperatorsReader,
    Parser, Payload, TypeRef,
};

use super::{all, ensure};
use crate::compile::checks::{INTRINSICS, POLL_PAGES};

#[derive(Default)]
struct Module<'a> {
    imported: u32,
    /// The indices of the two intrinsics.
    address: Option<u32>,
    load: Option<u32>,
    globals: u32,
    has_own_global: bool,
    start: Option<u32>,
    bodies: Vec<FunctionBody<'a>>,
}

/// An instruction, or one of our sequences.
enum Piece<'a> {
    /// It puts the address of the store's flag in the last global.
    ReadAlarm,
    /// If that flag is raised, it calls this function.
    Check(u32),
    Other(Operator<'a>),
}

pub fn verify(bytes: &[u8]) -> Option<()> {
    let mut module = Module::default();
    Parser::new(0).parse_all(bytes).try_for_each(|payload| module.read(payload.ok()?))?;
    if module.load.is_none() {
        return module.bodies.iter().try_for_each(|body| module.cannot_multiply(body));
    }
    // Until the alarm has been read, a check would load from address 0.
    let mut start = module.code_of(module.start?)?;
    ensure(matches!(module.next(&mut start)?, Piece::ReadAlarm))?;
    module.bodies.iter().try_for_each(|body| module.loops_and_throws(body))?;
    module.cycles()
}

impl<'a> Module<'a> {
    fn read(&mut self, payload: Payload<'a>) -> Option<()> {
        match payload {
            Payload::ImportSection(section) => {
                for import in section.into_imports() {
                    let import = import.ok()?;
                    let index = Some(self.imported);
                    match (import.module, import.name) {
                        (INTRINSICS, "store-data-address") if self.address.is_none() => {
                            self.address = index
                        }
                        (INTRINSICS, "u64-native-load") if self.load.is_none() => self.load = index,
                        (interface, _) => ensure(interface != INTRINSICS)?,
                    }
                    self.imported += u32::from(matches!(import.ty, TypeRef::Func(_)));
                    self.globals += u32::from(matches!(import.ty, TypeRef::Global(_)));
                }
                ensure(self.address.is_some() == self.load.is_some())?;
            }
            Payload::GlobalSection(section) => {
                let count = section.count();
                all(section, |global| self.is_plain_constant(&global.init_expr))?;
                self.globals += count;
                self.has_own_global = count > 0;
            }
            Payload::ExportSection(section) => all(section, |export| match export.kind {
                ExternalKind::Func => !self.is_intrinsic(export.index),
                ExternalKind::Global => !self.is_ours(export.index),
                _ => true,
            })?,
            Payload::ElementSection(section) => all(section, |element| match element.items {
                ElementItems::Functions(items) => {
                    all(items, |function| !self.is_intrinsic(function)).is_some()
                }
                ElementItems::Expressions(_, items) => {
                    all(items, |constant| self.is_plain_constant(&constant)).is_some()
                }
            })?,
            Payload::StartSection { func, .. } => self.start = Some(func),
            Payload::CodeSectionEntry(body) => self.bodies.push(body),
            _ => {}
        }
        Some(())
    }

    fn is_intrinsic(&self, function: u32) -> bool {
        [self.address, self.load].contains(&Some(function))
    }

    fn is_ours(&self, global: u32) -> bool {
        self.load.is_some() && self.has_own_global && global + 1 == self.globals
    }

    fn is_plain(&self, operator: &Operator<'_>) -> bool {
        match *operator {
            Operator::Call { function_index } | Operator::RefFunc { function_index } => {
                !self.is_intrinsic(function_index)
            }
            Operator::GlobalGet { global_index } | Operator::GlobalSet { global_index } => {
                !self.is_ours(global_index)
            }
            _ => true,
        }
    }

    fn is_plain_constant(&self, constant: &ConstExpr<'_>) -> bool {
        all(constant.get_operators_reader(), |operator| self.is_plain(&operator)).is_some()
    }

    fn code_of(&self, function: u32) -> Option<OperatorsReader<'a>> {
        self.bodies.get(function.checked_sub(self.imported)? as usize)?.get_operators_reader().ok()
    }

    /// `None` for any other use of the intrinsics or of our global. No branch can land inside a sequence.
    fn next(&self, code: &mut OperatorsReader<'a>) -> Option<Piece<'a>> {
        let mut read = || code.read().ok();
        let load = self.load.map(|function_index| Operator::Call { function_index });
        match read()? {
            operator if self.is_plain(&operator) => Some(Piece::Other(operator)),
            Operator::Call { function_index } if Some(function_index) == self.address => {
                ensure(read()? == load?)?;
                let Operator::GlobalSet { global_index } = read()? else { return None };
                self.is_ours(global_index).then_some(Piece::ReadAlarm)
            }
            Operator::GlobalGet { .. } => {
                let branch = Operator::If { blockty: BlockType::Empty };
                for expected in [load?, Operator::I64Const { value: 0 }, Operator::I64Ne, branch] {
                    ensure(read()? == expected)?;
                }
                let Operator::Call { function_index } = read()? else { return None };
                (read()? == Operator::End).then_some(Piece::Check(function_index))
            }
            _ => None,
        }
    }

    fn polls(&self, function: u32) -> Option<()> {
        let mut code = self.code_of(function)?;
        let request = Operator::I32Const { value: POLL_PAGES.cast_signed() };
        ensure(code.read().ok()? == request && code.read().ok()? == Operator::MemoryGrow { mem: 0 })
    }

    /// A function without checks may make one call. A chain of those ends at the stack's limit.
    fn cannot_multiply(&self, body: &FunctionBody<'a>) -> Option<()> {
        let mut calls = 0;
        all(body.get_operators_reader().ok()?, |operator| {
            calls += u32::from(matches!(
                operator,
                Operator::Call { .. } | Operator::CallIndirect { .. }
            ));
            calls <= 1
                && !matches!(
                    operator,
                    Operator::Loop { .. } | Operator::Throw { .. } | Operator::ThrowRef
                )
        })
    }

    fn loops_and_throws(&self, body: &FunctionBody<'a>) -> Option<()> {
        let mut code = body.get_operators_reader().ok()?;
        let (mut follows_loop, mut follows_check) = (false, false);
        while !code.eof() {
            let piece = self.next(&mut code)?;
            match piece {
                Piece::Check(poll) => self.polls(poll)?,
                _ if follows_loop => return None,
                Piece::Other(Operator::Throw { .. } | Operator::ThrowRef) => ensure(follows_check)?,
                _ => {}
            }
            follows_loop = matches!(piece, Piece::Other(Operator::Loop { .. }));
            follows_check = matches!(piece, Piece::Check(_));
        }
        Some(())
    }

    /// Follows the calls that a function can make before its first check. None may lead back to
    /// it, and none may be to an import or through a table, which could.
    fn cycles(&self) -> Option<()> {
        // For a function that has been followed to its end, whether it can return with no check.
        let mut outcomes = vec![None; self.bodies.len()];
        let mut has_begun = vec![false; self.bodies.len()];
        for root in 0..self.bodies.len() {
            let mut walks = Vec::new();
            let mut callee = outcomes[root].is_none().then_some(root);
            loop {
                if let Some(function) = callee.take() {
                    ensure(!std::mem::replace(&mut has_begun[function], true))?;
                    let code = self.bodies[function].get_operators_reader().ok()?;
                    walks.push(Walk {
                        function,
                        code,
                        unchecked: true,
                        labels: vec![Label::default()],
                    });
                }
                let Some(walk) = walks.last_mut() else { break };
                if !walk.code.eof() {
                    if let Some(function) = walk.step(self)? {
                        match outcomes[function] {
                            Some(unchecked) => walk.unchecked = unchecked,
                            None => callee = Some(function),
                        }
                    }
                    continue;
                }
                let unchecked = walk.unchecked;
                outcomes[walk.function] = Some(unchecked);
                walks.pop();
                walks.last_mut().into_iter().for_each(|caller| caller.unchecked = unchecked);
            }
        }
        Some(())
    }
}

/// Whether a path with no check yet leads past an `if`, or to a block's end.
#[derive(Default)]
struct Label {
    is_loop: bool,
    skipped: bool,
    reached: bool,
}

struct Walk<'a> {
    function: usize,
    code: OperatorsReader<'a>,
    /// Whether a path from the function's start leads here with no check.
    unchecked: bool,
    labels: Vec<Label>,
}

impl<'a> Walk<'a> {
    /// Takes one piece. It gives the function that is called there, if no check has come before.
    /// A handler needs no thought, since each throw has a check.
    fn step(&mut self, module: &Module<'a>) -> Option<Option<usize>> {
        let operator = match module.next(&mut self.code)? {
            Piece::Other(operator) => operator,
            piece => {
                self.unchecked &= matches!(piece, Piece::ReadAlarm);
                return Some(None);
            }
        };
        match operator {
            Operator::Block { .. } | Operator::TryTable { .. } => {
                self.labels.push(Label::default())
            }
            Operator::Loop { .. } => self.labels.push(Label { is_loop: true, ..Label::default() }),
            Operator::If { .. } => {
                self.labels.push(Label { skipped: self.unchecked, ..Label::default() })
            }
            Operator::Else => {
                self.branch(0)?;
                self.unchecked = std::mem::take(&mut self.labels.last_mut()?.skipped);
            }
            Operator::End => {
                let label = self.labels.pop()?;
                self.unchecked |= label.skipped || label.reached;
            }
            Operator::BrIf { relative_depth } => self.branch(relative_depth)?,
            Operator::Br { relative_depth } => self.jump([relative_depth])?,
            Operator::BrTable { targets } => {
                self.jump(targets.targets().flatten().chain([targets.default()]))?
            }
            Operator::Return => self.jump([self.labels.len() as u32 - 1])?,
            Operator::Unreachable => self.jump([])?,
            Operator::Call { function_index } if self.unchecked => {
                return Some(Some(function_index.checked_sub(module.imported)? as usize));
            }
            Operator::CallIndirect { .. } => ensure(!self.unchecked)?,
            _ => {}
        }
        Some(None)
    }

    fn branch(&mut self, depth: u32) -> Option<()> {
        let label = self.labels.iter_mut().rev().nth(depth as usize)?;
        label.reached |= self.unchecked && !label.is_loop;
        Some(())
    }

    fn jump(&mut self, depths: impl IntoIterator<Item = u32>) -> Option<()> {
        depths.into_iter().try_for_each(|depth| self.branch(depth))?;
        self.unchecked = false;
        Some(())
    }
}
