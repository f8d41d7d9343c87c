//! The commands that stand for a plain component's exports.

use std::rc::Rc;

use wasmtime::component::TypedFunc;

use super::check::{Checker, Value};
use super::layout::unexpected;
use super::lift::Returned;
use super::lower::Arguments;
use super::mistake::{Mistake, alternatives, shown};
use super::objects::{self, Object};
use crate::error::Error;
use crate::guest::handles::Held;
use crate::guest::instance::Instance;
use crate::tcl::{self, Command, ERROR, OK, Obj};
use crate::world::{Action, Function, Subcommand};

/// A call with no more arguments than this allocates nothing for them.
const FEW: usize = 4;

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
        let typed = self.typed();
        let (function, arguments) = (&typed.world.exports[export].function, &words[first..]);
        let skipped = usize::from(this.is_some());
        if !(function.required..=function.params.len()).contains(&(skipped + arguments.len())) {
            return self.wrong_count(function, skipped, &words[..first]);
        }
        let (mut few, mut many) = ([Value::NONE; FEW], None);
        let values = match few.get_mut(..function.params.len()) {
            Some(values) => values,
            None => many.insert(Vec::from_iter(function.params.iter().map(|_| Value::NONE))),
        };
        let mut checker = Checker::new(self);
        let checked = check_arguments(&mut checker, function, this, arguments, values);
        let mut claims = checker.claims;
        let outcome = checked.map(|()| {
            self.enter_plain(|store| {
                let function = typed.functions.get().ok_or_else(unexpected)?[export];
                // SAFETY: these two types follow whatever type the function has.
                let function =
                    unsafe { TypedFunc::<Arguments<'_>, Returned>::new_unchecked(function) };
                claims.hand_over();
                function.call(store, Arguments(values))
            })
        });
        claims.settle(self);
        match outcome {
            Ok(Ok(Returned(Ok(Some(value))))) => self.interp.set_result(&value),
            Ok(Ok(Returned(Ok(None)))) => self.interp.reset_result(),
            Ok(Ok(Returned(Err(payload)))) => return self.raise_result(payload, &words[..first]),
            Ok(Err(fault)) => return self.raise_plain(&fault).into(),
            Err(mistake) => return self.interp.raise(&mistake.into_error()).into(),
        }
        OK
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

/// Options that were left out stay as they are in `values`.
#[inline]
fn check_arguments(
    checker: &mut Checker<'_>,
    function: &Function,
    this: Option<&Rc<Object>>,
    arguments: &[Obj],
    values: &mut [Value],
) -> Result<(), Mistake> {
    let mut slots = function.params.iter().zip(values);
    if let Some(object) = this
        && let Some((param, slot)) = slots.next()
    {
        *slot = checker.object(object, false).map_err(|wrong| wrong.within(&param.name))?;
    }
    for ((param, slot), argument) in slots.zip(arguments) {
        *slot = checker.value(argument, &param.ty).map_err(|wrong| wrong.within(&param.name))?;
    }
    Ok(())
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
