//! Channels whose driver is a guest.

mod known;

use std::cell::Cell;
use std::ffi::c_int;
use std::rc::Rc;

pub use self::known::{CHANNEL_COST, ChannelId, Channels, FINISHING, Known};
use super::handles::{Handle, Held};
use super::instance::Instance;
use super::wit::{Directions, DriverRequest, Event, Whence};
use crate::error::Error;
use crate::tcl::{
    Abilities, Driver, DriverError, DriverReport, ERROR, Errno, Interp, Layer, Mask, OK, Obj, Timer,
};

/// A channel that the guest created, or a layer that it stacked on one.
pub struct GuestChannel {
    pub layer: Layer,
    pub level: u32,
    pub known: Rc<Known>,
    pub driver: Rc<GuestDriver>,
    /// Events that the guest announced while Tcl could not take them.
    pub postponed: Cell<Option<(Directions, Timer)>>,
}

impl GuestChannel {
    /// Whether the channel is certain to be open. A layer may use it until it has closed.
    pub fn is_live(&self) -> bool {
        self.layer.channel().or_else(|| self.layer.below()).is_some()
    }
}

pub struct GuestDriver {
    pub instance: Rc<Instance>,
    pub callback: u32,
    pub handle: Handle,
    /// Set for the WIT's `full-driver`. A plain `driver` gets every request as an event.
    pub full: Option<Abilities>,
    pub closed: Cell<bool>,
}

/// The first word of what a full driver is sent through `invoke`.
#[derive(Clone, Copy)]
enum Question {
    Close,
    GetOption,
    SetOption,
    FilterEvents,
}

fn mask_word(mask: Mask) -> Obj {
    let bits = [mask.readable, mask.writable, mask.exception];
    Obj::integer(bits.iter().rev().fold(0, |all, &bit| all << 1 | i64::from(bit)))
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
        match self
            .instance
            .channels
            .drive(|| self.instance.notify(self.callback, Event::Driver(request)))
        {
            Ok(Ok(answer)) => Ok(answer),
            Ok(Err(failure)) => Err(Errno::named(failure.as_text())
                .or(self.full.map(|_| Errno::IO))
                .map_or(DriverError::Message(failure), DriverError::Errno)),
            Err(fault) => Err(DriverError::Fault(fault.error)),
        }
    }

    fn request_for(&self, interp: Option<Interp>, request: DriverRequest) -> Result<Obj, Errno> {
        self.request(request).map_err(|error| {
            match (error, interp) {
                (DriverError::Errno(errno), _) => return errno,
                (DriverError::Message(message), Some(interp)) => interp.set_result(&message),
                (DriverError::Fault(error), Some(interp)) => drop(interp.raise(&error)),
                (_, None) => {}
            }
            Errno::INVALID
        })
    }

    /// Gives `asker`, which need not be the guest's interpreter, what the driver leaves in that.
    fn ask(&self, asker: Option<Interp>, question: Question, rest: &[Obj]) -> Result<Obj, Errno> {
        let (instance, home) = (&self.instance, self.instance.interp);
        let head = [question as i64, asker.is_some().into()].map(Obj::integer);
        let words = [&head, rest].concat();
        let (code, result, options, report) = instance.channels.drive(|| {
            let _alive = home.preserve();
            home.preserving_state(|| {
                home.reset_result();
                let was_stopped = instance.is_stopped();
                let code = instance.invoke(self.callback, &words);
                let (result, options) = (home.result(), home.return_options(ERROR));
                if code != OK && asker.is_none() && !was_stopped && !instance.is_running() {
                    home.background_error(code);
                }
                let is_away = asker.is_some_and(|asker| asker != home);
                (code, result, options, is_away.then(|| home.take_driver_report()).flatten())
            })
        });
        let (message, outcome) = match result.to_list(None) {
            Ok([errno, message, value]) if code == OK => match errno.as_text() {
                b"" => (message, Ok(value.clone())),
                name => (message, Err(Errno::named(name).unwrap_or(Errno::IO))),
            },
            _ => (&result, Err(Errno::INVALID)),
        };
        let Some(asker) = asker else { return outcome };
        if !message.as_text().is_empty() {
            asker.set_result(message);
        }
        let error_code = options.dict_value(&Obj::text("-errorcode"));
        if let Some(code) = error_code.filter(|code| outcome.is_err() && code.as_text() != b"NONE")
        {
            asker.set_error_code(&code);
        }
        if let Some(report) = report {
            asker.set_driver_report(DriverReport::new(&report).as_ref());
        }
        outcome
    }

    fn request_number(&self, request: DriverRequest) -> Result<i64, DriverError> {
        self.request(request)?.to_integer(None).map_err(|_| DriverError::Errno(Errno::INVALID))
    }
}

impl Driver for Rc<GuestDriver> {
    fn read(&self, count: usize) -> Result<Vec<u8>, DriverError> {
        // An endless line must not grow in the host for ever.
        let allowance = &self.instance.channels.read_allowance;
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

    fn watch(&self, events: Mask) -> bool {
        if !self.closed.get() {
            let event = Event::Driver(DriverRequest::Watch(events.into()));
            self.instance
                .channels
                .drive(|| self.instance.notify_in_background(self.callback, event));
        }
        self.full.is_none() || self.instance.is_stopped()
    }

    fn filter_events(&self, events: Mask) -> Mask {
        let answer = self.ask(None, Question::FilterEvents, &[mask_word(events)]).ok();
        // After a fault the events go on, so that scripts meet the error.
        answer.and_then(|bits| bits.to_integer(None).ok()).map_or(events, |bits| Mask {
            readable: bits & 1 != 0,
            writable: bits & 2 != 0,
            exception: bits & 4 != 0,
        })
    }

    fn option(
        &self,
        interp: Option<Interp>,
        name: Option<&Obj>,
        start: &Obj,
    ) -> Result<Obj, Errno> {
        if self.full.is_some() {
            let words: Vec<Obj> = [start].into_iter().chain(name).cloned().collect();
            return self.ask(interp, Question::GetOption, &words);
        }
        let request = DriverRequest::GetOption(name.map(|name| name.as_text().to_vec()));
        let text = self.request_for(interp, request)?;
        // With no name, `start` lists Tcl's own options.
        let separator = if name.is_none() && !text.as_text().is_empty() { " " } else { "" };
        Ok(Obj::text([start.as_text(), separator.as_bytes(), text.as_text()].concat()))
    }

    fn set_option(&self, interp: Option<Interp>, name: &Obj, value: &Obj) -> Result<(), Errno> {
        if self.full.is_some() {
            return self.ask(interp, Question::SetOption, &[name.clone(), value.clone()]).map(drop);
        }
        let request = DriverRequest::SetOption((name.as_text().to_vec(), value.as_text().to_vec()));
        let result = self.request_for(interp, request)?;
        if let Some(interp) = interp.filter(|_| !result.as_text().is_empty()) {
            interp.set_result(&result);
        }
        Ok(())
    }

    fn close_half(&self, interp: Option<Interp>, half: Mask) -> Result<(), Errno> {
        // Tcl ignores this error when the half is only the first step of closing.
        let can = self.full.is_some_and(|abilities| abilities.has(Abilities::CLOSE_HALF));
        if !can || self.closed.get() || self.instance.is_stopped() {
            return Err(Errno::INVALID);
        }
        self.ask(interp, Question::Close, &[mask_word(half)]).map(drop)
    }

    fn close(&self, interp: Option<Interp>) -> Result<(), Errno> {
        let own = self.instance.guest_channel(self.handle);
        let bottom = own.as_ref().filter(|own| own.level == 0);
        bottom.iter().for_each(|own| own.known.mark_closed());
        let outcome = if self.closed.replace(true) || self.instance.is_stopped() {
            Ok(())
        } else if self.full.is_some() {
            self.ask(interp, Question::Close, &[mask_word(Mask::default())]).map(drop)
        } else {
            self.request_for(interp, DriverRequest::Close).map(drop)
        };
        self.instance.handles.remove(self.handle);
        if let Some(own) = bottom.filter(|_| self.full.is_none()) {
            self.instance.forget(&own.known);
        }
        outcome
    }
}

impl Instance {
    /// Whether nothing stands between the guest and what a native extension could do with channels.
    pub(super) fn is_trusted(&self) -> bool {
        !self.interp.is_safe() && !self.has_no_scripts()
    }

    /// Tcl crashes if a channel is closed, popped or used while its driver runs. A trusted
    /// guest is left to take care, as a native one is. Any other gets no scripts or channels then.
    #[inline]
    pub(super) fn needs_idle_drivers(&self) -> Result<(), Error> {
        if !self.channels.is_driving() || self.is_trusted() {
            return Ok(());
        }
        Err(Error::denied(
            "in a safe interpreter, a channel driver or a procedure that copies or deletes an \
             object's data cannot use scripts, variables or channels",
        ))
    }

    pub(super) fn guest_channel(&self, handle: Handle) -> Option<Rc<GuestChannel>> {
        self.handles.get(handle, |held| {
            if let Held::Channel(channel) = held { Some(Rc::clone(channel)) } else { None }
        })
    }

    /// Closes the guest's channels and layers, and gives up its references to others. One that another
    /// interpreter shares is left without a driver, and so is each while Tcl is at work on one, unless
    /// a call that is yet to return can close them.
    pub(super) fn close_channels(&self) {
        self.close_drivers(|_| true);
        if !self.channels.is_driving() {
            self.known_channels().iter().for_each(|known| known.release_all());
        }
    }

    pub(super) fn close_drivers(&self, matches: impl Fn(&GuestDriver) -> bool) {
        let is_busy = self.channels.is_driving();
        if is_busy && self.is_running() {
            return;
        }
        let wanted = |held: &Held| matches!(held, Held::Channel(own) if matches(&own.driver));
        for handle in self.handles.matching(wanted).into_iter().rev() {
            let Some(own) = self.guest_channel(handle) else { continue };
            if !is_busy {
                self.take_down(&own);
            }
            let _ = own.driver.close(None);
        }
    }

    /// Has Tcl close one of the guest's layers. Each step may run scripts that do so first.
    fn take_down(&self, own: &GuestChannel) {
        let channel = || own.layer.channel();
        if let Some(channel) = channel().filter(|channel| channel.mode().writable) {
            let _ = channel.flush();
        }
        // The layers above can still write their endings through this one.
        for _ in own.level.max(1) as usize..channel().map_or(0, |channel| channel.layers()) {
            let _ = channel().map(|channel| channel.unstack(None));
        }
        if own.level > 0 {
            return;
        }
        if let Some(channel) = channel().filter(|&channel| self.interp.has_channel(channel)) {
            let _ = self.interp.unregister_channel(channel);
        }
        own.known.release_all();
    }
}
