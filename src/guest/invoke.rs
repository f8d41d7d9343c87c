//! Calling a guest's command. This is the hot path.

use std::cell::Cell;
use std::ptr::NonNull;
use std::rc::Rc;

use wasmtime::component::TypedFunc;

use super::fault::{Fault, violation};
use super::handles::Handle;
use super::host::direct;
use super::instance::{Context, Instance};
use super::value::{self, FRAME_WORDS, tag};
use crate::error::Error;
use crate::sandbox::budget::ENTRY_COST;
use crate::tcl::{self, EvalMode, OK, Obj};

type Words = (u64, u64, u64, u64, u64, u64, u64, u64, u64, u64, u64, u64);
pub type LiftedInvoke = TypedFunc<(u32, u32, Handle, bool, Words), (u64,)>;
#[rustfmt::skip]
type FlatParams = (u32, u32, Handle, u32, u64, u64, u64, u64, u64, u64, u64, u64, u64, u64, u64, u64);

/// The guest's `invoke`: the core function itself, where it can be found.
pub enum InvokeFunc {
    Core(wasmtime::TypedFunc<FlatParams, u64>),
    Lifted(LiftedInvoke),
}

/// A script to run once `invoke` has returned, and the callback to invoke after it.
pub struct Continuation {
    pub script: Obj,
    pub mode: EvalMode,
    pub resume: u32,
}

struct Frame<'a> {
    words: &'a [Obj],
    first: Handle,
    resumable: bool,
    continuation: Cell<Option<Continuation>>,
    outer: Option<NonNull<Frame<'static>>>,
}

/// The running commands of an instance, innermost first. They are linked
/// through the stack, so that a call allocates nothing.
#[derive(Default)]
pub struct Frames(Cell<Option<NonNull<Frame<'static>>>>);

impl Frames {
    fn find<T>(&self, visit: impl Fn(&Frame<'_>) -> Option<T>) -> Option<T> {
        let mut next = self.0.get();
        while let Some(frame) = next {
            // SAFETY: `call` unlinks its frame before it returns, and `enter` does not unwind.
            let frame = unsafe { frame.as_ref() };
            if let Some(found) = visit(frame) {
                return Some(found);
            }
            next = frame.outer;
        }
        None
    }

    /// Calls `visit` with a running command's arguments from this one on.
    pub fn arguments_from<T>(&self, handle: Handle, visit: impl Fn(&[Obj]) -> T) -> Option<T> {
        self.find(|frame| {
            let index = usize::try_from(handle.checked_sub(frame.first)?).ok()?;
            (index < frame.words.len()).then(|| visit(&frame.words[index..]))
        })
    }

    pub fn continue_with(&self, continuation: Continuation) -> Result<(), Error> {
        let continuation = Cell::new(Some(continuation));
        let accepted = self
            .find(|frame| Some(frame.resumable.then(|| frame.continuation.swap(&continuation))));
        accepted.flatten().ok_or_else(|| violation("then-eval outside a resumable command"))
    }
}

impl Instance {
    /// Runs a command that cannot continue after a script.
    #[inline]
    pub(super) fn invoke(self: &Rc<Self>, callback: u32, words: &[Obj]) -> tcl::Code {
        self.call_command(callback, words, false).0
    }

    /// Runs a command that can.
    pub(super) fn invoke_resumable(self: &Rc<Self>, callback: u32, words: &[Obj]) -> tcl::Code {
        if self.clock.has_timeout() || self.has_no_scripts() {
            return self.clock.timed(|| self.invoke_to_end(callback, words));
        }
        let (code, continuation) = self.call_command(callback, words, true);
        let Some(Continuation { script, mode, resume }) = continuation else { return code };
        // A coroutine can hold on to this for as long as it likes.
        let charge = match self.budget.charge(ENTRY_COST) {
            Ok(charge) => charge,
            Err(error) => return self.interp.raise(&error).into(),
        };
        let instance = Rc::clone(self);
        self.interp.eval_then(&script, mode, move |code| {
            drop(charge);
            instance.invoke_resumable(resume, &[Obj::integer(code.into())])
        })
    }

    /// Under a timeout, scripts run here and cannot yield. Otherwise each
    /// continuation would be a new call, with a new deadline. Under `-scripts none` they
    /// also run here, where each is checked as it starts.
    fn invoke_to_end(self: &Rc<Self>, callback: u32, words: &[Obj]) -> tcl::Code {
        let (mut code, mut continuation) = self.call_command(callback, words, true);
        while let Some(Continuation { script, mode, resume }) = continuation {
            self.clock.borrow_limit();
            let script_code = self.evaluate(&script, mode);
            if let Err(error) = self.clock.check() {
                let fault = self.enter(|_| Err::<(), _>(error.into())).err();
                return fault.map_or(script_code, |fault| fault.raise(self.interp).into());
            }
            (code, continuation) =
                self.call_command(resume, &[Obj::integer(script_code.into())], true);
        }
        code
    }

    /// Has the guest make the string of a deferred value its result.
    pub(super) fn invoke_renderer(self: &Rc<Self>, token: u32) -> Result<(), Box<Fault>> {
        self.enter(|store| {
            let code = self.call_invoke(store, 0, 0, token.into(), false, [0; FRAME_WORDS])?;
            wasmtime::ensure!(code == OK, violation("it gave a deferred value no string"));
            Ok(())
        })
    }

    #[inline]
    fn call_command(
        self: &Rc<Self>,
        callback: u32,
        words: &[Obj],
        resumable: bool,
    ) -> (tcl::Code, Option<Continuation>) {
        let first = self.handles.reserve(words.len());
        let frame = Frame {
            words,
            first,
            resumable,
            continuation: Cell::new(None),
            outer: self.frames.0.get(),
        };
        self.frames.0.set(Some(NonNull::from(&frame).cast()));
        let has_news = self.links.prepare_call(!self.is_running());
        let outcome = self.enter(|store| {
            let inline = value::pack_frame(self, words);
            let has_news = has_news || self.tokens.has_released();
            self.call_invoke(store, callback, words.len() as u32, first, has_news, inline)
        });
        self.frames.0.set(frame.outer);
        match outcome {
            Ok(code) => (self.explained(code), frame.continuation.into_inner()),
            Err(fault) => (self.explained(fault.raise(self.interp).into()), None),
        }
    }

    #[inline(always)]
    fn call_invoke(
        &self,
        mut store: Context<'_>,
        callback: u32,
        count: u32,
        first: Handle,
        released: bool,
        inline: [u64; FRAME_WORDS],
    ) -> wasmtime::Result<tcl::Code> {
        let invoke = match self.exports.invoke.get() {
            Some(invoke) => invoke,
            None => self.find_invoke(&mut store)?,
        };
        let outcome = match invoke {
            InvokeFunc::Core(invoke) => {
                let [a, b, c, d, e, f, g, h, i, j, k, l] = inline;
                let released = released.into();
                invoke.call(
                    store,
                    (callback, count, first, released, a, b, c, d, e, f, g, h, i, j, k, l),
                )?
            }
            InvokeFunc::Lifted(invoke) => {
                invoke.call(store, (callback, count, first, released, inline.into()))?.0
            }
        };
        Ok(self.take_outcome(outcome)?)
    }

    #[cold]
    fn find_invoke(&self, store: &mut Context<'_>) -> Result<&InvokeFunc, Error> {
        // Only commands call the host often enough to repay the setting up.
        direct::install(self, store);
        let component = self.exports.component.get();
        let lifted = self.code.invoke.of(component, &mut *store)?;
        let core = self.code.wiring.invoke.as_ref().zip(component).and_then(|(core, component)| {
            core.of(*component, &mut *store)?.into_func()?.typed(&*store).ok()
        });
        let found = core.map_or(InvokeFunc::Lifted(lifted), InvokeFunc::Core);
        Ok(self.exports.invoke.get_or_init(|| found))
    }

    /// Sets a result that came in place, and gives the code.
    #[inline]
    fn take_outcome(&self, outcome: u64) -> Result<tcl::Code, Error> {
        let bytes = outcome.to_le_bytes();
        match bytes[7] {
            0 => return Ok(outcome as tcl::Code),
            tag::INTEGER => {
                self.interp.set_result(&Obj::integer((outcome << 8).cast_signed() >> 8))
            }
            short @ tag::SHORT_TEXT..=0x87 => {
                self.interp.set_result(&Obj::text(&bytes[..usize::from(short & 7)]))
            }
            _ => return Err(violation("invoke returned an unknown kind of result")),
        }
        Ok(OK)
    }
}
