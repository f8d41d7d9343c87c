//! What a guest can see of the rewriting, and what it cannot get round.

use super::*;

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
    for body in ["(call 2)", "(global.set 0 (i64.const -1))", "(local.set 3 (i32.const 0))"] {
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
