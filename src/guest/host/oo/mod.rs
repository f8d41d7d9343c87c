//! TclOO's objects, classes and methods.

mod session;

use std::rc::Rc;

use wasmtime::component::{ComponentType, Lift};

use self::session::Session;
use super::define::{Imports, Plain, Text};
use super::{Call, Fallible, Guest, require};
use crate::error::Error;
use crate::guest::fault::violation;
use crate::guest::handles::{Handle, Held};
use crate::guest::value::Completion;
use crate::sandbox::budget::ENTRY_COST;
use crate::tcl::Obj;
use crate::tcl::oo::{Entity, Oo};

/// What Tcl spends on an object or a class, with its namespace and its commands.
const OBJECT_COST: u64 = 2048;

#[derive(ComponentType, Lift, Clone, Copy)]
#[component(record)]
struct Request {
    session: Handle,
    subject: u32,
    spare: u32,
}

#[derive(ComponentType, Lift, Clone, Copy)]
#[component(enum)]
#[repr(u8)]
#[allow(dead_code, reason = "only the guest makes these")]
enum Relation {
    #[component(name = "other-side")]
    OtherSide,
    #[component(name = "class")]
    Class,
    #[component(name = "declarer")]
    Declarer,
    #[component(name = "receiver")]
    Receiver,
}

impl Plain for Request {}
impl Plain for Relation {}

impl Request {
    fn session(self, guest: &Guest) -> Call<Rc<Session>> {
        let session = guest.handles.other(self.session);
        session.ok_or_else(|| violation("TclOO is not open to this extension, or no longer"))
    }

    fn entity(self, guest: &Guest) -> Call<(Rc<Session>, Rc<Entity>)> {
        let session = self.session(guest)?;
        let entity = session.entity(self.subject)?;
        Ok((session, entity))
    }
}

pub fn define(imports: &mut Imports<'_>) -> wasmtime::Result<()> {
    imports.add_leaf("oo-open", open)?;
    imports.add_leaf("oo-find", find)?;
    imports.add_leaf("oo-related", related)?;
    imports.add_leaf("oo-object-name", |guest: &Guest, request: Request, of_namespace: bool| {
        let (_, object) = request.entity(guest)?;
        guest.reply_text(&if of_namespace { object.namespace() } else { object.name() }?)
    })?;
    imports.add_leaf("oo-is-deleted", |guest: &Guest, request: Request| {
        Ok(request.entity(guest)?.1.is_deleted())
    })?;
    imports.add("oo-new-object", new_object)?;
    imports.add("oo-copy-object", copy_object)?;
    imports.add_leaf("oo-map-names", map_names)?;
    imports.add("oo-new-method", new_method)?;
    imports.add("oo-set-special", set_special)?;
    imports.add_leaf("oo-method-name", |guest: &Guest, request: Request| {
        let name = request.session(guest)?.method(request.subject)?.name();
        guest.reply_text(&name.ok_or_else(never_called)?)
    })?;
    imports.add_leaf("oo-method-flags", |guest: &Guest, request: Request| {
        request.session(guest)?.method(request.subject)?.flags().ok_or_else(never_called)
    })?;
    imports.add_leaf("oo-skipped", |guest: &Guest, request: Request| {
        Ok(request.session(guest)?.running(request.subject)?.skipped)
    })?;
    imports.add_leaf("oo-is-filtering", |guest: &Guest, request: Request| {
        Ok(request.session(guest)?.running(request.subject)?.is_filtering)
    })?;
    imports.add("oo-invoke-next", invoke_next)
}

fn never_called() -> Error {
    violation("nothing is known of a copied method until it is called")
}

/// Fails unless a script in the interpreter could do the same with this command.
fn may_use(guest: &Guest, entity: &Entity, command: &str) -> Result<(), Error> {
    guest.needs_live_interp()?;
    guest.needs_idle_drivers()?;
    if guest.has_no_scripts() && guest.channels.is_driving() {
        return Err(no_scripts("change objects from a callback"));
    }
    if !guest.interp.is_safe() {
        Ok(())
    } else if !guest.interp.is_builtin(&format!("::{command}")) {
        Err(Error::denied(format!("this interpreter does not have Tcl's \"{command}\" command")))
    } else if !entity.is_visible() {
        Err(Error::denied("the object is hidden from this interpreter's scripts"))
    } else {
        Ok(())
    }
}

/// Under `-scripts none`, a guest may change only what it has made.
fn may_change(guest: &Guest, session: &Session, entity: &Rc<Entity>, command: &str) -> Call<()> {
    if guest.has_no_scripts() && !session.has_made(entity) {
        return Err(no_scripts("use a class or change an object that it did not make"));
    }
    may_use(guest, entity, command)
}

/// A script that has `oo::objdefine` can export any class's `create`.
fn may_instantiate(guest: &Guest, session: &Session, class: &Rc<Entity>) -> Call<()> {
    let name = class.other_side().and_then(|object| object.name().ok());
    if name.is_some_and(|name| matches!(name.as_text(), b"::oo::class" | b"::oo::object")) {
        may_use(guest, class, "oo::objdefine")
    } else {
        may_change(guest, session, class, "oo::objdefine")
    }
}

fn may_run_methods(guest: &Guest) -> Result<(), Error> {
    if guest.has_no_scripts() {
        return Err(no_scripts("run a method or a constructor"));
    }
    guest.needs_idle_drivers()
}

fn no_scripts(what: &str) -> Error {
    Error::denied(format!("an extension under \"-scripts none\" cannot {what}"))
}

fn open(guest: &Guest, copier: u32, mapper: u32) -> Call<Handle> {
    let charge = guest.budget.charge(2 * ENTRY_COST)?;
    let session = Session::new(guest, Oo::of(guest.interp)?, copier, mapper);
    Ok(guest.handles.insert(Held::Other(session), charge))
}

fn find(guest: &Guest, request: Request, Text(name): Text) -> Fallible<u32> {
    let session = request.session(guest)?;
    let found = session.oo.find_object(&name);
    guest.fallible(found, |object| session.number_of(object.as_ref(), request.spare))
}

fn related(guest: &Guest, request: Request, relation: Relation) -> Call<u32> {
    let (session, subject) = (request.session(guest)?, request.subject);
    let found = match relation {
        Relation::OtherSide => session.entity(subject)?.other_side(),
        Relation::Class => session.entity(subject)?.class()?,
        Relation::Declarer => Some(Rc::clone(session.method(subject)?.declarer())),
        Relation::Receiver => session.running(subject)?.receiver.clone(),
    };
    session.number_of(found.as_ref(), request.spare)
}

/// What a new object will cost. Namespaces that Tcl makes to hold it outlast it, and are paid for now.
fn reserve_object(guest: &Guest, names: [Option<&Obj>; 2]) -> Call<u64> {
    let mut cost = OBJECT_COST;
    for name in names.into_iter().flatten() {
        guest.may_name_command(name)?;
        let text = name.as_text();
        cost += 4 * text.len() as u64;
        let Some(last) = memchr::memmem::rfind(text, b"::") else { continue };
        if last > 0 && !guest.interp.has_namespace(&Obj::text(&text[..last])) {
            let levels = memchr::memmem::find_iter(text, b"::").count() as u64;
            let charge = guest.budget.charge(levels * (OBJECT_COST + text.len() as u64))?;
            guest.handles.insert(Held::Other(Rc::new(())), charge);
        }
    }
    guest.budget.check(cost + 2 * ENTRY_COST)?;
    Ok(cost)
}

fn new_object(
    guest: &Guest,
    request: Request,
    name: Option<Text>,
    namespace: Option<Text>,
    words: Option<Obj>,
    skip: u32,
) -> Fallible<u32> {
    let (session, class) = request.entity(guest)?;
    require!(guest, may_instantiate(guest, &session, &class));
    if words.is_some() {
        require!(guest, may_run_methods(guest));
    }
    let words = words.map(|words| list(&words)).transpose()?;
    let names = [&name, &namespace].map(|name| name.as_ref().map(|name| &name.0));
    let cost = reserve_object(guest, names)?;
    let made = class.instantiate(names, words.as_deref().map(|words| (words, skip as usize)));
    guest.fallible(made, |object| session.number_of_new(object.as_ref(), request.spare, cost))
}

fn copy_object(
    guest: &Guest,
    request: Request,
    name: Option<Text>,
    namespace: Option<Text>,
) -> Fallible<u32> {
    let (session, object) = request.entity(guest)?;
    require!(guest, may_use(guest, &object, "oo::copy").and_then(|()| may_run_methods(guest)));
    let names = [&name, &namespace].map(|name| name.as_ref().map(|name| &name.0));
    let cost = reserve_object(guest, names)?;
    guest.fallible(object.copy(names), |copy| {
        session.number_of_new(copy.as_ref(), request.spare, cost)
    })
}

fn map_names(guest: &Guest, request: Request, on: bool) -> Call<()> {
    let (session, object) = request.entity(guest)?;
    may_change(guest, &session, &object, "oo::objdefine")?;
    object.set_mapper(on.then(|| session.as_client()))
}

fn new_method(guest: &Guest, request: Request, Text(name): Text, flags: u32) -> Call<()> {
    let (session, declarer) = request.entity(guest)?;
    may_change(
        guest,
        &session,
        &declarer,
        if declarer.is_class() { "oo::define" } else { "oo::objdefine" },
    )?;
    session.new_method(&declarer, request.spare, name.as_text().len() as u64)?.define(&name, flags)
}

fn set_special(guest: &Guest, request: Request, is_destructor: bool) -> Call<()> {
    let (session, class) = request.entity(guest)?;
    may_change(guest, &session, &class, "oo::define")?;
    let method = (request.spare != 0).then(|| session.new_method(&class, request.spare, 0));
    class.set_special(method.transpose()?, is_destructor)
}

fn invoke_next(guest: &Guest, request: Request, words: Obj, skip: u32) -> Call<Completion> {
    let (call, words) = (request.session(guest)?.running(request.subject)?, list(&words)?);
    let code = match may_run_methods(guest) {
        Ok(()) => call.invoke_next(&words, skip as usize),
        Err(error) => guest.interp.raise(&error).into(),
    };
    Ok(Completion { code, value: guest.reply(&guest.interp.result())? })
}

fn list(words: &Obj) -> Call<Vec<Obj>> {
    words
        .to_list(None)
        .map(<[Obj]>::to_vec)
        .map_err(|_| violation("a method's words must be a list"))
}
