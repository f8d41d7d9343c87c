//! Evaluation, errors, state, commands, namespaces and packages.

use std::cell::Cell;
use std::num::ParseIntError;

use wasmload_guest::{
    Code, Command, CommandHandle, Error, Interp, Rest, Result, State, TclString, Value, command,
};

#[command]
fn eval(interp: Interp, script: &Value) -> Result<Value> {
    interp.eval(script)
}

#[command]
fn eval_global(interp: Interp, script: Value) -> Result<Value> {
    interp.eval_global(script.into_held())
}

#[command]
fn call(interp: Interp, words: Rest) -> Result<Value> {
    interp.call(words.0)
}

#[command]
fn expr(interp: Interp, expression: &str) -> Result<Value> {
    interp.expr(expression)
}

/// Catches, and describes what it caught.
#[command]
fn attempt(interp: Interp, script: Value) -> Value {
    interp.eval(script).unwrap_or_else(|error| {
        Value::new((error.code().0, error.message(), error.error_code(), error.error_info()))
    })
}

/// Runs `cleanup` between catching the error of `body` and raising it again.
#[command]
fn finally(interp: Interp, body: Value, cleanup: Value) -> Result<Value> {
    let outcome = interp.eval(body);
    drop(interp.eval(cleanup));
    outcome
}

#[command]
fn repeat(interp: Interp, count: u32, body: Value) -> Result<()> {
    for round in 0..count {
        match interp.eval(&body) {
            Err(error) if error.code() == Code::BREAK => break,
            Err(error) if error.code() != Code::CONTINUE => {
                return Err(error.context(format!("round {round}")));
            }
            _ => {}
        }
    }
    Ok(())
}

#[command]
fn fail(message: Value, error_code: Option<Value>) -> Result<()> {
    Err(error_code.into_iter().fold(Error::new(message), Error::with_error_code))
}

#[command]
fn finish(code: i32, result: Value) -> Result<()> {
    Err(Error::with_code(Code(code), result))
}

#[command]
fn rust_error(text: &str) -> Result<u8, ParseIntError> {
    text.parse()
}

#[command]
fn panic(message: &str) {
    panic!("{message}");
}

/// Prints without a line end on either side of a script.
#[command]
fn print_around(interp: Interp, script: Value) -> Result<()> {
    print!("<");
    interp.eval(script)?;
    print!(">");
    Ok(())
}

#[command]
fn print_line(text: &str) {
    println!("{text}");
}

#[derive(Default)]
struct Counter(i64);

#[command]
fn get(counter: State<Counter>) -> Result<i64> {
    Ok(counter.borrow()?.0)
}

#[command]
fn increment(counter: State<Counter>, step: Option<i64>) -> Result<i64> {
    let mut counter = counter.borrow_mut()?;
    counter.0 += step.unwrap_or(1);
    Ok(counter.0)
}

/// The mistake that `State` checks for.
#[command]
fn eval_while_borrowed(interp: Interp, counter: State<Counter>, script: Value) -> Result<Value> {
    let _borrow = counter.borrow_mut()?;
    interp.eval(script)
}

/// Keeps a value past the end of the command, and returns the one kept before.
#[command]
fn swap(kept: State<Value>, value: Value) -> Result<Value> {
    Ok(std::mem::replace(&mut *kept.borrow_mut()?, value))
}

/// Prints its words when it is dropped.
#[derive(Default)]
struct Farewell(String);

impl Drop for Farewell {
    fn drop(&mut self) {
        print!("{}", self.0);
    }
}

#[command]
fn farewell(state: State<Farewell>, words: String) -> Result<()> {
    state.borrow_mut()?.0 = words;
    Ok(())
}

/// Creates a command that counts its calls, and evaluates its argument if it has one.
#[command]
fn object(interp: Interp, name: TclString, on_delete: Value) -> Result<()> {
    let calls = Cell::new(0);
    let command = Command::new(move |interp, words| {
        match words {
            [_] => {}
            [_, script] => drop(interp.eval(script)?),
            _ => return Err(interp.wrong_args(&words[..1], "?script?")),
        }
        calls.set(calls.get() + 1);
        Ok(calls.get())
    });
    let command = command.on_delete(move |interp| interp.eval_global(&on_delete).map(drop));
    let handle = interp.create_command(name, command)?;
    *interp.state::<Option<CommandHandle>>().borrow_mut()? = Some(handle);
    Ok(())
}

#[command]
fn object_name(newest: State<Option<CommandHandle>>) -> Result<Option<TclString>> {
    Ok(newest.borrow()?.and_then(CommandHandle::name))
}

#[command]
fn delete_object(newest: State<Option<CommandHandle>>) -> Result<bool> {
    let handle = *newest.borrow()?;
    Ok(handle.is_some_and(CommandHandle::delete))
}

#[command]
fn find(interp: Interp, name: &TclString) -> (Option<TclString>, Option<TclString>) {
    (interp.find_command(name), interp.find_namespace(name))
}

#[command]
fn delete(interp: Interp, name: TclString) -> bool {
    interp.delete_command(name)
}

#[command]
fn make_namespace(interp: Interp, name: TclString, on_delete: Option<Value>) -> Result<TclString> {
    match on_delete {
        Some(script) => {
            interp.create_namespace_with(name, |interp| interp.eval_global(script).map(drop))
        }
        None => interp.create_namespace(name),
    }
}

#[command]
fn facts(interp: Interp) -> Value {
    let (major, minor, patch) = interp.tcl_version();
    let version = format!("{major}.{minor}.{patch}");
    Value::new((interp.is_safe(), interp.is_deleted(), version, interp.current_namespace()))
}

#[command]
fn require(interp: Interp, name: &str, version: Option<&str>) -> Result<String> {
    interp.require_package(name, version)
}

pub(crate) fn setup(interp: Interp) -> Result<()> {
    crate::create_commands!(interp; eval, eval_global, call, expr, attempt, finally, repeat);
    crate::create_commands!(interp; fail, finish, rust_error, panic, print_around, print_line);
    crate::create_commands!(interp; eval_while_borrowed, swap, farewell);
    crate::create_commands!(interp; object, object_name, delete_object, find, delete);
    crate::create_commands!(interp; make_namespace, facts, require);
    let subcommands = [("get", get::COMMAND), ("increment", increment::COMMAND)];
    interp.create_ensemble("counter", subcommands)?;
    Ok(())
}
