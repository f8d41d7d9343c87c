//! Decides where a module needs checks, so that little code can run between two of them.
//!
//! Every loop starts with one. A call is "open" if its cost is unknown: to an import, through a
//! table, or round a cycle. Between two checks a function makes one such call at most, and none
//! before its first. The cost of all other code is added up along its longest path.
//!
//! Every throw has a check too, so a handler is reached with nothing to add to its run.

use wasmparser::{FunctionBody, Operator};

use super::{Error, require};

/// A call or a return has a check if it could otherwise make a run of more bytes of code than this.
const MAX_RUN: u64 = 32 << 10;
/// The same from an open call to a return, which deep recursion repeats for each level.
const MAX_UNWIND: u64 = 256;

/// The offsets of the instructions that get a check in front, in order.
pub type Plan = Vec<usize>;

/// The most bytes of code that have run without a check. `None` if no path is of that kind.
#[derive(Clone, Copy, Default)]
struct Run {
    since_check: u64,
    since_entry: Option<u64>,
    since_open_call: Option<u64>,
}

impl Run {
    fn join(self, other: Self) -> Self {
        Self {
            since_check: self.since_check.max(other.since_check),
            since_entry: self.since_entry.max(other.since_entry),
            since_open_call: self.since_open_call.max(other.since_open_call),
        }
    }

    fn longer(self, bytes: u64) -> Self {
        Self {
            since_check: self.since_check + bytes,
            since_entry: self.since_entry.map(|run| run + bytes),
            since_open_call: self.since_open_call.map(|run| run + bytes),
        }
    }
}

/// What a call of a function adds to its caller's run.
#[derive(Clone, Copy, Default)]
struct Cost {
    /// Up to its first check or its return.
    head: u64,
    at_return: Run,
}

#[derive(Clone, Copy, Default)]
struct Label {
    is_loop: bool,
    /// The way past an `if` that has had no `else` yet.
    skipping: Run,
    branches: Run,
}

/// One pass through a function.
#[derive(Default)]
struct Walk {
    run: Run,
    /// The function's own is not among them.
    labels: Vec<Label>,
    cost: Cost,
    plan: Plan,
}

impl Walk {
    fn check(&mut self, at: usize) {
        self.plan.push(at);
        self.run = Run::default();
    }

    fn open_call(&mut self, at: usize) {
        if self.run.since_entry.or(self.run.since_open_call).is_some() {
            self.check(at);
        }
        self.run.since_open_call = Some(0);
    }

    fn call(&mut self, at: usize, callee: Cost) {
        if self.run.since_check + callee.head > MAX_RUN {
            self.check(at);
        }
        self.note_head(callee.head);
        let through = callee.at_return.since_entry.map(|bytes| self.run.longer(bytes));
        self.run = through.unwrap_or_default().join(Run { since_entry: None, ..callee.at_return });
    }

    fn note_head(&mut self, more: u64) {
        self.cost.head = self.cost.head.max(self.run.since_entry.map_or(0, |run| run + more));
    }

    fn branch(&mut self, at: usize, depth: u32) {
        match self.labels.iter_mut().rev().nth(depth as usize) {
            Some(label) if label.is_loop => {}
            Some(label) => label.branches = label.branches.join(self.run),
            None => self.leave(at),
        }
    }

    fn leave(&mut self, at: usize) {
        if self.run.since_check > MAX_RUN || self.run.since_open_call > Some(MAX_UNWIND) {
            self.check(at);
        }
        self.cost.at_return = self.cost.at_return.join(self.run);
    }

    /// `cost_of` gives `None` for an open call.
    fn through(
        body: &FunctionBody<'_>,
        cost_of: impl Fn(u32) -> Option<Cost>,
    ) -> Result<Self, Error> {
        let mut walk = Self::default();
        walk.run.since_entry = Some(0);
        let mut operators = body.get_operators_reader()?;
        while !operators.eof() {
            let (operator, at) = operators.read_with_offset()?;
            let next = operators.original_position();
            walk.run = walk.run.longer((next - at) as u64);
            walk.note_head(0);
            match operator {
                Operator::Block { .. } | Operator::TryTable { .. } => {
                    walk.labels.push(Label::default())
                }
                Operator::Throw { .. } | Operator::ThrowRef => walk.check(at),
                Operator::If { .. } => {
                    walk.labels.push(Label { skipping: walk.run, ..Label::default() })
                }
                Operator::Loop { .. } => {
                    walk.labels.push(Label { is_loop: true, ..Label::default() });
                    walk.check(next);
                }
                Operator::Else => {
                    walk.branch(at, 0);
                    let skipping = walk.labels.last_mut().map(|label| &mut label.skipping);
                    walk.run = skipping.map(std::mem::take).unwrap_or_default();
                }
                Operator::End => match walk.labels.pop() {
                    Some(label) => walk.run = walk.run.join(label.skipping).join(label.branches),
                    None => walk.leave(at),
                },
                Operator::Br { relative_depth } | Operator::BrIf { relative_depth } => {
                    walk.branch(at, relative_depth)
                }
                Operator::BrTable { ref targets } => {
                    for depth in targets.targets().chain([Ok(targets.default())]) {
                        walk.branch(at, depth?);
                    }
                }
                Operator::Return => walk.leave(at),
                Operator::Call { function_index } => match cost_of(function_index) {
                    Some(cost) => walk.call(at, cost),
                    None => walk.open_call(at),
                },
                Operator::CallIndirect { .. } | Operator::MemoryGrow { .. } => walk.open_call(at),
                // These can take long, and only wasmtime can split them.
                Operator::MemoryInit { .. }
                | Operator::TableInit { .. }
                | Operator::TableCopy { .. }
                | Operator::TableFill { .. }
                | Operator::TableGrow { .. } => require(false)?,
                _ => {}
            }
            if matches!(
                operator,
                Operator::Br { .. }
                    | Operator::BrTable { .. }
                    | Operator::Return
                    | Operator::Unreachable
            ) {
                walk.run = Run::default();
            }
        }
        Ok(walk)
    }
}

/// A plan for each function that the module defines, after `imported` others.
pub fn make(bodies: &[FunctionBody<'_>], imported: u32) -> Result<Vec<Plan>, Error> {
    let own = |function: u32| function.checked_sub(imported).map(|index| index as usize);
    let mut plans = vec![Plan::new(); bodies.len()];
    let mut costs = vec![None; bodies.len()];
    let mut is_seen = vec![false; bodies.len()];
    // Callees first, with a stack of our own, since a chain of calls may be as long as the module.
    let mut stack: Vec<usize> = (0..bodies.len()).rev().collect();
    while let Some(&index) = stack.last() {
        if !std::mem::replace(&mut is_seen[index], true) {
            for operator in bodies[index].get_operators_reader()? {
                if let Operator::Call { function_index } = operator? {
                    stack.extend(own(function_index).filter(|&callee| !is_seen[callee]));
                }
            }
            continue;
        }
        stack.pop();
        if costs[index].is_none() {
            // A callee that has no cost yet closes a cycle.
            let walk = Walk::through(&bodies[index], |callee| costs[own(callee)?])?;
            (costs[index], plans[index]) = (Some(walk.cost), walk.plan);
        }
    }
    Ok(plans)
}

/// Whether a function only passes its arguments on, as those do that join a component's modules.
/// A chain of these cannot branch, so the stack's limit ends it soon enough.
pub fn is_relay(body: &FunctionBody<'_>) -> Result<bool, Error> {
    const MAX_SIZE: usize = 64;
    let mut calls = 0;
    for operator in body.get_operators_reader()? {
        match operator? {
            Operator::LocalGet { .. }
            | Operator::I32Const { .. }
            | Operator::Unreachable
            | Operator::End => {}
            Operator::Call { .. } | Operator::CallIndirect { .. } => calls += 1,
            _ => return Ok(false),
        }
    }
    Ok(calls <= 1 && body.as_bytes().len() <= MAX_SIZE)
}
