//! Channels whose driver is a guest.

use std::cell::Cell;
use std::ffi::c_int;
use std::rc::Rc;

use super::handles::{Handle, Held};
use super::instance::Instance;
use super::wit::{Directions, DriverRequest, Event, Whence};
use crate::error::Error;
use crate::tcl::{Channel, Driver, DriverError, Errno, Layer, Mask, Obj, Timer};

/// The channels that the guest created, by name.
pub type Channels = std::cell::RefCell<rustc_hash::FxHashMap<Box<[u8]>, Handle>>;

/// A channel that the guest created, or a layer that it stacked on one.
pub struct GuestChannel {
    pub layer: Layer,
    pub callback: u32,
    /// The name of a created channel. A layer has none.
    pub name: Option<Obj>,
    pub driver: Rc<GuestDriver>,
    /// Events that the guest announced while Tcl could not take them.
    pub postponed: Cell<Option<(Directions, Timer)>>,
}

pub struct GuestDriver {
    pub instance: Rc<Instance>,
    pub callback: u32,
    pub handle: Handle,
    pub closed: Cell<bool>,
}

impl From<Mask> for Directions {
    fn from(mask: Mask) -> Self {
        let flags = [
            (mask.readable, Self::READABLE),
            (mask.writable, Self::WRITABLE),
            (mask.exception, Self::EXCEPTION),
        ];
        flags.into_iter().filter(|(on, _)| *on).fold(Self::empty(), |all, (_, flag)| all | flag)
    }
}

impl From<Directions> for Mask {
    fn from(directions: Directions) -> Self {
        Self {
            readable: directions.contains(Directions::READABLE),
            writable: directions.contains(Directions::WRITABLE),
            exception: directions.contains(Directions::EXCEPTION),
        }
    }
}

impl GuestDriver {
    fn request(&self, request: DriverRequest) -> Result<Obj, DriverError> {
        match self.instance.drive(|| self.instance.notify(self.callback, Event::Driver(request))) {
            Ok(Ok(answer)) => Ok(answer),
            Ok(Err(failure)) => Err(Errno::named(failure.as_text())
                .map_or(DriverError::Message(failure), DriverError::Errno)),
            Err(fault) => Err(DriverError::Fault(fault.error)),
        }
    }

    fn request_number(&self, request: DriverRequest) -> Result<i64, DriverError> {
        self.request(request)?.to_integer(None).map_err(|_| DriverError::Errno(Errno::INVALID))
    }
}

impl Driver for Rc<GuestDriver> {
    fn read(&self, count: usize) -> Result<Vec<u8>, DriverError> {
        // An endless line must not grow in the host for ever.
        let allowance = &self.instance.read_allowance;
        if allowance.get() == Some(0) {
            return Err(DriverError::Errno(Errno::NO_MEMORY));
        }
        let answer = self.request(DriverRequest::Read(count as u32))?;
        let bytes = answer.to_bytes(None).map_err(|_| DriverError::Errno(Errno::INVALID))?;
        allowance.set(allowance.get().map(|left| left.saturating_sub(bytes.len() as u64)));
        Ok(bytes.to_vec())
    }

    fn write(&self, bytes: &[u8]) -> Result<i64, DriverError> {
        self.request_number(DriverRequest::Write(bytes.to_vec()))
    }

    fn seek(&self, offset: i64, whence: c_int) -> Result<i64, DriverError> {
        let whence = match whence {
            libc::SEEK_SET => Whence::Start,
            libc::SEEK_CUR => Whence::Current,
            _ => Whence::End,
        };
        self.request_number(DriverRequest::Seek((offset, whence)))
    }

    fn truncate(&self, length: i64) -> Result<(), DriverError> {
        self.request(DriverRequest::Truncate(length)).map(drop)
    }

    fn set_blocking(&self, blocking: bool) -> Result<(), DriverError> {
        // Closing changes the mode first, and must work after a fault.
        if self.instance.is_stopped() {
            Ok(())
        } else {
            self.request(DriverRequest::SetBlocking(blocking)).map(drop)
        }
    }

    fn watch(&self, events: Mask) {
        if !self.closed.get() {
            let event = Event::Driver(DriverRequest::Watch(events.into()));
            self.instance.drive(|| self.instance.notify_in_background(self.callback, event));
        }
    }

    fn option(&self, name: Option<&Obj>) -> Result<Obj, DriverError> {
        self.request(DriverRequest::GetOption(name.map(|name| name.as_text().to_vec())))
    }

    fn set_option(&self, name: &Obj, value: &Obj) -> Result<Obj, DriverError> {
        self.request(DriverRequest::SetOption((name.as_text().to_vec(), value.as_text().to_vec())))
    }

    fn close(&self) -> Result<(), DriverError> {
        let silent = self.closed.replace(true) || self.instance.is_stopped();
        let outcome = if silent { Ok(()) } else { self.request(DriverRequest::Close).map(drop) };
        if let Some(Held::Channel(channel)) = self.instance.handles.remove(self.handle)
            && let Some(name) = &channel.name
        {
            self.instance.channels.borrow_mut().remove(name.as_text());
        }
        outcome
    }
}

impl Instance {
    /// Runs a callback that Tcl makes in the middle of its work on a channel.
    pub(super) fn drive<T>(&self, callback: impl FnOnce() -> T) -> T {
        self.driving.set(self.driving.get() + 1);
        let outcome = callback();
        self.driving.set(self.driving.get() - 1);
        outcome
    }

    /// Tcl crashes if a channel is closed, popped or used while its driver runs. A trusted
    /// guest is left to take care, as a native one is. Any other gets no scripts or channels then.
    #[inline]
    pub(super) fn needs_idle_drivers(&self) -> Result<(), Error> {
        if self.driving.get() == 0 || !self.interp.is_safe() {
            return Ok(());
        }
        Err(Error::denied(
            "in a safe interpreter, a channel driver cannot use scripts, variables or channels",
        ))
    }

    pub(super) fn guest_channel(&self, handle: Handle) -> Option<Rc<GuestChannel>> {
        self.handles.get(handle, |held| {
            if let Held::Channel(channel) = held { Some(Rc::clone(channel)) } else { None }
        })
    }

    /// The open channel of this name that the guest created.
    pub(super) fn created_channel(&self, name: &Obj) -> Option<Channel> {
        let handle = *self.channels.borrow().get(name.as_text())?;
        self.guest_channel(handle)?.layer.channel()
    }

    /// Closes the guest's channels and layers. One that another interpreter shares is left without a driver,
    /// and so is each while Tcl is at work on one, unless a call that is yet to return can close them.
    pub(super) fn close_channels(&self) {
        let is_busy = self.driving.get() > 0;
        if is_busy && self.is_running() {
            return;
        }
        for handle in
            self.handles.matching(|held| matches!(held, Held::Channel(_))).into_iter().rev()
        {
            let Some(own) = self.guest_channel(handle) else { continue };
            let channel = || own.layer.channel().filter(|_| !is_busy);
            if let Some(channel) = channel().filter(|channel| channel.mode().writable) {
                let _ = channel.flush();
            }
            match channel() {
                Some(channel) if own.name.is_none() => {
                    _ = own.layer.is_top_of(channel).then(|| self.interp.unstack_channel(channel));
                }
                Some(channel) if self.interp.has_channel(channel) => {
                    _ = self.interp.unregister_channel(channel)
                }
                Some(channel) => channel.close_if_unused(),
                None => {}
            }
            let _ = own.driver.close();
        }
    }
}
