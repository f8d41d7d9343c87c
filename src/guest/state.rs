//! A store's data, and what wasmtime and WASI ask of it.

use std::any::Any;
use std::rc::Rc;

use wasmtime::{ResourceLimiter, Store, StoreContextMut, UpdateDeadline};

use super::instance::Instance;
use crate::compile::checks::{self, alarm::Alarm};
use crate::sandbox::budget::Limiter;
use crate::sandbox::wasi::{Stream, Wasi, WasiHost};
use crate::tcl::{EvalMode, Obj};

#[repr(C)]
pub struct State {
    /// First, since guest code reads it there.
    alarm: Alarm,
    /// A cycle, which ends when the instance drops its store.
    pub instance: Rc<Instance>,
    wasi: Wasi,
    limiter: Limiter,
    _witness: Box<dyn Any>,
}

const _: () = assert!(std::mem::offset_of!(State, alarm) == 0);

// SAFETY: WASI's traits ask for this, but a store never leaves its interpreter's thread.
unsafe impl Send for State {}

impl State {
    /// `witness` is dropped with the store.
    pub fn into_store(
        instance: &Rc<Instance>,
        engine: &wasmtime::Engine,
        wasi: Wasi,
        witness: Box<dyn Any>,
    ) -> Store<Self> {
        let limiter = Limiter::new(Rc::clone(&instance.budget));
        // So that the first call asks for ticks.
        let alarm = Alarm::at_once();
        let mut store = Store::new(
            engine,
            Self { alarm, instance: Rc::clone(instance), wasi, limiter, _witness: witness },
        );
        store.limiter(|state| state);
        // Bounds what one call can make wasmtime copy out of the guest, even by naming the same bytes many times.
        store.set_hostcall_fuel(usize::try_from(instance.budget.available()).unwrap_or(usize::MAX));
        store.set_epoch_deadline(0);
        store.epoch_deadline_callback(|store| {
            Ok(UpdateDeadline::Continue(store.data().poll()?.into()))
        });
        store
    }

    /// Fails if the guest must stop, and otherwise says whether it may run until the next tick.
    fn poll(&self) -> Result<bool, crate::Error> {
        let has_ticks = self.instance.clock.keep_ticking()?;
        self.instance.check_interrupts()?;
        if has_ticks {
            // Another thread, or a limit's callback, may have set a handler during the call.
            crate::system::signals::reclaim();
        }
        Ok(has_ticks)
    }

    pub fn last_error_output(&self) -> &[u8] {
        self.wasi.last_error_output()
    }

    /// So that a later trap is not blamed on this call's output.
    #[inline]
    pub fn end_call(&mut self) {
        self.wasi.clear_error_output();
    }
}

impl ResourceLimiter for State {
    fn memory_growing(
        &mut self,
        current: usize,
        desired: usize,
        _: Option<usize>,
    ) -> wasmtime::Result<bool> {
        let bytes = desired.saturating_sub(current);
        if checks::is_poll(bytes) {
            self.alarm = if self.poll()? { Alarm::at_next_tick() } else { Alarm::at_once() };
            return Ok(false);
        }
        // A new memory is about to be mapped from the code's descriptor.
        if current == 0 && !self.instance.code.compiled.is_intact() && !self.instance.has_started()
        {
            return Err(crate::Error::host(
                "the application has closed the extension's descriptors, and the system gives no \
                 new ones: raise its limits (ulimit -n and -f)",
            )
            .into());
        }
        Ok(self.limiter.grow(bytes as u64))
    }

    fn table_growing(
        &mut self,
        current: usize,
        desired: usize,
        _: Option<usize>,
    ) -> wasmtime::Result<bool> {
        let elements = desired.saturating_sub(current) as u64;
        Ok(self.limiter.grow(elements.saturating_mul(size_of::<usize>() as u64)))
    }

    fn memory_grow_failed(&mut self, _: wasmtime::Error) -> wasmtime::Result<()> {
        self.limiter.undo_growth();
        Ok(())
    }

    fn table_grow_failed(&mut self, _: wasmtime::Error) -> wasmtime::Result<()> {
        self.limiter.undo_growth();
        Ok(())
    }
}

impl WasiHost for State {
    fn wasi(&mut self) -> &mut Wasi {
        &mut self.wasi
    }

    fn write(
        store: StoreContextMut<'_, Self>,
        stream: Stream,
        bytes: &[u8],
    ) -> wasmtime::Result<()> {
        let instance = Rc::clone(&store.data().instance);
        Ok(instance.lend(store, || instance.write_output(stream, bytes))?)
    }

    fn checkpoint(store: StoreContextMut<'_, Self>) -> wasmtime::Result<()> {
        let instance = Rc::clone(&store.data().instance);
        instance.clock.stop_ticking();
        Ok(instance.check_interrupts()?)
    }
}

impl Instance {
    fn has_started(&self) -> bool {
        self.exports.component.get().is_some()
    }

    /// Output goes where `puts` would send it, or nowhere.
    fn write_output(&self, stream: Stream, bytes: &[u8]) -> Result<(), crate::Error> {
        let name = Obj::text(match stream {
            Stream::Stdout => "stdout",
            Stream::Stderr => "stderr",
        });
        let interp = self.interp;
        // An interpreter that is being deleted may have no table of channels.
        let standard = || {
            let is_lent = interp.is_deleted() && !interp.is_safe();
            is_lent.then(|| {
                crate::tcl::Channel::standard(1 + u32::from(matches!(stream, Stream::Stderr)))
            })?
        };
        let Some(channel) = interp.find_channel(&name).or_else(standard) else { return Ok(()) };
        self.check_write(channel, bytes.len())?;
        // A driver may print, but not through a layer, which could be itself, or through a script.
        let is_plain = || channel.layers() == 1 && self.scripts_could_use("::puts");
        if self.needs_idle_drivers().is_err() && !is_plain() {
            return Ok(());
        }
        // As for a process whose reader has gone, a failure is not the guest's fault.
        interp.preserving_state(|| {
            if self.scripts_could_use("::puts") {
                let _ = channel.write_bytes(bytes);
            } else if interp.has_command("::puts") {
                // The parent has put its own in place, to filter or to redirect.
                let words = [Obj::text("::puts"), Obj::text("-nonewline"), name, Obj::text(bytes)];
                interp.eval_words(&words, EvalMode::GLOBAL);
            }
        });
        Ok(())
    }
}
