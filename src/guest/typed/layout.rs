//! Where the canonical ABI puts the parts of a value. wasmtime has worked out the sizes.

// There is no other way to write a `Lower` or a `Lift`, and the derive macros use the same names.
pub use wasmtime::component::__internal::wasmtime_environ::component::{
    MAX_FLAT_PARAMS, MAX_FLAT_RESULTS, StringEncoding, VariantInfo,
};
pub use wasmtime::component::__internal::{
    CanonicalAbiInfo, ComponentTypes, InstanceType, InterfaceType, LiftContext, LowerContext,
};

/// Where a value starts: among a call's core values, or in the guest's memory.
#[derive(Clone, Copy)]
pub enum Place {
    Flat(usize),
    Memory(usize),
}

impl Place {
    /// The place of the next field or element, which this one then moves past.
    #[inline]
    pub fn next(&mut self, abi: &CanonicalAbiInfo) -> Self {
        let (start, end) = match *self {
            // Parts of a flat value are flat.
            Self::Flat(at) => (*self, Self::Flat(at + abi.flat_count.map_or(0, usize::from))),
            Self::Memory(at) => {
                let mask = abi.align32 as usize - 1;
                let at = (at + mask) & !mask;
                (Self::Memory(at), Self::Memory(at + abi.size32 as usize))
            }
        };
        *self = end;
        start
    }

    /// The place of the length of the string or list that is here.
    pub fn length(self) -> Self {
        self.second(4)
    }

    /// The place of the payload of the variant that is here.
    pub fn payload(self, info: &VariantInfo) -> Self {
        self.second(info.payload_offset32 as usize)
    }

    fn second(self, offset: usize) -> Self {
        match self {
            Self::Flat(at) => Self::Flat(at + 1),
            Self::Memory(at) => Self::Memory(at + offset),
        }
    }
}

/// The layout of a variant, an enum, an option or a result.
pub fn variant_info(types: &ComponentTypes, ty: InterfaceType) -> wasmtime::Result<&VariantInfo> {
    Ok(match ty {
        InterfaceType::Variant(index) => &types[index].info,
        InterfaceType::Enum(index) => &types[index].info,
        InterfaceType::Option(index) => &types[index].info,
        InterfaceType::Result(index) => &types[index].info,
        _ => return Err(unexpected()),
    })
}

/// The name of one of its cases, which is empty in an option, and the type of the payload.
pub fn case(
    types: &ComponentTypes,
    ty: InterfaceType,
    number: usize,
) -> wasmtime::Result<(&str, Option<InterfaceType>)> {
    let case = match (ty, number) {
        (InterfaceType::Variant(index), _) => {
            types[index].cases.get_index(number).map(|(name, ty)| (name.as_str(), *ty))
        }
        (InterfaceType::Enum(index), _) => {
            let names = &types[index].names;
            (number < names.len()).then(|| (names[number].as_str(), None))
        }
        (InterfaceType::Option(_), 0) => Some(("", None)),
        (InterfaceType::Option(index), 1) => Some(("", Some(types[index].ty))),
        (InterfaceType::Result(index), 0) => Some(("ok", types[index].ok)),
        (InterfaceType::Result(index), 1) => Some(("err", types[index].err)),
        _ => None,
    };
    case.ok_or_else(|| wasmtime::format_err!("a variant has no case number {number}"))
}

/// A function's parameters or results, which wasmtime holds as a tuple.
#[inline]
pub fn tuple(
    types: &ComponentTypes,
    ty: InterfaceType,
) -> wasmtime::Result<(&[InterfaceType], &CanonicalAbiInfo)> {
    let InterfaceType::Tuple(index) = ty else { return Err(unexpected()) };
    Ok((&types[index].types, &types[index].abi))
}

/// `World` and wasmtime read the same file, so this is never a guest's doing.
#[cold]
pub fn unexpected() -> wasmtime::Error {
    wasmtime::format_err!("internal error in wasmload: a value does not have the expected type")
}

/// Lets wasmtime take a type for any function's parameters or results, in so many core values.
macro_rules! any_tuple {
    ($type:ty, $count:expr $(, const $generic:ident)?) => {
        // SAFETY: wasmtime asks for these, but uses a value on the thread that made it.
        unsafe impl$(<const $generic: usize>)? Send for $type {}
        // SAFETY: as above.
        unsafe impl$(<const $generic: usize>)? Sync for $type {}

        // SAFETY: its `Lower` or `Lift` follows the type that wasmtime passes at each call, and
        // checks each access to memory. Core values are all numbers, so a wrong one harms no host.
        unsafe impl$(<const $generic: usize>)? wasmtime::component::ComponentType for $type {
            type Lower = [wasmtime::ValRaw; $count];

            const ABI: CanonicalAbiInfo = CanonicalAbiInfo::ZERO;

            fn typecheck(_: &InterfaceType, _: &InstanceType<'_>) -> wasmtime::Result<()> {
                Ok(())
            }
        }

        // SAFETY: it is only ever given a tuple.
        unsafe impl$(<const $generic: usize>)? wasmtime::component::ComponentNamedList for $type {}
    };
}
pub(super) use any_tuple;
