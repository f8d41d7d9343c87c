//! Tcl's compression. Tcl panics at a bad format or level, so `Compression` and `Format` are checked first.

use std::cell::Cell;
use std::ffi::c_int;
use std::ptr;
use std::rc::Rc;

use super::command_trace::CommandTrace;
use super::interp::{Interp, Raised, call, check, raw_or_null};
use super::obj::Obj;
use super::stubs::{self, ObjPtr, Opaque};

const DEFLATE: c_int = 16;
const INFLATE: c_int = 32;
const GZIP: c_int = 4;
const AUTO: c_int = 8;

#[derive(Clone, Copy)]
pub struct Format(c_int);

impl Format {
    pub fn new(number: u32) -> Option<Self> {
        matches!(number, 1 | 2 | 4 | 8).then_some(Self(number as c_int))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct Flush(c_int);

impl Flush {
    pub const NONE: Self = Self(0);
    pub const FINISH: Self = Self(4);

    /// zlib itself refuses the last two where they make no sense.
    pub fn new(number: u32) -> Option<Self> {
        (number <= 6).then_some(Self(number as c_int))
    }
}

pub struct Compression {
    format: Format,
    level: c_int,
    header: Option<Obj>,
}

impl Compression {
    pub fn new(format: Format, level: i32, header: Option<Obj>) -> Option<Self> {
        let header = header.filter(|_| format.0 == GZIP);
        (format.0 != AUTO && (-1..=9).contains(&level)).then_some(Self { format, level, header })
    }

    /// Tcl 8.6 reads past the end of its table of types when it does not find the header's.
    fn checked_header(&self, interp: Option<Interp>) -> Result<ObjPtr, Raised> {
        let Some(header) = &self.header else { return Ok(ptr::null_mut()) };
        match header.dict_value(&Obj::text("type")) {
            Some(kind) if !matches!(kind.as_text(), b"binary" | b"text") => {
                if let Some(interp) = interp {
                    let message = format!("bad type \"{}\": must be binary or text", kind.to_str());
                    interp.set_result(&Obj::text(message));
                    let code: [&[u8]; 5] = [b"TCL", b"LOOKUP", b"INDEX", b"type", kind.as_text()];
                    interp.set_error_code(&Obj::words(code));
                }
                Err(Raised)
            }
            _ => Ok(header.as_ptr()),
        }
    }
}

impl Interp {
    pub fn deflate(self, how: &Compression, data: &Obj) -> Result<Obj, Raised> {
        let header = how.checked_header(Some(self))?;
        check(call!(self, zlib_deflate, how.format.0, data.as_ptr(), how.level, header))?;
        Ok(self.result())
    }

    /// `size` is a guess at the result's, or 0.
    pub fn inflate(self, format: Format, data: &Obj, size: usize) -> Result<Obj, Raised> {
        check(call!(self, zlib_inflate, format.0, data.as_ptr(), size as isize, ptr::null_mut()))?;
        Ok(self.result())
    }
}

/// A stream, closed on drop. With an interpreter it has a command, and deleting that frees it too.
/// Every method fails or gives nothing from then on.
pub struct ZlibStream {
    raw: Rc<Cell<Option<Opaque>>>,
    is_deflating: bool,
    is_finished: Cell<bool>,
    _trace: Option<CommandTrace>,
}

impl ZlibStream {
    pub fn deflating(
        interp: Option<Interp>,
        how: &Compression,
        on_delete: impl Fn() + 'static,
    ) -> Result<Self, Raised> {
        Self::open(interp, DEFLATE, how.format, how.level, how.checked_header(interp)?, on_delete)
    }

    pub fn inflating(
        interp: Option<Interp>,
        format: Format,
        on_delete: impl Fn() + 'static,
    ) -> Result<Self, Raised> {
        Self::open(interp, INFLATE, format, -1, ptr::null_mut(), on_delete)
    }

    fn open(
        interp: Option<Interp>,
        mode: c_int,
        format: Format,
        level: c_int,
        header: ObjPtr,
        on_delete: impl Fn() + 'static,
    ) -> Result<Self, Raised> {
        let mut raw = ptr::null_mut();
        // SAFETY: the numbers have been checked, and the header is null or borrowed from an `Obj`.
        check(unsafe {
            stubs::zlib_open(raw_or_null(interp), mode, format.0, level, header, &raw mut raw)
        })?;
        let raw = Rc::new(Cell::new(Some(raw)));
        let mut stream = Self {
            raw: Rc::clone(&raw),
            is_deflating: mode == DEFLATE,
            is_finished: Cell::new(false),
            _trace: None,
        };
        if let Some((interp, name)) = interp.zip(stream.command()) {
            stream._trace = Some(interp.trace_command(&name, move |_, new_name| {
                if new_name.is_none() && raw.take().is_some() {
                    on_delete();
                }
            })?);
        }
        Ok(stream)
    }

    fn live(&self) -> Result<Opaque, Raised> {
        self.raw.get().ok_or(Raised)
    }

    pub fn is_deflating(&self) -> bool {
        self.is_deflating
    }

    /// `data` is a byte array that nothing else holds.
    pub fn put(&self, data: &Obj, mut flush: Flush) -> Result<(), Raised> {
        // Asked to finish more data after the end, Tcl loops until memory runs out. This way it fails.
        if self.is_finished.get() && !data.to_bytes(None)?.is_empty() {
            flush = Flush::NONE;
        }
        // SAFETY: a live stream and a live value.
        check(unsafe { stubs::zlib_put(self.live()?, data.as_ptr(), flush.0) })?;
        self.is_finished
            .set(self.is_finished.get() || (self.is_deflating && flush == Flush::FINISH));
        Ok(())
    }

    /// Tcl allocates `count` bytes, however many it has.
    pub fn get(&self, count: Option<u32>) -> Result<Obj, Raised> {
        let data = Obj::bytes(&[]);
        let count = count.map_or(-1, |count| count.min(i32::MAX as u32 / 2) as isize);
        // SAFETY: a live stream and an unshared value.
        check(unsafe { stubs::zlib_get(self.live()?, data.as_ptr(), count) }).map(|()| data)
    }

    pub fn reset(&self) -> Result<(), Raised> {
        self.is_finished.set(false);
        // SAFETY: a live stream.
        check(unsafe { stubs::zlib_reset(self.live()?) })
    }

    pub fn set_dictionary(&self, bytes: Option<&Obj>) {
        if let Some(raw) = self.raw.get() {
            // SAFETY: a live stream, and null or a live byte array.
            unsafe { stubs::zlib_set_dictionary(raw, bytes.map_or(ptr::null_mut(), Obj::as_ptr)) }
        }
    }

    pub fn has_ended(&self) -> bool {
        // SAFETY: a live stream.
        self.raw.get().is_none_or(|raw| unsafe { stubs::zlib_ended(raw) } != 0)
    }

    pub fn checksum(&self) -> Option<u32> {
        // SAFETY: a live stream.
        self.raw.get().map(|raw| unsafe { stubs::zlib_checksum(raw) } as u32)
    }

    pub fn command(&self) -> Option<Obj> {
        // SAFETY: a live stream. Tcl returns null or a new value.
        unsafe {
            let name = stubs::zlib_command(self.raw.get()?);
            (!name.is_null()).then(|| Obj::retain(name))
        }
    }
}

impl Drop for ZlibStream {
    fn drop(&mut self) {
        if let Some(raw) = self.raw.take() {
            // SAFETY: the stream was live, and the trace now finds nothing to forget.
            unsafe { stubs::zlib_close(raw) };
        }
    }
}
