//! Passes a function's later parameters in floating-point registers.
//!
//! On x86-64 the integer registers take four. Cranelift puts the rest on the stack, where it
//! reads a 32-bit value back as 64 bits and so stalls each call. The bits of a float are kept as
//! they are. Only what other modules cannot see is changed.

use rustc_hash::FxHashSet;
use wasm_encoder::InstructionSink;
use wasmparser::{FuncType, ValType};

use super::signatures::Signatures;

const INTEGER_REGISTERS: u32 = 4;
const FLOAT_REGISTERS: u32 = 8;

/// A type whose later parameters have become floats.
#[derive(Clone, Copy)]
pub struct Twin {
    pub ty: u32,
    parameters: u32,
    /// A bit for each parameter that has 64 bits.
    wide: u16,
}

impl Twin {
    fn moved(self) -> std::ops::Range<u32> {
        INTEGER_REGISTERS..self.parameters
    }

    fn is_wide(self, parameter: u32) -> bool {
        self.wide >> parameter & 1 == 1
    }
}

fn twin_type(ty: &FuncType) -> Option<FuncType> {
    let (first, later) = ty.params().split_at_checked(INTEGER_REGISTERS as usize)?;
    let gains = cfg!(target_arch = "x86_64")
        && (1..=FLOAT_REGISTERS as usize).contains(&later.len())
        && ty.params().iter().all(|ty| matches!(ty, ValType::I32 | ValType::I64));
    let later =
        later.iter().map(|&ty| if ty == ValType::I32 { ValType::F32 } else { ValType::F64 });
    gains.then(|| FuncType::new(first.iter().copied().chain(later), ty.results().iter().copied()))
}

/// The twins of a module's types, and who gets them.
#[derive(Default)]
pub struct Twins {
    /// To be added to the module's types.
    pub types: Vec<FuncType>,
    by_type: Vec<Option<Twin>>,
    by_function: Vec<Option<Twin>>,
}

impl Twins {
    pub fn of(module: &Signatures<'_>) -> Self {
        let own: FxHashSet<_> = module.types.iter().collect();
        let public = module.referenced.iter().filter(|&&function| module.is_public(function));
        let public: FxHashSet<_> = public.map(|&function| module.type_of(function)).collect();
        let (mut this, mut direct) = (Self::default(), Vec::new());
        for ty in &module.types {
            // An indirect call must still trap on a function of another type.
            let new = twin_type(ty).filter(|new| !own.contains(new));
            let twin = new.is_some().then(|| Twin {
                ty: (module.types.len() + this.types.len()) as u32,
                parameters: ty.params().len() as u32,
                wide: (0..)
                    .zip(ty.params())
                    .map(|(at, &ty)| u16::from(ty == ValType::I64) << at)
                    .sum(),
            });
            this.by_type.push(twin.filter(|_| !module.shares_references && !public.contains(ty)));
            this.types.extend(new);
            direct.push(twin);
        }
        for (function, &ty) in (0..).zip(&module.functions) {
            let twins = if module.referenced.contains(&function) { &this.by_type } else { &direct };
            this.by_function.push(twins[ty as usize].filter(|_| !module.is_public(function)));
        }
        this
    }

    pub fn of_function(&self, index: u32) -> Option<Twin> {
        self.by_function[index as usize]
    }

    pub fn of_indirect_call(&self, ty: u32) -> Option<Twin> {
        self.by_type[ty as usize]
    }
}

/// The locals that are added to a function which has a twin, or calls one.
#[derive(Clone, Copy)]
pub struct Spares {
    pub first: u32,
    pub own: Option<Twin>,
}

impl Spares {
    /// Stand-ins for its own parameters in both widths, a call's arguments, and its table index.
    pub const GROUPS: [(u32, wasm_encoder::ValType); 4] = {
        use wasm_encoder::ValType::{I32, I64};
        [(FLOAT_REGISTERS, I32), (FLOAT_REGISTERS, I64), (FLOAT_REGISTERS, I64), (1, I32)]
    };

    fn in_group(self, group: u32, parameter: u32) -> u32 {
        self.first + group * FLOAT_REGISTERS + parameter - INTEGER_REGISTERS
    }

    /// What has taken the place of one of the function's locals.
    pub fn local(self, index: u32) -> u32 {
        let own = self.own.filter(|own| own.moved().contains(&index));
        own.map_or(index, |own| self.in_group(own.is_wide(index).into(), index))
    }

    pub fn take_parameters(self, code: &mut InstructionSink<'_>) {
        let Some(own) = self.own else { return };
        for parameter in own.moved() {
            code.local_get(parameter);
            if own.is_wide(parameter) {
                code.i64_reinterpret_f64()
            } else {
                code.i32_reinterpret_f32()
            };
            code.local_set(self.local(parameter));
        }
    }

    pub fn pass_arguments(self, code: &mut InstructionSink<'_>, callee: Twin) {
        for parameter in callee.moved().rev() {
            if !callee.is_wide(parameter) {
                code.i64_extend_i32_u();
            }
            code.local_set(self.in_group(2, parameter));
        }
        for parameter in callee.moved() {
            code.local_get(self.in_group(2, parameter));
            if callee.is_wide(parameter) {
                code.f64_reinterpret_i64();
            } else {
                code.i32_wrap_i64().f32_reinterpret_i32();
            }
        }
    }

    pub fn pass_arguments_under_index(self, code: &mut InstructionSink<'_>, callee: Twin) {
        let index = self.in_group(3, INTEGER_REGISTERS);
        self.pass_arguments(code.local_set(index), callee);
        code.local_get(index);
    }
}
