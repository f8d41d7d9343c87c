//! Plugins through the Rust API. Their processes are this program, run again.

use std::cell::RefCell;
use std::path::PathBuf;
use std::rc::Rc;
use std::time::Duration;

use wasmload::{ErrorKind, Interpreter, Limit, PluginAlias, PluginOptions};

fn careless() -> PathBuf {
    let file = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("target/fixtures/careless.wasm");
    assert!(file.exists(), "{} is missing: run make fixtures", file.display());
    file
}

/// With time enough for a busy machine.
fn options() -> PluginOptions {
    let mut options = PluginOptions::default();
    options.policy.timeout = Some(Duration::from_secs(60));
    options.policy.memory = Some("32M".parse().unwrap());
    options.compile_timeout = Some(Duration::ZERO);
    options
}

#[test]
fn a_fault_is_an_error_and_the_next_call_is_fresh() {
    let tcl = Interpreter::new().unwrap();
    let plugin = tcl.create_plugin(careless(), options()).unwrap();
    for (script, kind) in [
        ("careless::trap", ErrorKind::Trap),
        ("set s x; while 1 {append s $s}", ErrorKind::Limit(Limit::Memory)),
    ] {
        assert_eq!(plugin.call(&["careless::count"]).unwrap(), "1");
        assert_eq!(*plugin.eval(script).unwrap_err().kind(), kind);
        assert_eq!(plugin.process_id(), None);
    }
    let error = plugin.eval("throw {MY CODE} broken").unwrap_err();
    assert_eq!((error.message(), error.code()), ("broken", vec!["MY", "CODE"]));
    assert!(plugin.commands().unwrap().contains(&"careless::echo".to_owned()));
}

#[test]
fn text_and_bytes_cross_intact() {
    let tcl = Interpreter::new().unwrap();
    let plugin = tcl.create_plugin(careless(), options()).unwrap();
    assert_eq!(plugin.call(&["careless::echo", "[a]\0é😀"]).unwrap(), "[a]\0é😀");
    let bytes: Vec<u8> = (0..=255).collect();
    assert_eq!(plugin.call_bytes("careless::echo", &[&bytes]).unwrap(), bytes);
    let error = plugin.call_bytes("careless::run", &[b"format %c 0x20ac"]).unwrap_err();
    assert_eq!(error.code(), ["TCL", "VALUE", "BYTES"]);
}

#[test]
fn aliases_are_rust_functions_or_tcl_commands() {
    let tcl = Interpreter::new().unwrap();
    let mut options = options();
    options.aliases.push(("upper".to_owned(), "string toupper".to_owned()));
    let nest: PluginAlias = Box::new(|plugin, words| Ok(plugin.call(&["upper", &words[0]])?));
    let parse: PluginAlias = Box::new(|_, words| Ok(words[0].parse::<u8>()?.to_string()));
    let plugin = tcl
        .create_plugin_with(careless(), options, vec![("nest", nest), ("parse", parse)])
        .unwrap();
    assert_eq!(plugin.eval("nest word").unwrap(), "WORD");
    assert_eq!(plugin.eval("parse x").unwrap_err().message(), "invalid digit found in string");
}

#[test]
fn the_event_loop_answers_a_send() {
    let tcl = Rc::new(Interpreter::new().unwrap());
    let plugin = tcl.create_plugin(careless(), options()).unwrap();
    let answer = Rc::new(RefCell::new(None));
    let (kept, waker) = (Rc::clone(&answer), Rc::clone(&tcl));
    let done = move |result| {
        kept.replace(Some(result));
        waker.eval("set done 1").unwrap();
    };
    plugin.send(&["careless::echo", "later"], done).unwrap();
    assert_eq!(*answer.borrow(), None);
    tcl.eval("vwait done").unwrap();
    assert_eq!(answer.take(), Some(Ok("later".to_owned())));
}

#[test]
fn scripts_share_a_plugin_and_either_side_may_go_first() {
    let tcl = Interpreter::new().unwrap();
    let plugin = tcl.create_plugin(careless(), options()).unwrap();
    let name = plugin.name().unwrap();
    assert_eq!(tcl.call(&[&name, "call", "careless::count"]).unwrap(), "1");
    drop(plugin);
    assert_eq!(tcl.call(&["info", "commands", &name]).unwrap(), "");

    let plugin = tcl.create_plugin(careless(), options()).unwrap();
    drop(tcl);
    assert_eq!(*plugin.eval("list").unwrap_err().kind(), ErrorKind::Faulted);
    assert_eq!(plugin.name(), None);
}
