//! The interpreter: evaluation, namespaces, packages and timers.

use std::marker::PhantomData;
use std::time::Duration;

use crate::bindings::host::{self, EvalFlags, ValueResult};
use crate::callbacks::{self, Callback, Registration};
use crate::error::{Code, Error, Result};
use crate::stdout;
use crate::value::{IntoValue, TclString, Value};

/// The one interpreter that this instance of the extension is loaded into.
///
/// Through it the extension can do what a script there can do, and no more.
///
/// ```
/// use wasmload_guest::{Interp, Result, command};
///
/// /// `sorted list` has Tcl do the work.
/// #[command]
/// fn sorted(interp: Interp, words: Vec<String>) -> Result<Vec<String>> {
///     interp.call(("lsort", "-dictionary", words))?.get()
/// }
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Interp(PhantomData<*const ()>);

/// Makes a host call that may run scripts, and catches its failure.
pub(crate) fn call_host<T>(call: impl FnOnce() -> Result<T, ValueResult>) -> Result<T> {
    stdout::leave(call).map_err(Error::from_host)
}

pub(crate) fn qualify(name: TclString) -> TclString {
    if name.as_bytes().starts_with(b"::") {
        return name;
    }
    TclString::decode([b"::", name.as_bytes()].concat())
}

fn evaluate(scope: EvalFlags, run: impl FnOnce(EvalFlags) -> host::Completion) -> Result<Value> {
    let completion = stdout::leave(|| run(scope | EvalFlags::ALLOW_EXCEPTIONS));
    let result = Value::from_host(completion.value);
    match Code(completion.code) {
        Code::OK => Ok(result),
        code => Err(Error::catch(code, result)),
    }
}

fn evaluate_script(script: Value, scope: EvalFlags) -> Result<Value> {
    evaluate(scope, |how| script.lend(|script| host::eval(script, how)))
}

pub(crate) fn evaluate_words(words: Value, scope: EvalFlags) -> Result<Value> {
    let words: Vec<Value> = words.get()?;
    evaluate(scope, |how| Value::lend_all(&words, |words| host::eval_words(words, how)))
}

/// Evaluation. Any code but `ok` is an [`Error`], so `?` passes a `break` or a `return` on.
impl Interp {
    pub(crate) const CURRENT: Self = Self(PhantomData);

    /// Evaluates a script in the calling procedure.
    pub fn eval(self, script: impl IntoValue) -> Result<Value> {
        evaluate_script(script.into_value(), EvalFlags::empty())
    }

    /// Evaluates a script at the global level.
    pub fn eval_global(self, script: impl IntoValue) -> Result<Value> {
        evaluate_script(script.into_value(), EvalFlags::GLOBAL)
    }

    /// Calls one command, given as a tuple, array or `Vec` of words. Nothing in
    /// them is substituted, so this is the way to pass data: `interp.call(("puts", text))`.
    pub fn call(self, words: impl IntoValue) -> Result<Value> {
        evaluate_words(words.into_value(), EvalFlags::empty())
    }

    /// As [`call`](Self::call), at the global level.
    pub fn call_global(self, words: impl IntoValue) -> Result<Value> {
        evaluate_words(words.into_value(), EvalFlags::GLOBAL)
    }

    /// Evaluates an expression in the calling procedure.
    pub fn expr(self, expression: impl IntoValue) -> Result<Value> {
        call_host(|| expression.into_value().lend(host::expr)).map(Value::from_host)
    }

    /// Hands an error that has no caller to `bgerror`.
    pub fn background_error(self, error: Error) {
        let state = host::save_state(Code::OK.0);
        host::background_error(error.raise().0);
        host::restore_state(state);
    }
}

/// What kind of interpreter it is.
impl Interp {
    /// Whether this is a safe interpreter.
    pub fn is_safe(self) -> bool {
        host::describe_interp().safe
    }

    /// Whether the interpreter is being deleted, and so runs no more scripts.
    pub fn is_deleted(self) -> bool {
        host::describe_interp().deleted
    }

    /// Tcl's major, minor and patch numbers.
    pub fn tcl_version(self) -> (u8, u8, u8) {
        let info = host::describe_interp();
        (info.major, info.minor, info.patch)
    }
}

/// Namespaces.
impl Interp {
    /// Creates a namespace, and gives its full name. The name starts at the global namespace.
    pub fn create_namespace(self, name: impl Into<TclString>) -> Result<TclString> {
        let name = qualify(name.into());
        call_host(|| host::create_namespace(name.as_bytes(), None)).map(TclString::decode)
    }

    /// As [`create_namespace`](Self::create_namespace), with a callback for its deletion.
    pub fn create_namespace_with(
        self,
        name: impl Into<TclString>,
        on_delete: impl FnOnce(Interp) -> Result<()> + 'static,
    ) -> Result<TclString> {
        let name = qualify(name.into());
        let create = |number| host::create_namespace(name.as_bytes(), Some(number));
        let (full_name, _) = callbacks::register(Callback::once(move || on_delete(self)), create)?;
        Ok(TclString::decode(full_name))
    }

    /// The full name of the namespace that a script would get by this name.
    pub fn find_namespace(self, name: impl Into<TclString>) -> Option<TclString> {
        host::find_namespace(name.into().as_bytes()).map(TclString::decode)
    }

    /// The full name of the caller's namespace.
    pub fn current_namespace(self) -> TclString {
        TclString::decode(host::current_namespace())
    }
}

/// Packages.
impl Interp {
    /// As `package provide`.
    pub fn provide_package(self, name: &str, version: &str) -> Result<()> {
        call_host(|| host::provide_package(name.as_bytes(), version.as_bytes()))
    }

    /// As `package require`. Gives the version that was found.
    pub fn require_package(self, name: &str, version: Option<&str>) -> Result<String> {
        call_host(|| host::require_package(name.as_bytes(), version.map(str::as_bytes), false))
            .map(|found| TclString::decode(found).to_string())
    }
}

/// Timers. They need the event loop, and an error in one goes to `bgerror`.
impl Interp {
    /// Calls `callback` once, no sooner than `delay` from now. The longest delay is 49 days.
    pub fn after(
        self,
        delay: Duration,
        callback: impl FnOnce(Interp) -> Result<()> + 'static,
    ) -> Result<Registration> {
        let milliseconds = u32::try_from(delay.as_nanos().div_ceil(1_000_000)).map_err(|_| {
            Error::new("time too far away").with_error_code(["TCL", "TIME", "OVERFLOW"])
        })?;
        Registration::new(Callback::once(move || callback(self)), |number| {
            host::after(milliseconds, number)
        })
    }

    /// Calls `callback` once, when the event loop has nothing else to do.
    pub fn when_idle(
        self,
        callback: impl FnOnce(Interp) -> Result<()> + 'static,
    ) -> Result<Registration> {
        Registration::new(Callback::once(move || callback(self)), host::when_idle)
    }
}
