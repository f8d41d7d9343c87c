//! The channels that a guest knows, by identity, and when each may be touched.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::{Rc, Weak};

use rustc_hash::FxHashMap;

use super::GuestChannel;
use crate::error::Error;
use crate::guest::fault::violation;
use crate::guest::instance::Instance;
use crate::sandbox::budget::{Charge, ENTRY_COST};
use crate::sandbox::wasi::Refused;
use crate::tcl::{Channel, ChannelWatch, Interp, Listener, Mask, Obj, Raised, Timer};

/// The WIT's `channel`.
pub type ChannelId = u32;

/// What Tcl spends on a channel, with its usual buffers.
pub const CHANNEL_COST: u64 = 16 << 10;

/// The commands that stand for putting an end to a channel's output.
pub const FINISHING: [&str; 3] = ["::puts", "::flush", "::close"];

#[derive(Default)]
pub struct Channels {
    last_id: Cell<ChannelId>,
    by_id: RefCell<FxHashMap<ChannelId, Rc<Known>>>,
    by_address: RefCell<FxHashMap<Channel, ChannelId>>,
    /// Those that the guest created through the functions that take names.
    pub by_name: RefCell<FxHashMap<Box<[u8]>, Rc<Known>>>,
    /// For the report that the guest last left with the interpreter.
    pub report_charge: Cell<Option<Charge>>,
    /// WASI's note of a path that the guest was refused.
    pub refused: OnceCell<Rc<Refused>>,
    /// How many of the guest's callbacks are running in the middle of Tcl's work on a channel.
    driving: Cell<u32>,
    /// Bytes that its drivers may still give to the running host call.
    pub(super) read_allowance: Cell<Option<u64>>,
}

impl Channels {
    /// Runs a callback that Tcl makes in the middle of its work on a channel.
    pub fn drive<T>(&self, callback: impl FnOnce() -> T) -> T {
        self.driving.update(|count| count + 1);
        let outcome = callback();
        self.driving.update(|count| count - 1);
        outcome
    }

    pub fn is_driving(&self) -> bool {
        self.driving.get() > 0
    }

    /// `None` if the guest's drivers gave `allowance` bytes during `read`.
    pub fn reading_at_most<T>(&self, allowance: u64, read: impl FnOnce() -> T) -> Option<T> {
        let outer = self.read_allowance.replace(Some(allowance));
        let outcome = read();
        (self.read_allowance.replace(outer) != Some(0)).then_some(outcome)
    }
}

/// One channel. Tcl may free it, or move it to another thread, without a word, so the address is
/// used only through `channel`.
pub struct Known {
    /// 0 unless it is in the table.
    pub id: ChannelId,
    pub name: Obj,
    /// Whether the guest created it.
    pub is_own: bool,
    /// Whether the interpreter had the `FINISHING` commands. It has none once it is being deleted.
    pub may_finish: Cell<bool>,
    /// The layers that the guest drives.
    pub layers: RefCell<Vec<Weak<GuestChannel>>>,
    pub listener: Cell<Option<Listener>>,
    pub report_charge: Cell<Option<Charge>>,
    interp: Interp,
    bottom: Channel,
    /// The references that the guest has taken.
    holds: Cell<u64>,
    /// Whether it is new, and we keep it with a reference that the guest does not know of.
    is_new: Cell<bool>,
    /// How many of its close handlers are running.
    closing: Cell<u32>,
    is_closed: Cell<bool>,
    close_watch: Cell<Option<ChannelWatch>>,
    charge: Option<Charge>,
}

impl Known {
    /// One of the interpreter's channels, for as long as the interpreter has it.
    pub fn passing(interp: Interp, channel: Channel) -> Self {
        Self {
            id: 0,
            name: channel.name(),
            is_own: false,
            may_finish: Cell::new(false),
            layers: RefCell::default(),
            listener: Cell::new(None),
            report_charge: Cell::new(None),
            interp,
            bottom: channel.bottom(),
            holds: Cell::new(0),
            is_new: Cell::new(false),
            closing: Cell::new(0),
            is_closed: Cell::new(false),
            close_watch: Cell::new(None),
            charge: None,
        }
    }

    /// The bottom layer, if the channel is certain to be open and the guest's to use.
    pub fn channel(&self) -> Option<Channel> {
        let is_driven = || self.own_layer(|own| own.is_live()).is_some();
        let is_trusted = || !self.interp.is_safe();
        let is_usable = self.is_kept()
            || self.closing.get() > 0
            || (self.is_own || is_trusted()) && is_driven()
            || !self.is_closed.get()
                && (is_trusted() && self.bottom.is_standard()
                    || self.interp.find_channel(&self.name) == Some(self.bottom));
        is_usable.then_some(self.bottom)
    }

    /// The topmost of the guest's layers that matches.
    pub fn own_layer(&self, matches: impl Fn(&GuestChannel) -> bool) -> Option<Rc<GuestChannel>> {
        self.layers.borrow().iter().rev().filter_map(Weak::upgrade).find(|own| matches(own))
    }

    pub fn is_kept(&self) -> bool {
        self.is_new.get() || self.is_held()
    }

    pub fn is_held(&self) -> bool {
        self.holds.get() > 0
    }

    pub fn is_new(&self) -> bool {
        self.is_new.get()
    }

    /// A reference that is taken now would make Tcl panic, or never close the channel.
    pub fn is_ending(&self) -> bool {
        self.is_closed.get() || self.closing.get() > 0
    }

    pub fn mark_closed(&self) {
        self.is_closed.set(true);
        self.listener.take();
    }

    /// Runs a close handler, during which the channel works though no interpreter has it.
    pub fn while_closing(&self, handler: impl FnOnce()) {
        self.closing.set(self.closing.get() + 1);
        handler();
        self.closing.set(self.closing.get() - 1);
    }

    /// `channel` comes from `Known::channel`.
    pub fn hold(&self, channel: Channel) {
        if !self.is_new.take() {
            channel.hold();
        }
        self.holds.set(self.holds.get() + 1);
    }

    /// Gives up one of our references, if we have any. `interp` hears why closing failed.
    pub fn release(&self, interp: Option<Interp>) -> Option<Result<(), Raised>> {
        if !self.is_new.take() {
            self.holds.set(self.holds.get().checked_sub(1)?);
        }
        Some(self.bottom.release_for(interp))
    }

    pub fn release_all(&self) {
        while self.release(None).is_some() {}
    }

    /// Has the event loop give up our references, for when Tcl may be at work on the channel.
    fn release_later(self: &Rc<Self>) {
        let (known, timer) = (Rc::clone(self), Rc::new(Cell::new(None)));
        let own_timer = Rc::clone(&timer);
        timer.set(Some(Timer::after(0, move || {
            known.release_all();
            own_timer.take();
        })));
    }
}

impl Instance {
    pub(in crate::guest) fn known(&self, id: ChannelId) -> Result<Rc<Known>, Error> {
        let known = self.channels.by_id.borrow().get(&id).cloned();
        known.ok_or_else(|| violation("it used a channel that had closed, or never was"))
    }

    /// The entry for a channel that the interpreter or the thread has.
    pub(in crate::guest) fn recognise(&self, channel: Channel) -> Result<Rc<Known>, Error> {
        let id = self.channels.by_address.borrow().get(&channel.bottom()).copied();
        let earlier = id.and_then(|id| self.known(id).ok()).filter(|known| {
            !known.is_closed.get() && known.name.as_text() == channel.name().as_text()
        });
        earlier.map_or_else(|| self.enter_channel(channel, false, 2 * ENTRY_COST), Ok)
    }

    /// The entry for a channel that nobody has yet. Without room for it, the channel is closed.
    pub(in crate::guest) fn adopt(
        &self,
        channel: Channel,
        is_own: bool,
    ) -> Result<Rc<Known>, Error> {
        channel.hold();
        let known = self.enter_channel(channel, is_own, CHANNEL_COST);
        known.inspect(|known| known.is_new.set(true)).inspect_err(|_| _ = channel.release())
    }

    fn enter_channel(&self, channel: Channel, is_own: bool, cost: u64) -> Result<Rc<Known>, Error> {
        let Channels { last_id, by_id, by_address, .. } = &self.channels;
        let mut known = Known::passing(self.interp, channel);
        known.charge = Some(self.budget.charge(cost + 3 * known.name.as_text().len() as u64)?);
        known.is_own = is_own;
        while known.id == 0 || by_id.borrow().contains_key(&known.id) {
            last_id.set(last_id.get().wrapping_add(1));
            known.id = last_id.get();
        }
        let known = Rc::new(known);
        self.note_authority(&known);
        let (checked, closed) = (Rc::downgrade(&known), Rc::downgrade(&known));
        known.close_watch.set(Some(channel.watch(
            Mask::default(),
            move || checked.upgrade().is_some_and(|known| known.channel().is_some()),
            move |_| closed.upgrade().iter().for_each(|known| known.mark_closed()),
        )));
        by_address.borrow_mut().insert(known.bottom, known.id);
        by_id.borrow_mut().insert(known.id, Rc::clone(&known));
        Ok(known)
    }

    pub(in crate::guest) fn note_authority(&self, known: &Known) {
        if !self.interp.is_deleted() {
            known.may_finish.set(FINISHING.iter().all(|name| self.needs_command(name).is_ok()));
        }
    }

    /// Takes a channel out of the table, unless we keep it open.
    pub(in crate::guest) fn forget(&self, known: &Known) {
        let Channels { by_id, by_address, by_name, .. } = &self.channels;
        if known.is_kept() {
            return;
        }
        known.close_watch.take();
        known.listener.take();
        let _entry = by_id.borrow_mut().remove(&known.id);
        if by_address.borrow().get(&known.bottom) == Some(&known.id) {
            by_address.borrow_mut().remove(&known.bottom);
        }
        let name = known.name.as_text();
        if by_name.borrow().get(name).is_some_and(|named| named.id == known.id) {
            by_name.borrow_mut().remove(name);
        }
    }

    /// Empties the table, when the guest can run no more.
    pub(in crate::guest) fn forget_channels(&self) {
        for known in self.known_channels() {
            known.close_watch.take();
            known.listener.take();
            if known.is_kept() {
                known.release_later();
            }
        }
        self.channels.by_id.take();
        self.channels.by_address.take();
        self.channels.by_name.take();
    }

    /// Newest first.
    pub(in crate::guest) fn known_channels(&self) -> Vec<Rc<Known>> {
        let mut all: Vec<_> = self.channels.by_id.borrow().values().cloned().collect();
        all.sort_unstable_by_key(|known| std::cmp::Reverse(known.id));
        all
    }
}
