//! Delivering events: every call into a guest that is not a command or an entry point.

use std::rc::Rc;

use wasmtime::component::TypedFunc;

use super::fault::Fault;
use super::instance::Instance;
use super::value::Unpacker;
use super::wit::{Event, Value};
use crate::tcl::{ERROR, Obj};

pub type NotifyFunc = TypedFunc<(u32, Event), (Result<Value, Value>,)>;

/// The guest's answer, or its reason for failing.
pub type Answer = Result<Obj, Obj>;

impl Instance {
    /// The interpreter's result and error state are as they were afterwards.
    pub(super) fn notify(
        self: &Rc<Self>,
        callback: u32,
        event: Event,
    ) -> Result<Answer, Box<Fault>> {
        // The event may come from the event loop, where nothing else keeps the interpreter.
        let _alive = self.interp.preserve();
        let answer = self.deliver(callback, event)?;
        Ok(answer.map(|value| value.unwrap_or_else(|| Obj::text(""))))
    }

    /// The usual answer is an empty text, for which no value is made.
    fn deliver(
        self: &Rc<Self>,
        callback: u32,
        event: Event,
    ) -> Result<Result<Option<Obj>, Obj>, Box<Fault>> {
        self.interp.preserving_state(|| {
            self.enter(|mut store| {
                let notify = match self.exports.notify.get() {
                    Some(notify) => notify,
                    None => {
                        let found =
                            self.code.notify.of(self.exports.component.get(), &mut store)?;
                        self.exports.notify.get_or_init(|| found)
                    }
                };
                let (answer,) = notify.call(store, (callback, event))?;
                let mut unpacker = Unpacker::new(self);
                Ok(match &answer {
                    Ok(Value::Text(text)) if text.is_empty() => Ok(None),
                    Ok(value) => Ok(Some(unpacker.value(value.into())?)),
                    Err(value) => Err(unpacker.value(value.into())?),
                })
            })
        })
    }

    /// For events that nobody waits for. A failure goes to `bgerror`.
    pub(super) fn notify_in_background(self: &Rc<Self>, callback: u32, event: Event) {
        if self.is_stopped() || !self.code.notify.exists() {
            return;
        }
        let interp = self.interp;
        let _alive = interp.preserve();
        let report = |raise: &dyn Fn()| {
            interp.preserving_state(|| {
                interp.reset_result();
                raise();
                interp.background_error(ERROR);
            });
        };
        match self.deliver(callback, event) {
            Ok(Ok(_)) => {}
            Ok(Err(message)) => report(&|| interp.set_result(&message)),
            // The call that is in progress will report it.
            Err(_) if self.is_running() => {}
            Err(fault) => report(&|| _ = fault.raise(interp)),
        }
    }
}
