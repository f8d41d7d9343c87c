//! Reads values out of a guest, by the canonical ABI. Each length is checked against the guest's
//! memory and against the limits before anything is allocated for it.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use wasmtime::component::{Lift, ResourceAny, ResourceDynamic};
use wasmtime::{ValRaw, format_err};

use super::layout::{
    self, CanonicalAbiInfo, InstanceType, InterfaceType, LiftContext, MAX_FLAT_RESULTS, Place,
    StringEncoding, any_tuple, unexpected,
};
use super::objects::Object;
use super::{running, scalar};
use crate::guest::instance::Instance;
use crate::guest::value::{Unpacker, VALUE_COST, View};
use crate::tcl::Obj;
use crate::world::Maker;

/// What an empty dict costs, in values.
const DICT_VALUES: usize = 3;

/// What an export returned. `Err` is the `err` case of a function's `result`.
pub struct Returned(pub Result<Option<Obj>, Option<Obj>>);

/// An import's arguments, which come in `N` core values or else in memory.
pub struct Received<const N: usize>(pub Words);

pub struct Words {
    pub values: Vec<Obj>,
    /// The commands of resources that the guest has only lent, for this call.
    pub borrowed: Vec<Rc<Object>>,
}

any_tuple!(Returned, MAX_FLAT_RESULTS);
any_tuple!(Received<N>, N, const N);

// SAFETY: it reads a core value only where the type has one, and no wider than the type.
unsafe impl Lift for Returned {
    #[inline]
    fn linear_lift_from_flat(
        context: &mut LiftContext<'_>,
        ty: InterfaceType,
        flat: &Self::Lower,
    ) -> wasmtime::Result<Self> {
        let (types, abi) = layout::tuple(context.types, ty)?;
        let Some(&ty) = types.first() else { return Ok(Self(Ok(None))) };
        if let Some(number) = scalar::from_bits(ty, |size| Ok(core_value(&flat[0], size)))? {
            return Ok(Self(Ok(Some(number))));
        }
        let instance = running()?;
        let mut reader = Reader::new(context, flat, &instance);
        let place = match abi.flat_count(MAX_FLAT_RESULTS) {
            Some(_) => Place::Flat(0),
            None => Place::Memory(reader.block(flat[0].get_u32() as usize, 1, abi)?),
        };
        if !matches!(ty, InterfaceType::Result(_)) {
            return Ok(Self(Ok(Some(reader.value(ty, place)?))));
        }
        let (name, payload) = reader.case(ty, place)?;
        Ok(Self(if name == "ok" { Ok(payload) } else { Err(payload) }))
    }

    fn linear_lift_from_memory(
        _: &mut LiftContext<'_>,
        _: InterfaceType,
        _: &[u8],
    ) -> wasmtime::Result<Self> {
        Err(unexpected())
    }
}

// SAFETY: as above.
unsafe impl<const N: usize> Lift for Received<N> {
    fn linear_lift_from_flat(
        context: &mut LiftContext<'_>,
        ty: InterfaceType,
        flat: &Self::Lower,
    ) -> wasmtime::Result<Self> {
        receive(context, ty, flat, Place::Flat(0)).map(Self)
    }

    fn linear_lift_from_memory(
        context: &mut LiftContext<'_>,
        ty: InterfaceType,
        start: &[u8],
    ) -> wasmtime::Result<Self> {
        let address = start.as_ptr().addr() - context.memory().as_ptr().addr();
        receive(context, ty, &[], Place::Memory(address)).map(Self)
    }
}

#[inline(never)]
fn receive(
    context: &mut LiftContext<'_>,
    ty: InterfaceType,
    flat: &[ValRaw],
    place: Place,
) -> wasmtime::Result<Words> {
    let (instance, (types, _)) = (running()?, layout::tuple(context.types, ty)?);
    let mut reader = Reader::new(context, flat, &instance);
    let values = reader.fields(types.iter().copied(), place)?;
    Ok(Words { values, borrowed: reader.borrowed })
}

/// A number that takes `size` bytes in memory takes 4 at least as a core value.
#[inline]
fn core_value(value: &ValRaw, size: usize) -> u64 {
    if size == 8 { value.get_u64() } else { value.get_u32().into() }
}

struct Reader<'a, 'b> {
    context: &'a mut LiftContext<'b>,
    flat: &'a [ValRaw],
    instance: &'a Rc<Instance>,
    unpacker: Unpacker<'a>,
    /// The names of fields and cases, by their address, so that a list of records shares its keys.
    names: FxHashMap<*const u8, Obj>,
    borrowed: Vec<Rc<Object>>,
}

impl<'a, 'b> Reader<'a, 'b> {
    #[inline]
    fn new(
        context: &'a mut LiftContext<'b>,
        flat: &'a [ValRaw],
        instance: &'a Rc<Instance>,
    ) -> Self {
        let unpacker = Unpacker::new(instance);
        Self {
            context,
            flat,
            instance,
            unpacker,
            names: FxHashMap::default(),
            borrowed: Vec::new(),
        }
    }

    fn value(&mut self, ty: InterfaceType, place: Place) -> wasmtime::Result<Obj> {
        let types = self.context.types;
        if let Some(number) = scalar::from_bits(ty, |size| self.get(place, size))? {
            // A bignum has its digits and its text besides.
            if ty == InterfaceType::U64 && number.existing_text().is_some() {
                self.unpacker.count_elements(1)?;
            }
            return Ok(number);
        }
        let bits = || self.get(place, types.canonical_abi(&ty).size32 as usize);
        Ok(match ty {
            InterfaceType::Char => {
                let letter = char::try_from(bits()? as u32)?;
                self.unpacker.text(letter.encode_utf8(&mut [0; 4]).as_bytes())?
            }
            InterfaceType::String => self.string(place)?,
            InterfaceType::List(index) => self.list(types[index].element, place)?,
            InterfaceType::Tuple(index) => {
                Obj::list(&self.fields(types[index].types.iter().copied(), place)?)
            }
            InterfaceType::Record(index) => {
                let fields = &types[index].fields;
                self.unpacker.count_elements(DICT_VALUES + fields.len())?;
                let values = self.fields(fields.iter().map(|field| field.ty), place)?;
                let keys = fields.iter().map(|field| self.name(&field.name));
                Obj::dict(keys.collect::<Result<Vec<_>, _>>()?.into_iter().zip(values))
            }
            InterfaceType::Flags(index) => {
                let bits = bits()?;
                let raised =
                    (0..64).zip(&types[index].names).filter(|(bit, _)| bits >> bit & 1 == 1);
                self.unpacker.count_elements(raised.clone().count())?;
                Obj::list(&raised.map(|(_, name)| self.name(name)).collect::<Result<Vec<_>, _>>()?)
            }
            InterfaceType::Enum(_) => {
                let (name, _) = self.case(ty, place)?;
                self.name(name)?
            }
            InterfaceType::Option(_) => Obj::list(self.case(ty, place)?.1.as_slice()),
            InterfaceType::Variant(_) | InterfaceType::Result(_) => match self.case(ty, place)? {
                (name, Some(payload)) => Obj::list(&[self.name(name)?, payload]),
                (name, None) => self.name(name)?,
            },
            InterfaceType::Own(_) | InterfaceType::Borrow(_) => self.handle(ty, bits()? as u32)?,
            _ => return Err(unexpected()),
        })
    }

    fn fields(
        &mut self,
        types: impl ExactSizeIterator<Item = InterfaceType>,
        mut place: Place,
    ) -> wasmtime::Result<Vec<Obj>> {
        self.unpacker.count_elements(types.len() + 1)?;
        let mut values = Vec::with_capacity(types.len());
        for ty in types {
            values.push(self.value(ty, place.next(self.context.types.canonical_abi(&ty)))?);
        }
        Ok(values)
    }

    /// The name of the case, and its payload.
    fn case(
        &mut self,
        ty: InterfaceType,
        place: Place,
    ) -> wasmtime::Result<(&'b str, Option<Obj>)> {
        let types = self.context.types;
        let info = layout::variant_info(types, ty)?;
        let (name, payload) = layout::case(types, ty, self.get(place, info.size.into())? as usize)?;
        let Some(payload) = payload else { return Ok((name, None)) };
        self.unpacker.count_elements(2)?;
        Ok((name, Some(self.value(payload, place.payload(info))?)))
    }

    fn name(&mut self, name: &str) -> wasmtime::Result<Obj> {
        let word = self.names.entry(name.as_ptr()).or_insert_with(|| Obj::text(name));
        // Each use takes room in the string form.
        self.unpacker.weigh(word)?;
        Ok(word.clone())
    }

    /// Reads a number that takes `size` bytes in memory.
    #[inline]
    fn get(&self, place: Place, size: usize) -> wasmtime::Result<u64> {
        match place {
            Place::Flat(at) => Ok(core_value(self.flat.get(at).ok_or_else(unexpected)?, size)),
            Place::Memory(at) => {
                let mut bits = [0; 8];
                bits[..size].copy_from_slice(self.bytes(at, size)?);
                Ok(u64::from_le_bytes(bits))
            }
        }
    }

    fn pair(&self, place: Place) -> wasmtime::Result<(usize, usize)> {
        Ok((self.get(place, 4)? as usize, self.get(place.length(), 4)? as usize))
    }

    fn bytes(&self, address: usize, size: usize) -> wasmtime::Result<&'b [u8]> {
        let bytes = self.context.memory().get(address..).and_then(|rest| rest.get(..size));
        bytes.ok_or_else(|| format_err!("a value from the component lies outside its memory"))
    }

    /// Returns the address, if so many values of one type can be there.
    fn block(
        &self,
        address: usize,
        count: usize,
        abi: &CanonicalAbiInfo,
    ) -> wasmtime::Result<usize> {
        self.bytes(address, count.saturating_mul(abi.size32 as usize))?;
        let is_aligned = address.is_multiple_of(abi.align32 as usize);
        wasmtime::ensure!(is_aligned, "a value from the component is not aligned");
        Ok(address)
    }

    fn list(&mut self, element: InterfaceType, place: Place) -> wasmtime::Result<Obj> {
        let (address, length) = self.pair(place)?;
        if element == InterfaceType::U8 {
            let bytes = self.bytes(address, length)?;
            return Ok(self.unpacker.value(View::Bytes(bytes))?);
        }
        let start = self.block(address, length, self.context.types.canonical_abi(&element))?;
        Ok(Obj::list(&self.fields(std::iter::repeat_n(element, length), Place::Memory(start))?))
    }

    fn string(&mut self, place: Place) -> wasmtime::Result<Obj> {
        let (address, length) = self.pair(place)?;
        if self.context.options().string_encoding == StringEncoding::Utf8 {
            let bytes = self.bytes(address, length)?;
            let invalid = |_| format_err!("a string from the component is not UTF-8");
            return self.text(str::from_utf8(bytes).map_err(invalid)?);
        }
        // The top bit tells UTF-16 from Latin-1, and a unit of either makes 3 bytes at most.
        let most = 3 * (length as u64 & 0x7FFF_FFFF);
        self.instance.check_allocation(self.unpacker.memory() + most)?;
        let flat = [address, length].map(|number| ValRaw::u32(number as u32));
        let text = String::linear_lift_from_flat(self.context, InterfaceType::String, &flat)?;
        self.text(&text)
    }

    fn text(&mut self, text: &str) -> wasmtime::Result<Obj> {
        // Tcl writes a NUL in two bytes, and Tcl 8.6 a character past U+FFFF in six.
        let growth = |byte: u8| usize::from(byte == 0) + 2 * usize::from(byte >= 0xF0);
        let growth: usize = text.bytes().map(growth).sum();
        self.unpacker.count_elements(growth / VALUE_COST as usize)?;
        Ok(self.unpacker.text(text.as_bytes())?)
    }

    fn handle(&mut self, ty: InterfaceType, index: u32) -> wasmtime::Result<Obj> {
        let (InterfaceType::Own(table) | InterfaceType::Borrow(table)) = ty else {
            return Err(unexpected());
        };
        let (typed, wanted) = (self.instance.typed(), self.context.resource_type(table));
        let resource = typed.resource_types.borrow().iter().position(|ty| *ty == Some(wanted));
        let (resource, index) = (resource.ok_or_else(unexpected)?, &ValRaw::u32(index));
        if typed.world.resources[resource].maker == Maker::Tcl {
            let handle = ResourceDynamic::linear_lift_from_flat(self.context, ty, index)?;
            let object = typed.supplied.get(handle.rep(), handle.owned()).ok_or_else(unexpected)?;
            self.unpacker.weigh(&object)?;
            return Ok(object);
        }
        let handle = ResourceAny::linear_lift_from_flat(self.context, ty, index)?;
        let (name, object) = self.instance.create_object(resource, handle)?;
        if !handle.owned() {
            self.borrowed.push(object);
        }
        Ok(name)
    }
}
