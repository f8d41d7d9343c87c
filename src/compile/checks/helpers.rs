//! The check itself, and the functions that are added to each module.

use wasm_encoder::{BlockType::Empty, Function, InstructionSink, ValType};

use super::POLL_PAGES;

/// wasmtime's intrinsics that we use, and how many parameters each has. All values have 64 bits.
pub const IMPORTS: [(&str, usize); 2] = [("store-data-address", 0), ("u64-native-load", 1)];

/// The most that is copied or filled between two checks.
const CHUNK: i32 = 1 << 20;

// The parameters of `memory.copy` and `memory.fill`.
const TO: u32 = 0;
const SOURCE: u32 = 1;
const LENGTH: u32 = 2;

/// The added functions, in their order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Helper {
    Start,
    Poll,
    Copy,
    Fill,
}

impl Helper {
    pub const ALL: [Self; 4] = [Self::Start, Self::Poll, Self::Copy, Self::Fill];

    pub fn parameters(self) -> Vec<ValType> {
        vec![ValType::I32; if matches!(self, Self::Start | Self::Poll) { 0 } else { 3 }]
    }
}

/// Where the additions to one module are.
#[derive(Clone, Copy)]
pub struct Additions {
    pub first_import: u32,
    pub first_helper: u32,
    /// It holds the address of the flag to watch.
    pub global: u32,
    /// The module's own start function.
    pub start: Option<u32>,
}

impl Additions {
    pub fn index(self, helper: Helper) -> u32 {
        self.first_helper + helper as u32
    }

    /// Writes a check, and returns the offset of its branch, which is seldom taken.
    pub fn check(self, bytes: &mut Vec<u8>) -> usize {
        self.is_due(&mut InstructionSink::new(bytes));
        let branch = bytes.len();
        InstructionSink::new(bytes).if_(Empty).call(self.index(Helper::Poll)).end();
        branch
    }

    fn poll_if_due(self, code: &mut InstructionSink<'_>) {
        self.is_due(code);
        code.if_(Empty).call(self.index(Helper::Poll)).end();
    }

    fn is_due(self, code: &mut InstructionSink<'_>) {
        code.global_get(self.global).call(self.first_import + 1).i64_const(0).i64_ne();
    }

    fn read_alarm(self, code: &mut InstructionSink<'_>) {
        code.call(self.first_import).call(self.first_import + 1).global_set(self.global);
    }

    pub fn define(self, helper: Helper) -> Function {
        let mut function = Function::new([]);
        let code = &mut function.instructions();
        match helper {
            Helper::Start => {
                self.read_alarm(code);
                if let Some(start) = self.start {
                    self.poll_if_due(code);
                    code.call(start);
                }
            }
            Helper::Poll => {
                code.i32_const(POLL_PAGES.cast_signed()).memory_grow(0).drop();
                self.read_alarm(code);
            }
            Helper::Copy => self.bulk(code, Bulk::Copy),
            Helper::Fill => self.bulk(code, Bulk::Fill),
        }
        code.end();
        function
    }

    /// Stands in for the instruction. It works in chunks, with a check before each.
    fn bulk(self, code: &mut InstructionSink<'_>, bulk: Bulk) {
        code.loop_(Empty);
        self.poll_if_due(code);

        code.block(Empty);
        code.local_get(LENGTH).i32_const(CHUNK).i32_le_u().br_if(0);
        // The instruction traps at once on a range that is out of bounds.
        for &address in bulk.addresses() {
            code.local_get(address).i64_extend_i32_u();
            code.local_get(LENGTH).i64_extend_i32_u().i64_add();
            code.memory_size(0).i64_extend_i32_u().i64_const(16).i64_shl().i64_gt_u().br_if(0);
        }
        code.local_get(LENGTH).i32_const(CHUNK).i32_sub().local_set(LENGTH);
        if bulk == Bulk::Copy {
            // Upwards, the last chunk goes first, or it would be overwritten.
            code.local_get(TO).local_get(SOURCE).i32_gt_u().if_(Empty);
            code.local_get(TO).local_get(LENGTH).i32_add();
            code.local_get(SOURCE).local_get(LENGTH).i32_add();
            code.i32_const(CHUNK).memory_copy(0, 0).br(2).end();
        }
        bulk.instruction(code.local_get(TO).local_get(SOURCE).i32_const(CHUNK));
        for &address in bulk.addresses() {
            code.local_get(address).i32_const(CHUNK).i32_add().local_set(address);
        }
        code.br(1).end().end();
        bulk.instruction(code.local_get(TO).local_get(SOURCE).local_get(LENGTH));
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Bulk {
    Copy,
    Fill,
}

impl Bulk {
    fn addresses(self) -> &'static [u32] {
        if self == Self::Copy { &[TO, SOURCE] } else { &[TO] }
    }

    fn instruction(self, code: &mut InstructionSink<'_>) {
        if self == Self::Copy {
            code.memory_copy(0, 0)
        } else {
            code.memory_fill(0)
        };
    }
}
