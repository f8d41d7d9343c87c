//! Any bytes as a file. Each is refused in one line, or described as wasmparser sees it.

use std::collections::BTreeSet;

use wasmload::{Description, Error, ErrorKind, Limit};
use wasmparser::{ComponentExternalKind, Parser, Payload};

fn check_refusal(error: &Error) {
    assert!(matches!(error.kind(), ErrorKind::Format | ErrorKind::Limit(Limit::Size)));
    let message = error.message();
    assert!(message.len() < 2000 && !message.contains(char::is_control), "{message:?}");
}

/// The exported functions and the joined manifest of a valid component.
fn outline(bytes: &[u8]) -> (BTreeSet<&str>, String) {
    let (mut exports, mut manifest, mut depth) = (BTreeSet::new(), Vec::new(), 0);
    for payload in Parser::new(0).parse_all(bytes) {
        match payload.expect("a valid file") {
            Payload::Version { .. } => depth += 1,
            Payload::End(_) => depth -= 1,
            Payload::CustomSection(section) if section.name() == "wasmload-manifest" => {
                manifest.extend_from_slice(section.data());
            }
            Payload::ComponentExportSection(section) if depth == 1 => {
                let functions = section.into_iter().flatten();
                let functions =
                    functions.filter(|export| export.kind == ComponentExternalKind::Func);
                exports.extend(functions.map(|export| export.name.name));
            }
            _ => {}
        }
    }
    (exports, String::from_utf8(manifest).expect("an accepted manifest"))
}

pub fn check(input: &[u8]) {
    let quick = Description::read(input);
    let description = match Description::read_and_validate(input) {
        Ok(description) => description,
        Err(error) => {
            assert!(quick.err().is_none_or(|early| early == error));
            return check_refusal(&error);
        }
    };
    let (exports, manifest) = outline(input);
    let is_plain = !exports.contains("pkg-init");
    assert_eq!((description.is_plain(), description.world().is_some()), (is_plain, is_plain));
    if is_plain {
        return assert!(quick.is_ok_and(|quick| quick.is_plain()));
    }
    assert_eq!(quick.as_ref(), Ok(&description));
    let lines: Vec<Vec<&str>> =
        manifest.lines().map(|line| line.split_ascii_whitespace().collect()).collect();
    let prefixes: BTreeSet<&str> =
        lines.iter().filter_map(|words| words.first().copied()).collect();
    assert!(description.prefixes().eq(prefixes.iter().copied()));
    assert_eq!(description.entries("no such prefix").is_some(), manifest.is_empty());
    for prefix in prefixes {
        let has = |word| {
            let lists =
                |line: &Vec<&str>| line.first() == Some(&prefix) && line[1..].contains(&word);
            exports.contains(&*format!("pkg-{word}")) && lines.iter().any(lists)
        };
        let entries = description.entries(prefix).expect("a listed prefix");
        assert_eq!(
            [entries.init, entries.safe_init, entries.unload, entries.safe_unload],
            ["init", "safe-init", "unload", "safe-unload"].map(has)
        );
    }
}

pub fn seeds() -> Vec<Vec<u8>> {
    let extension = |more: &str| {
        let text = format!(
            r#"(component
                {more}
                (core module $m
                    (memory 1) (table 2 funcref) (data (i32.const 0) "x")
                    (func (export "f") (local i32 i64) (block (br_if 0 (local.get 0)))))
                (core instance $i (instantiate $m))
                (func $f (canon lift (core func $i "f")))
                (export "pkg-init" (func $f))
                (export "pkg-safe-unload" (func $f)))"#
        );
        wat::parse_str(text).expect("valid text")
    };
    let components = [
        "",
        r#"(@custom "wasmload-manifest" "Foo init safe-init unload safe-unload\nBar init\n")"#,
        r#"(core module (@custom "wasmload-manifest" "A in")) (@custom "wasmload-manifest" "it\n")"#,
        r#"(import "wasmload:tcl/host@1.0.0" (instance)) (import "wasi:io/poll@0.2.3" (instance))"#,
        r#"(type (component (import "a" (func)) (type (instance (type (list u8)) (export "b" (func))))))"#,
        r#"(core module $e) (component $c (core instance (instantiate $e)))
           (component $d (instance (instantiate $c)) (export "c" (component $c)))
           (instance (instantiate $d))"#,
    ];
    let others: [&[u8]; 4] = [b"\0asm\x01\0\0\0", b"<html>", b"(component)", b"\x1f\x8b\x08"];
    components.map(extension).into_iter().chain(others.map(Vec::from)).collect()
}
