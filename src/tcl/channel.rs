//! Reading, writing and watching channels.

use std::cell::RefCell;
use std::ffi::{CStr, c_int};
use std::ptr::{self, NonNull};
use std::rc::Rc;

use super::callback::{Registration, dispatch, unregister};
use super::interp::{Interp, Raised, call, check, raw_or_null};
use super::obj::Obj;
use super::stubs::{self, DString, Opaque, Str};

/// A POSIX error number of this system.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Errno(pub c_int);

impl Errno {
    pub const IO: Self = Self(libc::EIO);
    pub const INVALID: Self = Self(libc::EINVAL);
    pub const BAD_CHANNEL: Self = Self(libc::EBADF);
    pub const DENIED: Self = Self(libc::EACCES);
    pub const NO_MEMORY: Self = Self(libc::ENOMEM);

    pub(super) fn last() -> Self {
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

    pub(super) fn bits(self) -> c_int {
        c_int::from(self.readable) << 1
            | c_int::from(self.writable) << 2
            | c_int::from(self.exception) << 3
    }
}

/// An open channel. Any method that moves data may run a script that closes it,
/// so look the channel up again after each; the methods rely on that.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Channel(NonNull<std::ffi::c_void>);

/// Calls a stub with this channel first. It is open (see `Channel`), and each
/// buffer passed is as long as the count that goes with it.
macro_rules! on_channel {
    ($channel:expr, $stub:ident $(, $arg:expr)*) => {
        // SAFETY: as this macro's comment says.
        unsafe { stubs::$stub($channel.as_ptr() $(, $arg)*) }
    };
}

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

    pub fn name(self) -> Obj {
        let name = on_channel!(self, channel_name);
        // SAFETY: a name is a C string, and unnamed channels have none or an empty one.
        if name.is_null() { Obj::text("") } else { unsafe { Obj::from_c(name) } }
    }

    pub fn type_name(self) -> Obj {
        let kind = on_channel!(self.top(), channel_type);
        // SAFETY: a channel type starts with its name.
        unsafe { Obj::from_c(*kind.cast::<Str>()) }
    }

    pub(super) fn top(self) -> Self {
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

    /// Appends up to `count` bytes, and says how many.
    pub fn read_into(self, buffer: &mut Vec<u8>, count: usize) -> Result<usize, Errno> {
        fill(buffer, count, |spare| on_channel!(self, read, spare, count as isize))
    }

    /// Like `read_into`, from this layer's own driver and past Tcl's buffers.
    pub fn read_raw_into(self, buffer: &mut Vec<u8>, count: usize) -> Result<usize, Errno> {
        // Tcl flushes first, and on a closing channel that flush would free it under the read.
        // A standard channel has a reference already, and Tcl would not give ours back.
        let needs_reference = on_channel!(self, is_standard_channel) == 0;
        if needs_reference {
            // SAFETY: an open channel, and the reference is given back below.
            unsafe { stubs::register_channel(ptr::null_mut(), self.as_ptr()) };
        }
        let read = fill(buffer, count, |spare| on_channel!(self, read_raw, spare, count as isize));
        if needs_reference {
            // SAFETY: the reference has kept the channel open, and this does not close it.
            unsafe { stubs::detach_channel(ptr::null_mut(), self.as_ptr()) };
        }
        read
    }

    /// Reads up to `count` characters, and says how many.
    pub fn read_characters(self, count: usize) -> Result<(Obj, usize), Errno> {
        let text = Obj::text("");
        let count = counted(on_channel!(self, read_chars, text.as_ptr(), count as isize, 0))?;
        Ok((text, count as usize))
    }

    /// `Err` also stands for the end of the file, and for a line that is not there yet.
    pub fn read_line(self) -> Result<Obj, Errno> {
        let line = Obj::text("");
        counted(on_channel!(self, gets, line.as_ptr())).map(|_| line)
    }

    pub fn unread(self, bytes: &[u8], at_end: bool) -> Result<(), Errno> {
        counted(on_channel!(self, ungets, bytes.as_ptr(), bytes.len() as isize, at_end.into()))
            .map(drop)
    }

    pub fn write_bytes(self, bytes: &[u8]) -> Result<u64, Errno> {
        counted(on_channel!(self, write, bytes.as_ptr(), bytes.len() as isize))
    }

    pub fn write_raw(self, bytes: &[u8]) -> Result<u64, Errno> {
        counted(on_channel!(self, write_raw, bytes.as_ptr(), bytes.len() as isize))
    }

    pub fn write_value(self, value: &Obj) -> Result<u64, Errno> {
        counted(on_channel!(self, write_obj, value.as_ptr()))
    }

    pub fn flush(self) -> Result<(), Errno> {
        check(on_channel!(self, flush)).map_err(|_| Errno::last())
    }

    /// `whence` is as for `lseek`.
    pub fn seek(self, offset: i64, whence: c_int) -> Result<u64, Errno> {
        counted(on_channel!(self, seek, offset, whence))
    }

    pub fn tell(self) -> Result<u64, Errno> {
        counted(on_channel!(self, tell))
    }

    pub fn truncate(self, length: i64) -> Result<(), Errno> {
        check(on_channel!(self, truncate, length)).map_err(|_| Errno::last())
    }

    /// One option's value, or all names and values.
    pub fn option(self, interp: Interp, name: Option<&Obj>) -> Result<Obj, Raised> {
        let mut value = DString { text: ptr::null(), rest: [0; 28] };
        let (value, name) = (&raw mut value, name.map_or(ptr::null(), Obj::as_c));
        // SAFETY: the string is set up, filled, copied and freed without moving.
        unsafe {
            stubs::dstring_init(value);
            let code = stubs::get_channel_option(interp.as_ptr(), self.as_ptr(), name, value);
            let copy = Obj::from_c((*value).text);
            stubs::dstring_free(value);
            check(code).map(|()| copy)
        }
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

    /// Closes it unless an interpreter has it, where Tcl_Close would panic.
    pub fn close_if_unused(self) {
        // SAFETY: one reference is taken and given back.
        unsafe {
            stubs::register_channel(ptr::null_mut(), self.as_ptr());
            stubs::unregister_channel(ptr::null_mut(), self.as_ptr());
        }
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

/// What a watch reports.
pub enum ChannelEvent {
    Ready(Mask),
    Closed,
}

struct Watcher {
    interp: Interp,
    channel: Channel,
    /// Taken when the watch ends, since Tcl may keep the watcher for much longer.
    owner: RefCell<Option<Rc<WatchOwner>>>,
}

struct WatchOwner {
    is_lent: Box<dyn Fn() -> bool>,
    report: Box<dyn Fn(ChannelEvent)>,
}

impl Watcher {
    /// # Safety
    /// The channel is open, and in this thread.
    unsafe fn remove(&self, data: Opaque) {
        let _owner = self.owner.take();
        on_channel!(self.channel, delete_close_handler, closed, data);
        // Last, because it calls the channel's driver.
        on_channel!(self.channel, delete_channel_handler, ready, data);
        unregister(data);
    }
}

extern "C" fn ready(data: Opaque, mask: c_int) {
    dispatch(data, |watcher: &Watcher| {
        let owner = watcher.owner.borrow().clone();
        if let Some(owner) = &owner
            && ((owner.is_lent)() || watcher.interp.has_channel(watcher.channel))
        {
            return (owner.report)(ChannelEvent::Ready(Mask::from_bits(mask)));
        }
        // SAFETY: the channel is the one that is calling.
        unsafe { watcher.remove(data) };
        if let Some(owner) = owner {
            (owner.report)(ChannelEvent::Closed);
        }
    });
}

extern "C" fn closed(data: Opaque) {
    dispatch(data, |watcher: &Watcher| {
        if let Some(owner) = watcher.owner.take() {
            (owner.report)(ChannelEvent::Closed);
        }
    });
    unregister(data);
}

/// A watch on one of an interpreter's channels, ended on drop.
pub struct ChannelWatch {
    watcher: Rc<Watcher>,
    name: Obj,
    data: Opaque,
}

impl Drop for ChannelWatch {
    fn drop(&mut self) {
        let Watcher { interp, channel, owner } = &*self.watcher;
        // A channel that left the interpreter may be in another thread or freed.
        // Its handlers then remove themselves when they next fire.
        if let Some(owner) = owner.take()
            && ((owner.is_lent)()
                || !interp.is_deleted() && interp.find_channel(&self.name) == Some(*channel))
        {
            // SAFETY: the interpreter or the caller has the channel.
            unsafe { self.watcher.remove(self.data) };
        }
    }
}

impl Interp {
    pub fn channel(self, name: &Obj) -> Result<Channel, Raised> {
        Channel::new(call!(self, get_channel, name.as_c(), ptr::null_mut())).ok_or(Raised)
    }

    /// Like `channel`, but it leaves no error.
    pub fn find_channel(self, name: &Obj) -> Option<Channel> {
        self.preserving_state(|| self.channel(name).ok())
    }

    pub fn has_channel(self, channel: Channel) -> bool {
        call!(self, is_channel_registered, channel.as_ptr()) != 0
    }

    /// Tcl panics if the interpreter has another channel of the same name.
    pub fn register_channel(self, channel: Channel) {
        call!(self, register_channel, channel.as_ptr());
    }

    pub fn unregister_channel(self, channel: Channel) -> Result<(), Raised> {
        check(call!(self, unregister_channel, channel.as_ptr()))
    }

    /// Reports events while the interpreter has the channel, and then `Closed`.
    /// `is_lent` says whether the caller has the channel open by other means.
    pub fn watch_channel(
        self,
        channel: Channel,
        when: Mask,
        is_lent: impl Fn() -> bool + 'static,
        report: impl Fn(ChannelEvent) + 'static,
    ) -> ChannelWatch {
        let owner = Rc::new(WatchOwner { is_lent: Box::new(is_lent), report: Box::new(report) });
        let watcher = Rc::new(Watcher { interp: self, channel, owner: RefCell::new(Some(owner)) });
        let data = Registration::new(Rc::clone(&watcher)).into_data();
        let watch = ChannelWatch { watcher, name: channel.name(), data };
        on_channel!(channel, create_close_handler, closed, data);
        // Last, because it calls the channel's driver.
        if when.bits() != 0 {
            on_channel!(channel, create_channel_handler, when.bits(), ready, data);
        }
        watch
    }
}
