//! Refuses small files that would cost the compiler or an instantiation dearly.
//!
//! The compiler cannot be interrupted and its memory is not an instance's, so
//! this runs before every compile. A cached file has passed already.

use wasmparser::{
    BinaryReader, ComponentAlias, ComponentExport, ComponentExternalKind, ComponentImport,
    ComponentInstance, ComponentOuterAliasKind, ComponentType, FunctionBody, Instance,
    InstanceTypeDeclaration, Operator, Table,
};

use super::limits;
use super::sections::{CUSTOM, Span, component, damaged, module};
use crate::error::Error;

/// Data is only copied, so a byte of it counts for less than a byte of declarations.
const DATA_DISCOUNT: u64 = 32;

pub fn check(bytes: &[u8]) -> Result<(), Error> {
    Survey::default().component(Span::file(bytes)).map(drop)
}

/// What one instantiation of a module or component sets up, with all that it instantiates.
#[derive(Clone, Copy, Default)]
struct Cost {
    instances: u64,
    memories: u64,
    table_slots: u64,
    declaration_bytes: u64,
}

impl Cost {
    fn add(&mut self, other: Self) -> Result<(), Error> {
        self.instances += other.instances;
        self.memories += other.memories;
        self.table_slots = self.table_slots.saturating_add(other.table_slots);
        self.declaration_bytes += other.declaration_bytes;
        limits::INSTANCES.check(self.instances)?;
        limits::MEMORIES.check(self.memories)?;
        limits::TABLE_SLOTS.check(self.table_slots)?;
        limits::DECLARATION_BYTES.check(self.declaration_bytes)
    }
}

/// The modules and components that one component can name, by index. One that
/// is passed in or taken from an instance has no known cost.
#[derive(Default)]
struct Scope {
    modules: Vec<Option<Cost>>,
    components: Vec<Option<Cost>>,
}

impl Scope {
    fn get(&self, kind: ComponentExternalKind, index: u32) -> Option<Cost> {
        match kind {
            ComponentExternalKind::Module => *self.modules.get(index as usize)?,
            ComponentExternalKind::Component => *self.components.get(index as usize)?,
            _ => None,
        }
    }

    fn push(&mut self, kind: ComponentExternalKind, cost: Option<Cost>) {
        match kind {
            ComponentExternalKind::Module => self.modules.push(cost),
            ComponentExternalKind::Component => self.components.push(cost),
            _ => {}
        }
    }

    fn instantiate(&self, kind: ComponentExternalKind, index: u32) -> Result<Cost, Error> {
        let cost = self.get(kind, index).ok_or_else(|| {
            limits::too_complex("it instantiates a module or component that it does not define")
        })?;
        Ok(Cost { instances: cost.instances + 1, ..cost })
    }
}

#[derive(Default)]
struct Survey {
    /// The components around the one being read, outermost first.
    outer: Vec<Scope>,
    /// Every definition counted once, since all are compiled whether or not they are used.
    defined: Cost,
    functions: u64,
    locals: u64,
    handlers: u64,
}

impl Survey {
    fn component(&mut self, binary: Span<'_>) -> Result<Cost, Error> {
        limits::NESTING.check(self.outer.len() as u64)?;
        let mut scope = Scope::default();
        let mut cost = Cost::default();
        for section in binary.sections() {
            match section? {
                (CUSTOM, _) => {}
                (component::MODULE, module) => scope.modules.push(Some(self.module(module)?)),
                (component::COMPONENT, inner) => {
                    self.outer.push(scope);
                    let inner = self.component(inner)?;
                    scope = self.outer.pop().unwrap_or_default();
                    scope.components.push(Some(inner));
                }
                (id, section) => {
                    let declarations = Cost { declaration_bytes: section.len(), ..Cost::default() };
                    self.defined.add(declarations)?;
                    cost.add(declarations)?;
                    cost.add(self.declarations(id, section, &mut scope)?)?;
                }
            }
        }
        Ok(cost)
    }

    /// Keeps `scope` up to date, and returns the cost of what the section instantiates.
    fn declarations(&self, id: u8, section: Span<'_>, scope: &mut Scope) -> Result<Cost, Error> {
        let mut cost = Cost::default();
        match id {
            component::CORE_INSTANCE => {
                for item in section.items()? {
                    if let Instance::Instantiate { module_index, .. } = item.map_err(damaged)? {
                        cost.add(scope.instantiate(ComponentExternalKind::Module, module_index)?)?;
                    }
                }
            }
            component::INSTANCE => {
                for item in section.items()? {
                    if let ComponentInstance::Instantiate { component_index: index, .. } =
                        item.map_err(damaged)?
                    {
                        cost.add(scope.instantiate(ComponentExternalKind::Component, index)?)?;
                    }
                }
            }
            component::ALIAS => {
                for alias in section.items()? {
                    self.alias(alias.map_err(damaged)?, scope);
                }
            }
            component::IMPORT => {
                for import in section.items::<ComponentImport<'_>>()? {
                    scope.push(import.map_err(damaged)?.ty.kind(), None);
                }
            }
            component::EXPORT => {
                for export in section.items()? {
                    let ComponentExport { kind, index, .. } = export.map_err(damaged)?;
                    scope.push(kind, scope.get(kind, index));
                }
            }
            component::TYPE => {
                let mut reader = section.reader();
                for _ in 0..reader.read_var_u32().map_err(damaged)? {
                    skip_type(&mut reader, 0)?;
                }
            }
            _ => {}
        }
        Ok(cost)
    }

    fn alias(&self, alias: ComponentAlias<'_>, scope: &mut Scope) {
        match alias {
            ComponentAlias::InstanceExport { kind, .. } => scope.push(kind, None),
            ComponentAlias::CoreInstanceExport { .. } => {}
            ComponentAlias::Outer { kind, count, index } => {
                let kind = match kind {
                    ComponentOuterAliasKind::CoreModule => ComponentExternalKind::Module,
                    ComponentOuterAliasKind::Component => ComponentExternalKind::Component,
                    _ => return,
                };
                let source = self.outer.iter().chain([&*scope]).rev().nth(count as usize);
                scope.push(kind, source.and_then(|source| source.get(kind, index)));
            }
        }
    }

    fn module(&mut self, binary: Span<'_>) -> Result<Cost, Error> {
        let mut cost = Cost::default();
        for section in binary.sections() {
            let (id, section) = section?;
            let mut part = Cost::default();
            match id {
                CUSTOM => {}
                module::CODE => self.code(section)?,
                module::DATA => {
                    let segments = section.reader().read_var_u32().map_err(damaged)?;
                    part.declaration_bytes = section.len() / DATA_DISCOUNT + u64::from(segments);
                }
                module::MEMORY => {
                    part.memories = section.reader().read_var_u32().map_err(damaged)?.into();
                }
                module::TABLE => {
                    for table in section.items::<Table<'_>>()? {
                        let slots = table.map_err(damaged)?.ty.initial;
                        part.table_slots = part.table_slots.saturating_add(slots);
                    }
                    part.declaration_bytes = section.len();
                }
                _ => part.declaration_bytes = section.len(),
            }
            cost.add(part)?;
        }
        self.defined.add(cost)?;
        Ok(cost)
    }

    fn code(&mut self, section: Span<'_>) -> Result<(), Error> {
        let bodies = section.items::<FunctionBody<'_>>()?;
        self.functions += u64::from(bodies.count());
        limits::FUNCTIONS.check(self.functions)?;
        for body in bodies {
            let body = body.map_err(damaged)?;
            let len = body.as_bytes().len() as u64;
            limits::FUNCTION_BYTES.check(len)?;
            let locals = count_locals(&body).map_err(damaged)?;
            self.locals += locals;
            limits::LOCALS.check(self.locals)?;
            let handlers = count_ways_to_handlers(&body).map_err(damaged)?;
            limits::WAYS_TO_HANDLERS.check(handlers)?;
            self.handlers += handlers;
            limits::ALL_WAYS_TO_HANDLERS.check(self.handlers)?;
            // The compiler keeps a table of variables by blocks. A branch takes a byte or
            // more, which spares nearly every function the count.
            if !limits::LOCALS_BY_BRANCHES.allows(locals * (len + handlers)) {
                let branches = count(&body, branches_in).map_err(damaged)?;
                limits::LOCALS_BY_BRANCHES.check(locals * branches)?;
                let hidden = count(&body, hidden_branches_in).map_err(damaged)?;
                limits::LOCALS_BY_BLOCKS.check(locals * (branches + hidden + handlers))?;
            }
        }
        Ok(())
    }
}

fn count_locals(body: &FunctionBody<'_>) -> wasmparser::Result<u64> {
    body.get_locals_reader()?.into_iter().map(|group| Ok(u64::from(group?.0))).sum()
}

fn count(body: &FunctionBody<'_>, weight: fn(Operator<'_>) -> u64) -> wasmparser::Result<u64> {
    body.get_operators_reader()?.into_iter().map(|operator| operator.map(weight)).sum()
}

/// The compiler gives each call a branch to each handler round it.
fn count_ways_to_handlers(body: &FunctionBody<'_>) -> wasmparser::Result<u64> {
    let (mut outer, mut handlers, mut ways) = (Vec::new(), 0, 0);
    for operator in body.get_operators_reader()? {
        match operator? {
            Operator::Block { .. } | Operator::Loop { .. } | Operator::If { .. } => {
                outer.push(handlers)
            }
            Operator::TryTable { try_table } => {
                outer.push(handlers);
                handlers += try_table.catches.len() as u64;
            }
            Operator::End => handlers = outer.pop().unwrap_or(0),
            Operator::Call { .. }
            | Operator::CallIndirect { .. }
            | Operator::CallRef { .. }
            | Operator::Throw { .. }
            | Operator::ThrowRef => ways += handlers,
            _ => {}
        }
    }
    Ok(ways)
}

/// Whether an instruction may start a garbage collection, or unwind the stack.
pub fn may_collect(operator: &Operator<'_>) -> bool {
    matches!(
        operator,
        Operator::Throw { .. }
            | Operator::ThrowRef
            | Operator::StructNew { .. }
            | Operator::StructNewDefault { .. }
            | Operator::ArrayNew { .. }
            | Operator::ArrayNewDefault { .. }
            | Operator::ArrayNewFixed { .. }
            | Operator::ArrayNewData { .. }
            | Operator::ArrayNewElem { .. }
    )
}

fn branches_in(operator: Operator<'_>) -> u64 {
    match operator {
        Operator::Block { .. }
        | Operator::Loop { .. }
        | Operator::If { .. }
        | Operator::BrIf { .. } => 1,
        Operator::BrTable { targets } => u64::from(targets.len()),
        _ => 0,
    }
}

/// What the compiler adds, to fill a table lazily or to check a range or a deadline.
fn hidden_branches_in(operator: Operator<'_>) -> u64 {
    match operator {
        Operator::CallIndirect { .. }
        | Operator::ReturnCallIndirect { .. }
        | Operator::BrOnNull { .. }
        | Operator::BrOnNonNull { .. }
        | Operator::MemoryGrow { .. }
        | Operator::TableGet { .. } => 1,
        Operator::MemoryCopy { .. }
        | Operator::MemoryFill { .. }
        | Operator::MemoryInit { .. }
        | Operator::TableCopy { .. }
        | Operator::TableFill { .. }
        | Operator::TableGrow { .. }
        | Operator::TableInit { .. }
        | Operator::ArrayCopy { .. }
        | Operator::ArrayFill { .. }
        | Operator::ArrayInitData { .. }
        | Operator::ArrayInitElem { .. }
        | Operator::BrOnCast { .. }
        | Operator::BrOnCastFail { .. }
        | Operator::RefCastNonNull { .. }
        | Operator::RefCastNullable { .. }
        | Operator::RefTestNonNull { .. }
        | Operator::RefTestNullable { .. } => 2,
        _ if may_collect(&operator) => 3,
        _ => 0,
    }
}

/// Reads past one type. wasmparser recurses into nested types with no bound,
/// so a few kilobytes of them would overflow the stack.
fn skip_type(reader: &mut BinaryReader<'_>, depth: u64) -> Result<(), Error> {
    const COMPONENT_TYPE: u8 = 0x41;
    const INSTANCE_TYPE: u8 = 0x42;
    const TYPE_DECLARATION: u8 = 0x01;
    const IMPORT_DECLARATION: u8 = 0x03;

    limits::NESTING.check(depth)?;
    if !skip_byte(reader, COMPONENT_TYPE) && !skip_byte(reader, INSTANCE_TYPE) {
        return reader.read::<ComponentType<'_>>().map(drop).map_err(damaged);
    }
    for _ in 0..reader.read_var_u32().map_err(damaged)? {
        if skip_byte(reader, TYPE_DECLARATION) {
            skip_type(reader, depth + 1)?;
        } else if skip_byte(reader, IMPORT_DECLARATION) {
            reader.read::<ComponentImport<'_>>().map_err(damaged)?;
        } else {
            reader.read::<InstanceTypeDeclaration<'_>>().map_err(damaged)?;
        }
    }
    Ok(())
}

fn skip_byte(reader: &mut BinaryReader<'_>, byte: u8) -> bool {
    reader.clone().read_u8().is_ok_and(|next| next == byte) && reader.read_u8().is_ok()
}
