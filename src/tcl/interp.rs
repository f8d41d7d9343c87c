//! An interpreter: results, errors, evaluation, packages, relatives.

use std::cell::Cell;
use std::ffi::c_int;
use std::ptr::{self, NonNull};
use std::rc::Rc;

use super::callback::{register_action, run_action};
use super::obj::Obj;
use super::stubs::{self, InterpPtr, Opaque, RawInterp};
use crate::error::Error;

/// A Tcl return code.
pub type Code = c_int;
pub const OK: Code = 0;
pub const ERROR: Code = 1;

/// A failure whose message and error code are already in the interpreter.
#[derive(Clone, Copy, Debug)]
pub struct Raised;

impl From<Raised> for Code {
    fn from(_: Raised) -> Self {
        ERROR
    }
}

pub(super) fn check(code: Code) -> Result<(), Raised> {
    if code == OK { Ok(()) } else { Err(Raised) }
}

pub(super) fn raw_or_null(interp: Option<Interp>) -> InterpPtr {
    interp.map_or(ptr::null_mut(), Interp::as_ptr)
}

/// How a value that is evaluated is read.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Language {
    #[default]
    Script,
    Expression,
    /// As by `subst`, with the `TCL_SUBST_` flags.
    Template(c_int),
}

/// How to evaluate a script.
#[derive(Clone, Copy, Default)]
pub struct EvalMode {
    pub language: Language,
    pub global: bool,
    pub direct: bool,
    pub allow_exceptions: bool,
    /// The command is looked up globally, but runs in the current frame.
    pub invoke: bool,
    /// A failed command is not added to the stack trace.
    pub unlogged: bool,
}

const EVAL_GLOBAL: c_int = 1 << 17;
const EVAL_DIRECT: c_int = 1 << 18;
const EVAL_INVOKE: c_int = 1 << 19;
const EVAL_NOERR: c_int = 1 << 21;

impl EvalMode {
    pub const GLOBAL: Self = Self::from_flags(EVAL_GLOBAL);

    /// From the `TCL_EVAL_` flags. Tcl's private ones are dropped.
    pub const fn from_flags(flags: c_int) -> Self {
        Self {
            language: Language::Script,
            global: flags & EVAL_GLOBAL != 0,
            direct: flags & EVAL_DIRECT != 0,
            allow_exceptions: false,
            invoke: flags & EVAL_INVOKE != 0,
            unlogged: flags & EVAL_NOERR != 0,
        }
    }

    pub(super) fn flags(self) -> c_int {
        (c_int::from(self.global) * EVAL_GLOBAL)
            | (c_int::from(self.direct) * EVAL_DIRECT)
            | (c_int::from(self.invoke) * EVAL_INVOKE)
            | (c_int::from(self.unlogged) * EVAL_NOERR)
    }
}

/// A Tcl interpreter of this thread. Whoever keeps one beyond a call from Tcl
/// must let go of it in `on_delete`; every method relies on that.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Interp(NonNull<RawInterp>);

/// Puts off an interpreter's deletion until it is dropped.
pub struct Preserved(Interp);

impl Drop for Preserved {
    fn drop(&mut self) {
        // SAFETY: this pairs with the call in `preserve`.
        unsafe { stubs::release(self.0.as_ptr()) }
    }
}

/// An interpreter that may have been deleted since.
pub struct Tracked(Rc<Cell<Option<Interp>>>);

impl Tracked {
    pub fn new(interp: Interp) -> Self {
        let tracked = Rc::new(Cell::new(Some(interp)));
        let cleared = Rc::clone(&tracked);
        interp.on_delete(move || cleared.set(None));
        Self(tracked)
    }

    pub fn get(&self) -> Option<Interp> {
        self.0.get().filter(|interp| !interp.is_deleted())
    }
}

/// A snapshot of an interpreter's result and error state.
pub struct SavedState(Opaque);

impl Drop for SavedState {
    fn drop(&mut self) {
        // SAFETY: the snapshot was not restored, or it would have been forgotten.
        unsafe { stubs::discard_state(self.0) }
    }
}

/// Calls a stub with this interpreter first. It is live (see `Interp`), and
/// each value or string passed is borrowed from an `Obj` for the call.
macro_rules! call {
    ($interp:expr, $stub:ident $(, $arg:expr)*) => {
        // SAFETY: as this macro's comment says.
        unsafe { $crate::tcl::stubs::$stub($interp.as_ptr() $(, $arg)*) }
    };
}
pub(super) use call;

impl Interp {
    /// Checks that an interpreter is from a Tcl that we can call.
    ///
    /// # Safety
    /// `raw` is null, or a live interpreter of this thread.
    pub unsafe fn adopt(raw: InterpPtr) -> Result<Self, Error> {
        let unusable =
            |message: String| Error::tcl(&["TCL", "PACKAGE", "VERSIONCONFLICT"], message);
        // SAFETY: the caller's promise.
        let interp = NonNull::new(raw).filter(|_| unsafe { stubs::adopt(raw) }).map(Self);
        let interp = interp
            .ok_or_else(|| unusable("wasmload needs one Tcl 8.6 or 9 in the process".into()))?;
        match stubs::version() {
            [8, 6, _] | [9, ..] => {
                let learnt = super::builtin::learn_builtins();
                learnt.inspect_err(|error| _ = interp.raise(error)).map(|()| interp)
            }
            [major, minor, _] => {
                let error = unusable(format!(
                    "wasmload needs Tcl 8.6 or 9, but this is Tcl {major}.{minor}"
                ));
                interp.raise(&error);
                Err(error)
            }
        }
    }

    /// # Safety
    /// Tcl passed `raw` to the running callback.
    #[inline]
    pub(super) unsafe fn from_callback(raw: InterpPtr) -> Self {
        // SAFETY: Tcl passes no null here.
        Self(unsafe { NonNull::new_unchecked(raw) })
    }

    #[inline]
    pub fn as_ptr(self) -> InterpPtr {
        self.0.as_ptr()
    }

    pub fn is_safe(self) -> bool {
        call!(self, is_safe) != 0
    }

    pub fn is_deleted(self) -> bool {
        call!(self, interp_deleted) != 0
    }

    pub fn preserve(self) -> Preserved {
        call!(self, preserve);
        Preserved(self)
    }

    /// Runs `action` while the interpreter is being freed, after its commands have gone.
    pub fn on_delete(self, action: impl Fn() + 'static) {
        extern "C" fn deleted(data: Opaque, _: InterpPtr) {
            run_action(data);
        }
        let data = register_action(action).into_data();
        call!(self, call_when_deleted, deleted, data);
    }

    pub fn child(self, path: &Obj) -> Result<Self, Raised> {
        NonNull::new(call!(self, get_child, path.as_c())).map(Self).ok_or(Raised)
    }

    pub fn parent(self) -> Option<Self> {
        // Deletion frees what Tcl_GetParent reads.
        if self.is_deleted() { None } else { NonNull::new(call!(self, get_parent)).map(Self) }
    }

    pub fn result(self) -> Obj {
        let result = call!(self, get_result);
        // SAFETY: an interpreter always has a result.
        unsafe { Obj::retain(result) }
    }

    #[inline]
    pub fn set_result(self, result: &Obj) {
        call!(self, set_result, result.as_ptr());
    }

    pub fn reset_result(self) {
        call!(self, reset_result);
    }

    /// Makes `error` the interpreter's error, in place of any earlier one.
    pub fn raise(self, error: &Error) -> Raised {
        self.reset_result();
        self.set_result(&Obj::text(error.message()));
        self.set_error_code(&Obj::words(error.code()));
        Raised
    }

    /// The interpreter's error, for a Rust caller.
    pub fn take_error(self) -> Error {
        let message = self.result();
        let options = self.return_options(ERROR);
        let code = options
            .to_list(None)
            .unwrap_or_default()
            .chunks_exact(2)
            .find(|pair| pair[0].as_text() == b"-errorcode");
        let words = code.and_then(|pair| pair[1].to_list(None).ok()).unwrap_or_default();
        let error = Error::from_code(
            words.iter().map(|word| word.to_str().into_owned()).collect(),
            message.to_str(),
        );
        self.reset_result();
        error
    }

    pub fn set_error_code(self, code: &Obj) {
        call!(self, set_error_code, code.as_ptr());
    }

    pub fn add_error_info(self, info: &Obj) {
        call!(self, append_error_info, info.as_ptr());
    }

    pub fn error_line(self) -> i32 {
        call!(self, get_error_line)
    }

    pub fn set_error_line(self, line: i32) {
        call!(self, set_error_line, line);
    }

    pub fn return_options(self, code: Code) -> Obj {
        let options = call!(self, get_return_options, code);
        // SAFETY: Tcl returns a new value.
        unsafe { Obj::retain(options) }
    }

    pub fn set_return_options(self, options: &Obj) -> Code {
        call!(self, set_return_options, options.as_ptr())
    }

    pub fn save_state(self, code: Code) -> SavedState {
        SavedState(call!(self, save_state, code))
    }

    pub fn restore_state(self, state: SavedState) -> Code {
        let state = std::mem::ManuallyDrop::new(state);
        call!(self, restore_state, state.0)
    }

    /// Runs `body` and then puts the result and the error state back.
    pub fn preserving_state<T>(self, body: impl FnOnce() -> T) -> T {
        let state = self.save_state(OK);
        let value = body();
        self.restore_state(state);
        value
    }

    pub fn wrong_args(self, words: &[Obj], usage: Option<&Obj>) -> Raised {
        let usage = usage.map_or(ptr::null(), Obj::as_c);
        call!(self, wrong_num_args, words.len() as isize, words.as_ptr().cast(), usage);
        Raised
    }

    /// Hands the current result to `bgerror`.
    pub fn background_error(self, code: Code) {
        if !self.is_deleted() {
            call!(self, background_exception, code);
        }
    }

    pub fn transfer_result(self, code: Code, to: Self) {
        call!(self, transfer_result, code, to.as_ptr());
    }

    /// Adds a command to the stack trace, and sets the error line from the script before it.
    pub fn log_command(self, before: &Obj, command: &Obj) {
        let script = [before.as_text(), command.as_text(), b"\0"].concat();
        let (start, length) = (&script[before.as_text().len()..], command.as_text().len() as isize);
        call!(self, log_command_info, script.as_ptr().cast(), start.as_ptr().cast(), length);
    }

    /// Whether a script is running.
    pub fn is_active(self) -> bool {
        call!(self, interp_active) != 0
    }

    /// The value is left as the result.
    pub fn eval(self, source: &Obj, mode: EvalMode) -> Code {
        if mode.allow_exceptions {
            call!(self, allow_exceptions);
        }
        let value = match mode.language {
            Language::Script => return call!(self, eval_obj, source.as_ptr(), mode.flags()),
            Language::Expression => self.expr(source).ok(),
            Language::Template(flags) => {
                let value = call!(self, subst_obj, source.as_ptr(), flags);
                // SAFETY: Tcl returns null or a live value.
                (!value.is_null()).then(|| unsafe { Obj::retain(value) })
            }
        };
        value.map(|value| self.set_result(&value)).map_or(ERROR, |()| OK)
    }

    pub fn eval_words(self, words: &[Obj], mode: EvalMode) -> Code {
        if mode.allow_exceptions {
            call!(self, allow_exceptions);
        }
        let flags = EvalMode { direct: false, ..mode }.flags();
        call!(self, eval_words, words.len() as isize, words.as_ptr().cast(), flags)
    }

    pub fn expr(self, expression: &Obj) -> Result<Obj, Raised> {
        super::token::uncopied(|| {
            let mut raw = ptr::null_mut();
            check(call!(self, expr_obj, expression.as_ptr(), &raw mut raw))?;
            // SAFETY: on success Tcl hands over one reference, and `Obj` is a transparent pointer.
            Ok(unsafe { std::mem::transmute::<stubs::ObjPtr, Obj>(raw) })
        })
    }

    pub fn provide_package(self, name: &Obj, version: &Obj) -> Result<(), Raised> {
        check(call!(self, pkg_provide, name.as_c(), version.as_c(), ptr::null_mut()))
    }

    pub fn require_package(
        self,
        name: &Obj,
        version: Option<&Obj>,
        exact: bool,
    ) -> Result<Obj, Raised> {
        let version = version.map_or(ptr::null(), Obj::as_c);
        let found = call!(self, pkg_require, name.as_c(), version, exact.into(), ptr::null_mut());
        // SAFETY: a version that is not null is a C string.
        if found.is_null() { Err(Raised) } else { Ok(unsafe { Obj::from_c(found) }) }
    }

    /// The version of a package that is already provided.
    pub fn present_package(
        self,
        name: &Obj,
        version: Option<&Obj>,
        exact: bool,
    ) -> Result<Obj, Raised> {
        let version = version.map_or(ptr::null(), Obj::as_c);
        let found = call!(self, pkg_present, name.as_c(), version, exact.into(), ptr::null_mut());
        // SAFETY: a version that is not null is a C string.
        if found.is_null() { Err(Raised) } else { Ok(unsafe { Obj::from_c(found) }) }
    }

    /// Requires a version that satisfies any of the requirements, and returns it.
    pub fn satisfy_package(self, name: &Obj, requirements: &[Obj]) -> Result<Obj, Raised> {
        let (count, words) = (requirements.len() as isize, requirements.as_ptr().cast());
        check(call!(self, pkg_require_any, name.as_c(), count, words, ptr::null_mut()))?;
        Ok(self.result())
    }
}
