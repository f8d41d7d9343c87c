//! What a guest may ask of its interpreter: no more than a script there could do, and under
//! `-scripts none`, nothing that Tcl could not bound.

use crate::error::Error;
use crate::guest::instance::Instance;
use crate::guest::value::Unpacker;
use crate::sandbox::policy::Scripts;
use crate::tcl::{EvalMode, Language, Obj, Shape};

/// The commands whose work `-scripts none` leaves to a guest, because all of it is charged for.
const BOUNDED: [&str; 3] = ["::set", "::trace", "::tcl::chan::create"];

/// How much of a name that the guest chose goes into a message.
const MAX_NAME: usize = 200;

pub(super) fn no_scripts(what: impl std::fmt::Display) -> Error {
    Error::denied(format!("an extension under \"-scripts none\" cannot {what}"))
}

impl Instance {
    #[inline]
    pub(in crate::guest) fn has_no_scripts(&self) -> bool {
        self.scripts == Scripts::None
    }

    /// A safe interpreter's parent may have taken away or replaced the command that does the same as a host call.
    #[inline]
    pub(in crate::guest) fn needs_command(&self, name: &str) -> Result<(), Error> {
        let is_free = !self.has_no_scripts() && !self.interp.is_safe();
        if is_free { Ok(()) } else { self.check_command(name) }
    }

    #[inline(never)]
    fn check_command(&self, name: &str) -> Result<(), Error> {
        let shown =
            || name.trim_start_matches("::tcl::").trim_start_matches(':').replace("::", " ");
        if self.has_no_scripts() && !BOUNDED.contains(&name) {
            return Err(match name {
                "::eval" => no_scripts("evaluate a script"),
                "::expr" => no_scripts("evaluate an expression"),
                "::regexp" => no_scripts("use a regular expression"),
                "::after" => no_scripts("have a timer or an event"),
                _ => no_scripts(format_args!("do what \"{}\" does", shown())),
            });
        }
        if self.scripts_could_use(name) {
            return Ok(());
        }
        Err(Error::denied(format!("this interpreter does not have Tcl's \"{}\" command", shown())))
    }

    /// Whether the interpreter itself lends the guest a command's work, whatever `-scripts` is.
    #[inline]
    pub(in crate::guest) fn scripts_could_use(&self, name: &str) -> bool {
        !self.interp.is_safe() || self.interp.is_deleted() || self.interp.is_builtin(name)
    }

    /// As `needs_command`, where any of several commands will do. A refusal names the first.
    pub(in crate::guest) fn needs_any(&self, first: &str, others: &[&str]) -> Result<(), Error> {
        self.needs_command(first).or_else(|denied| {
            let has_other = others.iter().any(|other| self.needs_command(other).is_ok());
            if has_other { Ok(()) } else { Err(denied) }
        })
    }

    /// Whether the guest cannot evaluate scripts. Otherwise it could take any time and memory with one.
    pub(in crate::guest) fn is_confined(&self) -> bool {
        self.needs_command("::eval").is_err()
    }

    /// Tcl's parser can be made to crash, so an interpreter without `eval` keeps guests from it.
    #[inline]
    pub(in crate::guest) fn may_evaluate(&self, source: &Obj, mode: EvalMode) -> Result<(), Error> {
        match mode.language {
            Language::Expression => self.needs_command("::expr"),
            Language::Template(_) => self.needs_any("::subst", &["::eval"]),
            Language::Script => self
                .needs_command("::eval")
                .or_else(|denied| self.may_call_list(source, mode).unwrap_or(Err(denied))),
        }
    }

    /// Tcl runs a list that has no string form as one command, without parsing. `None` for any other script.
    #[cold]
    fn may_call_list(&self, source: &Obj, mode: EvalMode) -> Option<Result<(), Error>> {
        let is_list = source.shape() == Shape::List && source.existing_text().is_none();
        let words = is_list.then(|| source.to_list(None).map(<[Obj]>::to_vec).ok())??;
        Some(self.may_call(&words, mode))
    }

    /// Fails unless Tcl can afford the strings that calling a command with these words may need.
    pub(in crate::guest) fn check_words(&self, words: &[Obj]) -> Result<(), Error> {
        if !self.has_no_scripts() {
            return words.first().map_or(Ok(()), |name| self.check_string_form(name));
        }
        // Tcl spells out the whole command if it fails.
        let mut scale = Unpacker::new(self);
        words.iter().try_for_each(|word| scale.weigh(word))
    }

    /// Under `-scripts none`, only a command of the guest's own or an alias may be called. A name
    /// that has no command is refused too, since Tcl would hand it to `unknown`.
    #[inline]
    pub(in crate::guest) fn may_call(&self, words: &[Obj], mode: EvalMode) -> Result<(), Error> {
        if self.has_no_scripts() { self.may_dispatch(words, mode, 0) } else { Ok(()) }
    }

    pub(super) fn may_dispatch(
        &self,
        words: &[Obj],
        mode: EvalMode,
        depth: u32,
    ) -> Result<(), Error> {
        let Some(name) = words.first() else { return Ok(()) };
        match self.interp.resolve_command(name, mode) {
            Some((id, full_name)) if self.owns_command(id) => {
                self.may_enter_ensemble(&full_name, &words[1..], depth)
            }
            Some((_, full_name)) if self.is_granted_alias(&full_name) => Ok(()),
            _ => Err(no_scripts(format_args!(
                "call \"{:.MAX_NAME$}\", which is neither its own command nor an alias",
                name.to_str()
            ))),
        }
    }

    pub(super) fn owns_command(&self, id: usize) -> bool {
        self.commands.callback(id).is_some()
    }

    /// Tcl gives a safe interpreter some aliases unasked, and `clock` keeps each format for ever.
    pub(super) fn is_granted_alias(&self, full_name: &Obj) -> bool {
        let name = full_name.as_text();
        name != b"::clock" && !name.starts_with(b"::tcl::") && self.interp.is_alias(full_name)
    }

    /// Tcl calls `bgerror` from the event loop, so a guest that was it could keep itself running.
    pub(in crate::guest) fn may_name_command(&self, name: &Obj) -> Result<(), Error> {
        let colons = name.as_text().iter().take_while(|&&byte| byte == b':').count();
        if self.has_no_scripts() && &name.as_text()[colons..] == b"bgerror" {
            return Err(no_scripts("define \"bgerror\""));
        }
        Ok(())
    }

    /// Under `-scripts none`, a guest may delete, replace or configure only its own commands.
    pub(in crate::guest) fn may_change(&self, id: usize, full_name: &Obj) -> Result<(), Error> {
        if !self.has_no_scripts() || self.owns_command(id) {
            return Ok(());
        }
        let name = full_name.to_str();
        Err(no_scripts(format_args!("change \"{name:.MAX_NAME$}\", which is not its own command")))
    }
}
