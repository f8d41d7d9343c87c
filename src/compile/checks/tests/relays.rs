//! Modules that call the table of their imports themselves.

use wasmparser::{Parser, Payload};

use super::*;

/// "run" stores what its import gives, and then what its own table's function gives.
fn relaying(items: &str, more_instances: &str) -> Vec<u8> {
    let text = format!(
        r#"(component
            (core module $relay (table (export "$imports") 2 funcref)
                (func (export "1") (result i32) (call_indirect (result i32) (i32.const 1))))
            (core module $module (import "host" "seven" (func $seven (result i32)))
                (memory (export "memory") 1)
                (table funcref (elem $eight))
                (func $eight (result i32) i32.const 8)
                {items}
                (func (export "run") (param i32 i32 i32)
                    (i32.store8 (i32.const 0) (call $seven))
                    (i32.store8 (i32.const 1) (call_indirect (result i32) (i32.const 0)))
                    (i32.store8 (i32.const 2) (table.size 0)))
                (func (export "peek") (param i32 i32) (result i32)
                    (i32.store (i32.const 12) (local.get 1))
                    (i32.const 8)))
            (core module $filler (import "" "$imports" (table 2 funcref)) (memory 0)
                (func $seven (result i32) i32.const 7)
                (elem (i32.const 1) func $seven))
            (core instance $relay (instantiate $relay))
            (core instance $host (export "seven" (func $relay "1")))
            (core instance $core (instantiate $module (with "host" (instance $host))))
            {more_instances}
            (core instance (instantiate $filler
                (with "" (instance (export "$imports" (table $relay "$imports"))))))
            (func (export "run") (param "a" u32) (param "b" u32) (param "c" u32)
                (canon lift (core func $core "run")))
            (func (export "peek") (param "a" u32) (param "b" u32) (result (list u8))
                (canon lift (core func $core "peek") (memory (core memory $core "memory")))))"#
    );
    wat::parse_str(text).unwrap()
}

fn has_the_import(bytes: &[u8]) -> bool {
    Parser::new(0).parse_all(bytes).any(|payload| {
        let Payload::ImportSection(section) = payload.unwrap() else { return false };
        section.into_imports().any(|import| import.unwrap().name == "seven")
    })
}

#[test]
fn an_import_is_skipped_only_if_it_is_just_called_and_the_results_are_the_same() {
    let again = r#"(core instance (instantiate $module (with "host" (instance $host))))"#;
    for (items, more_instances, is_kept) in [
        ("", "", false),
        ("(export \"seven\" (func $seven))", "", true),
        ("(elem declare func $seven)", "", true),
        ("", again, true),
    ] {
        let bytes = relaying(items, more_instances);
        assert_eq!(has_the_import(&add(&bytes).unwrap()), is_kept, "{items}{more_instances}");
        let mut running = Running::start(&compile(&bytes), 1, 0);
        running.run([0; 3]).unwrap();
        assert_eq!(running.peek(3), [7, 8, 1]);
    }
}
