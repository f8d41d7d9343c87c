//! Serves a plain component's imports with the commands that `-imports` names.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use super::check::{Checker, Value};
use super::lift::Words;
use super::mistake::Mistake;
use crate::error::{Error, setting};
use crate::guest::instance::{Context, Instance};
use crate::sandbox::budget::{Charge, ENTRY_COST};
use crate::sandbox::policy::Policy;
use crate::tcl::{ERROR, EvalMode, OK, Obj};
use crate::world::{Import, Type, World};

/// For each import, the words before its arguments. It fails if the policy lacks any that is needed.
pub fn prefixes(world: &World, policy: &Policy) -> Result<Vec<Option<Vec<Obj>>>, Error> {
    let find = |key: &str| policy.imports.iter().rev().find(|(name, _)| name == key);
    let mut missing = world.required_imports();
    missing.retain(|key| find(key).is_none());
    if !missing.is_empty() {
        let list = missing.join(", ");
        let advice = format!("give each a command prefix with {}", setting("-imports"));
        let message = format!("the component needs the imports {list:.2000}: {advice}");
        return Err(Error::tcl(&[&["WASM", "IMPORTS"], &missing[..]].concat(), message));
    }
    let words = |import: &Import| {
        let prefix = match import.key.as_deref().map(find) {
            Some(Some((_, prefix))) => Obj::text(prefix),
            Some(None) => return Ok(None),
            None => Obj::text(""),
        };
        let unusable = |_| crate::error::expected("a command prefix", &prefix.to_str());
        let start = prefix.to_list(None).map_err(unusable)?.iter().cloned();
        Ok(Some(start.chain(import.words.iter().map(Obj::text)).collect()))
    };
    world.imports.iter().map(words).collect()
}

/// The objects of Tcl's that the guest has handles to: the name of each, and whether it owns it.
#[derive(Default)]
pub struct Supplied {
    objects: RefCell<BTreeMap<u32, (Obj, bool, Charge)>>,
    last: Cell<u32>,
}

impl Supplied {
    pub fn add(&self, instance: &Instance, name: Obj, owned: bool) -> Result<u32, Error> {
        let charge = instance.budget.charge(ENTRY_COST + name.as_text().len() as u64)?;
        let mut objects = self.objects.borrow_mut();
        // The budget ends long before the numbers do.
        while objects.contains_key(&self.last.get()) || self.last.get() == 0 {
            self.last.update(|last| last.wrapping_add(1));
        }
        objects.insert(self.last.get(), (name, owned, charge));
        Ok(self.last.get())
    }

    /// An object's name. If it is `given_up`, the number means nothing afterwards.
    pub fn get(&self, number: u32, given_up: bool) -> Option<Obj> {
        let mut objects = self.objects.borrow_mut();
        if given_up {
            objects.remove(&number).map(|entry| entry.0)
        } else {
            Some(objects.get(&number)?.0.clone())
        }
    }
}

/// Runs the import of this number, and gives its result if its type has one.
#[inline(never)]
pub fn call(
    store: Context<'_>,
    import: usize,
    arguments: Words,
) -> wasmtime::Result<Option<Value>> {
    let instance = Rc::clone(&store.data().instance);
    Ok(instance.lend(store, || {
        let outcome = instance.run_import(import, arguments.values);
        arguments.borrowed.iter().for_each(|object| object.delete_command());
        outcome
    })?)
}

/// The guest has dropped one of Tcl's objects, which it owned.
pub fn drop_supplied(store: Context<'_>, number: u32) -> wasmtime::Result<()> {
    let instance = Rc::clone(&store.data().instance);
    let Some(name) = instance.typed().supplied.get(number, true) else { return Ok(()) };
    Ok(instance.lend(store, || match instance.destroy(name) {
        true => Ok(()),
        false => Err(instance.import_failed("destroy")),
    })?)
}

impl Instance {
    fn run_import(
        self: &Rc<Self>,
        number: usize,
        mut words: Vec<Obj>,
    ) -> Result<Option<Value>, Error> {
        let (interp, typed) = (self.interp, self.typed());
        let import = &typed.world.imports[number];
        let name = || import.path.join("#");
        let Some(prefix) = &typed.prefixes[number] else {
            let advice = format!("supply it with {}", setting("-imports"));
            return Err(Error::denied(format!("\"{:.200}\" is not granted: {advice}", name())));
        };
        if interp.is_deleted() {
            return Err(Error::denied("the interpreter has been deleted"));
        }
        // A method's name goes after its object.
        let at = usize::from(import.key.is_none());
        words.splice(at..at, prefix.iter().cloned());
        let code = interp.eval_words(&words, EvalMode::GLOBAL);
        let reply = |value: &Obj, ty| {
            self.check_reply(value, ty).map_err(|wrong| {
                wrong.within("result").into_error().after(&format!("import \"{:.200}\": ", name()))
            })
        };
        let case =
            |number, payload: Option<Value>| Some(Value::Case(number, payload.map(Box::new)));
        let result = interp.result();
        match (code, &import.function.result) {
            (OK, Some(Type::Result(payloads))) => {
                Ok(case(0, payloads[0].as_ref().map(|ty| reply(&result, ty)).transpose()?))
            }
            (OK, ty) => ty.as_ref().map(|ty| reply(&result, ty)).transpose(),
            (ERROR, Some(Type::Result(payloads))) => {
                // A limit or a cancellation is not the guest's to handle.
                interp.preserving_state(|| self.check_interrupts())?;
                // A message that does not fit the type is no case of it, but an error of the script's.
                let payload = payloads[1].as_ref().map(|ty| self.check_reply(&result, ty));
                let payload = payload.transpose().map_err(|_| self.import_failed(&name()))?;
                interp.reset_result();
                Ok(case(1, payload))
            }
            (ERROR, _) => Err(self.import_failed(&name())),
            _ => {
                let message = format!("import \"{:.200}\" returned bad code: {code}", name());
                Err(Error::tcl(&["TCL", "UNEXPECTED_RESULT_CODE", &code.to_string()], message))
            }
        }
    }

    fn check_reply(self: &Rc<Self>, value: &Obj, ty: &Type) -> Result<Value, Mistake> {
        let mut checker = Checker::new(self);
        let checked = checker.value(value, ty);
        if checked.is_ok() {
            checker.claims.hand_over();
        }
        checker.claims.settle(self);
        checked
    }

    /// Takes the interpreter's error, to end the instance with, and keeps its stack trace.
    fn import_failed(&self, name: &str) -> Error {
        let (interp, message) = (self.interp, self.interp.result());
        interp.add_error_info(&Obj::text(format!("\n    (import \"{name:.200}\")")));
        let trace = interp.return_options(ERROR).dict_value(&Obj::text("-errorinfo"));
        let trace = trace.as_ref().map_or(&[][..], Obj::as_text);
        let trace = Obj::text(trace.strip_prefix(message.as_text()).unwrap_or(trace));
        let error = interp.take_error();
        self.typed().import_failure.set(Some((error.clone(), trace)));
        error
    }

    /// Destroys one of Tcl's objects, and says whether it is gone.
    fn destroy(&self, name: Obj) -> bool {
        self.interp.is_deleted()
            || self.interp.find_command(&name).is_none()
            || self.interp.eval_words(&[name, Obj::text("destroy")], EvalMode::GLOBAL) == OK
    }

    /// Destroys the objects of Tcl's that a plain component still owns, newest first.
    pub(in crate::guest) fn destroy_supplied_objects(&self) {
        let Some(typed) = self.exports.typed.get() else { return };
        for (name, owned, _charge) in typed.supplied.objects.take().into_values().rev() {
            if owned && !self.destroy(name) {
                self.interp.background_error(ERROR);
            }
        }
    }
}
