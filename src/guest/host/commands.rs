//! Commands and namespaces.

use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;
use std::rc::Rc;

use super::define::{Imports, Text};
use super::{Call, Fallible, Guest, require};
use crate::error::Error;
use crate::guest::fault::violation;
use crate::guest::handles::{Handle, Held};
use crate::guest::instance::Instance;
use crate::guest::wit::{CommandInfo, CommandOps, CommandTrace, Event};
use crate::tcl::{Command, Obj};

/// What Tcl spends on an empty namespace.
const NAMESPACE_COST: u64 = 1024;

thread_local! {
    /// The full names that `create_command` is giving out. Their old commands' callbacks may be running.
    /// It has no destructor, since exit handlers may run after a thread's destructors.
    static REPLACING: ManuallyDrop<RefCell<Vec<Vec<u8>>>> =
        const { ManuallyDrop::new(RefCell::new(Vec::new())) };
}

fn replacing<T>(visit: impl FnOnce(&mut Vec<Vec<u8>>) -> T) -> T {
    REPLACING.with(|names| visit(&mut names.borrow_mut()))
}

pub(super) fn is_being_replaced(full_name: Option<&Vec<u8>>) -> bool {
    full_name.is_some_and(|full_name| replacing(|names| names.contains(full_name)))
}

/// Replacing a command runs its traces, which may be scripts that call the guest.
pub(super) fn while_replacing<T>(
    guest: &Guest,
    full_name: Option<Vec<u8>>,
    create: impl FnOnce() -> T,
) -> T {
    let outer_names = replacing(|names| names.len());
    replacing(|names| names.extend(full_name));
    let created = guest.commands.while_deleting(create);
    replacing(|names| {
        names.truncate(outer_names);
        names.shrink_to_fit();
    });
    created
}

pub fn define(imports: &mut Imports<'_>) -> wasmtime::Result<()> {
    imports.add("create-command", create_command)?;
    imports.add("adopt-command", adopt_command)?;
    imports.add_leaf("command-name", command_name)?;
    imports.add_leaf("find-command", find_command)?;
    imports.add("delete-command", delete_command)?;
    imports.add("trace-command", trace_command)?;
    imports.add("create-namespace", create_namespace)?;
    imports.add_leaf("find-namespace", find_namespace)?;
    imports.add_leaf("current-namespace", |guest: &Guest| {
        guest.reply_text(&guest.interp.current_namespace())
    })
}

fn create_command(
    guest: &Guest,
    Text(name): Text,
    callback: u32,
    resumable: bool,
) -> Fallible<Handle> {
    let full_name = require!(guest, may_create(guest, &name));
    if is_being_replaced(full_name.as_ref()) {
        // Tcl would free it unannounced when the replacement goes on, even if it is in use.
        let discarded = Held::Command(Command::discarded(guest.interp));
        return Ok(Ok(guest.handles.insert(discarded, guest.charge_named(&name)?)));
    }
    create_parent_namespace(guest, name.as_text())?;
    let (handle, charge) = (guest.handles.reserve(1), guest.charge_named(&name)?);
    let id = Rc::new(Cell::new(0));
    let deleted = {
        let (guest, id) = (guest.clone(), Rc::clone(&id));
        move || guest.command_deleted(handle, id.get(), callback)
    };
    let instance = guest.clone();
    let command = while_replacing(guest, full_name, || {
        if resumable {
            let run = move |_, words: &[Obj]| instance.invoke_resumable(callback, words);
            guest.interp.create_command(&name, true, run, deleted)
        } else {
            let run = move |_, words: &[Obj]| instance.invoke(callback, words);
            guest.interp.create_command(&name, false, run, deleted)
        }
    });
    let command = require!(
        guest,
        command.ok_or_else(|| Error::denied("the command's namespace is being deleted"))
    );
    id.set(command.id());
    guest.commands.add(command.id(), callback);
    Ok(Ok(guest.handles.fill(handle, Held::Command(command), charge)))
}

/// Checks that the guest may make a command. Gives its full name, unless that is plainly unused.
pub(super) fn may_create(guest: &Guest, name: &Obj) -> Result<Option<Vec<u8>>, Error> {
    guest.needs_live_interp()?;
    guest.needs_idle_drivers()?;
    guest.may_name_command(name)?;
    // Commands that make each other as they go would keep a namespace's deletion from ending.
    if guest.commands.is_deleting() {
        guest
            .needs_command("::eval")
            .map_err(|error| error.after("a delete callback cannot create a command: "))?;
    }
    // Most names are new, and need not be spelled out.
    if guest.interp.find_command(name).is_none() && replacing(|names| names.is_empty()) {
        return Ok(None);
    }
    let name = name.as_text();
    let is_relative = !name.starts_with(b"::") && name.windows(2).any(|pair| pair == b"::");
    let base = if is_relative { guest.interp.current_namespace() } else { Obj::text("") };
    let wanted = Obj::text([b"::", base.as_text(), b"::", name].concat());
    let full_name = plain_name(wanted.as_text());
    if let Some((id, found)) = guest.interp.find_command(&wanted) {
        // While rename traces run, the old name still leads to the command. Tcl frees that
        // command twice if a new one takes the name then.
        if !found.as_text().is_empty() && plain_name(found.as_text()) != full_name {
            return Err(Error::denied("a command of that name is being renamed"));
        }
        guest.may_change(id, &found)?;
    }
    Ok(Some(full_name))
}

/// A full name in which each separator is two colons. Tcl takes any longer run for one.
fn plain_name(name: &[u8]) -> Vec<u8> {
    let mut plain = Vec::with_capacity(name.len());
    for &byte in name {
        if byte != b':' || !plain.ends_with(b"::") {
            plain.push(byte);
        }
    }
    plain
}

/// Tcl would make it unasked, and it would then outlast the command's charge.
pub(super) fn create_parent_namespace(guest: &Guest, command: &[u8]) -> Call<()> {
    let Some(last_separator) = memchr::memmem::rfind(command, b"::") else { return Ok(()) };
    let colons = command[..last_separator].iter().rev().take_while(|&&byte| byte == b':').count();
    let parent = Obj::text(&command[..last_separator - colons]);
    if parent.as_text().is_empty() || guest.interp.has_namespace(&parent) {
        return Ok(());
    }
    guest.interp.preserving_state(|| create_namespace(guest, Text(parent), None)).map(drop)
}

fn adopt_command(guest: &Guest, Text(name): Text, callback: u32) -> Fallible<Handle> {
    require!(guest, guest.needs_live_interp());
    if let Some((id, full_name)) = guest.interp.find_command(&name) {
        require!(guest, guest.may_change(id, &full_name));
    }
    adopt(guest, &name, callback)
}

pub(super) fn adopt(guest: &Guest, name: &Obj, callback: u32) -> Fallible<Handle> {
    let (handle, charge) = (guest.handles.reserve(1), guest.charge_named(name)?);
    let (instance, id) = (guest.clone(), guest.interp.find_command(name).map_or(0, |(id, _)| id));
    let trace = guest.interp.trace_command(name, move |_, new_name| {
        if new_name.is_none() {
            instance.command_deleted(handle, id, callback);
        }
    });
    guest.fallible(trace, |trace| {
        guest.commands.add(id, callback);
        Ok(guest.handles.fill(handle, Held::Adopted(trace), charge))
    })
}

fn command_name(guest: &Guest, handle: Handle) -> Call<Vec<u8>> {
    let name = guest.handles.get(handle, |held| match held {
        Held::Command(command) => Some(command.full_name()),
        Held::Adopted(trace) => Some(trace.visible_name().unwrap_or_else(|| Obj::text(""))),
        _ => None,
    });
    guest.reply_text(
        &name.ok_or_else(|| violation(format!("{handle} is not the handle of a command")))?,
    )
}

fn find_command(guest: &Guest, Text(name): Text) -> Call<Option<CommandInfo>> {
    let Some((id, full_name)) = guest.interp.find_command(&name) else { return Ok(None) };
    Ok(Some(CommandInfo {
        full_name: guest.reply_text(&full_name)?,
        callback: guest.commands.callback(id),
    }))
}

fn delete_command(guest: &Guest, Text(name): Text) -> Call<bool> {
    let Some((id, full_name)) = guest.interp.find_command(&name) else { return Ok(false) };
    guest.may_change(id, &full_name)?;
    guest.needs_idle_drivers()?;
    Ok(guest.interp.delete_command(&name))
}

fn trace_command(
    guest: &Guest,
    Text(name): Text,
    ops: CommandOps,
    callback: u32,
) -> Fallible<Handle> {
    require!(guest, guest.needs_live_interp().and_then(|()| guest.needs_command("::trace")));
    guest.handles.check_listeners()?;
    let (handle, charge, instance) =
        (guest.handles.reserve(1), guest.charge_named(&name)?, guest.clone());
    let trace = guest.interp.trace_command(&name, move |old_name, new_name| {
        let deleted = new_name.is_none();
        if ops.contains(if deleted { CommandOps::DELETE } else { CommandOps::RENAME }) {
            let [old_name, new_name] =
                [Some(old_name), new_name].map(|name| name.map(|name| name.as_text().to_vec()));
            let event = Event::CommandTraced(CommandTrace {
                old_name: old_name.unwrap_or_default(),
                new_name,
            });
            if deleted {
                instance.notify_of_deletion(callback, event)
            } else {
                instance.notify_in_background(callback, event)
            }
        }
        if deleted {
            instance.handles.remove(handle);
        }
    });
    guest.fallible(trace, |trace| Ok(guest.handles.fill(handle, Held::CommandTrace(trace), charge)))
}

fn create_namespace(guest: &Guest, Text(name): Text, on_delete: Option<u32>) -> Fallible<Vec<u8>> {
    require!(guest, guest.needs_live_interp());
    // Each qualifier may make a namespace, and each namespace keeps its full name.
    let levels = memchr::memmem::find_iter(name.as_text(), b"::").count() as u64 + 1;
    let charge = guest.budget.charge(levels * (NAMESPACE_COST + name.as_text().len() as u64))?;
    let (handle, instance) = (guest.handles.reserve(1), guest.clone());
    let created = guest.interp.create_namespace(&name, move || {
        instance.handles.remove(handle);
        if let Some(callback) = on_delete {
            instance.notify_of_deletion(callback, Event::NamespaceDeleted);
        }
    });
    guest.fallible(created, |(full_name, registration)| {
        guest.handles.fill(handle, Held::Namespace(registration), charge);
        guest.reply_text(&full_name)
    })
}

fn find_namespace(guest: &Guest, Text(name): Text) -> Call<Option<Vec<u8>>> {
    guest.interp.find_namespace(&name).map(|name| guest.reply_text(&name)).transpose()
}

impl Instance {
    fn notify_of_deletion(self: &Rc<Self>, callback: u32, event: Event) {
        self.commands.while_deleting(|| self.notify_in_background(callback, event));
    }

    fn command_deleted(self: &Rc<Self>, handle: Handle, id: usize, callback: u32) {
        self.notify_of_deletion(callback, Event::CommandDeleted);
        self.commands.remove(id);
        self.handles.remove(handle);
    }

    /// Deletes a command that the guest created or adopted. False for any other handle.
    pub(in crate::guest) fn delete_command(&self, handle: Handle) -> bool {
        let delete = self.handles.get(handle, |held| -> Option<Box<dyn FnOnce()>> {
            match held {
                Held::Command(command) => {
                    let command = command.clone();
                    Some(Box::new(move || command.delete()))
                }
                Held::Adopted(trace) => {
                    let (interp, name) = (self.interp, trace.visible_name()?);
                    Some(Box::new(move || _ = interp.delete_command(&name)))
                }
                _ => None,
            }
        });
        delete.map(|delete| delete()).is_some()
    }
}
