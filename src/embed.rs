//! The loader for Rust programs: in their own interpreter, or in one on the system's Tcl.

mod plugin;

use std::ffi::{OsString, c_void};
use std::path::Path;

use crate::error::Error;
use crate::sandbox::policy::Policy;
use crate::tcl::{self, EvalMode, Interp, OK, Obj, SystemTcl, Tracked};
use crate::{commands, loader};
pub use plugin::{Plugin, PluginAlias};

/// A Tcl interpreter in which `load` understands `.wasm`.
///
/// It stays on the thread that made it. Once the interpreter has been deleted, every method fails.
///
/// ```
/// let tcl = wasmload::Interpreter::new()?;
/// let sandbox = tcl.create_safe_child("sandbox")?;
/// sandbox.load("target/examples/markdown.wasm", None)?;
/// assert_eq!(sandbox.call(&["markdown::render", "# hi"])?, "<h1>hi</h1>\n");
///
/// sandbox.unload("target/examples/markdown.wasm")?;
/// assert_eq!(sandbox.eval("info commands markdown::*")?, "");
/// # Ok::<(), wasmload::Error>(())
/// ```
pub struct Interpreter {
    interp: Tracked,
    owned: bool,
}

impl Interpreter {
    /// Makes an interpreter on the system's shared Tcl library, or on the one
    /// that `$WASMLOAD_TCL` names. Dropping the value deletes it.
    pub fn new() -> Result<Self, Error> {
        let interp = SystemTcl::open()?.create_interp()?;
        let this = Self::track(interp, true);
        interp.initialize()?;
        commands::install(interp)?;
        Ok(this)
    }

    /// Puts the loader into an application's own `Tcl_Interp`, and into its children
    /// old and new. Dropping the value leaves the interpreter and the loader as they are.
    ///
    /// # Safety
    /// `interp` must point to a live interpreter of the calling thread.
    ///
    /// ```
    /// # let application = wasmload::Interpreter::new()?;
    /// # let pointer = application.as_ptr()?;
    /// // SAFETY: `pointer` is the application's own `Tcl_Interp *`, made on this thread.
    /// let tcl = unsafe { wasmload::Interpreter::install(pointer) }?;
    /// tcl.eval("load target/examples/markdown.wasm")?;
    /// assert_eq!(tcl.eval("markdown::render hi")?, "<p>hi</p>\n");
    /// # Ok::<(), wasmload::Error>(())
    /// ```
    pub unsafe fn install(interp: *mut c_void) -> Result<Self, Error> {
        // SAFETY: the caller's promise.
        let interp = unsafe { Interp::adopt(interp.cast()) }?;
        commands::install(interp)?;
        Ok(Self::track(interp, false))
    }

    fn track(interp: Interp, owned: bool) -> Self {
        Self { interp: Tracked::new(interp), owned }
    }

    fn live(&self) -> Result<Interp, Error> {
        let deleted = || Error::tcl(&["TCL", "IDELETE"], "the interpreter has been deleted");
        self.interp.get().ok_or_else(deleted)
    }

    fn run(&self, command: impl FnOnce(Interp) -> tcl::Code) -> Result<String, Error> {
        let interp = self.live()?;
        let _alive = interp.preserve();
        interp.reset_result();
        if command(interp) == OK {
            Ok(interp.result().to_str().into_owned())
        } else {
            Err(interp.take_error())
        }
    }

    /// The `Tcl_Interp *`, for Tcl's C API.
    pub fn as_ptr(&self) -> Result<*mut c_void, Error> {
        self.live().map(|interp| interp.as_ptr().cast())
    }

    /// Evaluates a script at the global level, and returns its result.
    pub fn eval(&self, script: &str) -> Result<String, Error> {
        self.run(|interp| interp.eval(&Obj::text(script), EvalMode::GLOBAL))
    }

    /// Calls a command with exactly these words, which need no quoting.
    pub fn call(&self, words: &[&str]) -> Result<String, Error> {
        self.run(|interp| {
            interp.eval_words(&words.iter().map(Obj::text).collect::<Vec<_>>(), EvalMode::GLOBAL)
        })
    }

    /// Makes a safe child, at a path as `interp create` takes it. The child lives
    /// until a script deletes it, or its parent goes.
    pub fn create_safe_child(&self, path: &str) -> Result<Self, Error> {
        self.child(&self.call(&["::interp", "create", "-safe", "--", path])?)
    }

    /// An existing descendant, by its path as `interp` takes it.
    pub fn child(&self, path: &str) -> Result<Self, Error> {
        let interp = self.live()?;
        let site =
            commands::target(interp, Some(&Obj::text(path))).map_err(|_| interp.take_error())?;
        Ok(Self::track(site.interp, false))
    }

    /// The policy that the next `load` into this interpreter would get.
    pub fn policy(&self) -> Result<Policy, Error> {
        Ok(Policy::clone(&commands::install_in(self.live()?).policy()))
    }

    /// Sets the policy for later loads. Relative folders are taken from the current one.
    pub fn set_policy(&self, mut policy: Policy) -> Result<(), Error> {
        absolute_grants(&mut policy)?;
        commands::install_in(self.live()?).set_policy(policy);
        Ok(())
    }

    /// Loads a component, whatever the file's name ends in, and never a native library.
    /// Without a prefix, it is guessed from the name.
    pub fn load(&self, file: impl AsRef<Path>, prefix: Option<&str>) -> Result<(), Error> {
        let load = |interp| {
            loader::load(
                interp,
                &commands::install_in(interp),
                &name(file),
                prefix.map(Obj::text).as_ref(),
            )
        };
        self.run(load).map(drop)
    }

    /// Unloads a component, as Tcl's `unload` does.
    pub fn unload(&self, file: impl AsRef<Path>) -> Result<(), Error> {
        self.run(|interp| loader::unload(interp, &commands::install_in(interp), &name(file), false))
            .map(drop)
    }

    /// Becomes a tclsh with these arguments, the first being the program, and exits
    /// the process. It returns only if the shell cannot start.
    pub fn run_shell(self, arguments: Vec<OsString>) -> Error {
        match self.live().and_then(|interp| Ok((interp, SystemTcl::open()?))) {
            Ok((interp, tcl)) => tcl.main(interp, arguments),
            Err(error) => error,
        }
    }
}

fn absolute_grants(policy: &mut Policy) -> Result<(), Error> {
    for grant in &mut policy.dirs {
        let unusable =
            |cause| Error::denied(format!("cannot grant \"{}\": {cause}", grant.host.display()));
        grant.host = std::path::absolute(&grant.host).map_err(unusable)?;
    }
    Ok(())
}

fn name(file: impl AsRef<Path>) -> Obj {
    Obj::text(file.as_ref().as_os_str().as_encoded_bytes())
}

impl Drop for Interpreter {
    fn drop(&mut self) {
        if let (true, Ok(interp)) = (self.owned, self.live()) {
            interp.delete();
        }
    }
}
