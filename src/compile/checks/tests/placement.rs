//! Where the checks go.

use super::*;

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
        ("(tag $t)", "(loop (try_table (catch_all 0) (throw $t)))"),
        (
            "(tag $t)",
            "(ref.null exn) (loop (param exnref) (try_table (catch_all_ref 0) (throw $t)) drop)",
        ),
        (
            "(tag $t) (func $f (param i32) (if (local.get 0) (then
                (block (try_table (catch_all 0) (call $f (i32.sub (local.get 0) (i32.const 1)))))
                (call $f (i32.sub (local.get 0) (i32.const 1))))) (throw $t))",
            "(call $f (i32.const 99))",
        ),
        (&tree, "(call $f0)"),
        (&format!("(func $f {})", twice("(call $f N)")), "(call $f (i32.const 99))"),
        (&mutual, "(call $g (i32.const 99))"),
        (&in_table, "(call $f (i32.const 99))"),
    ] {
        let mut running = Running::start(&compile(&guest(items, body)), 0, 1000);
        assert_eq!(running.run([0; 3]), Err(Trap::Interrupt), "{items} {body}");
    }
}

#[test]
fn the_way_back_from_recursion_polls_with_either_kind_of_check() {
    let tail = "(drop (i32.load (local.get 0)))".repeat(100);
    let body = "(if (i64.ne (i64.sub (call $f (local.get 0))) (i64.const -1)) (then unreachable))";
    for exit in [
        "(i64.const 1) (i64.const 2)",
        "(br 0 (i64.const 1) (i64.const 2))",
        "(br_if 0 (i64.const 1) (i64.const 2) (i32.const 1)) unreachable",
        "(block (result i64 i64) (br_table 1 0 (i64.const 1) (i64.const 2) (i32.const 0)))",
        "(block (if (i32.const 1) (then (return (i64.const 1) (i64.const 2))))) unreachable",
    ] {
        let recurse = format!(
            "(func $f (param i32) (result i64 i64)
                (if (local.get 0) (then (call $f (i32.sub (local.get 0) (i32.const 1))) drop drop))
                {tail} {exit})"
        );
        let bytes = guest(&recurse, body);
        let general = EngineKind::General.engine().unwrap();
        for component in [
            compile(&bytes),
            Component::new(general, exits::mark(&bytes, &mut Trail::default()).unwrap()).unwrap(),
        ] {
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
    assert_eq!(Running::start(&component, 1, 0).run([1000, 0, 0]), Ok(()));
    assert_eq!(Running::start(&component, 0, 999).run([1000, 0, 0]), Err(Trap::Interrupt));
}

#[test]
fn the_way_back_polls_when_its_cost_is_spread_over_small_functions() {
    let tail = "(drop (i32.load (local.get 0)))".repeat(20);
    let chain = (0..5)
        .map(|at| format!("(func $f{at} (param i32) (call $f{} (local.get 0)) {tail})", at + 1));
    let items = format!(
        "(table funcref (elem $f0)) {} (func $f5 (param i32) (if (local.get 0)
            (then (call_indirect (param i32) (i32.sub (local.get 0) (i32.const 1)) (i32.const 0)))))",
        chain.collect::<String>()
    );
    let component = compile(&guest(&items, "(call $f0 (local.get 0))"));
    let outcomes = [1900, 3100].map(|polls| Running::start(&component, 0, polls).run([1000, 0, 0]));
    assert_eq!(outcomes, [Err(Trap::Interrupt), Ok(())]);
}

#[test]
fn a_loop_round_an_indirect_call_checks_once_a_turn() {
    let items = "(table funcref (elem $f)) (func $f (call $g) (call $g)) (func $g)";
    let body = COUNT_DOWN.replace("(loop", "(loop (call_indirect (i32.const 0))");
    assert_eq!(Running::start(&compile(&guest(items, &body)), 0, 1000).run([1000, 0, 0]), Ok(()));
}

/// Random statements, inside `labels` blocks. A `memory.grow` stands for any slow call.
fn statements(random: &mut fastrand::Rng, labels: u32) -> String {
    let (mut text, count) = (String::new(), if labels < 4 { random.u32(..5) } else { 0 });
    for _ in 0..count {
        let [label, other] = [(); 2].map(|()| random.u32(..=labels));
        let (callee, mut inner) = (random.u32(..6), random.fork());
        let mut inner = || statements(&mut inner, labels + 1);
        text += &match random.u32(..11) {
            0..3 => "(drop (memory.grow (i32.const 1)))".into(),
            3 => format!("(if (call $coin) (then (call $f{callee})))"),
            4 => format!("(if (call $coin) (then (call_indirect (i32.const {callee}))))"),
            5 => format!("(if (call $coin) (then {}) (else {}))", inner(), inner()),
            6 => format!("(if (call $coin) (then {}))", inner()),
            7 => format!("(block {})", inner()),
            8 => format!("(loop {})", inner()),
            9 => format!("(br_if {label} (call $coin))"),
            _ => format!("(block (br_table 0 {} {} (call $coin)))", label + 1, other + 1),
        };
    }
    text
}

#[test]
fn no_path_has_two_slow_calls_between_checks() {
    const COIN: &str = "(global $seed (mut i32) (i32.const 0)) (func $coin (result i32)
        (global.set $seed (i32.add (i32.mul (global.get $seed) (i32.const 69069)) (i32.const 1)))
        (i32.div_u (global.get $seed) (i32.const 0x70000000)))";
    let (mut random, mut slow_runs) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..150 {
        let functions: String =
            (0..6).map(|at| format!("(func $f{at} {})", statements(&mut random, 0))).collect();
        let items = format!("(table funcref (elem $f0 $f1 $f2 $f3 $f4 $f5)) {COIN} {functions}");
        let body = "(global.set $seed (local.get 0)) (call $f0) (call $f1) (call $f2)";
        let component = compile(&guest(&items, body));
        for _ in 0..20 {
            let mut running = Running::start(&component, 0, 300);
            let outcome = running.run([random.u32(..), 0, 0]);
            assert!(matches!(outcome, Ok(()) | Err(Trap::Interrupt)), "{outcome:?} {functions}");
            assert!(running.0.data().unpolled.1 <= 1, "{functions}");
            slow_runs += running.0.data().unpolled.1;
        }
    }
    assert!(slow_runs > 1500, "{slow_runs}");
}
