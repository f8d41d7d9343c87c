//! Writes checked values into a guest, by the canonical ABI.

use std::mem::MaybeUninit;

use wasmtime::ValRaw;
use wasmtime::component::{Lower, ResourceDynamic};

use super::check::Value;
use super::layout::{
    self, CanonicalAbiInfo, InstanceType, InterfaceType, LowerContext, MAX_FLAT_PARAMS, Place,
    any_tuple, unexpected,
};
use crate::tcl::Obj;

/// An export's arguments.
#[derive(Clone, Copy)]
pub enum Arguments<'a> {
    /// The core values themselves, where each argument is one.
    Flat(&'a [ValRaw; MAX_FLAT_PARAMS]),
    Values(&'a [Value]),
}

/// An import's result. `N` is 1 if it has one, and otherwise 0.
pub struct Reply<const N: usize>(pub Option<Value>);

any_tuple!(Arguments<'_>, MAX_FLAT_PARAMS);
any_tuple!(Reply<N>, N, const N);

// SAFETY: it writes all the core values.
unsafe impl Lower for Arguments<'_> {
    #[inline]
    fn linear_lower_to_flat<T>(
        &self,
        context: &mut LowerContext<'_, T>,
        ty: InterfaceType,
        destination: &mut MaybeUninit<Self::Lower>,
    ) -> wasmtime::Result<()> {
        let values = match *self {
            Self::Flat(flat) => {
                destination.write(*flat);
                return Ok(());
            }
            Self::Values(values) => values,
        };
        let (types, abi) = layout::tuple(context.types, ty)?;
        let flat = destination.write([ValRaw::u64(0); MAX_FLAT_PARAMS]);
        let mut place = Place::Flat(0);
        if abi.flat_count(MAX_FLAT_PARAMS).is_none() {
            let address = context.realloc(0, 0, abi.align32, abi.size32 as usize)?;
            (flat[0], place) = (ValRaw::u64(address as u64), Place::Memory(address));
        }
        Writer { context, flat }.fields(values, types.iter().copied(), place)
    }

    fn linear_lower_to_memory<T>(
        &self,
        _: &mut LowerContext<'_, T>,
        _: InterfaceType,
        _: usize,
    ) -> wasmtime::Result<()> {
        Err(unexpected())
    }
}

impl<const N: usize> Reply<N> {
    fn write<T>(
        &self,
        mut writer: Writer<'_, '_, T>,
        ty: InterfaceType,
        place: Place,
    ) -> wasmtime::Result<()> {
        let (types, _) = layout::tuple(writer.context.types, ty)?;
        writer.fields(self.0.as_slice(), types.iter().copied(), place)
    }
}

// SAFETY: it writes all the core values.
unsafe impl<const N: usize> Lower for Reply<N> {
    fn linear_lower_to_flat<T>(
        &self,
        context: &mut LowerContext<'_, T>,
        ty: InterfaceType,
        destination: &mut MaybeUninit<Self::Lower>,
    ) -> wasmtime::Result<()> {
        let flat = destination.write([ValRaw::u64(0); N]);
        self.write(Writer { context, flat }, ty, Place::Flat(0))
    }

    fn linear_lower_to_memory<T>(
        &self,
        context: &mut LowerContext<'_, T>,
        ty: InterfaceType,
        address: usize,
    ) -> wasmtime::Result<()> {
        self.write(Writer { context, flat: &mut [] }, ty, Place::Memory(address))
    }
}

struct Writer<'a, 'b, T: 'static> {
    context: &'a mut LowerContext<'b, T>,
    flat: &'a mut [ValRaw],
}

impl<T> Writer<'_, '_, T> {
    #[inline]
    fn fields(
        &mut self,
        values: &[Value],
        types: impl Iterator<Item = InterfaceType>,
        mut place: Place,
    ) -> wasmtime::Result<()> {
        for (value, ty) in values.iter().zip(types) {
            self.value(value, ty, place.next(self.context.types.canonical_abi(&ty)))?;
        }
        Ok(())
    }

    fn value(&mut self, value: &Value, ty: InterfaceType, place: Place) -> wasmtime::Result<()> {
        let types = self.context.types;
        match (value, ty) {
            (Value::Bits(bits), _) => {
                self.put(place, types.canonical_abi(&ty).size32 as usize, *bits)
            }
            (Value::Text(text), _) => self.string(&text.to_str(), place),
            (Value::Utf8(text), _) => self.string(text, place),
            (Value::Bytes(bytes), _) => self.bytes(bytes, place),
            (Value::Packed(bytes), InterfaceType::List(index)) => {
                let abi = types.canonical_abi(&types[index].element);
                let address = self.context.realloc(0, 0, abi.align32, bytes.len())?;
                self.block(address, bytes.len())?.copy_from_slice(bytes);
                self.pair(place, address, bytes.len() / abi.size32 as usize)
            }
            (Value::Packed(_), _) => Err(unexpected()),
            (Value::Items(items), InterfaceType::List(index)) => {
                let element = types[index].element;
                let abi = types.canonical_abi(&element);
                let size = items.len().saturating_mul(abi.size32 as usize);
                let address = self.context.realloc(0, 0, abi.align32, size)?;
                self.fields(items, std::iter::repeat(element), Place::Memory(address))?;
                self.pair(place, address, items.len())
            }
            (Value::Items(items), InterfaceType::Record(index)) => {
                self.fields(items, types[index].fields.iter().map(|field| field.ty), place)
            }
            (Value::Items(items), _) => {
                self.fields(items, layout::tuple(types, ty)?.0.iter().copied(), place)
            }
            (Value::Case(number, payload), _) => {
                let info = layout::variant_info(types, ty)?;
                self.put(place, info.size.into(), (*number).into())?;
                let payload = payload.as_ref().zip(layout::case(types, ty, *number as usize)?.1);
                payload.map_or(Ok(()), |(value, ty)| self.value(value, ty, place.payload(info)))
            }
            (Value::Object(resource), _) => self.handle(&**resource, ty, place),
            (&Value::Supplied { number, resource }, InterfaceType::Own(_)) => {
                self.handle(&ResourceDynamic::new_own(number, resource), ty, place)
            }
            (&Value::Supplied { number, resource }, _) => {
                self.handle(&ResourceDynamic::new_borrow(number, resource), ty, place)
            }
        }
    }

    /// Writes a number that takes `size` bytes in memory.
    #[inline]
    fn put(&mut self, place: Place, size: usize, bits: u64) -> wasmtime::Result<()> {
        match place {
            Place::Flat(at) => *self.flat.get_mut(at).ok_or_else(unexpected)? = ValRaw::u64(bits),
            Place::Memory(at) => self.block(at, size)?.copy_from_slice(&bits.to_le_bytes()[..size]),
        }
        Ok(())
    }

    /// wasmtime has checked each block that the guest allocated, and a memory never shrinks.
    fn block(&mut self, address: usize, size: usize) -> wasmtime::Result<&mut [u8]> {
        let rest = self.context.as_slice_mut().get_mut(address..);
        rest.and_then(|rest| rest.get_mut(..size)).ok_or_else(unexpected)
    }

    fn pair(&mut self, place: Place, address: usize, length: usize) -> wasmtime::Result<()> {
        self.put(place, 4, address as u64)?;
        self.put(place.length(), 4, length as u64)
    }

    fn bytes(&mut self, value: &Obj, place: Place) -> wasmtime::Result<()> {
        let bytes = || value.to_bytes(None).map_err(|_| unexpected());
        let length = bytes()?.len();
        let address = self.context.realloc(0, 0, 1, length)?;
        // A limit callback may have run meanwhile, and freed the bytes by changing the value's type.
        let bytes = Some(bytes()?).filter(|bytes| bytes.len() == length).ok_or_else(unexpected)?;
        self.block(address, length)?.copy_from_slice(bytes);
        self.pair(place, address, length)
    }

    /// wasmtime knows the guest's encoding.
    fn string(&mut self, text: &str, place: Place) -> wasmtime::Result<()> {
        let [address, length] = self.lowered(text, InterfaceType::String)?;
        self.pair(place, address.get_u32() as usize, length.get_u32() as usize)
    }

    fn handle(
        &mut self,
        resource: &impl Lower<Lower = ValRaw>,
        ty: InterfaceType,
        place: Place,
    ) -> wasmtime::Result<()> {
        let index = self.lowered(resource, ty)?.get_u32();
        self.put(place, 4, index.into())
    }

    fn lowered<V: Lower + ?Sized>(
        &mut self,
        value: &V,
        ty: InterfaceType,
    ) -> wasmtime::Result<V::Lower> {
        let mut flat = MaybeUninit::uninit();
        value.linear_lower_to_flat(self.context, ty, &mut flat)?;
        // SAFETY: a `Lower` that succeeds has written all its core values.
        Ok(unsafe { flat.assume_init() })
    }
}
