//! Reads debugging information that may be hostile.
//!
//! DWARF's parts refer to one another and nest, so a small file can ask for endless work or
//! recursion. All of that work reads, so the reader is what sets the bounds.

use std::borrow::Cow;
use std::cell::Cell;

use addr2line::gimli::{EndianSlice, Error, LittleEndian, Reader, ReaderOffsetId, Result};

/// The stack that the parser may use. Its caller must have some more.
pub const STACK: usize = 512 << 10;

/// What is left for the work on one backtrace.
#[derive(Debug)]
pub struct Meter {
    reads: Cell<usize>,
    stack_floor: usize,
}

impl Meter {
    /// `size` is that of all the sections. A sound file is read about once.
    pub fn new(size: usize) -> Self {
        const MOST_READS: usize = 16 << 20;
        let reads = Cell::new(size.saturating_mul(8).clamp(1 << 20, MOST_READS));
        Self { reads, stack_floor: stack_pointer().saturating_sub(STACK) }
    }

    fn charge(&self, reads: usize) -> Result<()> {
        let left = self.reads.get().checked_sub(reads);
        self.reads.set(left.unwrap_or(0));
        if left.is_some() && stack_pointer() > self.stack_floor { Ok(()) } else { Err(Error::Io) }
    }
}

fn stack_pointer() -> usize {
    let marker = 0_u8;
    (&raw const marker).addr()
}

/// Whether each declaration in `.debug_abbrev` is short. An attribute may take no bytes of an
/// entry, and so no reads. Two zeros after a whole number always end a declaration.
pub fn has_short_declarations(abbreviations: &[u8]) -> bool {
    const LONGEST: usize = 128;
    let mut run = 0;
    abbreviations.windows(3).all(|bytes| {
        run = if matches!(bytes, [..0x80, 0, 0]) { 0 } else { run + 1 };
        run <= LONGEST
    })
}

#[derive(Clone, Debug)]
pub struct Metered<'a>(EndianSlice<'a, LittleEndian>, &'a Meter);

impl<'a> Metered<'a> {
    pub fn new(bytes: &'a [u8], meter: &'a Meter) -> Self {
        Self(EndianSlice::new(bytes, LittleEndian), meter)
    }

    fn whole(&self) -> Result<&EndianSlice<'a, LittleEndian>> {
        self.1.charge(self.len()).map(|()| &self.0)
    }
}

impl Reader for Metered<'_> {
    type Endian = LittleEndian;
    type Offset = usize;

    fn endian(&self) -> LittleEndian {
        LittleEndian
    }

    fn len(&self) -> usize {
        self.0.len()
    }

    fn empty(&mut self) {
        self.0.empty();
    }

    fn truncate(&mut self, len: usize) -> Result<()> {
        self.0.truncate(len)
    }

    fn offset_from(&self, base: &Self) -> usize {
        Reader::offset_from(&self.0, &base.0)
    }

    fn offset_id(&self) -> ReaderOffsetId {
        self.0.offset_id()
    }

    fn lookup_offset_id(&self, id: ReaderOffsetId) -> Option<usize> {
        self.0.lookup_offset_id(id)
    }

    fn find(&self, byte: u8) -> Result<usize> {
        self.1.charge(1)?;
        let found = Reader::find(&self.0, byte);
        self.1.charge(found.unwrap_or(self.len()))?;
        found
    }

    fn skip(&mut self, len: usize) -> Result<()> {
        self.1.charge(1)?;
        self.0.skip(len)
    }

    fn split(&mut self, len: usize) -> Result<Self> {
        self.1.charge(1)?;
        Ok(Self(self.0.split(len)?, self.1))
    }

    fn to_slice(&self) -> Result<Cow<'_, [u8]>> {
        self.whole()?.to_slice()
    }

    fn to_string(&self) -> Result<Cow<'_, str>> {
        Reader::to_string(self.whole()?)
    }

    fn to_string_lossy(&self) -> Result<Cow<'_, str>> {
        Reader::to_string_lossy(self.whole()?)
    }

    fn read_slice(&mut self, buffer: &mut [u8]) -> Result<()> {
        self.1.charge(1)?;
        self.0.read_slice(buffer)
    }
}
