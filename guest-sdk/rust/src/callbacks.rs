//! The functions behind the callback numbers that the host knows.
//!
//! No borrow of the table lasts while the author's code runs, destructors included.

use std::cell::RefCell;
use std::rc::Rc;

use crate::bindings::guest::Event;
use crate::bindings::host::{self, Handle, ValueResult};
use crate::command::Body;
use crate::error::Result;
use crate::interp::call_host;

pub(crate) type Listener = Rc<dyn Fn(Event) -> Result<()>>;

/// A command has a body, and whatever gets events has a listener.
pub(crate) struct Callback {
    pub(crate) body: Option<Body>,
    pub(crate) listener: Option<Listener>,
}

impl Callback {
    pub(crate) fn listener(listener: impl Fn(Event) -> Result<()> + 'static) -> Self {
        Self { body: None, listener: Some(Rc::new(listener)) }
    }

    /// For a callback whose first event is its last.
    pub(crate) fn once(action: impl FnOnce() -> Result<()> + 'static) -> Self {
        let action = std::cell::Cell::new(Some(action));
        Self::listener(move |_| action.take().map_or(Ok(()), |action| action()))
    }
}

#[derive(Default)]
struct Slot {
    /// Tells the slot's present use from earlier ones.
    generation: u64,
    callback: Option<Callback>,
}

struct Table {
    slots: Vec<Slot>,
    free: Vec<usize>,
}

thread_local! {
    static TABLE: RefCell<Table> = const { RefCell::new(Table { slots: Vec::new(), free: Vec::new() }) };
}

/// Names one callback. Its number is used again once it has gone, but with another generation.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Key {
    number: host::Callback,
    generation: u64,
}

impl Key {
    pub(crate) fn is_live(self) -> bool {
        let index = self.number as usize;
        TABLE.with_borrow(|table| table.slots[index].generation == self.generation)
    }

    fn remove(self) {
        if self.is_live() {
            remove(self.number);
        }
    }
}

/// Gives a callback a number, and keeps it if `tell_host` succeeds.
pub(crate) fn register<T>(
    callback: Callback,
    tell_host: impl FnOnce(host::Callback) -> Result<T, ValueResult>,
) -> Result<(T, Key)> {
    let key = TABLE.with_borrow_mut(|table| {
        let index = table.free.pop().unwrap_or_else(|| {
            table.slots.push(Slot::default());
            table.slots.len() - 1
        });
        let slot = &mut table.slots[index];
        slot.callback = Some(callback);
        Key { number: index as host::Callback, generation: slot.generation }
    });
    call_host(|| tell_host(key.number)).map(|made| (made, key)).inspect_err(|_| key.remove())
}

fn remove(number: host::Callback) -> Option<Callback> {
    TABLE.with_borrow_mut(|table| {
        let slot = table.slots.get_mut(number as usize)?;
        let callback = slot.callback.take()?;
        slot.generation += 1;
        table.free.push(number as usize);
        Some(callback)
    })
}

#[inline(always)]
fn inspect<T>(number: host::Callback, pick: impl FnOnce(&Callback) -> Option<T>) -> Option<T> {
    TABLE.with_borrow(|table| pick(table.slots.get(number as usize)?.callback.as_ref()?))
}

#[inline(always)]
pub(crate) fn body(number: host::Callback) -> Option<Body> {
    inspect(number, |callback| callback.body.clone())
}

/// Finds who is to get an event, and frees the number if the event is its last.
pub(crate) fn listener(number: host::Callback, event: &Event) -> Option<Listener> {
    let is_last = match event {
        Event::CommandDeleted | Event::NamespaceDeleted | Event::Timer | Event::ChannelClosed => {
            true
        }
        Event::CommandTraced(trace) => trace.new_name.is_none(),
        Event::VariableTraced(trace) => trace.destroyed,
        Event::ChannelReady(_) | Event::Driver(_) | Event::Shutdown(_) => false,
    };
    if is_last {
        remove(number)?.listener
    } else {
        inspect(number, |callback| callback.listener.clone())
    }
}

/// Runs the destructors of all that the callbacks have captured.
pub(crate) fn drop_all() {
    for number in 0..TABLE.with_borrow(|table| table.slots.len()) {
        remove(number as host::Callback);
    }
}

/// A timer, trace or channel watch. Dropping this does not cancel it; unloading does.
///
/// ```
/// use std::time::Duration;
/// use wasmload_guest::{Interp, Registration, Result, State, command};
///
/// /// `alarm ms script` sets the alarm, in place of any earlier one.
/// #[command]
/// fn alarm(interp: Interp, last: State<Option<Registration>>, ms: u64, script: String) -> Result<()> {
///     let ring = move |interp: Interp| interp.eval_global(script).map(drop);
///     let timer = interp.after(Duration::from_millis(ms), ring)?;
///     if let Some(earlier) = last.borrow_mut()?.replace(timer) {
///         earlier.cancel();
///     }
///     Ok(())
/// }
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Registration {
    pub(crate) handle: Handle,
    pub(crate) key: Key,
}

impl Registration {
    pub(crate) fn new(
        callback: Callback,
        tell_host: impl FnOnce(host::Callback) -> Result<Handle, ValueResult>,
    ) -> Result<Self> {
        register(callback, tell_host).map(|(handle, key)| Self { handle, key })
    }

    /// Ends it. False if it had ended already.
    pub fn cancel(self) -> bool {
        let cancelled = host::cancel(self.handle);
        self.key.remove();
        cancelled
    }
}
