//! The types of a module's functions, and who may call each.

use rustc_hash::FxHashSet;
use wasmparser::{ConstExpr, ElementItems, ExternalKind, Operator, Parser, Payload, TypeRef};

#[derive(Default)]
pub struct Signatures<'a> {
    /// Each function's type, imports first.
    pub functions: Vec<u32>,
    /// The two names of each imported function.
    pub imported: Vec<(&'a str, &'a str)>,
    pub exported: FxHashSet<u32>,
    /// The functions that a table could hold.
    pub referenced: FxHashSet<u32>,
}

impl<'a> Signatures<'a> {
    /// Of a valid module.
    pub fn of(bytes: &'a [u8]) -> wasmparser::Result<Self> {
        let mut this = Self::default();
        Parser::new(0).parse_all(bytes).try_for_each(|payload| this.read(&payload?))?;
        Ok(this)
    }

    fn read(&mut self, payload: &Payload<'a>) -> wasmparser::Result<()> {
        match payload {
            Payload::ImportSection(section) => {
                for import in section.clone().into_imports() {
                    let import = import?;
                    if let TypeRef::Func(ty) = import.ty {
                        self.imported.push((import.module, import.name));
                        self.functions.push(ty);
                    }
                }
            }
            Payload::FunctionSection(section) => section
                .clone()
                .into_iter()
                .try_for_each(|ty| ty.map(|ty| self.functions.push(ty)))?,
            Payload::GlobalSection(section) => {
                for global in section.clone() {
                    self.note_constant(&global?.init_expr)?;
                }
            }
            Payload::ExportSection(section) => {
                for export in section.clone() {
                    let export = export?;
                    if export.kind == ExternalKind::Func {
                        self.exported.insert(export.index);
                    }
                }
            }
            Payload::ElementSection(section) => {
                for element in section.clone() {
                    match element?.items {
                        ElementItems::Functions(functions) => {
                            for function in functions {
                                self.referenced.insert(function?);
                            }
                        }
                        ElementItems::Expressions(_, constants) => constants
                            .into_iter()
                            .try_for_each(|constant| self.note_constant(&constant?))?,
                    }
                }
            }
            Payload::CodeSectionEntry(body) => {
                body.get_operators_reader()?.into_iter().try_for_each(|read| self.note(read))?
            }
            _ => {}
        }
        Ok(())
    }

    fn note_constant(&mut self, constant: &ConstExpr<'_>) -> wasmparser::Result<()> {
        constant.get_operators_reader().into_iter().try_for_each(|read| self.note(read))
    }

    fn note(&mut self, operator: wasmparser::Result<Operator<'_>>) -> wasmparser::Result<()> {
        if let Operator::RefFunc { function_index } = operator? {
            self.referenced.insert(function_index);
        }
        Ok(())
    }
}
