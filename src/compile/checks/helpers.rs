//! The check itself, and the functions that are added to each module.

use wasm_encoder::{BlockType::Empty, Function, InstructionSink, MemArg, ValType};

use super::POLL_PAGES;

/// wasmtime's intrinsics that we use, and how many parameters each has. All values have 64 bits.
pub const IMPORTS: [(&str, usize); 2] = [("store-data-address", 0), ("u64-native-load", 1)];

/// The most that is copied or filled between two checks.
const CHUNK: i32 = 1 << 20;
/// Up to this length, a few loads and stores beat wasmtime's call to `memmove` or `memset`.
const SHORT: i32 = 128;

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
    LongCopy,
    LongFill,
}

impl Helper {
    pub const ALL: [Self; 6] =
        [Self::Start, Self::Poll, Self::Copy, Self::Fill, Self::LongCopy, Self::LongFill];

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
            Helper::Copy => self.bulk(code, Bulk::Copy, Helper::LongCopy),
            Helper::Fill => self.bulk(code, Bulk::Fill, Helper::LongFill),
            Helper::LongCopy => self.long(code, Bulk::Copy),
            Helper::LongFill => self.long(code, Bulk::Fill),
        }
        code.end();
        function
    }

    /// Stands in for the instruction. A short range is done as a head and a tail, which may overlap.
    fn bulk(self, code: &mut InstructionSink<'_>, bulk: Bulk, long: Helper) {
        code.block(Empty);
        code.local_get(LENGTH).i32_const(1).i32_sub().i32_const(SHORT).i32_ge_u().br_if(0);
        // In the upper half of memory, the tail's address could wrap.
        code.local_get(TO);
        if bulk == Bulk::Copy {
            code.local_get(SOURCE).i32_or();
        }
        code.i32_const(0).i32_lt_s().br_if(0);
        for half in [1, 2, 4, 8, 16, 32, 64] {
            code.local_get(LENGTH).i32_const(2 * half).i32_le_u().if_(Empty);
            bulk.head_and_tail(code, half);
            code.return_().end();
        }
        code.end();
        code.local_get(TO).local_get(SOURCE).local_get(LENGTH).call(self.index(long));
    }

    /// Works in chunks, with a check before each.
    fn long(self, code: &mut InstructionSink<'_>, bulk: Bulk) {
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

    /// For a length from `half` to twice that. Everything is loaded before anything is stored.
    fn head_and_tail(self, code: &mut InstructionSink<'_>, half: i32) {
        let width = half.min(16);
        let offsets = (0..half as u64).step_by(16);
        let pieces = offsets.flat_map(|offset| {
            [false, true].map(|is_tail| (is_tail, MemArg { offset, align: 0, memory_index: 0 }))
        });
        let pieces: Vec<_> = pieces.collect();
        for &(is_tail, place) in &pieces {
            for &address in self.addresses() {
                code.local_get(address);
                if is_tail {
                    code.local_get(LENGTH).i32_add().i32_const(half).i32_sub();
                }
            }
            match (self, width) {
                (Self::Copy, 1) => code.i64_load8_u(place),
                (Self::Copy, 2) => code.i64_load16_u(place),
                (Self::Copy, 4) => code.i64_load32_u(place),
                (Self::Copy, 8) => code.i64_load(place),
                (Self::Copy, _) => code.v128_load(place),
                (Self::Fill, 16) => code.local_get(SOURCE).i8x16_splat(),
                (Self::Fill, _) => code.local_get(SOURCE).i8x16_splat().i64x2_extract_lane(0),
            };
        }
        for &(_, place) in pieces.iter().rev() {
            match width {
                1 => code.i64_store8(place),
                2 => code.i64_store16(place),
                4 => code.i64_store32(place),
                8 => code.i64_store(place),
                _ => code.v128_store(place),
            };
        }
    }
}
