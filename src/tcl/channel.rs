//! Reading, writing and closing channels.

use std::ffi::{CStr, c_int};
use std::ptr::{self, NonNull};

use super::interp::{Interp, Raised, call, check, raw_or_null};
use super::obj::Obj;
use super::stubs::{self, DString, ObjPtr, Opaque, Str};

/// A POSIX error number of this system.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Errno(pub c_int);

impl Errno {
    pub const IO: Self = Self(libc::EIO);
    pub const INVALID: Self = Self(libc::EINVAL);
    pub const BAD_CHANNEL: Self = Self(libc::EBADF);
    pub const DENIED: Self = Self(libc::EACCES);
    pub const NO_MEMORY: Self = Self(libc::ENOMEM);
    pub const BUSY: Self = Self(libc::EBUSY);
    pub const NO_ENTRY: Self = Self(libc::ENOENT);

    pub fn clear() {
        // SAFETY: it sets this thread's errno.
        unsafe { stubs::set_errno(0) }
    }

    pub fn last() -> Self {
        // SAFETY: it reads this thread's errno.
        Self(unsafe { stubs::get_errno() })
    }

    /// The number with this name, such as `EAGAIN`.
    pub fn named(name: &[u8]) -> Option<Self> {
        match name {
            // One number on most systems, to which Tcl gives one name.
            b"EWOULDBLOCK" => Some(Self(libc::EAGAIN)),
            _ => (1..200).map(Self).find(|errno| errno.name().as_bytes() == name),
        }
    }

    pub fn name(self) -> String {
        // SAFETY: Tcl names the errno that was just set, with a static string.
        unsafe {
            stubs::set_errno(self.0);
            CStr::from_ptr(stubs::errno_id()).to_string_lossy().into_owned()
        }
    }

    pub fn message(self) -> String {
        // SAFETY: Tcl returns a C string for any number.
        unsafe { CStr::from_ptr(stubs::errno_message(self.0)).to_string_lossy().into_owned() }
    }
}

/// Directions of a channel, or events on it.
#[derive(Clone, Copy, Default)]
pub struct Mask {
    pub readable: bool,
    pub writable: bool,
    pub exception: bool,
}

impl Mask {
    pub(super) fn from_bits(bits: c_int) -> Self {
        Self { readable: bits & 2 != 0, writable: bits & 4 != 0, exception: bits & 8 != 0 }
    }

    pub fn is_empty(self) -> bool {
        self.bits() == 0
    }

    pub(super) fn bits(self) -> c_int {
        c_int::from(self.readable) << 1
            | c_int::from(self.writable) << 2
            | c_int::from(self.exception) << 3
    }
}

/// An open channel. Any method that moves data may run a script that closes it,
/// so look the channel up again after each; the methods rely on that.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Channel(NonNull<std::ffi::c_void>);

/// Calls a stub with this channel first. It is open (see `Channel`), and each
/// buffer passed is as long as the count that goes with it.
macro_rules! on_channel {
    ($channel:expr, $stub:ident $(, $arg:expr)*) => {
        // SAFETY: as this macro's comment says.
        unsafe { stubs::$stub($channel.as_ptr() $(, $arg)*) }
    };
}

/// The same for a stub that may flush.
macro_rules! on_file {
    ($($call:tt)*) => { writing(|| on_channel!($($call)*)) };
}

mod file_size;
mod open;
mod watch;

pub use file_size::note_file_size_limit;
pub(super) use file_size::writing;
pub use open::Listener;
pub use watch::{ChannelEvent, ChannelWatch};

fn counted<N: TryInto<u64>>(count: N) -> Result<u64, Errno> {
    count.try_into().map_err(|_| Errno::last())
}

impl Channel {
    pub(super) fn new(raw: Opaque) -> Option<Self> {
        NonNull::new(raw).map(Self)
    }

    pub(super) fn as_ptr(self) -> Opaque {
        self.0.as_ptr()
    }

    /// Whether any channel of this thread has the name.
    pub fn exists(name: &Obj) -> bool {
        // SAFETY: a C string.
        unsafe { stubs::is_channel_existing(name.as_c()) != 0 }
    }

    /// The thread's standard input, output or error, for 0, 1 or 2.
    pub fn standard(which: u32) -> Option<Self> {
        // SAFETY: these are the values of TCL_STDIN and its kin.
        (which < 3).then(|| Self::new(unsafe { stubs::standard_channel(2 << which) }))?
    }

    /// It compares addresses only, so the channel need not be open.
    pub fn is_standard(self) -> bool {
        on_channel!(self, is_standard_channel) != 0
    }

    pub fn name(self) -> Obj {
        let name = on_channel!(self, channel_name);
        // SAFETY: a name is a C string, and unnamed channels have none or an empty one.
        if name.is_null() { Obj::text("") } else { unsafe { Obj::from_c(name) } }
    }

    pub fn type_name(self) -> Obj {
        let kind = on_channel!(self, channel_type);
        // SAFETY: a channel type starts with its name.
        unsafe { Obj::from_c(*kind.cast::<Str>()) }
    }

    pub fn top(self) -> Self {
        Self::new(on_channel!(self, top_channel)).unwrap_or(self)
    }

    pub(super) fn below(self) -> Option<Self> {
        Self::new(on_channel!(self, channel_below))
    }

    pub fn bottom(self) -> Self {
        std::iter::successors(Some(self), |layer| layer.below()).last().unwrap_or(self)
    }

    /// How many drivers it has, one above another.
    pub fn layers(self) -> usize {
        std::iter::successors(Some(self.top()), |layer| layer.below()).count()
    }

    /// The layer that has `level` others under it.
    pub fn level(self, level: u32) -> Option<Self> {
        let from_top = (self.layers() - 1).checked_sub(level as usize)?;
        std::iter::successors(Some(self.top()), |layer| layer.below()).nth(from_top)
    }

    pub fn mode(self) -> Mask {
        Mask::from_bits(on_channel!(self, channel_mode))
    }

    pub fn at_eof(self) -> bool {
        on_channel!(self, eof) != 0
    }

    pub fn is_blocked(self) -> bool {
        on_channel!(self, input_blocked) != 0
    }

    pub fn is_shared(self) -> bool {
        on_channel!(self, is_channel_shared) != 0
    }

    pub fn input_buffered(self) -> u32 {
        on_channel!(self, input_buffered).cast_unsigned()
    }

    pub fn output_buffered(self) -> u32 {
        on_channel!(self, output_buffered).cast_unsigned()
    }

    /// What this layer had read ahead when another covered it.
    pub fn level_buffered(self) -> u32 {
        on_channel!(self, level_buffered).cast_unsigned()
    }

    pub fn buffer_size(self) -> u32 {
        on_channel!(self, channel_buffer_size) as u32
    }

    /// Appends up to `count` bytes, and says how many.
    pub fn read_into(self, buffer: &mut Vec<u8>, count: usize) -> Result<usize, Errno> {
        fill(buffer, count, |spare| on_file!(self, read, spare, count as isize))
    }

    /// Like `read_into`, from this layer's own driver and past Tcl's buffers.
    pub fn read_raw_into(self, buffer: &mut Vec<u8>, count: usize) -> Result<usize, Errno> {
        // Tcl flushes first, and on a closing channel that flush would free it under the read.
        // A standard channel has a reference already, and Tcl would not give ours back.
        let needs_reference = !self.bottom().is_standard();
        if needs_reference {
            self.hold();
        }
        let read = fill(buffer, count, |spare| on_file!(self, read_raw, spare, count as isize));
        if needs_reference {
            self.detach();
        }
        read
    }

    /// Reads up to `count` characters, and says how many. Some may come before an error.
    pub fn read_characters(self, count: usize) -> (Obj, Result<usize, Errno>) {
        let text = Obj::text("");
        let count = counted(on_file!(self, read_chars, text.as_ptr(), count as isize, 0));
        (text, count.map(|count| count as usize))
    }

    /// `Err` also stands for the end of the file, and for a line that is not there yet.
    pub fn read_line(self) -> Result<(Obj, u64), Errno> {
        let line = Obj::text("");
        Errno::clear();
        counted(on_file!(self, gets, line.as_ptr())).map(|count| (line, count))
    }

    pub fn unread(self, bytes: &[u8], at_end: bool) -> Result<(), Errno> {
        counted(on_channel!(self, ungets, bytes.as_ptr(), bytes.len() as isize, at_end.into()))
            .map(drop)
    }

    pub fn write_bytes(self, bytes: &[u8]) -> Result<u64, Errno> {
        counted(on_file!(self, write, bytes.as_ptr(), bytes.len() as isize))
    }

    pub fn write_raw(self, bytes: &[u8]) -> Result<u64, Errno> {
        counted(on_file!(self, write_raw, bytes.as_ptr(), bytes.len() as isize))
    }

    pub fn write_value(self, value: &Obj) -> Result<u64, Errno> {
        counted(on_file!(self, write_obj, value.as_ptr()))
    }

    pub fn flush(self) -> Result<(), Errno> {
        check(on_file!(self, flush)).map_err(|_| Errno::last())
    }

    /// `whence` is as for `lseek`.
    pub fn seek(self, offset: i64, whence: c_int) -> Result<u64, Errno> {
        counted(on_file!(self, seek, offset, whence))
    }

    pub fn tell(self) -> Result<u64, Errno> {
        counted(on_channel!(self, tell))
    }

    pub fn truncate(self, length: i64) -> Result<(), Errno> {
        check(on_file!(self, truncate, length)).map_err(|_| Errno::last())
    }

    /// Appends one option's value, or all names and values, to `start`.
    pub fn option(
        self,
        interp: Option<Interp>,
        name: Option<&Obj>,
        start: &Obj,
    ) -> Result<Obj, Raised> {
        let name = name.map_or(ptr::null(), Obj::as_c);
        // SAFETY: an open channel, a C string or null, and a string to append to.
        appended(start.as_text(), |value| unsafe {
            stubs::get_channel_option(raw_or_null(interp), self.as_ptr(), name, value)
        })
    }

    pub fn set_option(self, interp: Option<Interp>, name: &Obj, value: &Obj) -> Result<(), Raised> {
        // SAFETY: an open channel and two C strings.
        check(unsafe {
            stubs::set_channel_option(raw_or_null(interp), self.as_ptr(), name.as_c(), value.as_c())
        })
    }

    pub fn notify(self, ready: Mask) {
        on_channel!(self, notify_channel, ready.bits());
    }

    pub fn clear_handlers(self) {
        on_channel!(self, clear_channel_handlers);
    }

    pub fn set_driver_report(self, report: Option<&DriverReport>) {
        on_channel!(self, set_channel_error, DriverReport::as_ptr(report));
    }

    pub fn take_driver_report(self) -> Option<Obj> {
        let mut report = ptr::null_mut();
        on_channel!(self, get_channel_error, &raw mut report);
        // SAFETY: Tcl hands over its reference.
        unsafe { adopted(report) }
    }

    /// Takes a reference, which keeps the channel open and in this thread.
    pub fn hold(self) {
        // SAFETY: an open channel.
        unsafe { stubs::register_channel(ptr::null_mut(), self.as_ptr()) };
    }

    /// Gives back a reference from `hold`, and closes the channel if that was the last.
    pub fn release(self) -> Result<(), Raised> {
        // SAFETY: an open channel.
        check(writing(|| unsafe { stubs::unregister_channel(ptr::null_mut(), self.as_ptr()) }))
    }

    /// Gives back a reference, and leaves the channel open. Tcl ignores this for a standard channel.
    fn detach(self) {
        // SAFETY: an open channel.
        unsafe { stubs::detach_channel(ptr::null_mut(), self.as_ptr()) };
    }

    /// Like `release`, and `interp` hears why closing failed.
    pub fn release_for(self, interp: Option<Interp>) -> Result<(), Raised> {
        if self.is_shared() || self.bottom().is_standard() {
            return self.release();
        }
        self.detach();
        // SAFETY: an open channel, with no reference left for Tcl to panic over.
        check(writing(|| unsafe { stubs::close_channel(raw_or_null(interp), self.as_ptr(), 0) }))
    }

    /// `half` has a direction.
    pub fn close_half(self, interp: Interp, half: Mask) -> Result<(), Raised> {
        assert!(half.readable || half.writable);
        let half = Mask { exception: false, ..half }.bits();
        check(writing(|| call!(interp, close_channel, self.as_ptr(), half)))
    }

    /// Closes it unless an interpreter has it, where Tcl_Close would panic.
    pub fn close_if_unused(self) {
        self.hold();
        let _ = self.release();
    }
}

fn fill(
    buffer: &mut Vec<u8>,
    count: usize,
    read: impl FnOnce(*mut u8) -> isize,
) -> Result<usize, Errno> {
    buffer.try_reserve(count).map_err(|_| Errno::NO_MEMORY)?;
    let count = counted(read(buffer.spare_capacity_mut().as_mut_ptr().cast()))? as usize;
    // SAFETY: Tcl wrote that many bytes, and no more than were asked for.
    unsafe { buffer.set_len(buffer.len() + count) };
    Ok(count)
}

/// Calls `append` with a string that starts as `start`, and gives what it then has.
pub(super) fn appended(
    start: &[u8],
    append: impl FnOnce(*mut DString) -> c_int,
) -> Result<Obj, Raised> {
    let mut string = DString { text: ptr::null(), rest: [0; 28] };
    let string = &raw mut string;
    // SAFETY: the string is set up, filled, copied and freed without moving.
    unsafe {
        stubs::dstring_init(string);
        stubs::dstring_append(string, start.as_ptr(), start.len() as isize);
        let code = append(string);
        let copy = Obj::from_c((*string).text);
        stubs::dstring_free(string);
        check(code).map(|()| copy)
    }
}

/// Takes over the reference that Tcl returns with a value.
///
/// # Safety
/// `raw` is null, or a live value with a reference for the caller.
pub(super) unsafe fn adopted(raw: ObjPtr) -> Option<Obj> {
    // SAFETY: the caller's promise, and `Obj` is a transparent pointer.
    (!raw.is_null()).then(|| unsafe { std::mem::transmute::<ObjPtr, Obj>(raw) })
}

/// What a driver leaves to explain its failure: return options, and then a message.
pub struct DriverReport(Obj);

impl DriverReport {
    /// Tcl panics over one that is not a list.
    pub fn new(report: &Obj) -> Option<Self> {
        // The copy cannot lose its list form to another user of the value.
        report.to_list(None).ok().map(|words| Self(Obj::list(words)))
    }

    fn as_ptr(report: Option<&Self>) -> ObjPtr {
        report.map_or(ptr::null_mut(), |report| report.0.as_ptr())
    }
}

impl Interp {
    pub fn channel(self, name: &Obj) -> Result<Channel, Raised> {
        Channel::new(call!(self, get_channel, name.as_c(), ptr::null_mut())).ok_or(Raised)
    }

    /// Like `channel`, but it leaves no error, and adds nothing to an interpreter that is being deleted.
    pub fn find_channel(self, name: &Obj) -> Option<Channel> {
        self.can_find_channels().then(|| self.preserving_state(|| self.channel(name).ok()))?
    }

    /// A lookup makes the interpreter's table of channels if it has none, or none any more.
    pub fn can_find_channels(self) -> bool {
        !self.is_deleted()
            || !call!(self, channel_table, c"tclIO".as_ptr(), ptr::null_mut()).is_null()
    }

    pub fn has_channel(self, channel: Channel) -> bool {
        call!(self, is_channel_registered, channel.as_ptr()) != 0
    }

    pub fn channel_names(self, pattern: Option<&Obj>) -> Result<Obj, Raised> {
        check(call!(self, channel_names, pattern.map_or(ptr::null(), Obj::as_c)))?;
        Ok(self.result())
    }

    /// Tcl panics if the interpreter has another channel of the same name.
    pub fn register_channel(self, channel: Channel) {
        call!(self, register_channel, channel.as_ptr());
    }

    pub fn unregister_channel(self, channel: Channel) -> Result<(), Raised> {
        check(writing(|| call!(self, unregister_channel, channel.as_ptr())))
    }

    /// Raises the error for an option that a driver does not know. `known` has its own.
    pub fn bad_channel_option(self, name: &Obj, known: &[Obj]) -> Raised {
        // Tcl panics unless this is a list.
        let known = Obj::list(known);
        call!(self, bad_channel_option, name.as_c(), known.as_c());
        Raised
    }

    pub fn set_driver_report(self, report: Option<&DriverReport>) {
        call!(self, set_interp_channel_error, DriverReport::as_ptr(report));
    }

    pub fn take_driver_report(self) -> Option<Obj> {
        let mut report = ptr::null_mut();
        call!(self, get_interp_channel_error, &raw mut report);
        // SAFETY: Tcl hands over its reference.
        unsafe { adopted(report) }
    }
}
