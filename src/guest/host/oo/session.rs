//! What one guest knows of TclOO, by its own numbers, and what TclOO tells it.

use std::cell::RefCell;
use std::ptr;
use std::rc::{Rc, Weak};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::guest::fault::violation;
use crate::guest::host::{Call, Guest};
use crate::guest::wit::Event;
use crate::sandbox::budget::{Charge, ENTRY_COST};
use crate::tcl::oo::{Client, Entity, Method, MethodCall, Oo};
use crate::tcl::{Code, OK, Obj, Raised};

enum Known {
    Entity(Rc<Entity>),
    Method(Rc<Method>),
}

pub struct Session {
    guest: Guest,
    pub oo: Oo,
    myself: Weak<Session>,
    copier: u32,
    mapper: u32,
    known: RefCell<FxHashMap<u32, (Known, Charge)>>,
    numbers: RefCell<FxHashMap<*const Entity, u32>>,
    /// The objects that the guest has made.
    made: RefCell<FxHashSet<u32>>,
    /// The guest's running methods, outermost first.
    calls: RefCell<Vec<Rc<MethodCall>>>,
}

impl Session {
    pub fn new(guest: &Guest, oo: Oo, copier: u32, mapper: u32) -> Rc<Self> {
        Rc::new_cyclic(|myself| Self {
            guest: Rc::clone(guest),
            oo,
            myself: Weak::clone(myself),
            copier,
            mapper,
            known: RefCell::default(),
            numbers: RefCell::default(),
            made: RefCell::default(),
            calls: RefCell::default(),
        })
    }

    pub fn as_client(&self) -> Weak<dyn Client> {
        self.myself.clone()
    }

    pub fn entity(&self, number: u32) -> Call<Rc<Entity>> {
        match self.known.borrow().get(&number) {
            Some((Known::Entity(entity), _)) => Ok(Rc::clone(entity)),
            _ => Err(violation(format!("{number} is not an object or a class that exists"))),
        }
    }

    pub fn method(&self, number: u32) -> Call<Rc<Method>> {
        match self.known.borrow().get(&number) {
            Some((Known::Method(method), _)) => Ok(Rc::clone(method)),
            _ => Err(violation(format!("{number} is not a method that exists"))),
        }
    }

    pub fn running(&self, depth: u32) -> Call<Rc<MethodCall>> {
        let call = self.calls.borrow().get(depth as usize).cloned();
        call.ok_or_else(|| violation("the method of this call context has returned"))
    }

    /// The guest's number for it, which is `spare` if it is new to the guest, and 0 for none.
    pub fn number_of(&self, entity: Option<&Rc<Entity>>, spare: u32) -> Call<u32> {
        let Some(entity) = entity.filter(|entity| entity.exists()) else { return Ok(0) };
        match self.known_number(entity) {
            Some(number) => Ok(number),
            None => self.add_entity(entity, spare).map(|()| spare),
        }
    }

    /// The same for an object that the guest has just made, and pays for while it lasts.
    pub fn number_of_new(&self, object: Option<&Rc<Entity>>, spare: u32, cost: u64) -> Call<u32> {
        let number = self.number_of(object, spare)?;
        if let Some((_, charge)) = self.known.borrow_mut().get_mut(&number) {
            *charge = self.guest.budget.charge(2 * ENTRY_COST + cost)?;
            self.made.borrow_mut().insert(number);
        }
        Ok(number)
    }

    pub fn has_made(&self, entity: &Rc<Entity>) -> bool {
        let object = if entity.is_class() { entity.other_side() } else { Some(Rc::clone(entity)) };
        let number = object.and_then(|object| self.known_number(&object));
        number.is_some_and(|number| self.made.borrow().contains(&number))
    }

    fn known_number(&self, entity: &Entity) -> Option<u32> {
        self.numbers.borrow().get(&ptr::from_ref(entity)).copied()
    }

    fn add_entity(&self, entity: &Rc<Entity>, number: u32) -> Call<()> {
        self.add(number, Known::Entity(Rc::clone(entity)), 0)?;
        self.numbers.borrow_mut().insert(Rc::as_ptr(entity), number);
        entity.observe(self.as_client());
        Ok(())
    }

    /// A method for Tcl to be given.
    pub fn new_method(&self, declarer: &Rc<Entity>, number: u32, cost: u64) -> Call<Rc<Method>> {
        let method = Method::new(declarer, self.as_client(), number);
        self.add(number, Known::Method(Rc::clone(&method)), cost)?;
        Ok(method)
    }

    fn add(&self, number: u32, known: Known, cost: u64) -> Call<()> {
        if number == 0 || self.known.borrow().contains_key(&number) {
            return Err(violation(format!("{number} cannot name a new object, class or method")));
        }
        let charge = self.guest.budget.charge(2 * ENTRY_COST + cost)?;
        self.known.borrow_mut().insert(number, (known, charge));
        Ok(())
    }

    /// A script could free what Tcl is working on, as it could under a channel driver.
    fn amid_change<T>(&self, tell: impl FnOnce(&Guest) -> T) -> T {
        self.guest.channels.drive(|| tell(&self.guest))
    }

    fn forget(&self, number: u32) {
        let known = self.known.borrow_mut().remove(&number);
        self.made.borrow_mut().remove(&number);
        if known.is_some() {
            self.amid_change(|guest| guest.notify_in_background(number, Event::CommandDeleted));
        }
    }

    /// Invokes a callback for its result, which it takes out of the interpreter.
    fn ask(&self, callback: u32, words: &[Obj]) -> Result<Obj, Code> {
        let interp = self.guest.interp;
        let before = interp.save_state(OK);
        interp.reset_result();
        let (code, answer) = (self.guest.invoke(callback, words), interp.result());
        if code != OK {
            return Err(code);
        }
        interp.restore_state(before);
        Ok(answer)
    }

    /// Has the guest copy its record, and gives the copy's number to `keep`.
    fn copy(&self, number: u32, keep: impl FnOnce(u32) -> Call<()>) -> Result<u32, Raised> {
        let interp = self.guest.interp;
        let answer = self.amid_change(|_| self.ask(self.copier, &[Obj::integer(number.into())]));
        let copy = answer.map_err(|_| Raised)?.to_integer(Some(interp))? as u32;
        keep(copy).map(|()| copy).map_err(|error| {
            self.amid_change(|guest| guest.notify_in_background(copy, Event::CommandDeleted));
            interp.raise(&error)
        })
    }
}

impl Client for Session {
    fn call(&self, method: &Method, call: Rc<MethodCall>, words: &[Obj]) -> Code {
        self.calls.borrow_mut().push(call);
        let code = self.guest.invoke(method.number(), words);
        self.calls.borrow_mut().pop();
        code
    }

    fn method_copied(&self, method: &Method, copy: &Rc<Method>) -> Result<u32, Raised> {
        self.copy(method.number(), |number| self.add(number, Known::Method(Rc::clone(copy)), 0))
    }

    fn method_deleted(&self, method: &Method) {
        self.forget(method.number());
    }

    fn entity_copied(&self, entity: &Entity, copy: &Rc<Entity>) -> Result<(), Raised> {
        // A guest that has faulted must not keep scripts from copying all that it ever saw.
        match self.known_number(entity).filter(|_| !self.guest.is_stopped()) {
            Some(number) => self.copy(number, |number| self.add_entity(copy, number)).map(drop),
            None => Ok(()),
        }
    }

    fn entity_deleted(&self, entity: &Entity) {
        let number = self.numbers.borrow_mut().remove(&ptr::from_ref(entity));
        number.inspect(|&number| self.forget(number));
    }

    fn map_name(&self, object: &Entity, name: &Obj) -> Result<(Obj, Option<Rc<Entity>>), Code> {
        let (interp, number) = (self.guest.interp, self.known_number(object).unwrap_or(0));
        let answer = self.ask(self.mapper, &[Obj::integer(number.into()), name.clone()])?;
        let words = answer.to_list(Some(interp))?.to_vec();
        let [name, class] = &words[..] else {
            return Err(interp.raise(&violation("a mapper must give a name and a class")).into());
        };
        let class = Some(class.to_integer(Some(interp))? as u32).filter(|&class| class != 0);
        let class = class.map(|class| self.entity(class)).transpose();
        let checked = self.guest.check_string_form(name).and(class);
        Ok((name.clone(), checked.map_err(|error| interp.raise(&error))?))
    }
}
