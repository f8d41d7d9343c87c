//! The component model's canonical ABI, for the few types that direct imports have.

use std::ops::Range;

use wasmtime::{Memory, TypedFunc};

use super::super::Call;
use super::super::define::lookup;
use crate::error::Error;
use crate::guest::fault::violation;
use crate::guest::instance::{Context, Instance};
use crate::guest::value::{Completion, Content, Linked, Unpacker, Value, View};
use crate::guest::wit::{Edit, EvalFlags, LinkFacts, Lookup, News};
use crate::tcl::{Obj, VarName};

// The cases of `value`.
const TEXT: u32 = 0;
const INTEGER: u32 = 1;
const DOUBLE: u32 = 2;
const BYTES: u32 = 3;
const PACKED: u32 = 4;
const HELD: u32 = 5;

/// An import's canonical options.
pub struct Abi {
    pub memory: Memory,
    pub realloc: Option<TypedFunc<(u32, u32, u32, u32), u32>>,
}

#[inline]
fn range(address: u32, length: usize) -> Range<usize> {
    address as usize..(address as usize).saturating_add(length)
}

#[cold]
fn out_of_bounds() -> Error {
    violation("an address is out of bounds")
}

#[inline]
fn check_aligned(address: u32, alignment: u32) -> Call<()> {
    address
        .is_multiple_of(alignment)
        .then_some(())
        .ok_or_else(|| violation("an address is not aligned"))
}

/// The flags, in the WIT's order, whose bits are set.
#[inline]
fn flags<F: std::ops::BitOr<Output = F>>(
    bits: u32,
    none: F,
    all: impl IntoIterator<Item = F>,
) -> F {
    (0..)
        .zip(all)
        .fold(none, |set, (bit, flag)| if bits >> bit & 1 == 1 { set | flag } else { set })
}

#[inline]
pub fn eval_flags(bits: u32) -> EvalFlags {
    use EvalFlags as F;
    flags(bits, F::empty(), [F::GLOBAL, F::DIRECT, F::ALLOW_EXCEPTIONS, F::PRESERVE_STATE])
}

#[inline]
pub fn edit(case: u32) -> Call<Edit> {
    let all = [Edit::Replace, Edit::AppendText, Edit::AppendElement];
    all.get(case as usize).copied().ok_or_else(|| violation("an enum has an unknown case"))
}

/// Makes the values of one call's flat parameters.
pub struct Reader<'a> {
    memory: &'a [u8],
    unpacker: Unpacker<'a>,
}

impl<'a> Reader<'a> {
    #[inline]
    pub fn new(guest: &'a Instance, memory: &'a [u8]) -> Self {
        Self { memory, unpacker: Unpacker::new(guest) }
    }

    #[inline]
    fn list(&self, address: u32, length: u32) -> Call<&'a [u8]> {
        self.memory.get(range(address, length as usize)).ok_or_else(out_of_bounds)
    }

    pub fn tokens(&self, address: u32, count: u32) -> Call<Vec<u32>> {
        check_aligned(address, 4)?;
        let bytes = self.list(address, count.checked_mul(4).ok_or_else(out_of_bounds)?)?;
        Ok(bytes.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect())
    }

    #[inline(always)]
    pub fn value(&mut self, case: u32, slot: u64, length: u32) -> Call<Obj> {
        let list = || self.list(slot as u32, length);
        let view = match case {
            TEXT => View::Text(list()?),
            INTEGER => View::Integer(slot.cast_signed()),
            DOUBLE => View::Double(f64::from_bits(slot)),
            BYTES => View::Bytes(list()?),
            PACKED => View::Packed(list()?),
            HELD => View::Held(slot),
            _ => return Err(violation("a value has an unknown case")),
        };
        self.unpacker.value(view)
    }

    #[inline(always)]
    pub fn variable(&mut self, flat: [u32; 6]) -> Call<VarName> {
        let [name, name_length, has_index, index, index_length, bits] = flat;
        let all = [Lookup::GLOBAL_ONLY, Lookup::NAMESPACE_ONLY, Lookup::QUIET];
        Ok(VarName {
            name: self.unpacker.name(self.list(name, name_length)?)?,
            index: match has_index {
                0 => None,
                1 => Some(self.unpacker.text(self.list(index, index_length)?)?),
                _ => return Err(violation("an option has an unknown case")),
            },
            lookup: lookup(flags(bits, Lookup::empty(), all)),
        })
    }
}

impl Abi {
    #[inline(always)]
    fn block<'a>(
        &self,
        store: &'a mut Context<'_>,
        address: u32,
        length: usize,
    ) -> Call<&'a mut [u8]> {
        self.memory.data_mut(store).get_mut(range(address, length)).ok_or_else(out_of_bounds)
    }

    fn allocate(
        &self,
        store: &mut Context<'_>,
        alignment: u32,
        size: u32,
    ) -> wasmtime::Result<u32> {
        let realloc = self.realloc.as_ref().ok_or_else(|| violation("it has no allocator"))?;
        store.data().instance.is_allocating.set(true);
        let address = realloc.call(&mut *store, (0, 0, alignment, size))?;
        store.data().instance.is_allocating.set(false);
        check_aligned(address, alignment)?;
        Ok(address)
    }

    /// A list's address and length, as one word.
    fn list(&self, store: &mut Context<'_>, content: &Content) -> wasmtime::Result<u64> {
        let length = u32::try_from(content.len())?;
        let address = self.allocate(store, 1, length)?;
        content.copy_to(self.block(store, address, length as usize)?)?;
        Ok(u64::from(length) << 32 | u64::from(address))
    }

    /// A value's case and its payload.
    #[inline(always)]
    fn value(&self, store: &mut Context<'_>, value: &Value) -> wasmtime::Result<[u64; 2]> {
        let (case, payload) = match value {
            Value::Text(text) => (TEXT, self.list(store, text)?),
            Value::Integer(integer) => (INTEGER, integer.cast_unsigned()),
            Value::Double(double) => (DOUBLE, double.to_bits()),
            Value::Bytes(bytes) => (BYTES, self.list(store, bytes)?),
            Value::Packed(packed) => (PACKED, self.list(store, packed)?),
            Value::Held(handle) => (HELD, *handle),
        };
        Ok([case.into(), payload])
    }

    #[cold]
    fn failure(&self, store: &mut Context<'_>, out: u32, message: &Value) -> wasmtime::Result<()> {
        let [case, payload] = self.value(store, message)?;
        self.store(store, out, [1, case, payload])
    }

    /// In these results each field starts a word, and padding fills it.
    #[inline(always)]
    fn store<const N: usize>(
        &self,
        store: &mut Context<'_>,
        out: u32,
        words: [u64; N],
    ) -> wasmtime::Result<()> {
        check_aligned(out, 8)?;
        self.block(store, out, 8 * N)?.copy_from_slice(words.map(u64::to_le_bytes).as_flattened());
        Ok(())
    }
}

pub trait Reply {
    fn write(&self, abi: &Abi, store: &mut Context<'_>, out: u32) -> wasmtime::Result<()>;
}

impl Reply for () {
    #[inline(always)]
    fn write(&self, _: &Abi, _: &mut Context<'_>, _: u32) -> wasmtime::Result<()> {
        Ok(())
    }
}

impl Reply for Value {
    #[inline(always)]
    fn write(&self, abi: &Abi, store: &mut Context<'_>, out: u32) -> wasmtime::Result<()> {
        let value = abi.value(store, self)?;
        abi.store(store, out, value)
    }
}

impl Reply for Completion {
    #[inline(always)]
    fn write(&self, abi: &Abi, store: &mut Context<'_>, out: u32) -> wasmtime::Result<()> {
        let [case, payload] = abi.value(store, &self.value)?;
        abi.store(store, out, [self.code.cast_unsigned().into(), case, payload])
    }
}

impl Reply for Result<Value, Value> {
    #[inline(always)]
    fn write(&self, abi: &Abi, store: &mut Context<'_>, out: u32) -> wasmtime::Result<()> {
        let (Ok(value) | Err(value)) = self;
        let [case, payload] = abi.value(store, value)?;
        abi.store(store, out, [self.is_err().into(), case, payload])
    }
}

impl Reply for Result<Option<Value>, Value> {
    #[inline(always)]
    fn write(&self, abi: &Abi, store: &mut Context<'_>, out: u32) -> wasmtime::Result<()> {
        match self {
            Ok(None) => abi.store(store, out, [0, 0]),
            Ok(Some(value)) => {
                let [case, payload] = abi.value(store, value)?;
                abi.store(store, out, [0, 1, case, payload])
            }
            Err(message) => abi.failure(store, out, message),
        }
    }
}

impl Reply for Result<Linked, Value> {
    #[inline(always)]
    fn write(&self, abi: &Abi, store: &mut Context<'_>, out: u32) -> wasmtime::Result<()> {
        let Linked { token, facts, content } = match self {
            Ok(linked) => linked,
            Err(message) => return abi.failure(store, out, message),
        };
        let all = [LinkFacts::SHARED, LinkFacts::HAS_CONTENT, LinkFacts::HAS_NEWS];
        let bits: u64 =
            (0..).zip(all).map(|(bit, fact)| u64::from(facts.contains(fact)) << bit).sum();
        let [case, payload] = abi.value(store, content)?;
        abi.store(store, out, [0, bits << 32 | u64::from(*token), case, payload])
    }
}

impl Reply for Vec<(u32, News)> {
    fn write(&self, abi: &Abi, store: &mut Context<'_>, out: u32) -> wasmtime::Result<()> {
        let pair = |low: u32, high: u32| (u64::from(high) << 32 | u64::from(low)).to_le_bytes();
        let size = u32::try_from(8 * self.len())?;
        let address = abi.allocate(store, 4, size)?;
        let items = abi.block(store, address, size as usize)?.as_chunks_mut().0;
        for (item, &(token, news)) in items.iter_mut().zip(self) {
            *item = pair(token, news as u32);
        }
        check_aligned(out, 4)?;
        abi.block(store, out, 8)?.copy_from_slice(&pair(address, size / 8));
        Ok(())
    }
}
