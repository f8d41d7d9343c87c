//! Commands written in Rust.

use std::cell::Cell;
use std::ffi::c_int;
use std::ptr;
use std::rc::Rc;

use super::callback::{guard, guard_command};
use super::interp::{Code, EvalMode, Interp, Language, OK, call};
use super::obj::Obj;
use super::stubs::{self, CommandInfo, InterpPtr, ObjPtr, Opaque};

#[derive(Clone, Copy, Default)]
enum Token {
    Live(Opaque),
    /// Its delete callback is running.
    Dying(Opaque),
    #[default]
    Gone,
}

/// A command, whatever it is called by now.
#[derive(Clone)]
pub struct Command {
    interp: Interp,
    token: Rc<Cell<Token>>,
    first_name: Obj,
    /// Its client data, which tells it from a later command at the same address.
    data: Opaque,
}

impl Command {
    /// One that was gone as soon as it was made.
    pub fn discarded(interp: Interp) -> Self {
        Self { interp, token: Rc::default(), first_name: Obj::text(""), data: ptr::null_mut() }
    }

    /// A number that `Interp::find_command` also gives for it.
    pub fn id(&self) -> usize {
        if let Token::Live(token) = self.token.get() { token.addr() } else { 0 }
    }

    /// The token, if the interpreter still has the command. Tcl frees, without saying
    /// so, a command that a delete trace puts in the place of one being replaced.
    fn live_token(&self) -> Option<Opaque> {
        let Token::Live(token) = self.token.get() else { return None };
        let is_unmoved = self.interp.command_token(&self.first_name) == Some(token);
        // SAFETY: the interpreter has a command at this address.
        let is_ours = || unsafe { CommandInfo::of(token) }.obj_data == self.data;
        ((is_unmoved || self.interp.has_token(token)) && is_ours()).then_some(token)
    }

    /// Empty once the command has been deleted.
    pub fn full_name(&self) -> Obj {
        match self.token.get() {
            Token::Dying(token) => self.interp.command_name(token),
            _ => self.interp.command_name(self.live_token().unwrap_or_default()),
        }
    }

    /// Deletes it, even if it is hidden.
    pub fn delete(&self) {
        if let Some(token) = self.live_token() {
            call!(self.interp, delete_command, token);
        }
    }
}

struct Handlers<Run, Deleted> {
    run: Run,
    deleted: Deleted,
    token: Rc<Cell<Token>>,
}

impl<Run: Fn(Interp, &[Obj]) -> Code, Deleted: Fn()> Handlers<Run, Deleted> {
    unsafe extern "C" fn run(
        data: Opaque,
        interp: InterpPtr,
        count: c_int,
        words: *const ObjPtr,
    ) -> c_int {
        // SAFETY: `data` is the count that Tcl holds until `deleted`. We take one more,
        // since the command may delete itself. Tcl keeps the words for the call.
        let (this, interp, words) = unsafe {
            Rc::increment_strong_count(data.cast::<Self>());
            (
                Rc::from_raw(data.cast::<Self>()),
                Interp::from_callback(interp),
                Obj::slice(words, count as usize),
            )
        };
        guard_command(interp, move || (this.run)(interp, words))
    }

    /// For C code that calls a resumable command directly.
    unsafe extern "C" fn run_to_end(
        data: Opaque,
        interp: InterpPtr,
        count: c_int,
        words: *const ObjPtr,
    ) -> c_int {
        // SAFETY: Tcl's own arguments, passed on.
        unsafe { stubs::nr_call_obj_proc(interp, Self::run, data, count as isize, words) }
    }

    unsafe extern "C" fn deleted(data: Opaque) {
        // SAFETY: Tcl calls this once, and gives up its count.
        let this = unsafe { Rc::from_raw(data.cast::<Self>()) };
        if let Token::Live(token) = this.token.get() {
            this.token.set(Token::Dying(token));
        }
        let token = Rc::clone(&this.token);
        guard(|| (), move || (this.deleted)());
        token.set(Token::Gone);
    }
}

impl Interp {
    /// Creates a command, or returns `None` if the interpreter is being deleted.
    /// Only a `resumable` one may use `eval_then`.
    pub fn create_command<Run, Deleted>(
        self,
        name: &Obj,
        resumable: bool,
        run: Run,
        deleted: Deleted,
    ) -> Option<Command>
    where
        Run: Fn(Interp, &[Obj]) -> Code + 'static,
        Deleted: Fn() + 'static,
    {
        if self.is_deleted() {
            return None;
        }
        let token = Rc::new(Cell::new(Token::Gone));
        let data: Opaque =
            Rc::into_raw(Rc::new(Handlers { run, deleted, token: Rc::clone(&token) }))
                .cast_mut()
                .cast();
        let (run, deleted) = (Handlers::<Run, Deleted>::run, Handlers::<Run, Deleted>::deleted);
        let created = if resumable {
            let run_to_end = Handlers::<Run, Deleted>::run_to_end;
            call!(self, nr_create_command, name.as_c(), run_to_end, run, data, Some(deleted))
        } else {
            call!(self, create_command, name.as_c(), run, data, Some(deleted))
        };
        token.set(Token::Live(created));
        let is_full = name.as_text().starts_with(b"::");
        let first_name = if is_full { name.clone() } else { self.command_name(created) };
        Some(Command { interp: self, token, first_name, data })
    }

    /// Has Tcl evaluate `script` after the running resumable command returns this
    /// code, and then call `then` with the script's code.
    pub fn eval_then<Then>(self, script: &Obj, mode: EvalMode, then: Then) -> Code
    where
        Then: FnOnce(Code) -> Code + 'static,
    {
        type Pending<Then> = (Obj, Option<Obj>, Then);
        unsafe extern "C" fn resume<Then: FnOnce(Code) -> Code>(
            data: *mut Opaque,
            interp: InterpPtr,
            code: c_int,
        ) -> c_int {
            // SAFETY: Tcl calls this once, with the box that was leaked below.
            let ((script, value, then), interp) = unsafe {
                (*Box::from_raw((*data).cast::<Pending<Then>>()), Interp::from_callback(interp))
            };
            guard_command(interp, || {
                drop(script);
                if let Some(value) = value.filter(|_| code == OK) {
                    interp.set_result(&value);
                }
                then(code)
            })
        }

        // An expression leaves its value in one of ours, and not as the result.
        let value = (mode.language == Language::Expression).then(|| Obj::text(""));
        let out = value.as_ref().map_or(ptr::null_mut(), Obj::as_ptr);
        let pending: Pending<Then> = (script.clone(), value, then);
        let (data, unused): (Opaque, Opaque) =
            (Box::into_raw(Box::new(pending)).cast(), ptr::null_mut());
        call!(self, nr_add_callback, resume::<Then>, data, unused, unused, unused);
        match mode.language {
            Language::Script => call!(self, nr_eval_obj, script.as_ptr(), mode.flags()),
            Language::Expression => call!(self, nr_expr_obj, script.as_ptr(), out),
            Language::Template(flags) => call!(self, nr_subst_obj, script.as_ptr(), flags),
        }
    }

    /// The `Command::id` and full name of the command that `eval_words` would run.
    pub fn resolve_command(self, name: &Obj, mode: EvalMode) -> Option<(usize, Obj)> {
        let global_only = c_int::from(mode.global || mode.invoke);
        let token = call!(self, find_command, name.as_c(), ptr::null_mut(), global_only);
        (!token.is_null()).then(|| (token.addr(), self.command_name(token)))
    }

    pub(super) fn command_token(self, name: &Obj) -> Option<Opaque> {
        Some(call!(self, find_command, name.as_c(), ptr::null_mut(), 0))
            .filter(|token| !token.is_null())
    }

    pub(super) fn command_name(self, token: Opaque) -> Obj {
        let name = Obj::text("");
        if !token.is_null() {
            call!(self, command_full_name, token, name.as_ptr());
        }
        name
    }

    /// A visible command's `Command::id` and full name.
    pub fn find_command(self, name: &Obj) -> Option<(usize, Obj)> {
        self.command_token(name).map(|token| (token.addr(), self.command_name(token)))
    }

    /// Deletes a visible command, and says whether there was one.
    pub fn delete_command(self, name: &Obj) -> bool {
        self.command_token(name).map(|token| call!(self, delete_command, token)).is_some()
    }
}
