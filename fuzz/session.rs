//! A real interpreter for each thread, with the puppet compiled in it.

use std::path::PathBuf;
use std::sync::LazyLock;

use wasmload::Interpreter;

use crate::puppet;

/// Beside this program, and replaced by rename, because several fuzzers may run at once.
static PUPPET: LazyLock<PathBuf> = LazyLock::new(|| {
    let path = std::env::current_exe().expect("a path").with_file_name("puppet.wasm");
    let partial = path.with_extension(std::process::id().to_string());
    std::fs::write(&partial, puppet::component()).expect("room for the puppet");
    std::fs::rename(partial, &path).expect("a rename");
    path
});

pub struct Session {
    tcl: Interpreter,
}

thread_local! {
    // Leaked, because Tcl's own thread data may be gone by the time a destructor would run.
    static SESSION: &'static Session = Box::leak(Box::new(Session::new()));
}

impl Session {
    fn new() -> Self {
        let tcl = Interpreter::new().expect("the system's Tcl");
        tcl.call(&["set", "puppet", PUPPET.to_str().expect("a Unicode path")]).expect("a variable");
        tcl.eval(include_str!("session.tcl")).expect("the session's procedures");
        Self { tcl }
    }

    pub fn get() -> &'static Self {
        SESSION.with(|session| *session)
    }

    /// Calls a procedure of `session.tcl` that must not fail.
    pub fn must(&self, words: &[&str]) -> String {
        self.tcl.call(words).unwrap_or_else(|error| panic!("{}: {error}", words[0]))
    }
}

pub fn trace(line: std::fmt::Arguments<'_>) {
    static IS_WANTED: LazyLock<bool> = LazyLock::new(|| std::env::var_os("FUZZ_TRACE").is_some());
    if *IS_WANTED {
        eprintln!("{line}");
    }
}

pub fn to_hex(bytes: &[u8]) -> String {
    let digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    digits.filter_map(|digit| char::from_digit(digit.into(), 16)).collect()
}

pub fn from_hex(text: &str) -> Vec<u8> {
    let byte = |at| u8::from_str_radix(&text[at..at + 2], 16).expect("hex digits");
    (0..text.len()).step_by(2).map(byte).collect()
}
