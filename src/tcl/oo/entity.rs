//! An object or a class, which may have been deleted since.

use std::cell::{Cell, RefCell};
use std::ffi::c_int;
use std::ptr;
use std::rc::{Rc, Weak};

use super::Client;
use super::method::Padded;
use super::table::{self, Mapper, MetadataType, Oo};
use crate::error::Error;
use crate::tcl::builtin::Builtin;
use crate::tcl::callback::{Registration, dispatch, guard_command, unregister};
use crate::tcl::interp::{Code, ERROR, Interp, OK, Raised, check};
use crate::tcl::namespace::{full_name, retained};
use crate::tcl::obj::Obj;
use crate::tcl::stubs::{self, InterpPtr, ObjPtr, Opaque, Str};

const BREAK: Code = 3;

static METADATA: MetadataType =
    MetadataType { version: 1, name: &b"wasmload\0"[0], delete: deleted, copy: copied };

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    /// It stands for a copy that Tcl has begun, and may yet give up.
    Expected,
    /// It is in a copy's metadata. Tcl does not say which object that is.
    Unplaced,
    At(Opaque),
    Deleted,
}

/// An object that is a class has one of these for each side.
pub struct Entity {
    pub(super) oo: Oo,
    is_class: bool,
    state: Cell<State>,
    /// For a class, its other side.
    object: RefCell<Option<Rc<Entity>>>,
    /// Tcl copies methods before metadata, so their copies are given this one early.
    next_copy: RefCell<Option<Rc<Entity>>>,
    observers: RefCell<Vec<Weak<dyn Client>>>,
    mapper: RefCell<Option<Weak<dyn Client>>>,
}

impl Oo {
    pub fn find_object(self, name: &Obj) -> Result<Option<Rc<Entity>>, Raised> {
        // SAFETY: a live interpreter and value. The result is a live object or null.
        unsafe { self.found(table::find_object(self.0.as_ptr(), name.as_ptr())) }
    }

    /// # Safety
    /// `object` is an object, or null after an error.
    unsafe fn found(self, object: Opaque) -> Result<Option<Rc<Entity>>, Raised> {
        // SAFETY: the caller's promise.
        if object.is_null() { Err(Raised) } else { Ok(unsafe { self.entity(object, false) }) }
    }

    /// None if it has been deleted, and only its memory is left.
    ///
    /// # Safety
    /// `raw` is null, or an object or class that Tcl has not freed.
    pub(super) unsafe fn entity(self, raw: Opaque, is_class: bool) -> Option<Rc<Entity>> {
        if raw.is_null() {
            return None;
        }
        // SAFETY: the caller's promise, and none of these calls frees anything.
        unsafe {
            let object = if is_class {
                Some(self.entity(table::class_as_object(raw), false)?)
            } else {
                None
            };
            // It has lost its metadata by now, and would never delete any that it was given.
            if !is_class && table::object_namespace(raw).is_null() {
                return None;
            }
            let get = if is_class { table::class_metadata } else { table::object_metadata };
            let data = get(raw, &raw const METADATA);
            let entity = if data.is_null() {
                let entity = Entity::new(self, is_class);
                let set =
                    if is_class { table::set_class_metadata } else { table::set_object_metadata };
                set(raw, &raw const METADATA, entity.register());
                entity
            } else {
                dispatch(data, Rc::<Entity>::clone)?
            };
            entity.state.set(State::At(raw));
            entity.object.replace(object);
            Some(entity)
        }
    }
}

impl Entity {
    fn new(oo: Oo, is_class: bool) -> Rc<Self> {
        Rc::new(Self {
            oo,
            is_class,
            state: Cell::new(State::Expected),
            object: RefCell::default(),
            next_copy: RefCell::default(),
            observers: RefCell::default(),
            mapper: RefCell::default(),
        })
    }

    /// Gives the metadata that stands for it.
    fn register(self: &Rc<Self>) -> Opaque {
        self.state.set(State::Unplaced);
        Registration::new(Rc::new(Rc::clone(self))).into_data()
    }

    pub(super) fn next_copy(&self) -> Rc<Self> {
        Rc::clone(
            self.next_copy.borrow_mut().get_or_insert_with(|| Self::new(self.oo, self.is_class)),
        )
    }

    pub(super) fn is_unplaced(&self) -> bool {
        self.state.get() == State::Unplaced
    }

    pub fn is_class(&self) -> bool {
        self.is_class
    }

    /// The address, which is good until a script or a client runs.
    pub(super) fn raw(&self, as_class: bool) -> Result<Opaque, Error> {
        let kind = if as_class { "class" } else { "object" };
        match self.state.get() {
            State::At(raw) if self.is_class == as_class => Ok(raw),
            _ => Err(Error::tcl(
                &["TCL", "LOOKUP", "OBJECT"],
                format!("the {kind} no longer exists"),
            )),
        }
    }

    pub fn exists(&self) -> bool {
        matches!(self.state.get(), State::At(_))
    }

    pub fn observe(&self, client: Weak<dyn Client>) {
        let mut observers = self.observers.borrow_mut();
        observers.retain(|observer| observer.strong_count() > 0);
        observers.push(client);
    }

    fn observers(&self) -> Vec<Rc<dyn Client>> {
        self.observers.borrow().iter().filter_map(Weak::upgrade).collect()
    }

    fn end(&self) {
        self.state.set(State::Deleted);
        self.observers().iter().for_each(|observer| observer.entity_deleted(self));
    }

    /// An object as a class, or a class as an object.
    pub fn other_side(&self) -> Option<Rc<Self>> {
        if self.is_class {
            return self.object.borrow().clone().filter(|object| object.exists());
        }
        // SAFETY: a live object, and then its class or null.
        unsafe { self.oo.entity(table::object_as_class(self.raw(false).ok()?), true) }
    }

    pub fn class(&self) -> Result<Option<Rc<Self>>, Error> {
        let (object, interp) = (self.raw(false)?, self.oo.0);
        if stubs::is_tcl9() {
            // SAFETY: a live object keeps the memory of its class.
            return Ok(unsafe { self.oo.entity(table::class_of(object), true) });
        }
        const ASK: &str = "::oo::InfoObject::class";
        let ask = Builtin::named(ASK).ok_or_else(|| Error::host(format!("Tcl has no {ASK}")))?;
        let words = [Obj::text(ASK), self.name()?];
        interp.preserving_state(|| {
            let class = check(ask.call(interp, &words))
                .and_then(|()| self.oo.find_object(&interp.result()));
            Ok(class.map_err(|_| interp.take_error())?.and_then(|class| class.other_side()))
        })
    }

    pub fn name(&self) -> Result<Obj, Error> {
        // SAFETY: a live interpreter and object.
        let name = unsafe { table::object_name(self.oo.0.as_ptr(), self.raw(false)?) };
        Ok(retained(name).unwrap_or_else(|| Obj::text("")))
    }

    pub fn namespace(&self) -> Result<Obj, Error> {
        // SAFETY: a live object.
        let namespace = unsafe { table::object_namespace(self.raw(false)?) };
        Ok(full_name(namespace).unwrap_or_else(|| Obj::text("")))
    }

    /// What `Tcl_ObjectDeleted` says, which in Tcl 9 is true as soon as the deletion begins.
    pub fn is_deleted(&self) -> bool {
        // SAFETY: a live object.
        self.raw(false).map_or(true, |object| unsafe { table::object_deleted(object) } != 0)
    }

    /// Whether a script could name it.
    pub fn is_visible(&self) -> bool {
        if self.is_class {
            return self.other_side().is_some_and(|object| object.is_visible());
        }
        let (Ok(object), interp) = (self.raw(false), self.oo.0) else { return false };
        // SAFETY: a live object, whose command is live or null.
        let command = unsafe { table::object_command(object) };
        interp.command_token(&interp.command_name(command)) == Some(command)
    }

    /// Makes an instance of a class. The constructor runs if there are words, some of which it skips.
    pub fn instantiate(
        &self,
        names: [Option<&Obj>; 2],
        words: Option<(&[Obj], usize)>,
    ) -> Result<Option<Rc<Self>>, Raised> {
        let (interp, [name, namespace]) = (self.oo.0, names.map(as_c_or_null));
        let class = self.raw(true).map_err(|error| interp.raise(&error))?;
        let padded = words.map(|(words, skip)| Padded::new(interp, words, skip)).transpose()?;
        let (count, words, skip) = padded.as_ref().map_or((-1, ptr::null(), 0), Padded::parts);
        // SAFETY: a live class, and strings and words that outlast the call.
        unsafe {
            self.oo.found(table::new_object(
                interp.as_ptr(),
                class,
                name,
                namespace,
                count,
                words,
                skip,
            ))
        }
    }

    pub fn copy(&self, names: [Option<&Obj>; 2]) -> Result<Option<Rc<Self>>, Raised> {
        let (interp, [name, namespace]) = (self.oo.0, names.map(as_c_or_null));
        let object = self.raw(false).map_err(|error| interp.raise(&error))?;
        // Tcl returns a freed object if the copy's `<cloned>` method destroys it, so we watch for that.
        let copy = self.next_copy();
        // SAFETY: a live object, and strings that outlast the call.
        let raw = unsafe { table::copy_object(interp.as_ptr(), object, name, namespace) };
        if copy.state.get() == State::Deleted && !raw.is_null() {
            return Ok(None);
        }
        // SAFETY: the copy's metadata has not been deleted, so neither has the copy.
        unsafe { self.oo.found(raw) }
    }

    /// Has the client map the names of an object's methods, or stops that.
    pub fn set_mapper(&self, client: Option<Weak<dyn Client>>) -> Result<(), Error> {
        let (object, ours) = (self.raw(false)?, map_name as Mapper as Opaque);
        // SAFETY: a live object.
        unsafe {
            if ![ptr::null_mut(), ours].contains(&table::mapper(object)) && self.oo.0.is_safe() {
                return Err(Error::denied("native code maps the names of this object's methods"));
            }
            table::set_mapper(object, if client.is_some() { ours } else { ptr::null_mut() });
        }
        self.mapper.replace(client);
        Ok(())
    }
}

fn as_c_or_null(text: Option<&Obj>) -> Str {
    text.map_or(ptr::null(), Obj::as_c)
}

extern "C" fn deleted(data: Opaque) {
    dispatch(data, |entity: &Rc<Entity>| {
        // Tcl keeps the number until all metadata is deleted, and it must mean nothing meanwhile.
        unregister(data);
        entity.end();
    });
}

unsafe extern "C" fn copied(_: InterpPtr, data: Opaque, out: *mut Opaque) -> c_int {
    let copy = dispatch(data, |entity: &Rc<Entity>| {
        let copy = entity.next_copy();
        entity.next_copy.take();
        let told =
            entity.observers().iter().try_for_each(|client| client.entity_copied(entity, &copy));
        told.map(|()| copy.register()).inspect_err(|_| copy.end())
    });
    let Ok(copy) = copy.unwrap_or(Ok(ptr::null_mut())) else { return ERROR };
    // SAFETY: Tcl passes a place for the copy.
    unsafe { out.write(copy) };
    OK
}

unsafe extern "C" fn map_name(
    interp: InterpPtr,
    object: Opaque,
    start: *mut Opaque,
    name: ObjPtr,
) -> c_int {
    // SAFETY: Tcl passes its interpreter.
    let interp = unsafe { Interp::from_callback(interp) };
    guard_command(interp, || {
        // SAFETY: a live object. The name has no references, so it is read without taking one.
        let (entity, asked) = unsafe {
            (Oo(interp).entity(object, false), Obj::slice(&raw const name, 1)[0].duplicate())
        };
        let client = entity.as_ref().and_then(|entity| entity.mapper.borrow().as_ref()?.upgrade());
        let (Some(entity), Some(client)) = (entity, client) else { return BREAK };
        let mapped = client.map_name(&entity, &asked);
        // Tcl would go on to use an object that the client has destroyed.
        if let Err(error) = entity.raw(false) {
            return interp.raise(&error).into();
        }
        let (mapped, class) = match mapped {
            Ok(mapped) => mapped,
            Err(code) => return code,
        };
        // SAFETY: Tcl passes an unshared name to change, and only compares the class with others.
        unsafe {
            stubs::set_string(name, mapped.as_c(), -1);
            if let Some(class) = class.and_then(|class| class.raw(true).ok()) {
                start.write(class);
            }
        }
        OK
    })
}
