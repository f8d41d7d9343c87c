//! The embedding API, on the system's Tcl. `make test` builds the extension that this loads.

use std::path::PathBuf;

use wasmload::{Digest, ErrorKind, Interpreter, Policy};

fn speed() -> PathBuf {
    let file = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("target/fixtures/speed.wasm");
    assert!(file.exists(), "{} is missing: run make fixtures", file.display());
    file
}

#[test]
fn loads_calls_and_unloads_in_a_safe_child() {
    let tcl = Interpreter::new().unwrap();
    let plugin = tcl.create_safe_child("plugin").unwrap();
    plugin.load(speed(), None).unwrap();
    assert_eq!(plugin.call(&["speed::add", "40", "2"]).unwrap(), "42");
    assert_eq!(tcl.eval("interp issafe plugin").unwrap(), "1");

    let error = plugin.eval("speed::add 1 x").unwrap_err();
    assert_eq!(error.message(), "expected integer but got \"x\"");
    assert_eq!(error.code()[..2], ["TCL", "VALUE"]);

    plugin.unload(speed()).unwrap();
    assert_eq!(plugin.eval("info commands speed::*").unwrap(), "");
}

#[test]
fn the_typed_policy_is_the_one_that_scripts_see() {
    let tcl = Interpreter::new().unwrap();
    let plugin = tcl.create_safe_child("plugin").unwrap();
    let mut policy = Policy::default();
    policy.digests.push(Digest::of(b"another file"));
    plugin.set_policy(policy.clone()).unwrap();
    assert_eq!(plugin.policy().unwrap(), policy);
    assert_eq!(*plugin.load(speed(), None).unwrap_err().kind(), ErrorKind::Denied);

    tcl.eval("wasmload::policy plugin -digests {} -memory 32M").unwrap();
    assert_eq!(plugin.policy().unwrap().memory, Some("32M".parse().unwrap()));
    plugin.load(speed(), Some("Speed")).unwrap();
}

#[test]
fn installs_into_an_interpreter_that_the_application_owns() {
    let owner = Interpreter::new().unwrap();
    // SAFETY: `owner` keeps the interpreter alive, on this thread.
    let borrowed = unsafe { Interpreter::install(owner.as_ptr().unwrap()) }.unwrap();
    borrowed.call(&["load", speed().to_str().unwrap()]).unwrap();
    drop(borrowed);
    assert_eq!(owner.eval("speed::add 1 2").unwrap(), "3");
}

#[test]
fn a_deleted_interpreter_gives_errors() {
    let tcl = Interpreter::new().unwrap();
    let plugin = tcl.create_safe_child("plugin").unwrap();
    drop(tcl);
    assert_eq!(plugin.eval("list").unwrap_err().code(), ["TCL", "IDELETE"]);
    assert_eq!(plugin.load(speed(), None).unwrap_err().code(), ["TCL", "IDELETE"]);
}

#[test]
fn text_crosses_unchanged() {
    let text = "a\0é😀";
    assert_eq!(Interpreter::new().unwrap().call(&["set", "text", text]).unwrap(), text);
}
