//! Scripts, expressions and packages.

use super::define::{Imports, Plain, Text};
use super::{Call, Fallible, Guest, require};
use crate::error::Error;
use crate::guest::instance::Instance;
use crate::guest::invoke::Continuation;
use crate::guest::value::{Completion, Unpacker, Value};
use crate::guest::wit::EvalFlags;
use crate::guest::wit::generated::wasmload::tcl::calls as wit;
use crate::tcl::{Code, EvalMode, Language, OK, Obj};

/// `TCL_SUBST_ALL`.
const SUBSTITUTIONS: i32 = 7;

impl Plain for wit::Language {}

pub fn define(imports: &mut Imports<'_>) -> wasmtime::Result<()> {
    imports.add("eval", eval)?;
    imports.add("eval-words", eval_words)?;
    imports.add("expr", expr)?;
    imports.add("evaluate", evaluate)?;
    imports.add_leaf("then-eval", then_eval)?;
    imports.add_leaf("then-evaluate", |guest: &Guest, source, language, flags, resume| {
        continue_with(guest, source, mode_for(language, flags), resume)
    })?;
    imports.add("provide-package", provide_package)?;
    imports.add("require-package", require_package)?;
    imports.add("present-package", present_package)?;
    imports.add("satisfy-package", satisfy_package)
}

fn mode(how: EvalFlags) -> EvalMode {
    EvalMode {
        global: how.contains(EvalFlags::GLOBAL),
        direct: how.contains(EvalFlags::DIRECT),
        allow_exceptions: how.contains(EvalFlags::ALLOW_EXCEPTIONS),
        ..EvalMode::default()
    }
}

fn mode_for(language: wit::Language, flags: i32) -> EvalMode {
    let language = match language {
        wit::Language::Script | wit::Language::Words => return EvalMode::from_flags(flags),
        wit::Language::Expression => Language::Expression,
        wit::Language::Template => Language::Template(flags & SUBSTITUTIONS),
    };
    EvalMode { language, ..EvalMode::default() }
}

/// Runs commands for the guest, and replies with how they ended.
#[inline(always)]
pub(super) fn complete(
    guest: &Guest,
    how: EvalFlags,
    run: impl FnOnce() -> Result<Code, Error>,
) -> Call<Completion> {
    let saved = how.contains(EvalFlags::PRESERVE_STATE).then(|| guest.interp.save_state(OK));
    if saved.is_none() {
        guest.error_info_size.set(0);
    }
    let outcome =
        guest.needs_live_interp().and_then(|()| guest.needs_idle_drivers()).and_then(|()| run());
    let code = outcome.unwrap_or_else(|error| guest.interp.raise(&error).into());
    let result = guest.interp.result();
    if let Some(saved) = saved {
        guest.interp.restore_state(saved);
    }
    Ok(Completion { code, value: guest.reply(&result)? })
}

impl Instance {
    /// Evaluates what the guest gave, if it may.
    #[inline(always)]
    pub(in crate::guest) fn evaluate(&self, source: &Obj, mode: EvalMode) -> Code {
        if let Err(error) = self.may_evaluate(source, mode) {
            return self.interp.raise(&error).into();
        }
        // An empty script would leave the last result.
        self.interp.reset_result();
        self.interp.eval(source, mode)
    }

    pub(super) fn run_words(&self, words: &[Obj], mode: EvalMode) -> Result<Code, Error> {
        self.may_call(words, mode).map(|()| self.interp.eval_words(words, mode))
    }
}

#[inline(always)]
pub fn eval(guest: &Guest, script: Obj, how: EvalFlags) -> Call<Completion> {
    guest.check_string_form(&script)?;
    complete(guest, how, || Ok(guest.evaluate(&script, mode(how))))
}

fn eval_words(guest: &Guest, words: Vec<Obj>, how: EvalFlags) -> Call<Completion> {
    guest.check_words(&words)?;
    complete(guest, how, || guest.run_words(&words, mode(how)))
}

fn evaluate(
    guest: &Guest,
    source: Obj,
    language: wit::Language,
    flags: i32,
    allow_exceptions: bool,
) -> Call<Completion> {
    let mode = EvalMode { allow_exceptions, ..mode_for(language, flags) };
    guest.check_string_form(&source)?;
    if language != wit::Language::Words {
        return complete(guest, EvalFlags::empty(), || Ok(guest.evaluate(&source, mode)));
    }
    Unpacker::new(guest).weigh_as_list(&source)?;
    complete(guest, EvalFlags::empty(), || {
        // A copy, since the command may give the list another type.
        let words = source.to_list(Some(guest.interp)).map(<[Obj]>::to_vec);
        words.map_or_else(|raised| Ok(raised.into()), |words| guest.run_words(&words, mode))
    })
}

fn expr(guest: &Guest, expression: Obj) -> Fallible<Value> {
    require!(guest, guest.needs_live_interp().and_then(|()| guest.needs_command("::expr")));
    require!(guest, guest.needs_idle_drivers());
    guest.check_string_form(&expression)?;
    guest.fallible(guest.interp.expr(&expression), |value| guest.reply(&value))
}

#[inline]
pub fn then_eval(guest: &Guest, script: Obj, how: EvalFlags, resume: u32) -> Call<()> {
    let mode = EvalMode { global: how.contains(EvalFlags::GLOBAL), ..EvalMode::default() };
    continue_with(guest, script, mode, resume)
}

#[inline]
fn continue_with(guest: &Guest, script: Obj, mode: EvalMode, resume: u32) -> Call<()> {
    guest.check_string_form(&script)?;
    // Under `-scripts none` this is checked when it runs, since names may change before then.
    if !guest.has_no_scripts() {
        guest.may_evaluate(&script, mode)?;
    }
    guest.frames.continue_with(Continuation { script, mode, resume })
}

fn provide_package(guest: &Guest, Text(name): Text, Text(version): Text) -> Fallible<()> {
    require!(guest, guest.needs_live_interp());
    // Tcl keeps the entry even if the version is refused, and does not say when it forgets one.
    guest.hold(name.clone(), 2 * (name.as_text().len() + version.as_text().len()) as u64)?;
    guest.fallible(guest.interp.provide_package(&name, &version), Ok)
}

fn require_package(
    guest: &Guest,
    Text(name): Text,
    version: Option<Text>,
    exact: bool,
) -> Fallible<Vec<u8>> {
    require!(guest, may_require(guest, &name));
    let found =
        guest.interp.require_package(&name, version.as_ref().map(|version| &version.0), exact);
    guest.fallible(found, |version| guest.reply_text(&version))
}

fn present_package(
    guest: &Guest,
    Text(name): Text,
    version: Option<Text>,
    exact: bool,
) -> Fallible<Vec<u8>> {
    require!(guest, guest.needs_live_interp());
    let found =
        guest.interp.present_package(&name, version.as_ref().map(|version| &version.0), exact);
    guest.fallible(found, |version| guest.reply_text(&version))
}

fn satisfy_package(guest: &Guest, Text(name): Text, requirements: Vec<Obj>) -> Fallible<Vec<u8>> {
    require!(guest, may_require(guest, &name));
    let mut scale = Unpacker::new(guest);
    requirements.iter().try_for_each(|requirement| scale.weigh(requirement))?;
    let found = guest.interp.satisfy_package(&name, &requirements);
    guest.fallible(found, |version| guest.reply_text(&version))
}

/// No script runs for a package that is already provided.
fn may_require(guest: &Guest, name: &Obj) -> Result<(), Error> {
    guest.needs_live_interp()?;
    guest.needs_idle_drivers()?;
    let interp = guest.interp;
    guest.needs_command("::package").or_else(|denied| {
        let present = interp.preserving_state(|| interp.present_package(name, None, false));
        present.map(drop).map_err(|_| denied)
    })
}
