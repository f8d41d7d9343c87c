//! Errors, and Tcl's other ways for a command not to succeed.

use std::fmt;

use crate::bindings::host::{self, ValueResult};
use crate::value::{Dict, IntoValue, TclString, Value};

/// The result of anything that can fail in Tcl.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A Tcl return code. Scripts may use any number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Code(pub i32);

impl Code {
    /// Success.
    pub const OK: Self = Self(0);
    /// An error.
    pub const ERROR: Self = Self(1);
    /// Returns from the calling procedure.
    pub const RETURN: Self = Self(2);
    /// Ends the calling loop.
    pub const BREAK: Self = Self(3);
    /// Goes on to the calling loop's next round.
    pub const CONTINUE: Self = Self(4);
}

/// A Tcl error, or a `break`, `continue`, `return` or other code.
///
/// One that comes from Tcl has been caught, as by `catch`. Drop it to go on, or
/// return it to raise it again with its error code, stack trace and other options.
/// `?` converts any [`std::error::Error`], with its chain of causes as the message.
///
/// ```
/// use wasmload_guest::{Code, Error, Result, command};
///
/// #[command]
/// fn port(text: &str) -> Result<u16> {
///     match text.parse()? {
///         0 => Err(Error::new("port 0 is reserved").with_error_code(["PORT", "RESERVED"])),
///         port => Ok(port),
///     }
/// }
///
/// assert_eq!(port("80")?, 80);
/// assert_eq!(port("0").unwrap_err().to_string(), "port 0 is reserved");
/// assert_eq!(port("http").unwrap_err().code(), Code::ERROR);
/// # Ok::<(), wasmload_guest::Error>(())
/// ```
#[derive(Clone)]
pub struct Error(Box<Failure>);

#[derive(Clone)]
struct Failure {
    code: Code,
    message: Value,
    error_code: Option<Value>,
    /// The stack trace, once it is more than the message.
    trace: Option<TclString>,
    /// The return options that have no field above.
    options: Vec<(TclString, Value)>,
}

impl Error {
    /// An error with this message, and the error code `NONE`.
    pub fn new(message: impl IntoValue) -> Self {
        Self::with_code(Code::ERROR, message)
    }

    /// Ends a command with any return code and result, as `return -level 0 -code` does.
    pub fn with_code(code: Code, result: impl IntoValue) -> Self {
        let message = result.into_value();
        Self(Box::new(Failure {
            code,
            message,
            error_code: None,
            trace: None,
            options: Vec::new(),
        }))
    }

    /// Sets the list that `try ... trap` matches, such as `["JSON", "SYNTAX"]`.
    #[must_use]
    pub fn with_error_code(mut self, error_code: impl IntoValue) -> Self {
        self.0.error_code = Some(error_code.into_value());
        self
    }

    /// Adds a line to the stack trace, in parentheses as Tcl's own commands do.
    #[must_use]
    pub fn context(mut self, line: impl fmt::Display) -> Self {
        let Failure { trace, message, .. } = &mut *self.0;
        trace.get_or_insert_with(|| (&*message).into()).push_str(&format!("\n    ({line})"));
        self
    }

    /// The return code.
    pub fn code(&self) -> Code {
        self.0.code
    }

    /// The message, or the result that goes with another code.
    pub fn message(&self) -> &Value {
        &self.0.message
    }

    /// The `-errorcode` list.
    pub fn error_code(&self) -> Value {
        self.0.error_code.clone().unwrap_or_else(|| "NONE".into_value())
    }

    /// The `-errorinfo` stack trace so far.
    pub fn error_info(&self) -> TclString {
        self.0.trace.clone().unwrap_or_else(|| self.message().into())
    }

    /// Catches the outcome of a script.
    pub(crate) fn catch(code: Code, result: Value) -> Self {
        let options = Value::from_host(host::get_return_options(code.0));
        host::reset_result();
        let Dict(options) = options.get().expect("return options are a dict");
        let mut error = Self::with_code(code, result);
        for (name, value) in options {
            match (code, TclString::to_str(&name)) {
                (Code::ERROR, Some("-errorcode")) => error.0.error_code = Some(value),
                (Code::ERROR, Some("-errorinfo")) => error.0.trace = Some((&value).into()),
                _ => error.0.options.push((name, value)),
            }
        }
        error
    }

    /// Catches the failure of a host call, which may or may not have run a script.
    #[cold]
    pub(crate) fn from_host(message: ValueResult) -> Self {
        let message = Value::from_host(message);
        // If there is no stack trace, Tcl starts one from the result.
        message.lend(host::set_result);
        let mut error = Self::catch(Code::ERROR, message);
        if error.0.trace == Some(error.message().into()) {
            error.0.trace = None;
            error.0.options.clear();
        }
        error
    }

    /// Leaves the error in the interpreter, and gives the code to return.
    #[cold]
    pub(crate) fn raise(self) -> Code {
        let Failure { mut code, message, error_code, trace, options } = *self.0;
        host::reset_result();
        if !options.is_empty() {
            code = Code(Value::dict(options).lend(host::set_return_options));
        }
        if let Some(error_code) = error_code {
            error_code.lend(host::set_error_code);
        }
        // Not set as `-errorinfo`, since Tcl would then leave this command out of the trace.
        if let Some(trace) = trace.filter(|_| code == Code::ERROR) {
            trace.into_value().lend(host::set_result);
            host::add_error_info(b"");
        }
        message.lend(host::set_result);
        code
    }
}

impl<E: std::error::Error> From<E> for Error {
    fn from(error: E) -> Self {
        let causes = std::iter::successors(error.source(), |cause| cause.source());
        Self::new(causes.fold(error.to_string(), |message, cause| format!("{message}: {cause}")))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message().fmt(formatter)
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Error")
            .field("code", &self.code().0)
            .field("message", self.message())
            .finish_non_exhaustive()
    }
}
