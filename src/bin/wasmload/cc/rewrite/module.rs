//! A linked module, taken apart far enough to add functions and to replace calls.

use std::borrow::Cow;
use std::collections::BTreeMap;

use anyhow::{Context, ensure};
use wasm_encoder::reencode::{Reencode, RoundtripReencoder};
use wasm_encoder::{self as encoder, ConstExpr, Encode, Function, RawSection};
use wasmparser::{
    ElementItems, Export, FuncType, FunctionBody, KnownCustom, Name, NameSectionReader, Operator,
    Parser, Payload,
};

use crate::cc::symbols::{self, Signatures};

/// A function to link first. It gives up a byte if the count of functions before it needs one more.
pub const SPARE_SOURCE: &str =
    "__attribute__((used)) void wasmload_spare(void) { __asm__(\"nop\\nnop\\nnop\"); }\n";
const SPARE: &str = "wasmload_spare";
const NOP: u8 = 1;

pub struct Module<'a> {
    bytes: &'a [u8],
    pub signatures: Signatures,
    pub names: BTreeMap<u32, &'a str>,
    pub exports: Vec<Export<'a>>,
    pub bodies: Vec<FunctionBody<'a>>,
    /// The function behind each function pointer, which is an index here.
    pub table: Vec<Option<u32>>,
    pub has_dwarf: bool,
    linked_types: usize,
    linked_globals: u32,
    added_globals: u32,
    added: Vec<(String, Function)>,
}

impl<'a> Module<'a> {
    pub fn read(bytes: &'a [u8]) -> anyhow::Result<Self> {
        let signatures = Signatures::read(bytes)?;
        let mut module = Self {
            bytes,
            linked_types: signatures.types.len(),
            signatures,
            names: symbols::function_names(bytes)?,
            exports: Vec::new(),
            bodies: Vec::new(),
            // The linker leaves the null pointer's slot empty, and fills the rest in order.
            table: vec![None],
            has_dwarf: false,
            linked_globals: 0,
            added_globals: 0,
            added: Vec::new(),
        };
        for payload in Parser::new(0).parse_all(bytes) {
            match payload? {
                Payload::GlobalSection(section) => module.linked_globals = section.count(),
                Payload::ExportSection(section) => {
                    module.exports = section.into_iter().collect::<Result<_, _>>()?;
                }
                Payload::ElementSection(section) => {
                    for element in section {
                        let ElementItems::Functions(functions) = element?.items else { continue };
                        module.table.extend(functions.into_iter().map(Result::ok));
                    }
                }
                Payload::CodeSectionEntry(body) => module.bodies.push(body),
                Payload::CustomSection(section) => {
                    module.has_dwarf |= section.name() == ".debug_line";
                }
                _ => {}
            }
        }
        Ok(module)
    }

    pub fn type_index(&mut self, signature: &FuncType) -> u32 {
        let types = &mut self.signatures.types;
        let index = types.iter().position(|known| known == signature).unwrap_or_else(|| {
            types.push(signature.clone());
            types.len() - 1
        });
        index as u32
    }

    pub fn add_function(&mut self, name: String, signature: &FuncType, body: Function) -> u32 {
        let type_index = self.type_index(signature);
        self.signatures.functions.push(type_index);
        self.added.push((name, body));
        self.signatures.functions.len() as u32 - 1
    }

    /// It holds an `i32`, and can be set.
    pub fn add_global(&mut self) -> u32 {
        self.added_globals += 1;
        self.linked_globals + self.added_globals - 1
    }

    fn first_added(&self) -> u32 {
        self.signatures.imported + self.bodies.len() as u32
    }

    /// `replace` is given each instruction of the linked functions, and the bytes that it may take.
    pub fn write(
        &self,
        replace: impl Fn(&Operator<'_>, usize) -> Option<Vec<u8>>,
    ) -> anyhow::Result<Vec<u8>> {
        let mut output = encoder::Module::new();
        let mut globals = encoder::GlobalSection::new();
        for payload in Parser::new(0).parse_all(self.bytes) {
            match payload? {
                Payload::TypeSection(section) => {
                    let mut types = encoder::TypeSection::new();
                    RoundtripReencoder.parse_type_section(&mut types, section)?;
                    for added in &self.signatures.types[self.linked_types..] {
                        types.ty().func_type(&RoundtripReencoder.func_type(added.clone())?);
                    }
                    output.section(&types);
                }
                Payload::FunctionSection(_) => {
                    let mut functions = encoder::FunctionSection::new();
                    for &index in &self.signatures.functions[self.signatures.imported as usize..] {
                        functions.function(index);
                    }
                    output.section(&functions);
                }
                Payload::TableSection(_) => drop(output.section(&self.tables())),
                Payload::GlobalSection(section) => {
                    RoundtripReencoder.parse_global_section(&mut globals, section)?;
                }
                // Every module has exports, and the globals come just before them.
                Payload::ExportSection(_) => {
                    let val_type = encoder::ValType::I32;
                    let kind = encoder::GlobalType { val_type, mutable: true, shared: false };
                    for _ in 0..self.added_globals {
                        globals.global(kind, &ConstExpr::i32_const(0));
                    }
                    let mut exports = encoder::ExportSection::new();
                    for &export in &self.exports {
                        RoundtripReencoder.parse_export(&mut exports, export)?;
                    }
                    output.section(&globals).section(&exports);
                }
                Payload::ElementSection(_) => drop(output.section(&self.elements())),
                Payload::CodeSectionStart { range, .. } => {
                    let data = &self.code(range.start, &replace)?;
                    output.section(&RawSection { id: encoder::SectionId::Code.into(), data });
                }
                Payload::CustomSection(section)
                    if let KnownCustom::Name(names) = section.as_known() =>
                {
                    output.section(&self.name_section(names)?);
                }
                other => {
                    if let Some((id, range)) = other.as_section() {
                        output.section(&RawSection { id, data: &self.bytes[range] });
                    }
                }
            }
        }
        Ok(output.finish())
    }

    fn tables(&self) -> encoder::TableSection {
        let mut tables = encoder::TableSection::new();
        let size = self.table.len() as u64;
        tables.table(encoder::TableType {
            element_type: encoder::RefType::FUNCREF,
            minimum: size,
            maximum: Some(size),
            table64: false,
            shared: false,
        });
        tables
    }

    fn elements(&self) -> encoder::ElementSection {
        let mut elements = encoder::ElementSection::new();
        let mut start = 0;
        for run in self.table.split(Option::is_none) {
            let functions = Cow::Owned(run.iter().flatten().copied().collect());
            if !run.is_empty() {
                let offset = ConstExpr::i32_const(start);
                elements.active(None, &offset, encoder::Elements::Functions(functions));
            }
            start += run.len() as i32 + 1;
        }
        elements
    }

    fn code(
        &self,
        start: usize,
        replace: impl Fn(&Operator<'_>, usize) -> Option<Vec<u8>>,
    ) -> anyhow::Result<Vec<u8>> {
        let mut code = Vec::new();
        (self.bodies.len() + self.added.len()).encode(&mut code);
        let mut reader = wasmparser::BinaryReader::new(&self.bytes[start..], start);
        reader.read_var_u32()?;
        let mut end = reader.original_position();
        let growth = code.len() - (end - start);

        for (index, body) in (self.signatures.imported..).zip(&self.bodies) {
            let mut bytes = self.body(body, &replace)?;
            if self.names.get(&index) == Some(&SPARE) {
                let nops = bytes.iter().position(|&byte| byte == NOP).context("no spare bytes")?;
                bytes.drain(nops..nops + growth);
            }
            if bytes.len() == body.range().len() {
                // The length may have been written with more bytes than it needs.
                code.extend(&self.bytes[end..body.range().start]);
                code.extend(bytes);
            } else {
                bytes[..].encode(&mut code);
            }
            end = body.range().end;
        }
        self.added.iter().for_each(|(_, body)| body.encode(&mut code));
        Ok(code)
    }

    fn body(
        &self,
        body: &FunctionBody<'_>,
        replace: impl Fn(&Operator<'_>, usize) -> Option<Vec<u8>>,
    ) -> anyhow::Result<Vec<u8>> {
        let (mut bytes, mut copied) = (Vec::new(), body.range().start);
        let mut operators = body.get_operators_reader()?;
        while !operators.eof() {
            let (operator, start) = operators.read_with_offset()?;
            let end = operators.original_position();
            let room = if self.has_dwarf { end - start } else { usize::MAX };
            let Some(replacement) = replace(&operator, room) else { continue };
            ensure!(replacement.len() <= room, "a call is too short to change: link without -g");
            bytes.extend(&self.bytes[copied..start]);
            bytes.extend(&replacement);
            if self.has_dwarf {
                bytes.resize(end - body.range().start, NOP);
            }
            copied = end;
        }
        bytes.extend(&self.bytes[copied..body.range().end]);
        Ok(bytes)
    }

    fn name_section(&self, linked: NameSectionReader<'_>) -> anyhow::Result<encoder::NameSection> {
        let mut section = encoder::NameSection::new();
        for part in linked {
            match part? {
                Name::Function(_) => {
                    let mut names = encoder::NameMap::new();
                    self.names.iter().for_each(|(&index, name)| names.append(index, name));
                    let added = (self.first_added()..).zip(&self.added);
                    added.for_each(|(index, (name, _))| names.append(index, name));
                    section.functions(&names);
                }
                other => RoundtripReencoder.parse_custom_name_subsection(&mut section, other)?,
            }
        }
        Ok(section)
    }
}
