//! Modules from wasm-smith. Each must do the same after our rewriting as on plain wasmtime,
//! and must stop at a deadline if it would run on.

use std::sync::LazyLock;

use arbitrary::Unstructured;
use wasm_encoder::{ComponentSectionId, Encode};
use wasmload::for_fuzzing::{self, Alarm};
use wasmparser::{Parser, Payload};
use wasmtime::component::{Component, Instance, Linker};
use wasmtime::{
    Engine, Extern, ResourceLimiter, Store, ThrownException, Trap, UpdateDeadline, Val, ValType,
};

/// About how many instructions the plain run may take. One that needs more is taken to be endless.
const FUEL: u64 = 20_000;
const MAX_MEMORY: usize = 4 << 20;

/// What a module may import. The numbered functions are relayed as wit-component's tools do it.
const IMPORTS: &str = r#"(module
    (import "host" "first" (func (param i32) (result i32)))
    (import "host" "second" (func (param i64) (result i64)))
    (import "other" "negate" (func (param i64) (result i64)))
    (import "other" "throw" (func (param i32)))
    (import "other" "tag" (tag (param i32)))
    (import "other" "counter" (global (mut i64)))
    (import "other" "constant" (global i32))
    (import "other" "table" (table 8 8 funcref)))"#;

/// The module takes the place of the first one here, and is the fourth to be instantiated.
const COMPONENT: &str = r#"(component
    (core module)
    (core module
        (table (export "$imports") 2 2 funcref)
        (func (export "0") (param i32) (result i32)
            (call_indirect (param i32) (result i32) (local.get 0) (i32.const 0)))
        (func (export "1") (param i64) (result i64)
            (call_indirect (param i64) (result i64) (local.get 0) (i32.const 1))))
    (core module
        (import "" "$imports" (table 2 2 funcref))
        (memory 0)
        (func (param i32) (result i32) (i32.add (local.get 0) (i32.const 7)))
        (func (param i64) (result i64) (i64.mul (local.get 0) (i64.const 11)))
        (elem (i32.const 0) func 0 1))
    (core module
        (memory 0)
        (table (export "table") 8 8 funcref)
        (tag (export "tag") (param i32))
        (global (export "counter") (mut i64) (i64.const 5))
        (global (export "constant") i32 (i32.const 3))
        (func (export "negate") (param i64) (result i64) (i64.sub (i64.const 0) (local.get 0)))
        (func (export "throw") (param i32) (throw 0 (local.get 0))))
    (core instance (instantiate 1))
    (core instance (instantiate 2 (with "" (instance (export "$imports" (table 0 "$imports"))))))
    (core instance $other (instantiate 3))
    (core instance (instantiate 0
        (with "other" (instance $other))
        (with "host" (instance (export "first" (func 0 "0")) (export "second" (func 0 "1")))))))"#;
const PLACE: u32 = 3;

static PLAIN: LazyLock<Engine> = LazyLock::new(|| {
    let mut config = wasmtime::Config::new();
    config.consume_fuel(true).wasm_wide_arithmetic(true).parallel_compilation(false);
    Engine::new(&config).expect("an engine")
});

fn generate(input: &[u8]) -> Option<Vec<u8>> {
    let mut choices = Unstructured::new(input);
    let flags: u8 = choices.arbitrary().ok()?;
    // The later features and the table instructions go to the general engine, so they are the rarer.
    let is_general = flags & 7 == 7;
    let config = wasm_smith::Config {
        available_imports: Some(wat::parse_str(IMPORTS).expect("valid text")),
        export_everything: true,
        canonicalize_nans: true,
        disallow_traps: flags & 8 != 0,
        allow_start_export: flags & 16 != 0,
        bulk_memory_enabled: flags & 32 != 0,
        exceptions_enabled: flags & 64 != 0,
        wide_arithmetic_enabled: true,
        gc_enabled: is_general,
        tail_call_enabled: is_general,
        memory64_enabled: false,
        relaxed_simd_enabled: false,
        threads_enabled: false,
        limit_arrays_in_const_exprs: true,
        min_memories: 1,
        max_memory32_bytes: MAX_MEMORY as u64,
        min_types: 2,
        max_types: 12,
        min_funcs: 3,
        max_funcs: 16,
        max_imports: 8,
        max_globals: 8,
        max_tags: 3,
        max_tables: 3,
        max_table_elements: 100,
        max_element_segments: 4,
        max_data_segments: 2,
        max_instructions: 200,
        ..Default::default()
    };
    Some(wasm_smith::Module::new(config, &mut choices).ok()?.to_bytes())
}

fn wrap(module: &[u8]) -> Vec<u8> {
    const HEADER: usize = 8;
    let empty = wat::parse_str(COMPONENT).expect("valid text");
    let mut component = empty[..HEADER].to_vec();
    component.push(ComponentSectionId::CoreModule.into());
    module.encode(&mut component);
    // The empty module has a section's id and size, and a header.
    component.extend(&empty[HEADER + 2 + HEADER..]);
    component
}

#[repr(C)]
struct Host {
    alarm: Alarm,
    polls_left: u64,
}

impl Host {
    fn poll(&mut self) -> wasmtime::Result<()> {
        self.polls_left = self.polls_left.checked_sub(1).ok_or(Trap::Interrupt)?;
        Ok(())
    }
}

impl ResourceLimiter for Host {
    fn memory_growing(
        &mut self,
        from: usize,
        to: usize,
        _: Option<usize>,
    ) -> wasmtime::Result<bool> {
        if for_fuzzing::is_poll(to - from) {
            self.poll()?;
        }
        Ok(to <= MAX_MEMORY)
    }

    fn table_growing(&mut self, _: usize, to: usize, _: Option<usize>) -> wasmtime::Result<bool> {
        Ok(to <= 1000)
    }
}

#[derive(Debug, PartialEq)]
enum Failure {
    Trap(Trap),
    Exception,
    Other,
}

impl From<wasmtime::Error> for Failure {
    fn from(error: wasmtime::Error) -> Self {
        match error.downcast_ref() {
            Some(&trap) => Self::Trap(trap),
            None if error.is::<ThrownException>() => Self::Exception,
            None => Self::Other,
        }
    }
}

/// A call's results and then the globals, and the memory.
type Outcome = Result<(Vec<String>, Vec<u8>), Failure>;

/// Calls one export of a new instance, in which every check polls.
fn run(component: &Component, exports: &[&str], called: &str, seed: u8, polls: u64) -> Outcome {
    let host = Host { alarm: Alarm::at_once(), polls_left: polls };
    let mut store = Store::new(component.engine(), host);
    store.limiter(|host| host);
    if Engine::same(component.engine(), &PLAIN) {
        store.set_fuel(FUEL)?;
    }
    store.epoch_deadline_callback(|mut store| {
        store.data_mut().poll().map(|()| UpdateDeadline::Continue(0))
    });
    let instance: Instance = Linker::new(component.engine()).instantiate(&mut store, component)?;
    let export = |store: &mut Store<Host>, name| {
        for_fuzzing::core_export(instance, store, PLACE, name).expect("an export")
    };
    let function = export(&mut store, called).into_func().expect("a function");
    let ty = function.ty(&store);
    let argument = |(at, ty): (i32, ValType)| match ty {
        ValType::I32 => Some(Val::I32(i32::from(seed) + at)),
        ValType::I64 => Some(Val::I64(i64::from(seed) << (at % 50))),
        _ => Val::default_for_ty(&ty),
    };
    let arguments: Option<Vec<_>> = (0..).zip(ty.params()).map(argument).collect();
    let mut values = vec![Val::I32(0); ty.results().len()];
    function.call(&mut store, &arguments.ok_or(Failure::Other)?, &mut values)?;
    let mut memory = Vec::new();
    for name in exports {
        match export(&mut store, name) {
            Extern::Global(global) => values.push(global.get(&mut store)),
            Extern::Memory(found) => memory.extend_from_slice(found.data(&store)),
            _ => {}
        }
    }
    let describe = |value: &Val| match value.ref_() {
        Some(reference) => reference.is_null().to_string(),
        None => format!("{value:?}"),
    };
    Ok((values.iter().map(describe).collect(), memory))
}

/// How many calls on our own checks gave the same values, and how many were stopped.
pub fn compare(input: &[u8]) -> (u32, u32) {
    let Some(module) = generate(input) else { return (0, 0) };
    if std::env::var_os("FUZZ_TRACE").is_some() {
        println!("{}", module.escape_ascii());
    }
    let bytes = wrap(&module);
    let plain = Component::new(&PLAIN, &bytes).expect("a valid component");
    let (ours, has_our_checks) = for_fuzzing::compile(&bytes).expect("within the limits");
    let exports = Parser::new(0).parse_all(&module).filter_map(|payload| match payload {
        Ok(Payload::ExportSection(section)) => Some(section.into_iter().flatten()),
        _ => None,
    });
    let exports: Vec<_> = exports.flatten().collect();
    let names: Vec<_> = exports.iter().map(|export| export.name).collect();
    let (mut same, mut stopped) = (0, 0);
    for export in exports.iter().filter(|export| export.kind == wasmparser::ExternalKind::Func) {
        let run = |component, polls| run(component, &names, export.name, input.len() as u8, polls);
        match run(&plain, 0) {
            // The depth at which the stack ends is not the same, so the runs may part there.
            Err(Failure::Trap(Trap::OutOfFuel | Trap::StackOverflow)) => {
                stopped += u32::from(run(&ours, 500) == Err(Failure::Trap(Trap::Interrupt)));
            }
            expected => {
                let outcome = run(&ours, 100 * FUEL);
                let brief = |outcome: &Outcome| format!("{:?}", outcome.as_ref().map(|all| &all.0));
                assert!(outcome == expected, "{} for {}", brief(&outcome), brief(&expected));
                same += u32::from(expected.is_ok());
            }
        }
    }
    if has_our_checks { (same, stopped) } else { (0, 0) }
}

pub fn check(input: &[u8]) {
    compare(input);
}

pub fn seeds() -> Vec<Vec<u8>> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut seed = |_| (0..random.usize(500..6000)).map(|_| random.u8(..)).collect();
    (0..200).map(&mut seed).collect()
}
