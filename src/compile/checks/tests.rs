//! Runs rewritten components in a host that counts polls, so that nothing here depends on time.

use std::sync::atomic::AtomicU64;

use wasmtime::component::{Component, Instance, Linker};
use wasmtime::{ResourceLimiter, Store, Trap, UpdateDeadline, WasmBacktrace};

use super::{Alarm, HELPER_NAME, add, exits, is_poll};
use crate::compile::compiler::with_our_checks;
use crate::compile::complexity;
use crate::compile::engine::EngineKind;

static EPOCH: AtomicU64 = AtomicU64::new(0);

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
        if is_poll(to - from) {
            self.poll()?;
        }
        Ok(!is_poll(to - from))
    }

    fn table_growing(&mut self, _: usize, _: usize, _: Option<usize>) -> wasmtime::Result<bool> {
        Ok(true)
    }
}

/// `body` is that of "run", which has three parameters. "peek" returns a range of the memory.
fn guest(items: &str, body: &str) -> Vec<u8> {
    let text = format!(
        r#"(component
            (core module $module
                (memory (export "memory") 96 65536)
                {items}
                (func (export "run") (param i32 i32 i32) {body})
                (func (export "peek") (param i32 i32) (result i32)
                    (i32.store (i32.const 6000000) (local.get 0))
                    (i32.store (i32.const 6000004) (local.get 1))
                    (i32.const 6000000)))
            (core instance $core (instantiate $module))
            (func (export "run") (param "a" u32) (param "b" u32) (param "c" u32)
                (canon lift (core func $core "run")))
            (func (export "peek") (param "a" u32) (param "b" u32) (result (list u8))
                (canon lift (core func $core "peek") (memory (core memory $core "memory")))))"#
    );
    wat::parse_str(text).unwrap()
}

struct Running(Store<Host>, Instance);

impl Running {
    /// With a deadline of 0, every check polls.
    fn start(component: &Component, deadline: u64, polls_left: u64) -> Self {
        let host = Host { alarm: Alarm { epoch: &EPOCH, deadline }, polls_left };
        let mut store = Store::new(component.engine(), host);
        store.limiter(|host| host);
        store.epoch_deadline_callback(|mut store| {
            store.data_mut().poll().map(|()| UpdateDeadline::Continue(0))
        });
        let instance = Linker::new(component.engine()).instantiate(&mut store, component).unwrap();
        Self(store, instance)
    }

    fn run(&mut self, arguments: [u32; 3]) -> Result<(), Trap> {
        let run = self.1.get_typed_func::<(u32, u32, u32), ()>(&mut self.0, "run").unwrap();
        run.call(&mut self.0, arguments.into()).map_err(|error| error.downcast().unwrap())
    }

    fn peek(&mut self, length: usize) -> Vec<u8> {
        let peek = self.1.get_typed_func::<(u32, u32), (Vec<u8>,)>(&mut self.0, "peek").unwrap();
        peek.call(&mut self.0, (0, length as u32)).unwrap().0
    }
}

fn compile(bytes: &[u8]) -> Component {
    let code = with_our_checks(&exits::mark(bytes).unwrap()).expect("it should get our checks");
    // SAFETY: this engine has just produced the code.
    unsafe { Component::deserialize(EngineKind::Quick.engine().unwrap(), code) }.unwrap()
}

#[test]
fn every_way_to_run_for_ever_polls() {
    let tree: String = (0..60)
        .map(|level| format!("(func $f{level} (call $f{0}) (call $f{0}))", level + 1))
        .chain(["(func $f60)".into()])
        .collect();
    let twice = |call: &str| {
        let call = call.replace('N', "(i32.sub (local.get 0) (i32.const 1))");
        format!("(param i32) (if (local.get 0) (then {call} {call}))")
    };
    let in_table = format!(
        "(table funcref (elem $f)) (func $f {})",
        twice("(call_indirect (param i32) N (i32.const 0))")
    );
    let mutual =
        format!("(func $f {}) (func $g (param i32) (call $f (local.get 0)))", twice("(call $g N)"));
    for (items, body) in [
        ("", "(loop (br 0))"),
        ("", "(loop (br_table 0 0 (local.get 0)))"),
        ("", "(i32.const 1) (loop (param i32) (br 0))"),
        ("", "(loop (loop (br 1)))"),
        ("(func $leaf (loop (br 0)))", "(call $leaf)"),
        (&tree, "(call $f0)"),
        (&format!("(func $f {})", twice("(call $f N)")), "(call $f (i32.const 99))"),
        (&mutual, "(call $g (i32.const 99))"),
        (&in_table, "(call $f (i32.const 99))"),
    ] {
        let mut running = Running::start(&compile(&guest(items, body)), 0, 1000);
        assert_eq!(running.run([0; 3]), Err(Trap::Interrupt), "{items} {body}");
    }
}

const COUNT_DOWN: &str = "(loop (br_if 0 (local.tee 0 (i32.sub (local.get 0) (i32.const 1)))))";

#[test]
fn the_way_back_from_recursion_polls_with_either_kind_of_check() {
    let tail = "(drop (i32.load (local.get 0)))".repeat(100);
    let body = "(if (i64.ne (i64.sub (call $f (local.get 0))) (i64.const -1)) (then unreachable))";
    for exit in [
        "(i64.const 1) (i64.const 2)",
        "(br 0 (i64.const 1) (i64.const 2))",
        "(block (if (i32.const 1) (then (return (i64.const 1) (i64.const 2))))) unreachable",
    ] {
        let recurse = format!(
            "(func $f (param i32) (result i64 i64)
                (if (local.get 0) (then (call $f (i32.sub (local.get 0) (i32.const 1))) drop drop))
                {tail} {exit})"
        );
        let bytes = guest(&recurse, body);
        let general = EngineKind::General.engine().unwrap();
        for component in
            [compile(&bytes), Component::new(general, exits::mark(&bytes).unwrap()).unwrap()]
        {
            // The way down takes one poll for each level.
            let outcomes =
                [1100, 2100].map(|polls| Running::start(&component, 0, polls).run([1000, 0, 0]));
            assert_eq!(outcomes, [Err(Trap::Interrupt), Ok(())], "{exit}");
        }
    }
}

#[test]
fn a_check_polls_only_when_it_is_due() {
    let component = compile(&guest("", COUNT_DOWN));
    assert_eq!(Running::start(&component, 1, 1).run([1000, 0, 0]), Ok(()));
    assert_eq!(Running::start(&component, 1, 0).run([1000, 0, 0]), Err(Trap::Interrupt));
}

const COPY: &str = "(memory.copy (local.get 0) (local.get 1) (local.get 2))";
const FILL: &str = "(memory.fill (local.get 0) (local.get 1) (local.get 2))";

/// A start function that gives the first 4 MB a pattern, which `pattern` repeats.
const PATTERN: &str = "(start $start) (func $start (local i32) (loop
    (i32.store8 (local.get 0) (i32.rem_u (local.get 0) (i32.const 251)))
    (br_if 0 (i32.lt_u (local.tee 0 (i32.add (local.get 0) (i32.const 1))) (i32.const 0x400000)))))";

fn pattern(length: usize) -> Vec<u8> {
    (0..length).map(|at| (at % 251) as u8).collect()
}

#[test]
fn copies_and_fills_do_what_the_instructions_do() {
    let (copy, fill) = (compile(&guest(PATTERN, COPY)), compile(&guest(PATTERN, FILL)));
    let short = (0..=140).flat_map(|length| [0, 1, 7, 40, 200].map(|gap| (length, gap, 400)));
    let long = [1 << 20, (1 << 20) + 1, (3 << 20) - 5].map(|length| (length, 77, 4 << 20));
    let (mut copying, mut filling) = (Running::start(&copy, 1, 1), Running::start(&fill, 1, 1));
    let (mut copied, mut filled) = (pattern(4 << 20), pattern(4 << 20));
    for (length, gap, compared) in long.into_iter().chain(short) {
        for (to, from) in [(3, 3 + gap), (3 + gap, 3)] {
            copying.run([to, from, length].map(|number| number as u32)).unwrap();
            copied.copy_within(from..from + length, to);
            assert!(copying.peek(compared) == copied[..compared], "copy {to} {from} {length}");
        }
        let value = 0x1200 + length + gap;
        filling.run([gap, value, length].map(|number| number as u32)).unwrap();
        filled[gap..][..length].fill(value as u8);
        assert!(filling.peek(compared) == filled[..compared], "fill {gap} {length}");
    }
}

#[test]
fn a_range_out_of_bounds_traps() {
    const END: u32 = 96 << 16;
    let grow = "(drop (memory.grow (i32.const 65440)))";
    for (before, end) in [("", END), (grow, 0)] {
        let (copy, fill) =
            [COPY, FILL].map(|body| compile(&guest("", &format!("{before} {body}")))).into();
        for length in [2, 9, 33, 128, 129, 3 << 20] {
            let last = end.wrapping_sub(length);
            for (component, at) in [(&copy, 0), (&copy, 1), (&fill, 0)] {
                let outcomes = [last, last + 1].map(|address| {
                    let mut arguments = [0, 0, length];
                    arguments[at] = address;
                    Running::start(component, 1, 1).run(arguments)
                });
                assert_eq!(outcomes, [Ok(()), Err(Trap::MemoryOutOfBounds)], "{last} {length}");
            }
        }
    }
    let mut running = Running::start(&compile(&guest("", COPY)), 1, 1);
    assert_eq!(running.run([END + 1, 0, 0]), Err(Trap::MemoryOutOfBounds));
}

#[test]
fn a_long_copy_or_fill_polls_on_its_way() {
    for body in [COPY, FILL] {
        let mut running = Running::start(&compile(&guest("", body)), 0, 4);
        assert_eq!(running.run([1, 0, 5 << 20]), Err(Trap::Interrupt));
    }
}

#[test]
fn whatever_could_escape_the_checks_is_left_to_wasmtime() {
    let table = "(table 1 funcref)";
    let spin = "(core module $spin (memory 1) (func (export \"f\") (loop (br 0))))";
    let component = |items: &str| wat::parse_str(format!("(component $outer {items})")).unwrap();
    assert!(add(&component(spin)).is_some());
    for bytes in [
        guest("(func $f (return_call $f))", "(call $f)"),
        guest("(memory 1)", ""),
        guest(table, "(table.fill (i32.const 0) (ref.null func) (local.get 0))"),
        guest(table, "(drop (table.grow (ref.null func) (local.get 0)))"),
        guest("(data \"x\")", "(memory.init 0 (i32.const 0) (i32.const 0) (local.get 0))"),
        component("(core module (func (loop (br 0))))"),
        component("(core module (func $f (call $f) (call $f)))"),
        component(&format!("(component {spin})")),
        component(&format!(
            "{spin} (component (alias outer $outer $spin (core module)) (core instance (instantiate 0)))"
        )),
        component(&format!(
            "{spin} (core instance $core (instantiate $spin))
            (func $lifted (canon lift (core func $core \"f\"))) (core func (canon lower (func $lifted)))"
        )),
    ] {
        wasmparser::Validator::new().validate_all(&bytes).unwrap();
        assert!(add(&bytes).is_none());
    }
}

#[test]
fn a_guest_cannot_name_what_is_added() {
    let intrinsic = "(func (param i64) (result i64))";
    let imported = format!(
        r#"(component
            (core module $module (import "wasmload-intrinsics" "u64-native-load" {intrinsic}) (memory 1))
            (core module $own (func (export "u64-native-load") (param i64) (result i64) local.get 0))
            (core instance $own (instantiate $own))
            (core instance (instantiate $module WITH)))"#
    );
    for text in [
        imported.replace("WITH", ""),
        imported.replace("WITH", r#"(with "wasmload-intrinsics" (instance $own))"#),
        r#"(component (import "wasmload-intrinsics" (instance)))"#.into(),
    ] {
        assert!(with_our_checks(&wat::parse_str(text).unwrap()).is_none());
    }
    for body in ["(call 2)", "(global.set 1 (i64.const -1))"] {
        assert!(with_our_checks(&guest("", body)).is_none());
    }
}

/// Each of these places has "run" call `$work`, whose body is given.
fn in_odd_places(work: &str) -> Vec<Vec<u8>> {
    let relay = r#"(core module $relay (import "" "work" (func $work (param i32)))
        (func (export "run") (param i32 i32 i32) (call $work (local.get 0))))
        (core instance $main (instantiate $relay (with "" (instance $second))))"#;
    let dropper = r#"(type $thing (resource (rep i32) (dtor (core func $second "work"))))
        (core func $new (canon resource.new $thing))
        (core func $drop (canon resource.drop $thing))
        (core module $dropper
            (import "" "new" (func $new (param i32) (result i32)))
            (import "" "drop" (func $drop (param i32)))
            (memory 0 0)
            (func (export "run") (param i32 i32 i32) (call $drop (call $new (local.get 0)))))
        (core instance $main (instantiate $dropper
            (with "" (instance (export "new" (func $new)) (export "drop" (func $drop))))))"#;
    let idle = r#"(core module $idle (func (export "run") (param i32 i32 i32)))
        (core instance $main (instantiate $idle))"#;
    let places =
        [(relay, ""), (dropper, ""), (idle, r#"(post-return (core func $second "after"))"#)];
    // wasmtime calls the intrinsics in another way from a module whose imports it cannot know.
    let layouts = [
        "(core instance $second (instantiate $worker (with \"\" (instance $one))))",
        "(core instance (instantiate $worker (with \"\" (instance $one))))
         (core instance $second (instantiate $worker (with \"\" (instance $two))))",
        "(core instance $second (instantiate $worker (with \"\" (instance $one))))
         (export \"worker\" (core module $worker))",
    ];
    let component = |(main, options): (&str, &str), layout| {
        format!(
            r#"(component
                (core module $base (memory (export "memory") 1 1) (func (export "f")))
                (core instance $one (instantiate $base))
                (core instance $two (instantiate $base))
                (core module $worker (import "" "memory" (memory 1 1)) (import "" "f" (func))
                    (func $work (export "work") (param i32) {work})
                    (func (export "after") (call $work (i32.const 9))))
                {layout} {main}
                (func (export "run") (param "a" u32) (param "b" u32) (param "c" u32)
                    (canon lift (core func $main "run") {options})))"#
        )
    };
    let texts = places.into_iter().flat_map(|place| layouts.map(|layout| component(place, layout)));
    texts.map(|text| wat::parse_str(text).unwrap()).collect()
}

#[test]
fn checks_work_behind_a_relay_in_a_destructor_and_after_a_return() {
    for (work, outcome) in [(COUNT_DOWN, Ok(())), ("(loop (br 0))", Err(Trap::Interrupt))] {
        for (case, bytes) in in_odd_places(work).iter().enumerate() {
            assert_eq!(Running::start(&compile(bytes), 0, 1000).run([9; 3]), outcome, "{case}");
        }
    }
}

#[test]
fn a_reference_to_a_function_still_means_that_function() {
    let items = "(table 5 funcref) (global $kept funcref (ref.func $c))
        (elem (i32.const 0) func $a) (elem (i32.const 1) funcref (ref.func $b)) (elem declare func $d)
        (func $a (result i32) i32.const 1) (func $b (result i32) i32.const 2)
        (func $c (result i32) i32.const 3) (func $d (result i32) i32.const 4)";
    let body =
        "(table.set (i32.const 2) (global.get $kept)) (table.set (i32.const 3) (ref.func $d))
        (i32.store8 (local.get 0) (call_indirect (result i32) (local.get 0)))";
    let mut running = Running::start(&compile(&guest(items, body)), 1, 1);
    (0..4).for_each(|slot| running.run([slot, 0, 0]).unwrap());
    assert_eq!(running.peek(4), [1, 2, 3, 4]);
}

#[test]
fn a_backtrace_has_the_names_and_numbers_of_the_file() {
    let items = format!("(func $named (param i32 i32 i32) {COPY})");
    let bytes = guest(&items, "(call $named (local.get 0) (local.get 1) (local.get 2))");
    let Running(mut store, instance) = Running::start(&compile(&bytes), 1, 1);
    let run = instance.get_typed_func::<(u32, u32, u32), ()>(&mut store, "run").unwrap();
    let error = run.call(&mut store, (1 << 30, 0, 8)).unwrap_err();
    let frames = error.downcast_ref::<WasmBacktrace>().unwrap().frames();
    let names: Vec<_> = frames.iter().map(|frame| frame.func_name().unwrap()).collect();
    assert_eq!(names, [HELPER_NAME, "named", "#1"]);
}

#[test]
fn the_checks_cannot_take_a_function_past_the_limits() {
    let calls = |count| "(call_indirect (local.get 0))".repeat(count);
    let many_locals = format!("(local {}) {}", "i32 ".repeat(40_000), calls(3000));
    for body in [many_locals, calls(250_000)] {
        let bytes = guest("(table 1 funcref)", &body);
        complexity::check(&bytes).unwrap();
        assert!(add(&bytes).is_none());
    }
}
