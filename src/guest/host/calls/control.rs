//! Limits, cancellation, and which variable a name stands for.

use crate::error::Error;
use crate::guest::handles::{Handle, Held};
use crate::guest::host::define::{Imports, Text};
use crate::guest::host::{Call, Fallible, Guest, require};
use crate::tcl::VarName;

pub fn define(imports: &mut Imports<'_>) -> wasmtime::Result<()> {
    imports.add_leaf("is-active", |guest: &Guest| Ok(guest.interp.is_active()))?;
    imports.add_leaf("check-canceled", |guest: &Guest, flags| {
        guest.fallible(guest.interp.check_canceled(flags), Ok)
    })?;
    imports.add("check-limits", check_limits)?;
    imports.add_leaf("limit-ready", |guest: &Guest| Ok(guest.interp.is_limit_due()))?;
    imports.add_leaf("limit-exceeded", |guest: &Guest| Ok(guest.interp.is_limit_exceeded()))?;
    imports.add_leaf("recursion-limit", recursion_limit)?;
    imports.add("link-variable", link_variable)?;
    imports.add_leaf("variable-traces", variable_traces)
}

fn check_limits(guest: &Guest) -> Fallible<()> {
    // Tcl has dropped the limits' callbacks by now, and the clock still binds the guest.
    if guest.interp.is_deleted() {
        return Ok(Ok(()));
    }
    guest.fallible(guest.interp.check_limits(), Ok)
}

fn recursion_limit(guest: &Guest, depth: u32) -> Call<u32> {
    if depth > 0 {
        guest.needs_command("::interp")?;
        if guest.interp.is_safe() {
            return Err(Error::denied("a safe interpreter cannot change its recursion limit"));
        }
    }
    Ok(guest.interp.recursion_limit(depth))
}

fn link_variable(
    guest: &Guest,
    Text(frame): Text,
    Text(name): Text,
    index: Option<Text>,
    Text(local): Text,
    flags: i32,
) -> Fallible<()> {
    require!(guest, guest.needs_live_interp().and_then(|()| guest.needs_idle_drivers()));
    require!(guest, guest.needs_command("::upvar"));
    let other = (&name, index.as_ref().map(|index| &index.0));
    guest.fallible(guest.interp.link_variable(&frame, other, &local, flags), Ok)
}

fn variable_traces(guest: &Guest, variable: VarName) -> Call<Vec<Handle>> {
    let mut ids = guest.interp.traces_on(&variable);
    if ids.is_empty() {
        return Ok(Vec::new());
    }
    ids.sort_unstable();
    let is_on_it = |held: &Held| matches!(held, Held::VarTrace(trace) if ids.binary_search(&trace.id()).is_ok());
    Ok(guest.handles.matching(is_on_it).into_iter().rev().collect())
}
