//! A component's resources, as object commands.

use std::cell::{Cell, OnceCell};
use std::rc::Rc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use wasmtime::component::{ResourceAny, ResourceType};

use super::commands::{find_subcommand, unknown_word};
use crate::error::Error;
use crate::guest::fault::Fault;
use crate::guest::instance::Instance;
use crate::sandbox::budget::ENTRY_COST;
use crate::tcl::{self, Command, ERROR, OK, Obj};

/// The least that the host spends on an object and its command.
pub const COST: u64 = 2 * ENTRY_COST;

pub struct Object {
    /// Its place in `World::resources`.
    resource: usize,
    /// `None` once it has been given away or dropped.
    handle: Cell<Option<ResourceAny>>,
    command: OnceCell<Command>,
    /// How many calls have it as an argument. It outlives its command until they return.
    claims: Cell<u32>,
    /// One of them is to give it away.
    is_promised: Cell<bool>,
    is_deleted: Cell<bool>,
}

impl Object {
    pub fn ty(&self) -> Option<ResourceType> {
        self.handle.get().map(|handle| handle.ty())
    }

    pub fn delete_command(&self) {
        self.command.get().into_iter().for_each(Command::delete);
    }

    fn refusal(&self, problem: &str) -> Error {
        let name = self.command.get().map_or_else(|| Obj::text(""), Command::full_name);
        let name = name.to_str();
        Error::tcl(&["TCL", "LOOKUP", "OBJECT", &name], format!("object \"{name}\" {problem}"))
    }
}

/// The objects among one call's values. Nothing is given away until all the values are checked.
#[derive(Default)]
pub struct Claims {
    /// Each says whether the guest is to own it.
    objects: Vec<(Rc<Object>, bool)>,
    supplied: Vec<(u32, bool)>,
    is_handed_over: bool,
}

impl Claims {
    pub fn claim(&mut self, object: &Rc<Object>, owned: bool) -> Result<ResourceAny, Error> {
        let handle = object.handle.get().filter(|_| !object.is_promised.get());
        let handle =
            handle.ok_or_else(|| object.refusal("is being given away, and cannot be used"))?;
        if owned && (object.claims.get() > 0 || !handle.owned()) {
            return Err(object.refusal("is borrowed, and cannot be given away"));
        }
        object.claims.update(|claims| claims + 1);
        object.is_promised.set(owned);
        self.objects.push((Rc::clone(object), owned));
        Ok(handle)
    }

    /// Returns the number by which the guest is to know one of Tcl's objects.
    pub fn supply(&mut self, instance: &Instance, name: Obj, owned: bool) -> Result<u32, Error> {
        let number = instance.typed().supplied.add(instance, name, owned)?;
        self.supplied.push((number, owned));
        Ok(number)
    }

    /// Call when the values are certain to go to the guest.
    #[inline]
    pub fn hand_over(&mut self) {
        self.is_handed_over = true;
    }

    /// Call when the guest has returned, or will not be called. Scripts may run.
    #[inline]
    pub fn settle(self, instance: &Rc<Instance>) {
        if !self.objects.is_empty() || !self.supplied.is_empty() {
            self.settle_each(instance);
        }
    }

    fn settle_each(self, instance: &Rc<Instance>) {
        for (number, owned) in self.supplied {
            if !(owned && self.is_handed_over) {
                instance.typed().supplied.get(number, true);
            }
        }
        for (object, owned) in &self.objects {
            object.claims.update(|claims| claims - 1);
            object.is_promised.set(false);
            if *owned && self.is_handed_over {
                object.handle.set(None);
            }
        }
        for (object, _) in &self.objects {
            if object.is_deleted.get() {
                instance.drop_in_background(object);
            } else if object.handle.get().is_none() {
                object.delete_command();
            }
        }
    }
}

impl Instance {
    /// Returns the new command's name too.
    pub(super) fn create_object(
        self: &Rc<Self>,
        resource: usize,
        handle: ResourceAny,
    ) -> Result<(Obj, Rc<Object>), Error> {
        // No name comes twice, so a stale one cannot stand for a later object, even after a reload.
        static MADE: AtomicU64 = AtomicU64::new(1);
        let typed = self.typed();
        let stem = &typed.world.resources[resource].stem;
        let name = loop {
            let name =
                Obj::text(format!("{}::{stem}#{}", typed.namespace, MADE.fetch_add(1, Relaxed)));
            if self.interp.find_command(&name).is_none() {
                break name;
            }
        };
        let object = Rc::new(Object {
            resource,
            handle: Cell::new(Some(handle)),
            command: OnceCell::new(),
            claims: Cell::new(0),
            is_promised: Cell::new(false),
            is_deleted: Cell::new(false),
        });
        let (this, deleted, id) = (Rc::clone(&object), Rc::clone(&object), Rc::new(Cell::new(0)));
        let known_id = Rc::clone(&id);
        let command = self.create_plain_command(
            &name,
            move |instance, words| instance.call_method(&this, words),
            move |instance| {
                instance.typed().objects.borrow_mut().remove(&known_id.get());
                deleted.is_deleted.set(true);
                instance.drop_in_background(&deleted);
            },
        )?;
        id.set(command.id());
        typed.objects.borrow_mut().insert(command.id(), Rc::clone(&object));
        object.command.get_or_init(|| command);
        Ok((name, object))
    }

    fn call_method(self: &Rc<Self>, object: &Rc<Object>, words: &[Obj]) -> tcl::Code {
        let methods = &self.typed().world.resources[object.resource].methods;
        let Some(word) = words.get(1) else {
            return self.interp.wrong_args(words, Some(&Obj::text("method ?arg ...?"))).into();
        };
        if let Some(export) = find_subcommand(methods, word) {
            return self.call_export(export, Some(object), words, 2);
        }
        if word.as_text() != b"destroy" {
            return self.interp.raise(&unknown_word("method", methods, word)).into();
        }
        if words.len() > 2 {
            return self.interp.wrong_args(&words[..2], None).into();
        }
        let dropped = self.drop_object(object);
        object.delete_command();
        self.interp.reset_result();
        dropped.map_or_else(|fault| self.raise_plain(&fault).into(), |()| OK)
    }

    /// Runs the guest's destructor, unless a call still has the object.
    fn drop_object(self: &Rc<Self>, object: &Object) -> Result<(), Box<Fault>> {
        if object.claims.get() > 0 || self.is_stopped() {
            return Ok(());
        }
        let Some(handle) = object.handle.take() else { return Ok(()) };
        self.enter_plain(|store| handle.resource_drop(store))
    }

    /// For a deletion that nobody waits for. A failure goes to `bgerror`.
    fn drop_in_background(self: &Rc<Self>, object: &Object) {
        let _alive = self.interp.preserve();
        self.interp.preserving_state(|| {
            // A call that is in progress will report it.
            if let (Err(fault), false) = (self.drop_object(object), self.is_running()) {
                self.raise_plain(&fault);
                self.interp.background_error(ERROR);
            }
        });
    }
}
