//! Variables, traces, timers and channels.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::time::Duration;

use wasmload_guest::{
    Access, Channel, Dict, Error, Interp, Readiness, Registration, Result, State, TclString, Value,
    Variable, command,
};

fn variable(interp: Interp, name: TclString, index: Option<TclString>) -> Variable {
    let whole = interp.var(name);
    index.map(|index| whole.element(index)).unwrap_or(whole)
}

#[command]
fn get(interp: Interp, name: TclString, index: Option<TclString>) -> Result<Value> {
    variable(interp, name, index).get()
}

#[command]
fn put(interp: Interp, value: Value, name: TclString, index: Option<TclString>) -> Result<()> {
    variable(interp, name, index).set(value)
}

#[command]
fn remove(interp: Interp, name: TclString, index: Option<TclString>) -> Result<()> {
    variable(interp, name, index).unset()
}

#[command]
fn global_or(interp: Interp, name: TclString, fallback: i64) -> Result<i64> {
    Ok(interp.global_var(name).try_get()?.unwrap_or(fallback))
}

/// Copies an array of the caller's to a global one.
#[command]
fn export_array(interp: Interp, name: &TclString) -> Result<()> {
    interp.global_var(name).array_set(interp.var(name).array_get::<Dict>()?)
}

type Registrations = Vec<Registration>;

/// Gives a number for `cancel`.
fn remember(interp: Interp, registration: Registration) -> Result<usize> {
    let state = interp.state::<Registrations>();
    let mut registrations = state.borrow_mut()?;
    registrations.push(registration);
    Ok(registrations.len() - 1)
}

#[command]
fn cancel(registrations: State<Registrations>, number: usize) -> Result<bool> {
    let registration = registrations.borrow()?[number];
    Ok(registration.cancel())
}

/// Logs each access to `::log`.
#[command]
fn log_accesses(interp: Interp, name: TclString) -> Result<usize> {
    let accesses = [Access::Read, Access::Write, Access::Unset, Access::Array];
    let trace = interp.var(name).trace(&accesses, |interp, event| {
        let entry = (format!("{:?}", event.access), event.variable.name(), event.variable.index());
        interp.call(("lappend", "::log", entry)).map(drop)
    })?;
    remember(interp, trace)
}

#[command]
fn keep_positive(interp: Interp, name: TclString) -> Result<usize> {
    let trace =
        interp.var(name).trace(&[Access::Write], |_, event| match event.variable.get()? {
            1_i64.. => Ok(()),
            _ => Err(Error::new("must be positive")),
        })?;
    remember(interp, trace)
}

#[command]
fn log_renames(interp: Interp, name: TclString) -> Result<usize> {
    let log = |interp: Interp, old, new| interp.call(("lappend", "::log", (old, new))).map(drop);
    remember(interp, interp.trace_command(name, log)?)
}

#[command]
fn later(interp: Interp, script: Value, milliseconds: Option<u64>) -> Result<usize> {
    let run = |interp: Interp| interp.eval_global(script).map(drop);
    let timer = match milliseconds {
        Some(delay) => interp.after(Duration::from_millis(delay), run)?,
        None => interp.when_idle(run)?,
    };
    remember(interp, timer)
}

#[command]
fn lines(channel: Channel) -> Result<Vec<String>> {
    std::iter::from_fn(|| channel.read_line().transpose()).collect()
}

#[command]
fn read_text(channel: Channel, count: Option<u32>) -> Result<(TclString, bool)> {
    Ok((channel.read_text(count)?, channel.is_eof()?))
}

#[command]
fn write_text(channel: Channel, text: Value) -> Result<()> {
    channel.write_text(text)
}

#[command]
fn copy(mut from: Channel, mut to: Channel) -> io::Result<u64> {
    let copied = io::copy(&mut from, &mut to)?;
    to.flush()?;
    Ok(copied)
}

#[command]
fn tail(mut channel: Channel, count: i64) -> io::Result<(u64, Vec<u8>)> {
    let position = channel.seek(SeekFrom::End(-count))?;
    let mut bytes = Vec::new();
    channel.read_to_end(&mut bytes)?;
    Ok((position, bytes))
}

#[command]
fn configure(channel: Channel, name: &str, value: Value) -> Result<Value> {
    channel.set_option(name, value)?;
    channel.option(name)
}

/// Logs lines to `::log` as they come, then closes the channel and sets `::done`.
#[command]
fn log_lines(interp: Interp, channel: Channel) -> Result<usize> {
    let watch = channel.watch(Readiness::Readable, |interp, channel| {
        if let Some(line) = channel.read_line::<Value>()? {
            interp.call(("lappend", "::log", line))?;
        } else if channel.is_eof()? {
            channel.clone().close()?;
            interp.global_var("done").set(true)?;
        }
        Ok(())
    })?;
    remember(interp, watch)
}

pub(crate) fn setup(interp: Interp) -> Result<()> {
    crate::create_commands!(interp; get, put, remove, global_or, export_array, cancel);
    crate::create_commands!(interp; log_accesses, keep_positive, log_renames, later);
    crate::create_commands!(interp; lines, read_text, write_text, copy, tail, configure, log_lines);
    Ok(())
}
