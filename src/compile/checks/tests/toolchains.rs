//! What our SDKs make must get our checks. If it did not, it would only run more slowly.

use super::*;
use crate::compile::checks::is_sound;
use crate::compile::wiring::Wiring;

fn fixture(name: &str) -> Vec<u8> {
    let path = format!("{}/target/fixtures/{name}.wasm", env!("CARGO_MANIFEST_DIR"));
    std::fs::read(&path).unwrap_or_else(|error| panic!("{path}: {error}: run \"make fixtures\""))
}

#[test]
fn c_and_rust_guests_take_the_fast_path() {
    for name in ["probe", "apiio", "sdk", "speed", "wasi-user"] {
        let bytes = fixture(name);
        assert!(with_our_checks(&bytes).is_some(), "{name}");
        let wiring = Wiring::read(&bytes);
        assert!(wiring.invoke.is_some() && !wiring.relayed.is_empty(), "{name}");
    }
}

#[test]
fn a_python_guest_gets_our_checks() {
    assert!(is_sound(&add(&fixture("python")).expect("it should be rewritten")));
}

#[test]
fn guests_that_throw_or_jump_get_our_checks() {
    let (root, folder) = (env!("CARGO_MANIFEST_DIR"), tempfile::tempdir().unwrap());
    for (compiler, source) in [("cc", "jumps.c"), ("c++", "exceptions.cpp")] {
        let output = folder.path().join("guest.wasm");
        let mut command = std::process::Command::new(format!("{root}/target/release/wasmload"));
        command
            .args([compiler, "-O1", &format!("{root}/wasm-fixtures/languages/{source}"), "-o"])
            .arg(&output);
        assert!(command.status().unwrap().success(), "{source}");
        let rewritten = add(&std::fs::read(&output).unwrap());
        assert!(rewritten.is_some_and(|bytes| is_sound(&bytes)), "{source}");
    }
}
