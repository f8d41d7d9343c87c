//! The outline of a component or core module: its sections, unopened.

use wasm_encoder::Encode;
use wasmparser::{BinaryReader, BinaryReaderError, FromReader, Parser, SectionLimited};

use super::limits::MAX_REWRITTEN_SIZE;
use crate::error::Error;

pub const HEADER_LEN: usize = 8;

/// The id of a custom section, in both kinds of binary.
pub const CUSTOM: u8 = 0;

/// Section ids in a component.
pub mod component {
    pub const MODULE: u8 = 1;
    pub const CORE_INSTANCE: u8 = 2;
    pub const COMPONENT: u8 = 4;
    pub const INSTANCE: u8 = 5;
    pub const ALIAS: u8 = 6;
    pub const TYPE: u8 = 7;
    pub const CANONICAL: u8 = 8;
    pub const IMPORT: u8 = 10;
    pub const EXPORT: u8 = 11;
}

/// Section ids in a core module.
pub mod module {
    pub const TYPE: u8 = 1;
    pub const FUNCTION: u8 = 3;
    pub const TABLE: u8 = 4;
    pub const MEMORY: u8 = 5;
    pub const CODE: u8 = 10;
    pub const DATA: u8 = 11;
}

/// A file, or one section of it.
#[derive(Clone, Copy)]
pub struct Span<'a> {
    pub bytes: &'a [u8],
    offset: usize,
}

impl<'a> Span<'a> {
    pub fn file(bytes: &'a [u8]) -> Self {
        Self { bytes, offset: 0 }
    }

    pub fn len(self) -> u64 {
        self.bytes.len() as u64
    }

    pub fn reader(self) -> BinaryReader<'a> {
        BinaryReader::new(self.bytes, self.offset)
    }

    /// The entries of a section that is a vector of `T`.
    pub fn items<T: FromReader<'a>>(self) -> Result<SectionLimited<'a, T>, Error> {
        SectionLimited::new(self.reader()).map_err(damaged)
    }

    /// The sections, with their ids, of the component or module that fills this span.
    pub fn sections(self) -> impl Iterator<Item = Result<(u8, Span<'a>), Error>> {
        let mut reader = self.reader();
        let mut header = Some(reader.read_bytes(HEADER_LEN).map_err(damaged));
        let mut failed = false;
        std::iter::from_fn(move || {
            let next = match header.take() {
                Some(Err(error)) => Err(error),
                Some(Ok(magic)) if !Parser::is_component(magic) && !Parser::is_core_wasm(magic) => {
                    Err(damaged_at("bad header", self.offset))
                }
                _ if failed || reader.eof() => return None,
                _ => self.next_section(&mut reader),
            };
            failed = next.is_err();
            Some(next)
        })
    }

    /// This component with each of its core modules rewritten, at any depth.
    pub fn with_modules(
        self,
        rewrite: &mut impl FnMut(Span<'a>) -> Option<Vec<u8>>,
    ) -> Option<Vec<u8>> {
        let mut new = self.bytes[..HEADER_LEN].to_vec();
        for section in self.sections() {
            let (id, section) = section.ok()?;
            new.push(id);
            match id {
                component::MODULE => rewrite(section)?.encode(&mut new),
                component::COMPONENT => section.with_modules(rewrite)?.encode(&mut new),
                _ => section.bytes.encode(&mut new),
            }
            (new.len() <= MAX_REWRITTEN_SIZE).then_some(())?;
        }
        Some(new)
    }

    fn next_section(self, reader: &mut BinaryReader<'a>) -> Result<(u8, Span<'a>), Error> {
        let read = |reader: &mut BinaryReader<'a>| {
            let id = reader.read_u8()?;
            let len = reader.read_var_u32()?;
            let offset = reader.original_position();
            Ok((id, Span { bytes: reader.read_bytes(len as usize)?, offset }))
        };
        read(reader).map_err(|error: BinaryReaderError| {
            let is_whole_file = self.offset == 0;
            if is_whole_file && error.message().starts_with("unexpected end") {
                truncated(self.bytes.len())
            } else {
                damaged(error)
            }
        })
    }
}

pub fn truncated(len: usize) -> Error {
    Error::format(format!("the file is truncated after {len} bytes: download or copy it again"))
}

pub fn damaged(error: BinaryReaderError) -> Error {
    damaged_at(error.message(), error.offset())
}

fn damaged_at(problem: &str, offset: usize) -> Error {
    let problem = super::recognise::printable(problem);
    Error::format(format!(
        "the file is damaged ({problem} at byte {offset}): download or build it again"
    ))
}
