//! Rewrites one core module with checks in it.

use rustc_hash::FxHashMap;
use wasm_encoder::reencode::Reencode;
use wasm_encoder::{self as encoder, BranchHint, ConstExpr, EntityType, InstructionSink, ValType};
use wasmparser::{FunctionBody, KnownCustom, Name, Operator, Parser, Payload, TypeRef};

use super::helpers::{Additions, Helper, IMPORTS};
use super::plan::{self, Outline, Plan};
use super::{Error, HELPER_NAME, INTRINSICS, Unfit, require};
use crate::compile::MAX_FILE_SIZE;

/// wasmtime does a copy of a constant length up to this in line.
const INLINE_COPY: i32 = 128;

/// The module with checks, or `None` if it needs none. It must be valid.
pub fn add(bytes: &[u8]) -> Result<Option<encoder::Module>, Error> {
    let mut module = Module::default();
    for payload in Parser::new(0).parse_all(bytes) {
        module.read(payload?)?;
    }
    if module.has_memory {
        return module.finish().map(Some);
    }
    // Without a memory it has no way to poll.
    for body in &module.bodies {
        require(plan::is_relay(body)?)?;
    }
    Ok(None)
}

/// Moves the module's own functions past the imported intrinsics.
#[derive(Clone, Copy, Default)]
struct Shift {
    imported: u32,
}

impl Reencode for Shift {
    type Error = Unfit;

    fn function_index(&mut self, index: u32) -> Result<u32, Error> {
        Ok(if index < self.imported { index } else { index + IMPORTS.len() as u32 })
    }
}

#[derive(Default)]
struct Module<'a> {
    shift: Shift,
    imported_globals: u32,
    has_memory: bool,
    types: encoder::TypeSection,
    imports: encoder::ImportSection,
    functions: encoder::FunctionSection,
    tables: encoder::TableSection,
    memories: encoder::MemorySection,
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
        let shift = &mut self.shift;
        match payload {
            Payload::TypeSection(section) => shift.parse_type_section(&mut self.types, section)?,
            Payload::ImportSection(section) => {
                for import in section.clone().into_imports() {
                    match import?.ty {
                        TypeRef::Func(_) => shift.imported += 1,
                        TypeRef::Global(_) => self.imported_globals += 1,
                        TypeRef::Memory(_) => self.has_memory = true,
                        TypeRef::Table(_) => {}
                        _ => require(false)?,
                    }
                }
                shift.parse_import_section(&mut self.imports, section)?;
            }
            Payload::FunctionSection(section) => {
                shift.parse_function_section(&mut self.functions, section)?
            }
            Payload::TableSection(section) => {
                shift.parse_table_section(&mut self.tables, section)?
            }
            Payload::MemorySection(section) => {
                self.has_memory |= section.count() > 0;
                shift.parse_memory_section(&mut self.memories, section)?;
            }
            Payload::GlobalSection(section) => {
                shift.parse_global_section(&mut self.globals, section)?
            }
            Payload::ExportSection(section) => {
                shift.parse_export_section(&mut self.exports, section)?
            }
            Payload::StartSection { func, .. } => self.start = Some(shift.function_index(func)?),
            Payload::ElementSection(section) => {
                shift.parse_element_section(&mut self.elements, section)?
            }
            Payload::CodeSectionEntry(body) => self.bodies.push(body),
            Payload::DataSection(section) => shift.parse_data_section(&mut self.data, section)?,
            Payload::CustomSection(section) => {
                // Damaged names are no reason to refuse a module.
                if let KnownCustom::Name(subsections) = section.as_known() {
                    for subsection in subsections.into_iter().map_while(Result::ok) {
                        if let Name::Function(names) = subsection {
                            let count = shift.imported + self.functions.len();
                            let names = names.into_iter().map_while(Result::ok);
                            let names = names.filter(|naming| naming.index < count);
                            self.names.extend(names.map(|naming| (naming.index, naming.name)));
                        }
                    }
                }
            }
            Payload::Version { .. }
            | Payload::DataCountSection { .. }
            | Payload::CodeSectionStart { .. }
            | Payload::End(_) => {}
            _ => require(false)?,
        }
        Ok(())
    }

    fn finish(mut self) -> Result<encoder::Module, Error> {
        let first_own = self.shift.imported + IMPORTS.len() as u32;
        let additions = Additions {
            first_import: self.shift.imported,
            first_helper: first_own + self.functions.len(),
            first_global: self.imported_globals + self.globals.len(),
            start: self.start,
        };
        let outlines = self.bodies.iter().map(|body| Outline::read(body, self.shift.imported));
        let plans = plan::make(&outlines.collect::<Result<Vec<_>, _>>()?);

        let (mut code, mut hints) = (encoder::CodeSection::new(), encoder::BranchHints::new());
        for ((body, plan), index) in self.bodies.iter().zip(plans).zip(first_own..) {
            let (body, branches) = rewrite(body, plan, self.shift, additions)?;
            code.raw(&body);
            // A check is many times as long as a call.
            require(code.byte_len() as u64 <= MAX_FILE_SIZE)?;
            let unlikely =
                |&at: &usize| BranchHint { branch_func_offset: at as u32, branch_hint_value: 0 };
            hints.function_hints(index, branches.iter().map(unlikely));
        }
        for (name, parameters) in IMPORTS {
            self.imports.import(INTRINSICS, name, EntityType::Function(self.types.len()));
            self.types.ty().function(vec![ValType::I64; parameters], [ValType::I64]);
        }
        for helper in Helper::ALL {
            self.functions.function(self.types.len());
            self.types.ty().function(helper.parameters(), []);
            code.function(&additions.define(helper));
        }
        for _ in 0..Additions::GLOBALS {
            let ty = encoder::GlobalType { val_type: ValType::I64, mutable: true, shared: false };
            self.globals.global(ty, &ConstExpr::i64_const(0));
        }

        let mut module = encoder::Module::new();
        module
            .section(&self.types)
            .section(&self.imports)
            .section(&self.functions)
            .section(&self.tables)
            .section(&self.memories)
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
        for index in (self.shift.imported..).take(self.bodies.len()) {
            let name =
                self.names.get(&index).map_or_else(|| format!("#{index}"), |&name| name.into());
            names.append(index + IMPORTS.len() as u32, &name);
        }
        for helper in Helper::ALL {
            names.append(additions.index(helper), HELPER_NAME);
        }
        let mut section = encoder::NameSection::new();
        section.functions(&names);
        section
    }
}

/// A function's new body, and the offsets of its checks' branches.
fn rewrite(
    body: &FunctionBody<'_>,
    plan: Plan,
    mut shift: Shift,
    additions: Additions,
) -> Result<(Vec<u8>, Vec<usize>), Error> {
    let (old, base) = (body.as_bytes(), body.range().start);
    let mut operators = body.get_operators_reader()?;
    let mut new = old[..operators.original_position() - base].to_vec();
    let mut branches = Vec::new();
    let mut check = |new: &mut Vec<u8>| branches.push(additions.check(new));
    if plan.at_start {
        check(&mut new);
    }
    let mut follows_small_constant = false;
    while !operators.eof() {
        let (operator, start) = operators.read_with_offset()?;
        let unchanged = &old[start - base..operators.original_position() - base];
        match operator {
            Operator::Loop { .. } => {
                new.extend(unchanged);
                check(&mut new);
            }
            Operator::CallIndirect { .. } | Operator::MemoryGrow { .. } => {
                check(&mut new);
                new.extend(unchanged);
            }
            Operator::Call { function_index } => {
                if plan.before_calls || function_index < shift.imported {
                    check(&mut new);
                }
                InstructionSink::new(&mut new).call(shift.function_index(function_index)?);
            }
            Operator::RefFunc { function_index } => {
                InstructionSink::new(&mut new).ref_func(shift.function_index(function_index)?);
            }
            Operator::MemoryCopy { .. } if !follows_small_constant => {
                InstructionSink::new(&mut new).call(additions.index(Helper::Copy));
            }
            Operator::MemoryFill { .. } => {
                InstructionSink::new(&mut new).call(additions.index(Helper::Fill));
            }
            _ => new.extend(unchanged),
        }
        follows_small_constant = matches!(operator, Operator::I32Const { value: 0..=INLINE_COPY });
    }
    Ok((new, branches))
}
