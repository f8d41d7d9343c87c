//! Why a guest was stopped, in the terms that a script sees.

use std::fmt::Write;

use wasmtime::{ThrownException, Trap, WasmBacktrace};

use super::state::State;
use crate::compile::checks::HELPER_NAME;
use crate::compile::sources::{Line, Sources, function_name};
use crate::error::{Error, ErrorKind, Limit};
use crate::sandbox::stack;
use crate::tcl::{Interp, Obj, Raised};

/// How much of a name or message that the guest chose is kept.
const MAX_NAME: usize = 200;
pub(super) const MAX_MESSAGE: usize = 4096;

/// A failed call into a guest.
#[derive(Clone, Debug)]
pub struct Fault {
    pub error: Error,
    /// Lines for `-errorinfo`, innermost first.
    frames: String,
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self { error, frames: String::new() }
    }
}

/// A guest broke the contract of the host interface.
pub(super) fn violation(what: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Trap, format!("the extension misused the host interface: {what}"))
}

impl Fault {
    pub(super) fn in_store(cause: &wasmtime::Error, state: &State) -> Self {
        let (budget, sources) = (&state.instance.budget, state.instance.code.compiled.sources());
        let last_words = state.last_error_output();
        let trap = cause.downcast_ref::<Trap>();
        let mut error = match (cause.downcast_ref::<Error>(), trap) {
            (Some(error), _) => error.clone(),
            (_, Some(Trap::StackOverflow)) => stack::exhausted(),
            // This is how a guest without our SDKs panics, having printed why.
            (_, Some(Trap::UnreachableCodeReached)) if !last_words.is_empty() => {
                let words = String::from_utf8_lossy(last_words);
                Error::new(
                    ErrorKind::Trap,
                    format!("{} after writing: {}", Trap::UnreachableCodeReached, words.trim()),
                )
            }
            (_, Some(trap @ Trap::IndirectCallToNull)) => Error::new(
                ErrorKind::Trap,
                format!("{trap}: a call through a null function pointer"),
            ),
            (_, Some(trap)) => Error::new(ErrorKind::Trap, trap.to_string()),
            (None, None) if cause.is::<ThrownException>() => Error::new(
                ErrorKind::Trap,
                "wasm trap: uncaught exception: a throw or a longjmp cannot leave the extension, \
                 or pass through a call to Tcl",
            ),
            (None, None) => {
                Error::new(ErrorKind::Trap, format!("wasm trap: {}", cause.root_cause()))
            }
        };
        // A guest may carry on after a refusal, and then make a mistake that has nothing to do with it.
        let is_arithmetic = matches!(
            trap,
            Some(
                Trap::IntegerDivisionByZero | Trap::IntegerOverflow | Trap::BadConversionToInteger
            )
        );
        if budget.take_refusal() && *error.kind() == ErrorKind::Trap && !is_arithmetic {
            error = Error::limit(Limit::Memory, format!("{} ({error})", budget.exceeded()));
        }
        let frames = cause.downcast_ref().map(|backtrace| describe_frames(backtrace, sources));
        Self { error, frames: frames.unwrap_or_default() }
    }

    /// What later calls into the same instance get.
    pub(super) fn repeated(&self, prefix: &str) -> Self {
        let message =
            format!("extension \"{prefix}\" has faulted, and must be loaded again: {}", self.error);
        Self { error: Error::new(ErrorKind::Faulted, message), frames: self.frames.clone() }
    }

    pub fn raise(&self, interp: Interp) -> Raised {
        interp.raise(&self.error);
        if !self.frames.is_empty() {
            interp.add_error_info(&Obj::text(&self.frames));
        }
        Raised
    }
}

fn describe_frames(backtrace: &WasmBacktrace, sources: Option<&Sources>) -> String {
    let frames = backtrace.frames().iter().filter(|frame| frame.func_name() != Some(HELPER_NAME));
    let offsets: Vec<_> = frames.clone().map(|frame| frame.module_offset()).collect();
    let mut lines = sources.map(|sources| sources.lines(&offsets)).unwrap_or_default().into_iter();
    let mut text = String::new();
    for frame in frames {
        let mut lines = lines.next().unwrap_or_default();
        let outermost = lines.pop();
        for line in &lines {
            let name = line.function.as_deref().unwrap_or("?");
            let _ =
                write!(text, "\n    (in inlined function \"{name:.MAX_NAME$}\"{})", place(line));
        }
        let name =
            frame.func_name().map_or_else(|| format!("#{}", frame.func_index()), function_name);
        let place = outermost.as_ref().map(place).unwrap_or_default();
        let _ = write!(text, "\n    (in wasm function \"{name:.MAX_NAME$}\"{place})");
    }
    text
}

/// In the words that Tcl has for a script's place.
fn place(line: &Line) -> String {
    let number = line.number.map(|number| format!(" line {number}")).unwrap_or_default();
    format!(" file \"{}\"{number}", line.file)
}
