//! Timers, and cancelling anything that would call the guest.

use super::define::Imports;
use super::{Call, Fallible, Guest, require};
use crate::guest::handles::{Handle, Held};
use crate::guest::wit::Event;
use crate::sandbox::budget::ENTRY_COST;
use crate::tcl::Timer;

pub fn define(imports: &mut Imports<'_>) -> wasmtime::Result<()> {
    imports.add("after", |guest: &Guest, milliseconds, callback| {
        schedule(guest, Some(milliseconds), callback)
    })?;
    imports.add("when-idle", |guest: &Guest, callback| schedule(guest, None, callback))?;
    imports.add("cancel", cancel)
}

fn schedule(guest: &Guest, milliseconds: Option<u32>, callback: u32) -> Fallible<Handle> {
    require!(guest, guest.needs_command("::after"));
    guest.handles.check_listeners()?;
    let (handle, charge, instance) =
        (guest.handles.reserve(1), guest.budget.charge(ENTRY_COST)?, guest.clone());
    let fire = move || {
        instance.handles.remove(handle);
        instance.notify_in_background(callback, Event::Timer);
    };
    let timer = match milliseconds {
        Some(milliseconds) => Timer::after(milliseconds, fire),
        None => Timer::when_idle(fire),
    };
    Ok(Ok(guest.handles.fill(handle, Held::Timer(timer), charge)))
}

fn cancel(guest: &Guest, handle: Handle) -> Call<bool> {
    let ends_on_drop = |held: &Held| {
        matches!(
            held,
            Held::State(_)
                | Held::CommandTrace(_)
                | Held::VarTrace(_)
                | Held::Timer(_)
                | Held::Watch(_)
                | Held::Procedure(_)
        )
    };
    // Deleting a command runs its traces.
    let is_command =
        |held: &Held| matches!(held, Held::Command(_) | Held::Adopted(_)).then_some(());
    if guest.handles.get(handle, is_command).is_some() {
        guest.needs_idle_drivers()?;
    }
    Ok(guest.delete_command(handle) || guest.handles.remove_if(handle, ends_on_drop).is_some())
}
