//! Functions whose parameters are moved.

use super::*;

#[test]
fn every_bit_of_every_argument_arrives() {
    let mut random = fastrand::Rng::with_seed(1);
    for count in (0..15).cycle().take(60) {
        let (mut types, mut arguments, mut stores) = <(String, String, String)>::default();
        let mut expected = Vec::new();
        for at in 0..count {
            // The first of each would be a signalling NaN.
            let (ty, value) = match random.u8(..4) {
                0 => ("i32", 0x7fa0_0001),
                1 => ("i32", random.u32(..).into()),
                2 => ("i64", 0xfff4_0000_0000_0001),
                _ => ("i64", random.u64(..)),
            };
            types += &format!(" {ty}");
            arguments += &format!(" ({ty}.const {value})");
            stores += &format!(
                "(local.set {at} ({ty}.xor (local.get {at}) ({ty}.const 1)))
                 ({ty}.store (i32.const {}) (local.tee {at} ({ty}.xor (local.get {at}) ({ty}.const 2))))",
                8 * at
            );
            expected.extend((value ^ 3).to_le_bytes());
        }
        let callee = format!("(func $f (param{types}) (local i64) {stores})");
        let (direct, indirect) = (
            format!("(call $f{arguments})"),
            format!("(call_indirect (param{types}){arguments} (i32.const 0))"),
        );
        for (reach, body) in [
            ("", &direct),
            ("(export \"f\" (func $f))", &direct),
            ("(table funcref (elem $f))", &indirect),
            ("(table funcref (elem $f)) (export \"f\" (func $f))", &indirect),
            ("(table (export \"t\") funcref (elem $f))", &format!("{direct} {indirect}")),
        ] {
            let mut running =
                Running::start(&compile(&guest(&format!("{callee} {reach}"), body)), 1, 0);
            running.run([0; 3]).unwrap();
            assert_eq!(running.peek(8 * count), expected, "{types} {reach}");
        }
    }
}

#[test]
fn an_indirect_call_of_another_type_still_traps() {
    let lasts = ["i32", "i64", "f32", "f64"];
    for (defined, called) in lasts.into_iter().flat_map(|one| lasts.map(|other| (one, other))) {
        let items =
            format!("(table funcref (elem $f)) (func $f (param i32 i32 i32 i32 {defined}))");
        let first = "(local.get 0)".repeat(4);
        let body = format!(
            "(call_indirect (param i32 i32 i32 i32 {called}) {first} ({called}.const 0) (i32.const 0))"
        );
        let outcome = Running::start(&compile(&guest(&items, &body)), 1, 0).run([0; 3]);
        assert_eq!(outcome, if defined == called { Ok(()) } else { Err(Trap::BadSignature) });
    }
}

#[test]
fn a_function_from_a_shared_table_keeps_its_type() {
    let call = format!("(call_indirect (param i32 i32 i32 i32 i32) {})", "(local.get 0)".repeat(6));
    let text = format!(
        r#"(component
            (core module $first (memory 1) (table (export "t") funcref (elem $f))
                (func $f (param i32 i32 i32 i32 i32)))
            (core module $second (import "" "t" (table 1 funcref)) (memory 1)
                (func (export "run") (param i32 i32 i32) {call}))
            (core instance $one (instantiate $first))
            (core instance $main (instantiate $second (with "" (instance $one))))
            (func (export "run") (param "a" u32) (param "b" u32) (param "c" u32)
                (canon lift (core func $main "run"))))"#
    );
    assert_eq!(Running::start(&compile(&wat::parse_str(text).unwrap()), 1, 0).run([0; 3]), Ok(()));
}
