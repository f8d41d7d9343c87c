//! Decides where a module needs checks, so that little code can run between two of them.
//!
//! Every loop has one, and so has every call that leaves the module or goes through a table.
//! That leaves direct calls, which can repeat without a loop through recursion or a call tree.

use wasmparser::{FunctionBody, Operator};

use super::{Error, require};

/// A function that could run more bytes of code than this, callees included, checks as it starts.
const UNCHECKED_FUNCTION: u64 = 2 << 10;
/// A function that could run more than this checks before every call.
const UNCHECKED_PATH: u64 = 256 << 10;

/// The checks that one function needs for the sake of direct calls.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Plan {
    pub at_start: bool,
    pub before_calls: bool,
}

/// A function, as far as planning goes.
pub struct Outline {
    size: u64,
    /// One entry for each direct call, counted from the first function that the module defines.
    callees: Vec<usize>,
}

impl Outline {
    pub fn read(body: &FunctionBody<'_>, imported: u32) -> Result<Self, Error> {
        let mut callees = Vec::new();
        for operator in body.get_operators_reader()? {
            match operator? {
                Operator::Call { function_index } => {
                    callees.extend(function_index.checked_sub(imported).map(|index| index as usize))
                }
                // These can take long, and only wasmtime can split them.
                Operator::MemoryInit { .. }
                | Operator::TableInit { .. }
                | Operator::TableCopy { .. }
                | Operator::TableFill { .. }
                | Operator::TableGrow { .. } => require(false)?,
                _ => {}
            }
        }
        Ok(Self { size: body.as_bytes().len() as u64, callees })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Visit {
    New,
    Open,
    /// With the bytes of code that a call may run before any check.
    Done(u64),
}

/// A plan for each function.
pub fn make(functions: &[Outline]) -> Vec<Plan> {
    let mut plans = vec![Plan::default(); functions.len()];
    let mut visits = vec![Visit::New; functions.len()];
    // Depth first, with a stack of our own, since a chain of calls may be as long as the module.
    let mut stack: Vec<usize> = (0..functions.len()).rev().collect();
    while let Some(&index) = stack.last() {
        let Outline { size, callees } = &functions[index];
        if visits[index] == Visit::New {
            visits[index] = Visit::Open;
            stack.extend(callees.iter().filter(|&&callee| visits[callee] == Visit::New));
            continue;
        }
        stack.pop();
        if visits[index] != Visit::Open {
            continue;
        }
        // A callee that is still open closes a cycle. Its cost alone gives this function a check.
        let cost_of = |&callee: &usize| match visits[callee] {
            Visit::Done(cost) => cost,
            _ => UNCHECKED_FUNCTION,
        };
        let cost = size + callees.iter().map(cost_of).sum::<u64>();
        let at_start = cost > UNCHECKED_FUNCTION;
        plans[index] = Plan { at_start, before_calls: cost > UNCHECKED_PATH };
        visits[index] = Visit::Done(if at_start { 0 } else { cost });
    }
    plans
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

#[cfg(test)]
mod tests {
    use super::*;

    /// The most bytes that can run from the start of a function before a check.
    fn unchecked(functions: &[Outline], plans: &[Plan], index: usize, depth: usize) -> u64 {
        assert!(depth <= functions.len(), "a cycle has no check");
        let callees = functions[index].callees.iter().filter(|&&callee| !plans[callee].at_start);
        let below = callees.map(|&callee| unchecked(functions, plans, callee, depth + 1));
        functions[index].size + below.sum::<u64>()
    }

    #[test]
    fn any_call_graph_has_checks_close_together() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let count = random.usize(1..30);
            let functions: Vec<_> = (0..count)
                .map(|index| {
                    let first = if random.u8(..8) == 0 { 0 } else { index + 1 };
                    let calls =
                        if first < count { random.usize(..4).pow(random.u32(1..7)) } else { 0 };
                    let callees = (0..calls).map(|_| random.usize(first..count)).collect();
                    Outline { size: random.u64(2..900), callees }
                })
                .collect();
            let plans = make(&functions);
            for (index, plan) in plans.iter().enumerate() {
                let cost = unchecked(&functions, &plans, index, 0);
                assert!(plan.at_start || cost <= UNCHECKED_FUNCTION);
                assert!(plan.before_calls || cost <= UNCHECKED_PATH);
            }
        }
    }

    #[test]
    fn small_functions_have_none() {
        let functions =
            [Outline { size: 100, callees: vec![1, 1] }, Outline { size: 100, callees: vec![] }];
        assert_eq!(make(&functions), [Plan::default(); 2]);
    }
}
