//! Making the strings of deferred values, which is a call into the guest.
//!
//! Tcl asks for a string in the middle of any work, with pointers into other values at hand.
//! A script would crash it then, as it does natively. So the guest gets no scripts meanwhile,
//! and only copies of values.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;
use std::time::{Duration, Instant};

use super::MAX_TEXT;
use crate::error::{Error, Limit};
use crate::guest::fault::Fault;
use crate::guest::instance::Instance;
use crate::tcl::{ERROR, Obj, Registration, TimeLimit};

/// A string is still made for so long in an interpreter that is out of time or cancelled, since its
/// parent may want the values that it has left.
const GRACE: Duration = Duration::from_millis(250);

#[derive(Default)]
pub struct Rendering {
    depth: Cell<u32>,
    first_poll: Cell<Option<Instant>>,
    registration: OnceCell<Registration>,
}

impl Rendering {
    #[inline]
    pub fn is_running(&self) -> bool {
        self.depth.get() > 0
    }
}

impl Instance {
    pub(in crate::guest) fn start_rendering(self: &Rc<Self>) {
        let instance = Rc::downgrade(self);
        let render = move |token, repeats| instance.upgrade()?.render(token, repeats);
        self.rendering.registration.get_or_init(|| self.tokens.render_with(render));
    }

    /// Gives every deferred value its string, so that it outlives the guest.
    pub(in crate::guest) fn render_all(&self) {
        for token in self.tokens.deferred_tokens() {
            if let Some(value) = self.tokens.deferred_value(token)
                && value.holders() > 1 + usize::from(self.links.token_of(&value).is_some())
                && !self.is_stopped()
            {
                value.as_text();
            }
        }
    }

    /// The value is lost if this fails, so any failure faults the instance and is reported.
    fn render(self: &Rc<Self>, token: u32, repeats: u32) -> Option<Obj> {
        if self.is_stopped() {
            return None;
        }
        let _alive = self.interp.preserve();
        self.interp.preserving_state(|| {
            self.rendering.depth.set(self.rendering.depth.get() + 1);
            let text = self.ask_for_text(token, repeats);
            self.rendering.depth.set(self.rendering.depth.get() - 1);
            if !self.rendering.is_running() {
                self.rendering.first_poll.set(None);
            }
            let fault = match text {
                Ok(text) => return Some(text),
                Err(fault) => self.stop(*fault),
            };
            // A call that is in progress will report it.
            if !self.is_running() {
                fault.raise(self.interp);
                self.interp.background_error(ERROR);
                self.settle();
            }
            None
        })
    }

    fn ask_for_text(self: &Rc<Self>, token: u32, repeats: u32) -> Result<Obj, Box<Fault>> {
        let fault = |error: Error| Box::new(Fault::from(error));
        self.invoke_renderer(token)?;
        let result = self.interp.result();
        self.interp.reset_result();
        let text = result.existing_text().ok_or_else(|| fault(not_text()))?;
        let length = text.len() as u64 * u64::from(repeats);
        self.budget.check(self.tokens.rendered_bytes() + length).map_err(fault)?;
        if self.interp.is_safe() && 2 * (self.tokens.rendered_bytes() + length) > MAX_TEXT {
            let message = "the strings of its values could pass Tcl's limit of 2G";
            return Err(fault(Error::limit(Limit::Size, message)));
        }
        Ok(result)
    }

    #[inline]
    pub(in crate::guest) fn needs_no_rendering(&self) -> Result<(), Error> {
        if !self.rendering.is_running() {
            return Ok(());
        }
        Err(Error::denied("making a value's string cannot use scripts, variables or channels"))
    }

    /// As `Interp::check_interrupts`, but no limit callback runs.
    pub(in crate::guest) fn check_rendering_interrupts(&self) -> Result<(), Error> {
        let first_poll = self.rendering.first_poll.get().unwrap_or_else(Instant::now);
        self.rendering.first_poll.set(Some(first_poll));
        if first_poll.elapsed() < GRACE {
            return Ok(());
        }
        if self.interp.time_limit().is_some_and(|limit| limit < TimeLimit::after(Duration::ZERO)) {
            return Err(Error::tcl(&["TCL", "LIMIT", "TIME"], "time limit exceeded"));
        }
        self.interp.check_interrupts()
    }
}

fn not_text() -> Error {
    crate::guest::fault::violation("a deferred value's string is not a text")
}
