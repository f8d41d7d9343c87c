//! The loader's errors, and the one place that gives each its `-errorcode`.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering};

/// Whether this is a plugin's process, whose policy comes from the plugin's options.
pub static IS_PLUGIN: AtomicBool = AtomicBool::new(false);

/// Where the user sets an option of the policy, for a message that advises it.
pub fn setting(option: &str) -> String {
    let owner = if IS_PLUGIN.load(Ordering::Relaxed) { "the plugin's" } else { "wasmload::policy" };
    format!("{owner} {option}")
}

/// Which limit an extension ran into.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// The policy's `-memory`, or what the system can give.
    Memory,
    /// The policy's `-timeout`.
    Time,
    /// The stack that guest code may use.
    Stack,
    /// The size or complexity of a file or a value.
    Size,
}

/// What went wrong, without the wording.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The file is not a usable component.
    Format,
    /// The guest trapped, panicked or exited.
    Trap,
    /// The guest or its file passed a limit.
    Limit(Limit),
    /// A call into an instance that has already trapped.
    Faulted,
    /// The policy refused.
    Denied,
    /// The system, or the Tcl that is running, cannot do what the loader needs.
    Host,
    /// An error that Tcl also has, with the words of Tcl's `-errorcode`.
    Tcl(Vec<String>),
}

/// An error as a script would see it.
///
/// ```
/// let tcl = wasmload::Interpreter::new()?;
/// let error = tcl.load("README.md", None).unwrap_err();
/// assert_eq!(*error.kind(), wasmload::ErrorKind::Format);
/// assert_eq!(error.code(), ["WASM", "FORMAT"]);
/// assert!(error.message().contains("text, not WebAssembly"));
/// # Ok::<(), wasmload::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(Box<Details>);

/// Boxed, so that a `Result` on the call path fits in registers.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Details {
    kind: ErrorKind,
    message: String,
}

impl Error {
    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self(Box::new(Details { kind, message: message.into() }))
    }

    pub(crate) fn format(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Format, message)
    }

    pub(crate) fn limit(limit: Limit, message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Limit(limit), message)
    }

    pub(crate) fn denied(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Denied, message)
    }

    pub(crate) fn host(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Host, message)
    }

    pub(crate) fn tcl(code: &[&str], message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Tcl(code.iter().map(|&word| word.to_owned()).collect()), message)
    }

    /// The reverse of `code`.
    pub(crate) fn from_code(code: Vec<String>, message: impl Into<String>) -> Self {
        let limits = [Limit::Memory, Limit::Time, Limit::Stack, Limit::Size].map(ErrorKind::Limit);
        let mut ours = [
            ErrorKind::Format,
            ErrorKind::Trap,
            ErrorKind::Faulted,
            ErrorKind::Denied,
            ErrorKind::Host,
        ]
        .into_iter()
        .chain(limits);
        let kind = ours.find(|kind| Self::new(kind.clone(), "").code() == code);
        Self::new(kind.unwrap_or(ErrorKind::Tcl(code)), message)
    }

    /// The same error, with words in front of its message.
    pub(crate) fn after(self, words: &str) -> Self {
        Self::new(self.0.kind, format!("{words}{}", self.0.message))
    }

    /// What went wrong.
    pub fn kind(&self) -> &ErrorKind {
        &self.0.kind
    }

    /// The message, which is also the Tcl result.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The words of the `-errorcode`.
    pub fn code(&self) -> Vec<&str> {
        match &self.0.kind {
            ErrorKind::Format => vec!["WASM", "FORMAT"],
            ErrorKind::Trap => vec!["WASM", "TRAP"],
            ErrorKind::Limit(Limit::Memory) => vec!["WASM", "LIMIT", "MEMORY"],
            ErrorKind::Limit(Limit::Time) => vec!["WASM", "LIMIT", "TIME"],
            ErrorKind::Limit(Limit::Stack) => vec!["WASM", "LIMIT", "STACK"],
            ErrorKind::Limit(Limit::Size) => vec!["WASM", "LIMIT", "SIZE"],
            ErrorKind::Faulted => vec!["WASM", "FAULTED"],
            ErrorKind::Denied => vec!["WASM", "DENIED"],
            ErrorKind::Host => vec!["WASM", "HOST"],
            ErrorKind::Tcl(words) => words.iter().map(String::as_str).collect(),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0.message)
    }
}

impl std::error::Error for Error {}

/// The error for a bad value in a policy.
pub(crate) fn expected(what: &str, got: &str) -> Error {
    Error::tcl(&["TCL", "VALUE", "POLICY"], format!("expected {what} but got \"{got}\""))
}
