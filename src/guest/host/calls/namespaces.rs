//! What can be done to a namespace that exists.

use crate::error::Error;
use crate::guest::handles::Held;
use crate::guest::host::define::{Imports, Text};
use crate::guest::host::{Call, Fallible, Guest, require};
use crate::guest::value::{Unpacker, Value};
use crate::tcl::Obj;

/// Tcl matches a pattern by backtracking, which takes long if it is long or has many stars.
const MAX_PATTERN: usize = 256;

pub fn define(imports: &mut Imports<'_>) -> wasmtime::Result<()> {
    imports.add("delete-namespace", delete_namespace)?;
    imports.add("export-commands", export_commands)?;
    imports.add("list-exports", |guest: &Guest, Text(name)| {
        guest.fallible(guest.interp.exports(&name), |patterns| guest.reply(&patterns))
    })?;
    imports.add("import-commands", |guest: &Guest, Text(name), Text(pattern), overwrite| {
        require!(guest, may_run(guest, "::tcl::namespace::import"));
        guest.fallible(guest.interp.import_commands(&name, &pattern, overwrite), Ok)
    })?;
    imports.add("forget-imports", |guest: &Guest, Text(name), Text(pattern)| {
        require!(guest, may_run(guest, "::tcl::namespace::forget"));
        guest.fallible(guest.interp.forget_imports(&name, &pattern), Ok)
    })?;
    imports.add("get-unknown-handler", get_unknown_handler)?;
    imports.add("set-unknown-handler", set_unknown_handler)
}

fn may_run(guest: &Guest, command: &str) -> Result<(), Error> {
    guest.needs_live_interp()?;
    guest.needs_idle_drivers()?;
    guest.needs_command(command)
}

fn has_created(guest: &Guest, name: &Obj) -> bool {
    let maker = guest.interp.namespace_maker(name);
    let is_it = |held: &Held| matches!(held, Held::Namespace(registration) if maker(registration));
    !guest.handles.matching(is_it).is_empty()
}

fn delete_namespace(guest: &Guest, Text(name): Text) -> Call<()> {
    guest.needs_idle_drivers()?;
    if let Err(denied) = guest.needs_command("::tcl::namespace::delete")
        && !has_created(guest, &name)
    {
        return Err(denied);
    }
    // Otherwise it is about to go anyway.
    if !guest.interp.is_deleted() {
        guest.interp.delete_namespace(&name);
    }
    Ok(())
}

fn export_commands(
    guest: &Guest,
    Text(name): Text,
    Text(pattern): Text,
    reset: bool,
) -> Fallible<()> {
    require!(guest, guest.needs_live_interp());
    if guest.is_confined() {
        let text = pattern.as_text();
        if text.len() > MAX_PATTERN || memchr::memchr_iter(b'*', text).count() > 1 {
            let needed = guest.needs_command("::tcl::namespace::export");
            require!(guest, needed.map_err(|error| error.after("the pattern is too intricate: ")));
        }
        // Tcl does not say when it forgets a pattern.
        guest.hold(pattern.clone(), 2 * text.len() as u64)?;
    }
    guest.fallible(guest.interp.export_commands(&name, &pattern, reset), Ok)
}

fn get_unknown_handler(guest: &Guest, Text(name): Text) -> Fallible<Option<Value>> {
    guest.fallible(guest.interp.unknown_handler(&name), |handler| {
        handler.map(|handler| guest.reply(&handler)).transpose()
    })
}

fn set_unknown_handler(guest: &Guest, Text(name): Text, handler: Option<Obj>) -> Fallible<()> {
    require!(guest, may_run(guest, "::tcl::namespace::unknown"));
    handler.iter().try_for_each(|handler| Unpacker::new(guest).weigh_as_list(handler))?;
    guest.fallible(guest.interp.set_unknown_handler(&name, handler.as_ref()), Ok)
}
