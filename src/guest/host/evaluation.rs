//! Scripts, expressions and packages.

use super::define::{Imports, Text};
use super::{Call, Fallible, Guest, require};
use crate::guest::invoke::Continuation;
use crate::guest::value::{Completion, Value};
use crate::guest::wit::EvalFlags;
use crate::tcl::{Code, EvalMode, Obj};

pub fn define(imports: &mut Imports<'_>) -> wasmtime::Result<()> {
    imports.add("eval", eval)?;
    imports.add("eval-words", eval_words)?;
    imports.add("expr", expr)?;
    imports.add_leaf("then-eval", then_eval)?;
    imports.add("provide-package", provide_package)?;
    imports.add("require-package", require_package)
}

fn mode(how: EvalFlags) -> EvalMode {
    EvalMode {
        global: how.contains(EvalFlags::GLOBAL),
        direct: how.contains(EvalFlags::DIRECT),
        allow_exceptions: how.contains(EvalFlags::ALLOW_EXCEPTIONS),
        ..EvalMode::default()
    }
}

fn complete(guest: &Guest, how: EvalFlags, run: impl FnOnce(EvalMode) -> Code) -> Call<Completion> {
    let run = || {
        let code = guest
            .needs_live_interp()
            .and_then(|()| guest.needs_idle_drivers())
            .map_or_else(|error| guest.interp.raise(&error).into(), |()| run(mode(how)));
        Ok(Completion { code, value: guest.reply(&guest.interp.result())? })
    };
    if how.contains(EvalFlags::PRESERVE_STATE) {
        return guest.interp.preserving_state(run);
    }
    guest.error_info_size.set(0);
    run()
}

pub fn eval(guest: &Guest, script: Obj, how: EvalFlags) -> Call<Completion> {
    guest.check_string_form(&script)?;
    complete(guest, how, |mode| {
        // Tcl's parser can be made to crash, so an interpreter without `eval` keeps guests from it.
        if let Err(error) = guest.needs_command("::eval") {
            return guest.interp.raise(&error).into();
        }
        // An empty script would leave the last result.
        guest.interp.reset_result();
        guest.interp.eval(&script, mode)
    })
}

fn eval_words(guest: &Guest, words: Vec<Obj>, how: EvalFlags) -> Call<Completion> {
    words.first().map_or(Ok(()), |name| guest.check_string_form(name))?;
    complete(guest, how, |mode| guest.interp.eval_words(&words, mode))
}

fn expr(guest: &Guest, expression: Obj) -> Fallible<Value> {
    require!(guest, guest.needs_live_interp().and_then(|()| guest.needs_command("::expr")));
    require!(guest, guest.needs_idle_drivers());
    guest.check_string_form(&expression)?;
    guest.fallible(guest.interp.expr(&expression), |value| guest.reply(&value))
}

#[inline]
pub fn then_eval(guest: &Guest, script: Obj, how: EvalFlags, resume: u32) -> Call<()> {
    guest.needs_command("::eval")?;
    guest.check_string_form(&script)?;
    let mode = EvalMode { global: how.contains(EvalFlags::GLOBAL), ..EvalMode::default() };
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
    require!(guest, guest.needs_live_interp().and_then(|()| guest.needs_command("::package")));
    require!(guest, guest.needs_idle_drivers());
    let found =
        guest.interp.require_package(&name, version.as_ref().map(|version| &version.0), exact);
    guest.fallible(found, |version| guest.reply_text(&version))
}
