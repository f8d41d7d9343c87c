//! The commands that stand for a plain component's exports.

use std::rc::Rc;

use wasmtime::ValRaw;
use wasmtime::component::TypedFunc;

use super::check::{Checker, Value};
use super::layout::{MAX_FLAT_PARAMS, unexpected};
use super::lift::Returned;
use super::lower::Arguments;
use super::mistake::{Mistake, alternatives, shown};
use super::objects::{self, Object};
use super::scalar;
use crate::error::Error;
use crate::guest::fault::Fault;
use crate::guest::handles::Held;
use crate::guest::instance::Instance;
use crate::tcl::{self, Command, ERROR, OK, Obj};
use crate::world::{Action, Function, Subcommand};

impl Instance {
    /// Makes all of them, or none.
    pub(super) fn create_plain_commands(self: &Rc<Self>) -> Result<(), Error> {
        let typed = self.typed();
        let full_name = |name| Obj::text(format!("{}::{name}", typed.namespace));
        let names: Vec<_> =
            typed.world.commands.iter().map(|command| full_name(&command.name)).collect();
        if let Some(taken) = names.iter().find(|name| self.interp.find_command(name).is_some()) {
            let taken = shown(taken);
            let advice = "rename that command, or load the file with another prefix";
            let message = format!("command \"{taken}\" already exists: {advice}");
            return Err(Error::tcl(&["WASM", "CLASH", &taken], message));
        }
        for (place, (name, command)) in names.iter().zip(&typed.world.commands).enumerate() {
            match command.action {
                Action::Call(export) => self.create_plain_command(
                    name,
                    move |instance, words| instance.call_export(export, None, words, 1),
                    |_| {},
                ),
                Action::Choose(_) => self.create_plain_command(
                    name,
                    move |instance, words| instance.call_static(place, words),
                    |_| {},
                ),
            }?;
        }
        Ok(())
    }

    /// Makes a command that is charged to the instance, and goes with it. The name must be free.
    pub(super) fn create_plain_command(
        self: &Rc<Self>,
        name: &Obj,
        run: impl Fn(&Rc<Self>, &[Obj]) -> tcl::Code + 'static,
        deleted: impl Fn(&Rc<Self>) + 'static,
    ) -> Result<Command, Error> {
        let charge = self.budget.charge(objects::COST + 2 * name.as_text().len() as u64)?;
        let (handle, runner, owner) = (self.handles.reserve(1), Rc::clone(self), Rc::clone(self));
        let deleted = move || {
            owner.handles.remove(handle);
            deleted(&owner);
        };
        let command =
            self.interp.create_command(name, false, move |_, words| run(&runner, words), deleted);
        let command = command.ok_or_else(|| Error::denied("the interpreter has been deleted"))?;
        self.handles.fill(handle, Held::Command(command.clone()), charge);
        Ok(command)
    }

    fn call_static(self: &Rc<Self>, command: usize, words: &[Obj]) -> tcl::Code {
        let (Action::Choose(subcommands), Some(word)) =
            (&self.typed().world.commands[command].action, words.get(1))
        else {
            return self.interp.wrong_args(words, Some(&Obj::text("subcommand ?arg ...?"))).into();
        };
        match find_subcommand(subcommands, word) {
            Some(export) => self.call_export(export, None, words, 2),
            None => self.interp.raise(&unknown_word("subcommand", subcommands, word)).into(),
        }
    }

    /// The arguments start at `words[first]`. A method has `this` before them.
    pub(super) fn call_export(
        self: &Rc<Self>,
        export: usize,
        this: Option<&Rc<Object>>,
        words: &[Obj],
        first: usize,
    ) -> tcl::Code {
        let (function, arguments) = (&self.typed().world.exports[export].function, &words[first..]);
        let skipped = usize::from(this.is_some());
        if !(function.required..=function.params.len()).contains(&(skipped + arguments.len())) {
            return self.wrong_count(function, skipped, &words[..first]);
        }
        let outcome = match &function.scalars {
            Some(types) if types.len() <= MAX_FLAT_PARAMS => {
                let mut flat = [ValRaw::u64(0); MAX_FLAT_PARAMS];
                for (place, (argument, &ty)) in arguments.iter().zip(types).enumerate() {
                    match scalar::to_bits(argument, ty) {
                        Ok(bits) => flat[place] = ValRaw::u64(bits),
                        Err(wrong) => {
                            return self
                                .refuse_argument(wrong.within(&function.params[place].name));
                        }
                    }
                }
                self.run_export(export, Arguments::Flat(&flat), &mut || ())
            }
            _ => {
                let mut checker = Checker::new(self);
                let values = check_arguments(&mut checker, function, this, arguments);
                let outcome = values.map(|values| {
                    self.run_export(export, Arguments::Values(&values), &mut || {
                        checker.claims.hand_over()
                    })
                });
                checker.claims.settle(self);
                match outcome {
                    Ok(outcome) => outcome,
                    Err(wrong) => return self.refuse_argument(wrong),
                }
            }
        };
        match outcome {
            Ok(Returned(Ok(Some(value)))) => self.interp.set_result(&value),
            Ok(Returned(Ok(None))) => self.interp.reset_result(),
            Ok(Returned(Err(payload))) => {
                return self.explained(self.raise_result(payload, &words[..first]));
            }
            Err(fault) => return self.explained(self.raise_plain(&fault).into()),
        }
        OK
    }

    /// `entered` is told when the instance has accepted the call.
    #[inline(always)]
    fn run_export(
        self: &Rc<Self>,
        export: usize,
        arguments: Arguments<'_>,
        entered: &mut dyn FnMut(),
    ) -> Result<Returned, Box<Fault>> {
        self.enter_plain(|store| {
            let function = self.typed().functions.get().ok_or_else(unexpected)?[export];
            entered();
            // SAFETY: these two types follow whatever type the function has.
            unsafe { TypedFunc::<Arguments<'_>, Returned>::new_unchecked(function) }
                .call(store, arguments)
        })
    }

    #[cold]
    fn refuse_argument(&self, mistake: Mistake) -> tcl::Code {
        self.interp.raise(&mistake.into_error()).into()
    }

    #[cold]
    fn wrong_count(&self, function: &Function, skipped: usize, command: &[Obj]) -> tcl::Code {
        let params = function.params.iter().enumerate().skip(skipped);
        let usage = params.map(|(place, param)| match place < function.required {
            true => param.name.clone(),
            false => format!("?{}?", param.name),
        });
        let usage = Some(usage.collect::<Vec<_>>().join(" ")).filter(|usage| !usage.is_empty());
        self.interp.wrong_args(command, usage.map(Obj::text).as_ref()).into()
    }

    #[cold]
    fn raise_result(&self, payload: Option<Obj>, command: &[Obj]) -> tcl::Code {
        let code = [Obj::text("WASM"), Obj::text("RESULT")].into_iter().chain(payload.clone());
        let unexplained = || Obj::text(format!("\"{}\" failed", shown(&Obj::list(command))));
        self.interp.reset_result();
        self.interp.set_result(&payload.unwrap_or_else(unexplained));
        self.interp.set_error_code(&Obj::list(&code.collect::<Vec<_>>()));
        ERROR
    }
}

fn check_arguments(
    checker: &mut Checker<'_>,
    function: &Function,
    mut this: Option<&Rc<Object>>,
    arguments: &[Obj],
) -> Result<Vec<Value>, Mistake> {
    let (mut arguments, mut values) = (arguments.iter(), Vec::with_capacity(function.params.len()));
    for param in &function.params {
        let value = match this.take() {
            Some(object) => checker.object(object, false),
            None => {
                arguments.next().map_or(Ok(Value::NONE), |given| checker.value(given, &param.ty))
            }
        };
        values.push(value.map_err(|wrong| wrong.within(&param.name))?);
    }
    Ok(values)
}

/// The export that a word chooses.
pub fn find_subcommand(subcommands: &[Subcommand], word: &Obj) -> Option<usize> {
    let text = word.as_text();
    subcommands.iter().find(|known| known.word.as_bytes() == text).map(|known| known.export)
}

/// `kind` is "method" or "subcommand".
#[cold]
pub fn unknown_word(kind: &str, subcommands: &[Subcommand], word: &Obj) -> Error {
    let known = subcommands.iter().map(|known| known.word.as_str());
    let mut choices: Vec<_> = known.chain((kind == "method").then_some("destroy")).collect();
    choices.sort_unstable();
    let (word, choices) = (shown(word), alternatives(choices.into_iter()));
    let code = ["TCL", "LOOKUP", &kind.to_ascii_uppercase(), &word];
    Error::tcl(&code, format!("unknown {kind} \"{word}\": must be {choices}"))
}
