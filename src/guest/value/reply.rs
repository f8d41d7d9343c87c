//! What a host call returns. Text and bytes go from Tcl's value to the guest in one copy.

use std::mem::MaybeUninit;

use wasmtime::ValRaw;
// There is no other way to write a `Lower`, and the derive macros use the same names.
use wasmtime::component::__internal::{
    CanonicalAbiInfo, InstanceType, InterfaceType, LowerContext,
};
use wasmtime::component::{ComponentType, Lower};

use crate::guest::wit::LinkFacts;
use crate::tcl::{Code, Obj};

/// `wit::Value`, with its lists still in the host.
#[derive(ComponentType, Lower)]
#[component(variant)]
pub enum Value {
    #[component(name = "text")]
    Text(Content),
    #[component(name = "integer")]
    Integer(i64),
    #[component(name = "double")]
    Double(f64),
    #[component(name = "bytes")]
    Bytes(Content),
    #[component(name = "packed")]
    Packed(Content),
    #[component(name = "held")]
    #[expect(dead_code, reason = "the WIT has this case, but only guests send it")]
    Held(u64),
}

#[derive(ComponentType, Lower)]
#[component(record)]
pub struct Completion {
    pub code: Code,
    pub value: Value,
}

#[derive(ComponentType, Lower)]
#[component(record)]
pub struct Linked {
    pub token: u32,
    pub facts: LinkFacts,
    pub content: Value,
}

/// A `list<u8>`.
pub enum Content {
    Owned(Vec<u8>),
    TextOf(Obj),
    BytesOf(Obj),
}

// SAFETY: wasmtime asks for these, but lowers a reply on the thread that made it.
unsafe impl Send for Content {}
// SAFETY: as above.
unsafe impl Sync for Content {}

impl Content {
    fn bytes(&self) -> &[u8] {
        match self {
            Self::Owned(bytes) => bytes,
            Self::TextOf(value) => value.as_text(),
            Self::BytesOf(value) => value.to_bytes(None).unwrap_or_default(),
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.bytes().len()
    }

    /// Fills a block that the guest has allocated for `len` bytes.
    #[inline]
    pub fn copy_to(&self, block: &mut [u8]) -> wasmtime::Result<()> {
        // A script may have run meanwhile, and freed the bytes by changing the value's type.
        let bytes = self.bytes();
        wasmtime::ensure!(bytes.len() == block.len(), "a value changed on its way to the guest");
        block.copy_from_slice(bytes);
        Ok(())
    }

    /// Copies the bytes into the guest, and returns their address and length.
    #[inline]
    fn store<T>(&self, context: &mut LowerContext<'_, T>) -> wasmtime::Result<[u32; 2]> {
        let length = self.len();
        let address = context.realloc(0, 0, 1, length)?;
        self.copy_to(&mut context.as_slice_mut()[address..][..length])?;
        Ok([address.try_into()?, length.try_into()?])
    }
}

// SAFETY: the type and the layout are those of a slice of bytes.
unsafe impl ComponentType for Content {
    type Lower = [ValRaw; 2];

    const ABI: CanonicalAbiInfo = <[u8]>::ABI;

    fn typecheck(ty: &InterfaceType, types: &InstanceType<'_>) -> wasmtime::Result<()> {
        <[u8]>::typecheck(ty, types)
    }
}

// SAFETY: each way writes the whole pair of address and length.
unsafe impl Lower for Content {
    fn linear_lower_to_flat<T>(
        &self,
        context: &mut LowerContext<'_, T>,
        _: InterfaceType,
        destination: &mut MaybeUninit<[ValRaw; 2]>,
    ) -> wasmtime::Result<()> {
        destination.write(self.store(context)?.map(|number| ValRaw::u64(number.into())));
        Ok(())
    }

    fn linear_lower_to_memory<T>(
        &self,
        context: &mut LowerContext<'_, T>,
        _: InterfaceType,
        offset: usize,
    ) -> wasmtime::Result<()> {
        let [address, length] = self.store(context)?.map(u64::from);
        *context.get(offset) = (length << 32 | address).to_le_bytes();
        Ok(())
    }
}
