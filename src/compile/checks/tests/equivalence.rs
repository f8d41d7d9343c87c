//! Random programs, which must do the same with the rewriting as without it.

use fastrand::Rng;

use super::*;

const FUNCTIONS: usize = 6;
/// All that a program reads and writes is below this address.
const USED: usize = 1024;

const HELPERS: &str = "(global $fuel (mut i32) (i32.const 300))
    (func $has_fuel (result i32)
        (global.set $fuel (i32.sub (global.get $fuel) (i32.const 1)))
        (i32.gt_s (global.get $fuel) (i32.const 0)))
    (func $note (param i64) (i64.store (i32.const 1000)
        (i64.add (i64.mul (i64.load (i32.const 1000)) (i64.const 1000003)) (local.get 0))))";

struct Writer {
    random: Rng,
    /// Each function's parameters. All return an i64.
    signatures: Vec<Vec<&'static str>>,
    /// Those of the function that is being written.
    locals: Vec<&'static str>,
}

impl Writer {
    fn new(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let mut signature = |_| -> Vec<_> {
            (0..random.usize(..15)).map(|_| if random.bool() { "i32" } else { "i64" }).collect()
        };
        let few: Vec<_> = (0..4).map(&mut signature).collect();
        let signatures = (0..FUNCTIONS).map(|_| few[random.usize(..few.len())].clone()).collect();
        Self { random, signatures, locals: Vec::new() }
    }

    fn value_of(&mut self, ty: &str, depth: u32) -> String {
        let value = self.value(depth);
        if ty == "i32" { format!("(i32.wrap_i64 {value})") } else { value }
    }

    fn small(&mut self, depth: u32) -> String {
        format!("(i32.and {} (i32.const 255))", self.value_of("i32", depth))
    }

    fn call(&mut self, depth: u32) -> String {
        let callee = self.random.usize(..FUNCTIONS);
        let types = self.signatures[callee].clone();
        let arguments: String = types.iter().map(|ty| self.value_of(ty, depth / 2)).collect();
        if self.random.bool() {
            return format!("(call $f{callee} {arguments})");
        }
        // Now and then this is of another type, and traps.
        let slot = if self.random.u8(..40) == 0 { self.random.usize(..FUNCTIONS) } else { callee };
        let types = types.join(" ");
        format!("(call_indirect (param {types}) (result i64) {arguments} (i32.const {slot}))")
    }

    /// An expression of type i64.
    fn value(&mut self, depth: u32) -> String {
        let index = self.random.usize(..self.locals.len());
        let ty = self.locals[index];
        let widen = |text| if ty == "i32" { format!("(i64.extend_i32_s {text})") } else { text };
        let Some(depth) = depth.checked_sub(1) else {
            let (local, salt) = (widen(format!("(local.get {index})")), self.random.u64(..));
            return format!("(i64.xor {local} (i64.const {salt}))");
        };
        let (one, other) = (self.value(depth), self.value(depth / 2));
        let is_odd = format!("(i32.and (i32.wrap_i64 {other}) (i32.const 1))");
        let first = match self.random.u32(..10) {
            0..3 => format!("(call $note {})", self.call(depth)),
            3 => format!("(local.set {index} {})", self.value_of(ty, depth)),
            4 => {
                let value = self.value_of(ty, depth);
                format!("(call $note {})", widen(format!("(local.tee {index} {value})")))
            }
            5 => return format!("(if (result i64) {is_odd} (then {one}) (else {}))", self.call(0)),
            6 => format!("(if {is_odd} (then (return {})))", self.value(0)),
            7 => {
                format!("(loop (call $note {other}) (br_if 0 (i32.and (call $has_fuel) {is_odd})))")
            }
            8 => format!("(memory.copy {} {} {})", self.small(0), self.small(0), self.small(depth)),
            _ => format!("(memory.fill {} {} {})", self.small(0), self.small(0), self.small(depth)),
        };
        format!("(block (result i64) {first} (i64.add {one} (i64.load {})))", self.small(0))
    }

    fn function(&mut self, index: usize) -> String {
        let parameters = self.signatures[index].join(" ");
        self.locals = [&self.signatures[index][..], &["i32", "i64"]].concat();
        let export =
            if self.random.u8(..6) == 0 { format!("(export \"f{index}\")") } else { "".into() };
        format!(
            "(func $f{index} {export} (param {parameters}) (result i64) (local i32 i64)
                (if (result i64) (call $has_fuel) (then {}) (else {}))) ",
            self.value(4),
            self.value(0)
        )
    }

    fn program(mut self) -> Vec<u8> {
        let functions: String = (0..FUNCTIONS).map(|index| self.function(index)).collect();
        let names: String = (0..FUNCTIONS).map(|index| format!(" $f{index}")).collect();
        self.locals = vec!["i32"; 3];
        let body = format!("(call $note {})", self.call(2));
        guest(&format!("(table funcref (elem{names})) {HELPERS} {functions}"), &body)
    }
}

#[test]
fn a_random_program_leaves_the_same_memory_or_traps_alike() {
    let (general, mut finished) = (EngineKind::General.engine().unwrap(), 0);
    for seed in 0..200 {
        let bytes = Writer::new(seed).program();
        let outcome = |component: &Component, deadline| {
            let mut running = Running::start(component, deadline, u64::MAX);
            running.run([1, 0x7fa0_0001, u32::MAX]).map(|()| running.peek(USED))
        };
        let (expected, ours) =
            (outcome(&Component::new(general, &bytes).unwrap(), 0), compile(&bytes));
        for deadline in [0, 1] {
            assert!(outcome(&ours, deadline) == expected, "seed {seed}");
        }
        finished += u32::from(expected.is_ok());
    }
    assert!((100..200).contains(&finished), "{finished}");
}
