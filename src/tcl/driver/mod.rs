//! Channel drivers written in Rust. The channel may outlive its `Layer`, or move
//! to another thread; it then fails with `EPIPE`, and can still be closed.

mod callbacks;
mod kind;

use std::cell::Cell;
use std::ffi::c_int;
use std::ptr;
use std::rc::Rc;

pub use self::kind::Abilities;
use self::kind::channel_type;
use super::callback::Registration;
use super::channel::{Channel, Errno, Mask, writing};
use super::interp::{Interp, Raised, check, raw_or_null};
use super::obj::Obj;
use super::stubs::{self, Opaque};
use crate::error::Error;

/// How a driver's operation failed.
pub enum DriverError {
    Errno(Errno),
    Message(Obj),
    Fault(Error),
}

/// The operations behind a channel.
pub trait Driver {
    /// Returns at most `count` bytes; none is the end of the file.
    fn read(&self, count: usize) -> Result<Vec<u8>, DriverError>;
    fn write(&self, bytes: &[u8]) -> Result<i64, DriverError>;
    fn seek(&self, offset: i64, whence: c_int) -> Result<i64, DriverError>;
    fn truncate(&self, length: i64) -> Result<(), DriverError>;
    fn set_blocking(&self, blocking: bool) -> Result<(), DriverError>;
    /// Returns whether the layer below is to be asked for the same.
    fn watch(&self, events: Mask) -> bool;
    /// Says which of the events from below go on up.
    fn filter_events(&self, events: Mask) -> Mask;

    // These tell `interp`, if there is one, why they failed.

    /// Appends one option's value, or all names and values, to `start`.
    fn option(&self, interp: Option<Interp>, name: Option<&Obj>, start: &Obj)
    -> Result<Obj, Errno>;
    fn set_option(&self, interp: Option<Interp>, name: &Obj, value: &Obj) -> Result<(), Errno>;
    fn close_half(&self, interp: Option<Interp>, half: Mask) -> Result<(), Errno>;
    fn close(&self, interp: Option<Interp>) -> Result<(), Errno>;
}

/// What kind of channel a driver makes.
pub struct DriverSpec {
    pub type_name: Obj,
    pub mode: Mask,
    pub abilities: Abilities,
}

struct Driven {
    driver: Box<dyn Driver>,
    channel: Cell<Option<Channel>>,
    /// False once the channel is closing or has left this thread.
    is_here: Cell<bool>,
    is_closing: Cell<bool>,
    is_kept: Cell<bool>,
}

/// A channel, or a layer on one, that a `Driver` serves until this is dropped.
pub struct Layer {
    driven: Rc<Driven>,
    _registration: Registration,
}

impl Layer {
    fn open(
        driver: impl Driver + 'static,
        open: impl FnOnce(Opaque) -> Opaque,
    ) -> Result<Self, Raised> {
        let driven = Rc::new(Driven {
            driver: Box::new(driver),
            channel: Cell::new(None),
            is_here: Cell::new(true),
            is_closing: Cell::new(false),
            is_kept: Cell::new(false),
        });
        let registration = Registration::new(Rc::clone(&driven));
        driven.channel.set(Some(Channel::new(open(registration.data())).ok_or(Raised)?));
        Ok(Self { driven, _registration: registration })
    }

    /// Makes a channel that no interpreter has yet.
    pub fn create(
        name: &Obj,
        spec: &DriverSpec,
        driver: impl Driver + 'static,
    ) -> Result<Self, Raised> {
        // SAFETY: the type is static, and Tcl copies the name.
        Self::open(driver, |data| unsafe {
            stubs::create_channel(channel_type(spec), name.as_c(), data, spec.mode.bits())
        })
    }

    /// Like `create`, but the channel never takes the place of a standard channel that was
    /// closed, as Tcl's next new channel otherwise does.
    pub fn create_apart(
        name: &Obj,
        spec: &DriverSpec,
        driver: impl Driver + 'static,
    ) -> Result<Self, Raised> {
        let mut stand_ins = Vec::new();
        let mode = Mask { readable: true, ..Mask::default() }.bits();
        // SAFETY: as in `create`. No driver is registered under null, so the channel is inert.
        while let Some(channel) = Channel::new(unsafe {
            stubs::create_channel(channel_type(spec), c"-".as_ptr(), ptr::null_mut(), mode)
        }) {
            stand_ins.push(channel);
            // Tcl renames one that fills a place.
            if channel.name().as_text() == b"-" {
                break;
            }
        }
        let layer = Self::create(name, spec, driver);
        stand_ins.into_iter().for_each(Channel::close_if_unused);
        layer
    }

    pub fn stack(
        interp: Option<Interp>,
        on: Channel,
        spec: &DriverSpec,
        driver: impl Driver + 'static,
    ) -> Result<Self, Raised> {
        let (interp, mode) = (raw_or_null(interp), spec.mode.bits());
        // SAFETY: an open channel, and the type is static.
        let stack = |data| unsafe {
            stubs::stack_channel(interp, channel_type(spec), data, mode, on.as_ptr())
        };
        writing(|| Self::open(driver, stack))
    }

    /// The channel, while it is open and in this thread.
    pub fn channel(&self) -> Option<Channel> {
        self.driven.channel()
    }

    /// What this is stacked on. A layer may still write to it while it closes.
    pub fn below(&self) -> Option<Channel> {
        self.driven
            .channel
            .get()
            .filter(|_| self.driven.is_here.get() || self.driven.is_closing.get())?
            .below()
    }

    pub fn is_top_of(&self, channel: Channel) -> bool {
        self.channel() == Some(channel.top())
    }
}

impl Channel {
    /// Removes the top layer, if there are layers.
    pub fn unstack(self, interp: Option<Interp>) -> Result<(), Raised> {
        if self.layers() == 1 {
            return Ok(());
        }
        // SAFETY: an open channel. After a failure Tcl looks at the layer that it was given, so
        // that must not be the one to go.
        check(writing(|| unsafe {
            stubs::unstack_channel(raw_or_null(interp), self.bottom().as_ptr())
        }))
    }
}

impl Driven {
    fn channel(&self) -> Option<Channel> {
        self.channel.get().filter(|_| self.is_here.get())
    }

    /// The errno for a failure. What it cannot express is left with the channel, for Tcl to report.
    fn errno(&self, error: DriverError) -> c_int {
        let report = match error {
            DriverError::Errno(errno) => return errno.0,
            DriverError::Message(message) => Obj::list(&[message]),
            DriverError::Fault(error) => Obj::list(&[
                // Tcl takes the error code only from options that say there is an error.
                Obj::text("-code"),
                Obj::integer(1),
                Obj::text("-level"),
                Obj::integer(0),
                Obj::text("-errorcode"),
                Obj::words(error.code()),
                Obj::text(error.message()),
            ]),
        };
        if let Some(channel) = self.channel() {
            // SAFETY: an open channel, and a list of options and a message.
            unsafe { stubs::set_channel_error(channel.as_ptr(), report.as_ptr()) };
        }
        Errno::IO.0
    }
}
