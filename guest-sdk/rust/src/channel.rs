//! Input and output on the interpreter's channels.

use std::io::{self, ErrorKind, SeekFrom};

use crate::bindings::guest::Event;
use crate::bindings::host::{self, Directions, Errno, Unit, ValueParam, Whence};
use crate::callbacks::{Callback, Registration};
use crate::error::{Error, Result};
use crate::interp::{Interp, call_host};
use crate::stdout;
use crate::value::{FromValue, IntoValue, TclString, Value};

/// One of the interpreter's channels, by name. A command can take it as an argument.
///
/// The `_text` and `_line` methods go through the channel's encoding. [`io::Read`],
/// [`io::Write`] and [`io::Seek`] work on bytes, which still get its end-of-line translation.
///
/// ```
/// use wasmload_guest::{Channel, Result, command};
///
/// /// `number_lines input output`
/// #[command]
/// fn number_lines(input: Channel, output: Channel) -> Result<()> {
///     let mut count = 0;
///     while let Some(line) = input.read_line::<String>()? {
///         count += 1;
///         output.write_text(format!("{count} {line}\n"))?;
///     }
///     Ok(())
/// }
/// ```
#[derive(Clone, Debug)]
pub struct Channel {
    name: TclString,
}

/// What a channel can be watched for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Readiness {
    /// There is input, or the end of the file.
    Readable,
    /// Output would not block.
    Writable,
}

/// The errors that channels commonly have. Any other is shown by its name.
const POSIX_ERRORS: [(&str, ErrorKind, &str); 10] = [
    ("EACCES", ErrorKind::PermissionDenied, "permission denied"),
    ("EAGAIN", ErrorKind::WouldBlock, "resource temporarily unavailable"),
    ("EBADF", ErrorKind::Other, "bad file number"),
    ("ECONNRESET", ErrorKind::ConnectionReset, "connection reset by peer"),
    ("EILSEQ", ErrorKind::InvalidData, "illegal byte sequence"),
    ("EINVAL", ErrorKind::InvalidInput, "invalid argument"),
    ("EIO", ErrorKind::Other, "I/O error"),
    ("ENOSPC", ErrorKind::StorageFull, "no space left on device"),
    ("EPIPE", ErrorKind::BrokenPipe, "broken pipe"),
    ("ESPIPE", ErrorKind::NotSeekable, "invalid seek"),
];

/// A failed operation, on its way to being a Tcl error or an `io::Error`.
struct Failure {
    errno: Errno,
    kind: ErrorKind,
    reason: String,
    message: String,
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        Self::new(failure.message).with_error_code(("POSIX", failure.errno, failure.reason))
    }
}

impl From<Failure> for io::Error {
    fn from(failure: Failure) -> Self {
        Self::new(failure.kind, failure.message)
    }
}

/// Channels.
impl Interp {
    /// The channel that a script here knows by this name.
    pub fn channel(self, name: impl Into<TclString>) -> Result<Channel> {
        let channel = Channel { name: name.into() };
        channel.describe()?;
        Ok(channel)
    }
}

impl Channel {
    /// The name.
    pub fn name(&self) -> &TclString {
        &self.name
    }

    /// As `gets`. `None` at the end of the file, or if a non-blocking channel has no whole line.
    pub fn read_line<T: FromValue>(&self) -> Result<Option<T>> {
        let line = self.attempt("reading", host::read_line)?;
        line.map(|line| Value::from_host(host::ValueResult::Text(line)).get()).transpose()
    }

    /// As `read`: up to `count` characters, or all that there are.
    pub fn read_text<T: FromValue>(&self, count: Option<u32>) -> Result<T> {
        let text =
            self.attempt("reading", |name| host::read_channel(name, count, Unit::Characters))?;
        Value::from_host(text).get()
    }

    /// As `puts -nonewline`.
    pub fn write_text(&self, text: impl IntoValue) -> Result<()> {
        let text = text.into_value();
        self.attempt("writing", |name| {
            text.lend(|text| host::write_channel(name, text, Unit::Characters))
        })?;
        Ok(())
    }

    /// As `eof`.
    pub fn is_eof(&self) -> Result<bool> {
        self.describe().map(|info| info.eof)
    }

    /// As `fblocked`.
    pub fn is_blocked(&self) -> Result<bool> {
        self.describe().map(|info| info.blocked)
    }

    /// Reads an option of `fconfigure`, such as `-encoding`.
    pub fn option(&self, name: &str) -> Result<Value> {
        call_host(|| host::get_channel_option(self.name.as_bytes(), Some(name.as_bytes())))
            .map(|text| TclString::decode(text).into_value())
    }

    /// Sets an option of `fconfigure`.
    pub fn set_option(&self, name: &str, value: impl IntoValue) -> Result<()> {
        let value = TclString::from(&value.into_value());
        call_host(|| {
            host::set_channel_option(self.name.as_bytes(), name.as_bytes(), value.as_bytes())
        })
    }

    /// As `close`.
    pub fn close(self) -> Result<()> {
        call_host(|| host::close_channel(self.name.as_bytes()))
    }

    /// As `fileevent`: calls `callback` whenever the channel is ready, until it is
    /// closed. An error goes to `bgerror`.
    pub fn watch(
        &self,
        readiness: Readiness,
        callback: impl Fn(Interp, &Channel) -> Result<()> + 'static,
    ) -> Result<Registration> {
        let when = match readiness {
            Readiness::Readable => Directions::READABLE,
            Readiness::Writable => Directions::WRITABLE,
        };
        let channel = self.clone();
        let callback = Callback::listener(move |event| match event {
            Event::ChannelReady(_) => callback(Interp::CURRENT, &channel),
            _ => Ok(()),
        });
        Registration::new(callback, |number| {
            host::watch_channel(self.name.as_bytes(), when, number)
        })
    }

    fn describe(&self) -> Result<host::ChannelInfo> {
        call_host(|| host::describe_channel(self.name.as_bytes()))
    }

    fn attempt<T>(
        &self,
        doing: &str,
        call: impl FnOnce(&[u8]) -> Result<T, Errno>,
    ) -> Result<T, Failure> {
        stdout::leave(|| call(self.name.as_bytes())).map_err(|errno| {
            let known = POSIX_ERRORS.iter().find(|(name, ..)| *name == errno);
            let (_, kind, reason) = known.copied().unwrap_or(("", ErrorKind::Other, &errno));
            let message = format!("error {doing} \"{}\": {reason}", self.name);
            Failure { kind, reason: reason.to_owned(), message, errno }
        })
    }
}

/// The most that one `io::Read` or `io::Write` call moves, which bounds the host's buffer.
const CHUNK: usize = 1 << 20;

impl io::Read for Channel {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = Some(buffer.len().min(CHUNK) as u32);
        let read = self.attempt("reading", |name| host::read_channel(name, count, Unit::Bytes))?;
        let bytes: Vec<u8> =
            Value::from_host(read).get().map_err(|error| io::Error::other(error.to_string()))?;
        if bytes.is_empty() && !buffer.is_empty() && self.is_blocked().unwrap_or(false) {
            return Err(ErrorKind::WouldBlock.into());
        }
        buffer[..bytes.len()].copy_from_slice(&bytes);
        Ok(bytes.len())
    }
}

impl io::Write for Channel {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let bytes = &bytes[..bytes.len().min(CHUNK)];
        self.attempt("writing", |name| {
            host::write_channel(name, ValueParam::Bytes(bytes), Unit::Bytes)
        })?;
        // Tcl takes everything, and its count includes the line ends that it added.
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(self.attempt("flushing", host::flush_channel)?)
    }
}

impl io::Seek for Channel {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        let (offset, whence) = match position {
            SeekFrom::Start(offset) => {
                (offset.try_into().map_err(io::Error::other)?, Whence::Start)
            }
            SeekFrom::Current(offset) => (offset, Whence::Current),
            SeekFrom::End(offset) => (offset, Whence::End),
        };
        let position =
            self.attempt("during seek on", |name| host::seek_channel(name, offset, whence))?;
        position.try_into().map_err(io::Error::other)
    }
}

impl FromValue for Channel {
    fn from_value(value: &Value) -> Result<Self> {
        Interp::CURRENT.channel(value)
    }
}

impl IntoValue for Channel {
    fn into_value(self) -> Value {
        self.name.into_value()
    }
}
