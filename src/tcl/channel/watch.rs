//! Hearing when a channel is ready, and when it closes.

use std::cell::RefCell;
use std::ffi::c_int;
use std::rc::Rc;

use super::{Channel, Mask};
use crate::tcl::callback::{Registration, dispatch, unregister};
use crate::tcl::stubs::{self, Opaque};

/// What a watch reports. The last two end it.
pub enum ChannelEvent {
    Ready(Mask),
    /// The channel still works until the report returns. Tcl does not report one that it closes
    /// after flushing in the background.
    Closing,
    /// The channel is ready, but no longer the watcher's to use.
    Lost,
}

struct Watcher {
    channel: Channel,
    /// Taken when the watch ends, since Tcl may keep the watcher for much longer.
    owner: RefCell<Option<Rc<WatchOwner>>>,
}

struct WatchOwner {
    is_usable: Box<dyn Fn() -> bool>,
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
            && (owner.is_usable)()
        {
            return (owner.report)(ChannelEvent::Ready(Mask::from_bits(mask)));
        }
        // SAFETY: the channel is the one that is calling.
        unsafe { watcher.remove(data) };
        if let Some(owner) = owner {
            (owner.report)(ChannelEvent::Lost);
        }
    });
}

extern "C" fn closed(data: Opaque) {
    dispatch(data, |watcher: &Watcher| {
        if let Some(owner) = watcher.owner.take() {
            (owner.report)(ChannelEvent::Closing);
        }
    });
    unregister(data);
}

/// A watch on a channel, ended on drop.
pub struct ChannelWatch {
    watcher: Rc<Watcher>,
    data: Opaque,
}

impl Drop for ChannelWatch {
    fn drop(&mut self) {
        // Any other channel may be in another thread or freed. Its handlers remove themselves when
        // they next fire.
        if self.watcher.owner.take().is_some_and(|owner| (owner.is_usable)()) {
            // SAFETY: the owner has just said so.
            unsafe { self.watcher.remove(self.data) };
        }
    }
}

impl Channel {
    /// `is_usable` must say yes only while the channel is open and in this thread.
    pub fn watch(
        self,
        when: Mask,
        is_usable: impl Fn() -> bool + 'static,
        report: impl Fn(ChannelEvent) + 'static,
    ) -> ChannelWatch {
        let owner = WatchOwner { is_usable: Box::new(is_usable), report: Box::new(report) };
        let watcher = Rc::new(Watcher { channel: self, owner: RefCell::new(Some(Rc::new(owner))) });
        let data = Registration::new(Rc::clone(&watcher)).into_data();
        on_channel!(self, create_close_handler, closed, data);
        // Last, because it calls the channel's driver.
        if !when.is_empty() {
            on_channel!(self, create_channel_handler, when.bits(), ready, data);
        }
        ChannelWatch { watcher, data }
    }
}
