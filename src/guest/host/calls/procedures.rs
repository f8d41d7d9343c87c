//! Running a command's procedure itself: Tcl's own under any name, or that of another's command.

use crate::error::Error;
use crate::guest::fault::violation;
use crate::guest::handles::{Handle, Held};
use crate::guest::host::define::{Imports, Text};
use crate::guest::host::evaluation::complete;
use crate::guest::host::{Call, Fallible, Guest, require};
use crate::guest::value::Completion;
use crate::guest::wit::EvalFlags;
use crate::sandbox::budget::ENTRY_COST;
use crate::tcl::{Builtin, Code, EvalMode, HeldProcedure, Obj};

pub fn define(imports: &mut Imports<'_>) -> wasmtime::Result<()> {
    imports.add("call-builtin", |guest: &Guest, words: Vec<Obj>| {
        check_words(guest, &words)?;
        words.iter().take(2).try_for_each(|word| guest.check_string_form(word))?;
        complete(guest, EvalFlags::empty(), || call_builtin(guest, &words))
    })?;
    imports.add("resolve-command", |guest: &Guest, Text(name), context: Option<Text>, flags| {
        let found =
            guest.interp.find_command_in(&name, context.as_ref().map(|text| &text.0), flags);
        found.map(|name| guest.reply_text(&name)).transpose()
    })?;
    imports.add("call-procedure", call_procedure)?;
    imports.add_leaf("hold-procedure", hold_procedure)?;
    imports.add("replace-procedure", replace_procedure)?;
    imports.add("call-held-procedure", call_held_procedure)
}

fn check_words(guest: &Guest, words: &[Obj]) -> Call<()> {
    if words.is_empty() {
        return Err(violation("a procedure was called without a first word"));
    }
    guest.check_words(words)
}

/// The full name of the command that does the work, and how many words name it.
fn implementation(words: &[Obj]) -> Option<(String, Builtin, usize)> {
    let name = words[0].to_str();
    if let Some(builtin) = Builtin::named(&name) {
        return Some((name.into_owned(), builtin, 1));
    }
    let name = format!("::tcl{name}::{}", words.get(1)?.to_str());
    Builtin::named(&name).map(|builtin| (name, builtin, 2))
}

/// Listing the encodings gives away nothing, and takes no time to speak of.
fn may_run(guest: &Guest, name: &str) -> Result<(), Error> {
    if name == "::tcl::encoding::names" { Ok(()) } else { guest.needs_command(name) }
}

fn call_builtin(guest: &Guest, words: &[Obj]) -> Result<Code, Error> {
    let denied = match implementation(words) {
        Some((name, builtin, used)) => match may_run(guest, &name) {
            Ok(()) => return Ok(builtin.call(guest.interp, &words[used - 1..])),
            Err(denied) => denied,
        },
        None => Error::denied(format!("Tcl has no command \"{:.200}\"", words[0].to_str())),
    };
    // A parent may have put its own in place, to filter or to redirect.
    let has_stand_in = guest.interp.find_command(&words[0]).is_some();
    if has_stand_in && guest.may_call(words, EvalMode::default()).is_ok() {
        return Ok(guest.interp.eval_words(words, EvalMode::default()));
    }
    Err(denied)
}

fn call_procedure(guest: &Guest, Text(name): Text, words: Vec<Obj>) -> Call<Completion> {
    check_words(guest, &words)?;
    complete(guest, EvalFlags::empty(), || {
        let by_name = [std::slice::from_ref(&name), &words[1..]].concat();
        guest.may_call(&by_name, EvalMode::default())?;
        Ok(guest.interp.call_procedure(&name, &words))
    })
}

/// With `rename`, a script could keep any command under another name.
fn may_keep(guest: &Guest) -> Result<(), Error> {
    guest.needs_live_interp().and_then(|()| guest.needs_command("::rename"))
}

fn hold_procedure(guest: &Guest, Text(name): Text) -> Call<Option<Handle>> {
    let builtin = may_keep(guest).ok().and_then(|()| guest.interp.builtin_behind(&name));
    let Some(builtin) = builtin else { return Ok(None) };
    let is_it = |held: &Held| matches!(held, Held::Procedure(HeldProcedure::Builtin(known)) if *known == builtin);
    if let Some(&handle) = guest.handles.matching(is_it).first() {
        return Ok(Some(handle));
    }
    let held = Held::Procedure(HeldProcedure::Builtin(builtin));
    Ok(Some(guest.handles.insert(held, guest.budget.charge(ENTRY_COST)?)))
}

fn replace_procedure(guest: &Guest, Text(name): Text, callback: u32) -> Fallible<Handle> {
    require!(guest, may_keep(guest));
    let (handle, charge) = (guest.handles.reserve(1), guest.charge_named(&name)?);
    let (caller, owner) = (guest.clone(), guest.clone());
    let replaced = guest.interp.replace_procedure(
        &name,
        move |words| caller.invoke(callback, words),
        move || _ = owner.handles.remove(handle),
    );
    guest.fallible(replaced, |held| Ok(guest.handles.fill(handle, Held::Procedure(held), charge)))
}

fn call_held_procedure(guest: &Guest, handle: Handle, words: Vec<Obj>) -> Call<Completion> {
    check_words(guest, &words)?;
    let procedure = guest.handles.get(handle, |held| match held {
        Held::Procedure(procedure) => Some(procedure.clone()),
        _ => None,
    });
    let procedure =
        procedure.ok_or_else(|| violation(format!("{handle} is not the handle of a procedure")))?;
    complete(guest, EvalFlags::empty(), || procedure.call(guest.interp, &words))
}
