//! Rewrites one core module with checks in it.

use rustc_hash::FxHashMap;
use wasm_encoder::reencode::Reencode;
use wasm_encoder::{self as encoder, BranchHint, ConstExpr, EntityType, ValType};
use wasmparser::{FunctionBody, KnownCustom, Name, Parser, Payload, TypeRef};

use super::function::Rewriter;
use super::helpers::{Additions, Helper, IMPORTS};
use super::numbering::{Imported, Numbering};
use super::relays::RELAY;
use super::signatures::Signatures;
use super::{Error, HELPER_NAME, INTRINSICS, Trail, plan, require};
use crate::compile::MAX_FILE_SIZE;
use crate::compile::spaces::RELAY_TABLE;

/// The module with checks, or `None` if it needs none. It must be valid.
/// `slot_of` says which imports are relayed.
pub fn add<'a>(
    bytes: &'a [u8],
    slot_of: impl Fn(&'a str, &'a str) -> Option<u32>,
    trail: &mut Trail,
) -> Result<Option<encoder::Module>, Error> {
    let signatures = Signatures::of(bytes)?;
    let mut module =
        Module { numbering: Numbering::new(&signatures, slot_of), signatures, ..Module::default() };
    if let Some(minimum) = module.numbering.relay_size {
        let (element_type, maximum) = (encoder::RefType::FUNCREF, None);
        let table =
            encoder::TableType { element_type, minimum, maximum, table64: false, shared: false };
        module.imports.import(RELAY, RELAY_TABLE, table);
    }
    for payload in Parser::new(0).parse_all(bytes) {
        module.read(payload?)?;
    }
    if module.has_memory {
        return module.finish(trail).map(Some);
    }
    // Without a memory it has no way to poll.
    for body in &module.bodies {
        require(plan::is_relay(body)?)?;
    }
    Ok(None)
}

#[derive(Default)]
struct Module<'a> {
    numbering: Numbering,
    imported_globals: u32,
    has_memory: bool,
    types: encoder::TypeSection,
    imports: encoder::ImportSection,
    signatures: Signatures<'a>,
    tables: encoder::TableSection,
    memories: encoder::MemorySection,
    tags: encoder::TagSection,
    globals: encoder::GlobalSection,
    exports: encoder::ExportSection,
    start: Option<u32>,
    elements: encoder::ElementSection,
    bodies: Vec<FunctionBody<'a>>,
    data: encoder::DataSection,
    names: FxHashMap<u32, &'a str>,
}

impl<'a> Module<'a> {
    fn read(&mut self, payload: Payload<'a>) -> Result<(), Error> {
        let numbering = &mut self.numbering;
        match payload {
            Payload::TypeSection(section) => {
                numbering.parse_type_section(&mut self.types, section)?
            }
            Payload::ImportSection(section) => {
                let mut functions = numbering.imported.clone().into_iter();
                for import in section.into_imports() {
                    let import = import?;
                    match import.ty {
                        TypeRef::Func(_) => {
                            if let Some(Imported::Relayed { .. }) = functions.next() {
                                continue;
                            }
                        }
                        TypeRef::Global(_) => self.imported_globals += 1,
                        TypeRef::Memory(_) => self.has_memory = true,
                        TypeRef::Table(_) | TypeRef::Tag(_) => {}
                        _ => require(false)?,
                    }
                    self.imports.import(
                        import.module,
                        import.name,
                        numbering.entity_type(import.ty)?,
                    );
                }
            }
            Payload::TableSection(section) => {
                numbering.parse_table_section(&mut self.tables, section)?
            }
            Payload::MemorySection(section) => {
                self.has_memory |= section.count() > 0;
                numbering.parse_memory_section(&mut self.memories, section)?;
            }
            Payload::TagSection(section) => numbering.parse_tag_section(&mut self.tags, section)?,
            Payload::GlobalSection(section) => {
                numbering.parse_global_section(&mut self.globals, section)?
            }
            Payload::ExportSection(section) => {
                numbering.parse_export_section(&mut self.exports, section)?
            }
            Payload::StartSection { func, .. } => {
                self.start = Some(numbering.function_index(func)?)
            }
            Payload::ElementSection(section) => {
                numbering.parse_element_section(&mut self.elements, section)?
            }
            Payload::CodeSectionEntry(body) => self.bodies.push(body),
            Payload::DataSection(section) => {
                numbering.parse_data_section(&mut self.data, section)?
            }
            Payload::CustomSection(section) => {
                // Damaged names are no reason to refuse a module.
                if let KnownCustom::Name(subsections) = section.as_known() {
                    for subsection in subsections.into_iter().map_while(Result::ok) {
                        if let Name::Function(names) = subsection {
                            let count = self.signatures.functions.len() as u32;
                            let names = names.into_iter().map_while(Result::ok);
                            let names = names.filter(|naming| naming.index < count);
                            self.names.extend(names.map(|naming| (naming.index, naming.name)));
                        }
                    }
                }
            }
            Payload::Version { .. }
            | Payload::FunctionSection(_)
            | Payload::DataCountSection { .. }
            | Payload::CodeSectionStart { .. }
            | Payload::End(_) => {}
            _ => require(false)?,
        }
        Ok(())
    }

    fn finish(mut self, trail: &mut Trail) -> Result<encoder::Module, Error> {
        let (imported, first_own) =
            (self.numbering.imported.len() as u32, self.numbering.first_own());
        let additions = Additions {
            first_import: self.numbering.kept,
            first_helper: first_own + self.bodies.len() as u32,
            global: self.imported_globals + self.globals.len(),
            start: self.start,
        };
        let plans = plan::make(&self.bodies, imported)?;
        let mut rewriter = Rewriter { numbering: &mut self.numbering, additions, trail };

        let mut functions = encoder::FunctionSection::new();
        let (mut code, mut hints) = (encoder::CodeSection::new(), encoder::BranchHints::new());
        for ((body, plan), index) in self.bodies.iter().zip(plans).zip(imported..) {
            functions.function(self.signatures.functions[index as usize]);
            let (body, branches) = rewriter.rewrite(body, plan)?;
            code.raw(&body);
            require(code.byte_len() as u64 <= MAX_FILE_SIZE)?;
            let unlikely =
                |&at: &usize| BranchHint { branch_func_offset: at as u32, branch_hint_value: 0 };
            hints.function_hints(index - imported + first_own, branches.iter().map(unlikely));
        }
        for (name, parameters) in IMPORTS {
            self.imports.import(INTRINSICS, name, EntityType::Function(self.types.len()));
            self.types.ty().function(vec![ValType::I64; parameters], [ValType::I64]);
        }
        for helper in Helper::ALL {
            functions.function(self.types.len());
            self.types.ty().function(helper.parameters(), []);
            code.function(&additions.define(helper));
        }
        let ty = encoder::GlobalType { val_type: ValType::I64, mutable: true, shared: false };
        self.globals.global(ty, &ConstExpr::i64_const(0));

        let mut module = encoder::Module::new();
        module
            .section(&self.types)
            .section(&self.imports)
            .section(&functions)
            .section(&self.tables)
            .section(&self.memories)
            .section(&self.tags)
            .section(&self.globals)
            .section(&self.exports)
            .section(&encoder::StartSection { function_index: additions.index(Helper::Start) })
            .section(&self.elements)
            .section(&encoder::DataCountSection { count: self.data.len() })
            .section(&hints)
            .section(&code)
            .section(&self.data)
            .section(&self.name_section(additions));
        Ok(module)
    }

    /// A function without a name gets the index that it has in the file, for backtraces.
    fn name_section(&self, additions: Additions) -> encoder::NameSection {
        let mut names = encoder::NameMap::new();
        let old = self.numbering.imported.len() as u32..self.signatures.functions.len() as u32;
        for (index, new) in old.zip(self.numbering.first_own()..) {
            let name =
                self.names.get(&index).map_or_else(|| format!("#{index}"), |&name| name.into());
            names.append(new, &name);
        }
        for helper in Helper::ALL {
            names.append(additions.index(helper), HELPER_NAME);
        }
        let mut section = encoder::NameSection::new();
        section.functions(&names);
        section
    }
}
