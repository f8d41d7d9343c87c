//! Where a module's functions and tables are after the rewriting.

use wasm_encoder::reencode::Reencode;

use super::helpers::IMPORTS;
use super::signatures::Signatures;
use super::{Error, Unfit};

#[derive(Clone, Copy)]
pub enum Imported {
    /// With its new index.
    Kept(u32),
    /// No longer an import, but a slot of the first table.
    Relayed { slot: u32, ty: u32 },
}

/// The intrinsics follow the imports that are kept, and the table of the others comes first.
#[derive(Default)]
pub(super) struct Numbering {
    pub imported: Vec<Imported>,
    pub kept: u32,
    /// How many slots that table must have, if there is one.
    pub relay_size: Option<u64>,
}

impl Numbering {
    pub fn new<'a>(
        module: &Signatures<'a>,
        slot_of: impl Fn(&'a str, &'a str) -> Option<u32>,
    ) -> Self {
        let mut this = Self::default();
        for (index, &(interface, name)) in (0..).zip(&module.imported) {
            let is_only_called =
                !module.referenced.contains(&index) && !module.exported.contains(&index);
            if let Some(slot) = slot_of(interface, name).filter(|_| is_only_called) {
                this.imported
                    .push(Imported::Relayed { slot, ty: module.functions[index as usize] });
                this.relay_size = this.relay_size.max(Some(u64::from(slot) + 1));
            } else {
                this.imported.push(Imported::Kept(this.kept));
                this.kept += 1;
            }
        }
        this
    }

    pub fn first_own(&self) -> u32 {
        self.kept + IMPORTS.len() as u32
    }
}

impl Reencode for Numbering {
    type Error = Unfit;

    fn function_index(&mut self, index: u32) -> Result<u32, Error> {
        match self.imported.get(index as usize) {
            Some(Imported::Kept(index)) => Ok(*index),
            Some(Imported::Relayed { .. }) => Err(Error::UserError(Unfit)),
            None => Ok(index - self.imported.len() as u32 + self.first_own()),
        }
    }

    fn table_index(&mut self, index: u32) -> Result<u32, Error> {
        Ok(index + u32::from(self.relay_size.is_some()))
    }
}
