//! The verifier, on what a faulty rewriter might write.

use super::super::component::preamble;
use super::super::is_sound;

const READ: &str = "call $address call $load global.set $flag";
const CHECK: &str = "global.get $flag call $load i64.const 0 i64.ne if call $poll end";

/// A component that starts as ours do, with more in its module and after it.
fn passes(items: &str, after: &str) -> bool {
    let text = format!(
        r#"(component
            (type (instance
                (type (func (result u64))) (export "store-data-address" (func (type 0)))
                (type (func (param "address" u64) (result u64))) (export "u64-native-load" (func (type 1)))))
            (import "wasmload-intrinsics" (instance (type 0)))
            (alias export 0 "store-data-address" (func)) (alias export 0 "u64-native-load" (func))
            (core func (canon lower (func 0))) (core func (canon lower (func 1)))
            (core instance (export "store-data-address" (func 0)) (export "u64-native-load" (func 1)))
            (core module
                (import "wasmload-intrinsics" "store-data-address" (func $address (result i64)))
                (import "wasmload-intrinsics" "u64-native-load" (func $load (param i64) (result i64)))
                (memory 1) (table 1 funcref) (tag $tag)
                (global $flag (mut i64) (i64.const 0))
                (func $start READ) (start $start)
                (func $poll i32.const 0xffffd1a1 memory.grow drop READ)
                {items})
            (core instance (instantiate 0 (with "wasmload-intrinsics" (instance 0))))
            {after})"#
    );
    let bytes = wat::parse_str(text.replace("READ", READ).replace("CHECK", CHECK)).unwrap();
    wasmparser::Validator::new().validate_all(&bytes).unwrap();
    assert!(bytes.starts_with(&preamble().finish()));
    is_sound(&bytes)
}

#[test]
fn only_our_sequences_may_use_the_intrinsics() {
    assert!(passes("(func CHECK READ)", ""));
    for items in [
        "(func (drop (call $load (i64.const 8))))",
        "(func (drop (call $address)))",
        "(func (global.set $flag (i64.const 8)))",
        "(func (drop (global.get $flag)))",
        "(func call $address call $load drop)",
        "(func global.get $flag call $load drop)",
        "(export \"f\" (func $load))",
        "(export \"g\" (global $flag))",
        "(elem (i32.const 0) func $load)",
        "(elem (i32.const 0) funcref (ref.func $load))",
        "(global i64 (i64.const 0))",
    ] {
        assert!(!passes(items, ""), "{items}");
    }
}

#[test]
fn a_component_may_not_hand_them_on() {
    let user =
        r#"(core module (import "other" "u64-native-load" (func (param i64) (result i64))))"#;
    assert!(passes("", user));
    for after in [
        &format!(r#"{user} (core instance (instantiate 1 (with "other" (instance 0))))"#),
        r#"(core instance (export "f" (func 1)))"#,
        r#"(alias core export 0 "u64-native-load" (core func))"#,
        r#"(alias export 0 "u64-native-load" (func))"#,
        "(core func (canon lower (func 1)))",
        r#"(func (param "a" u64) (result u64) (canon lift (core func 1)))"#,
        r#"(export "f" (func 1))"#,
        r#"(export "i" (instance 0))"#,
        r#"(instance (export "f" (func 1)))"#,
        r#"(component (import "i" (instance))) (instance (instantiate 0 (with "i" (instance 0))))"#,
        "(component (core module))",
        "(core module (func (loop)))",
        "(core module (func call 0 call 0))",
    ] {
        assert!(!passes("", after), "{after}");
    }
}

#[test]
fn each_way_round_needs_its_check() {
    for items in [
        "(func (loop CHECK br 0))",
        "(func CHECK throw $tag)",
        "(func $f CHECK call $f)",
        "(func $f call $g call $f) (func $g CHECK)",
        "(func $f call $g) (func $g CHECK call $f)",
        "(func CHECK i32.const 0 call_indirect)",
        "(func $f i32.const 0 if CHECK else unreachable end call $f)",
    ] {
        assert!(passes(items, ""), "{items}");
        assert!(!passes(&items.replace("CHECK", ""), ""), "{items}");
        assert!(!passes(&items.replace("CHECK", &CHECK.replace("$poll", "$start")), ""), "{items}");
    }
    for items in [
        "(func (loop nop CHECK br 0))",
        "(func $f i32.const 0 if CHECK end call $f)",
        "(func $f i32.const 0 if else CHECK end call $f)",
        "(func $f (block i32.const 0 br_if 0 CHECK) call $f)",
        "(func $f (block (block i32.const 0 br_table 1 0) CHECK) call $f)",
        "(func $f call $g call $f) (func $g i32.const 0 if return end CHECK)",
    ] {
        assert!(!passes(items, ""), "{items}");
    }
}
