//! An instance's start and end.

use std::any::Any;
use std::rc::Rc;
use std::sync::Arc;

use super::code::Code;
use super::fault::Fault;
use super::handles::Held;
use super::instance::{Context, Instance};
use super::state::State;
use super::wit::{Event, ShutdownReason};
use crate::error::{Error, ErrorKind, Limit};
use crate::sandbox::policy::Policy;
use crate::sandbox::wasi::Wasi;
use crate::system::resources;
use crate::tcl::{self, Interp};

/// What a new instance may use.
pub struct Grant<'a> {
    pub policy: &'a Policy,
    pub safe: bool,
}

/// One of the four entry points.
#[derive(Clone, Copy)]
pub enum EntryPoint {
    Init { safe: bool },
    Unload { safe: bool, from_process: bool },
}

impl Instance {
    /// Makes a store, but runs no guest code. `witness` is dropped with the store.
    pub fn create(
        interp: Interp,
        prefix: Arc<str>,
        code: &Code,
        grant: &Grant,
        witness: impl Any,
    ) -> Result<Rc<Self>, Error> {
        let instance = Rc::new(Self::new(interp, prefix, code, grant));
        tcl::note_file_size_limit();
        let wasi = Wasi::new(grant.policy, Rc::clone(&instance.budget))?;
        instance.channels.refused.get_or_init(|| Rc::clone(&wasi.refused));
        let store =
            State::into_store(&instance, instance.code.ready.engine(), wasi, Box::new(witness));
        instance.replace_store(Some(store));
        Ok(instance)
    }

    /// Calls an entry point. The first call instantiates the component.
    pub fn call(self: &Rc<Self>, entry: EntryPoint) -> Result<tcl::Code, Box<Fault>> {
        self.interp.reset_result();
        if matches!(entry, EntryPoint::Unload { .. }) {
            self.clock.timed(|| self.render_all());
        }
        self.enter(|mut store| {
            let (component, prefix) =
                (Some(self.instantiate(&mut store)?), self.prefix.to_string());
            let (code,) = match entry {
                EntryPoint::Init { safe } => self.code.init[usize::from(safe)]
                    .of(component, &mut store)?
                    .call(store, (prefix,))?,
                EntryPoint::Unload { safe, from_process } => self.code.unload[usize::from(safe)]
                    .of(component, &mut store)?
                    .call(store, (prefix, from_process))?,
            };
            Ok(code)
        })
        .inspect(|&code| _ = self.explained(code))
    }

    /// Adds to the stack trace of a call that has just failed what the policy refused it, if anything.
    #[inline]
    pub(super) fn explained(&self, code: tcl::Code) -> tcl::Code {
        if code == tcl::ERROR {
            self.name_refusal();
        }
        code
    }

    #[cold]
    fn name_refusal(&self) {
        let refused = self.channels.refused.get();
        if let Some(line) = refused.and_then(|refused| refused.take(self.is_running())) {
            self.interp.add_error_info(&tcl::Obj::text(format!("\n    ({line})")));
        }
    }

    /// The component's instance, which is made when it is first wanted.
    pub(super) fn instantiate(
        &self,
        store: &mut Context<'_>,
    ) -> wasmtime::Result<&wasmtime::component::Instance> {
        if let Some(component) = self.exports.component.get() {
            return Ok(component);
        }
        if !self.is_pooled() && !resources::has_spare_mappings() {
            return Err(no_room("it is out of mappings").into());
        }
        let made =
            self.code.ready.instantiate(store).map_err(|cause| self.not_instantiated(cause))?;
        Ok(self.exports.component.get_or_init(|| made))
    }

    /// Unless guest code failed, the budget or the system had no room for the instance.
    fn not_instantiated(&self, cause: wasmtime::Error) -> wasmtime::Error {
        if cause.is::<wasmtime::Trap>() || cause.is::<Error>() {
            cause
        } else if self.budget.take_refusal() {
            self.budget.exceeded().into()
        } else {
            no_room(format_args!("{cause:#}")).into()
        }
    }

    /// Removes what the guest left in the interpreter, with its delete callbacks, and
    /// drops the store. During a call, the store goes when the outermost one returns.
    pub fn close(self: &Rc<Self>, reason: ShutdownReason) {
        self.interp.preserving_state(|| {
            self.clock.timed(|| {
                // Before the clean-up, which may free what the guest makes strings from.
                if !matches!(reason, ShutdownReason::Exiting) {
                    self.render_all();
                }
                // Like native ones, commands are not deleted by `exit`.
                if !matches!(reason, ShutdownReason::Exiting) {
                    self.delete_commands();
                }
                // `exit` does not return to the call that it is in.
                if self.is_running() && !matches!(reason, ShutdownReason::Exiting) {
                    self.drop_held(|held| {
                        !matches!(
                            held,
                            Held::Value(_) | Held::State(_) | Held::Channel(_) | Held::Other(_)
                        )
                    });
                    return self.closing.set(Some(reason));
                }
                // Drivers of the first interface were promised that `shutdown` comes last.
                self.close_drivers(|driver| driver.full.is_none());
                self.notify_in_background(0, Event::Shutdown(reason));
                self.close_channels();
                if !matches!(reason, ShutdownReason::Exiting) {
                    self.render_all();
                }
                self.closing.set(None);
                self.stop(Error::new(ErrorKind::Trap, "it was unloaded").into());
                self.close_channels();
                self.delete_commands();
                if !matches!(reason, ShutdownReason::Exiting) {
                    self.destroy_supplied_objects();
                }
                self.drop_held(|_| true);
                self.forget_channels();
                self.replace_store(None);
            });
        });
    }

    /// Like `close`, but runs no guest code. A call in progress ends with an error.
    pub fn discard(self: &Rc<Self>) {
        self.stop(
            Error::new(ErrorKind::Faulted, format!("extension \"{}\" was discarded", self.prefix))
                .into(),
        );
        self.close(ShutdownReason::Unloaded);
    }

    fn delete_commands(&self) {
        for handle in
            self.handles.matching(|held| matches!(held, Held::Command(_) | Held::Adopted(_)))
        {
            self.delete_command(handle);
        }
    }

    pub(super) fn drop_held(&self, matches: impl Fn(&Held) -> bool) {
        // Newest first, which is where Tcl starts to search its lists of traces and watches.
        for handle in self.handles.matching(matches).into_iter().rev() {
            self.handles.remove(handle);
        }
    }
}

fn no_room(cause: impl std::fmt::Display) -> Error {
    let advice = "unload others, or raise the system's limits on address space and mappings (vm.max_map_count)";
    Error::limit(
        Limit::Memory,
        format!("the system has no room for another instance ({cause}): {advice}"),
    )
}
