//! The interpreter's result and error state.

use super::define::{Imports, Text};
use super::{Call, Guest};
use crate::error::{Error, ErrorKind, Limit};
use crate::guest::fault::{MAX_MESSAGE, violation};
use crate::guest::handles::{Handle, Held};
use crate::guest::value::{Unpacker, Value, top_level_size};
use crate::guest::wit::InterpInfo;
use crate::sandbox::budget::ENTRY_COST;
use crate::tcl::{self, Code, OK, Obj};

/// What a guest may add to one stack trace.
const MAX_ERROR_INFO: u64 = 64 << 20;

pub fn define(imports: &mut Imports<'_>) -> wasmtime::Result<()> {
    imports.add_leaf("describe-interp", describe_interp)?;
    imports.add_leaf("abort", abort)?;
    imports.add("rethrow", rethrow)?;
    imports.add_leaf("set-result", set_result)?;
    imports.add_leaf("get-result", get_result)?;
    imports.add("reset-result", reset_result)?;
    imports.add_leaf("set-error-code", set_error_code)?;
    imports.add("add-error-info", add_error_info)?;
    imports.add("log-command", log_command)?;
    imports.add_leaf("get-error-line", |guest: &Guest| Ok(guest.interp.error_line()))?;
    imports.add_leaf("set-error-line", set_error_line)?;
    imports.add("get-return-options", |guest: &Guest, code| {
        guest.reply(&guest.interp.return_options(code))
    })?;
    imports.add("set-return-options", set_return_options)?;
    imports.add_leaf("save-state", save_state)?;
    imports.add_leaf("restore-state", restore_state)?;
    imports.add("wrong-args", wrong_args)?;
    imports.add("background-error", background_error)
}

fn describe_interp(guest: &Guest) -> Call<InterpInfo> {
    let [major, minor, patch] = tcl::version().map(|number| number as u8);
    Ok(InterpInfo {
        safe: guest.interp.is_safe(),
        deleted: guest.interp.is_deleted(),
        major,
        minor,
        patch,
    })
}

fn abort(_: &Guest, Text(message): Text) -> Call<()> {
    Err(Error::new(ErrorKind::Trap, format!("{:.MAX_MESSAGE$}", message.to_str())))
}

fn rethrow(guest: &Guest) -> Call<()> {
    guest.check_string_form(&guest.interp.result())?;
    let error = guest.interp.take_error();
    Err(Error::new(error.kind().clone(), format!("{:.MAX_MESSAGE$}", error.message())))
}

#[inline(always)]
pub fn get_result(guest: &Guest) -> Call<Value> {
    guest.reply(&guest.interp.result())
}

#[inline]
pub fn set_result(guest: &Guest, value: Obj) -> Call<()> {
    guest.interp.set_result(&value);
    Ok(())
}

fn reset_result(guest: &Guest) -> Call<()> {
    guest.error_info_size.set(0);
    guest.interp.reset_result();
    Ok(())
}

fn set_error_code(guest: &Guest, code: Obj) -> Call<()> {
    // Tcl splits it later, as a list.
    guest.check_string_form(&code)?;
    Unpacker::new(guest).weigh_as_list(&code)?;
    guest.interp.set_error_code(&code);
    Ok(())
}

fn add_error_info(guest: &Guest, Text(info): Text) -> Call<()> {
    grow_error_info(guest, info.as_text().len() as u64)?;
    guest.interp.add_error_info(&info);
    Ok(())
}

fn log_command(guest: &Guest, Text(before): Text, Text(command): Text) -> Call<()> {
    guest.needs_idle_drivers()?;
    // Tcl shortens the command for the stack trace, and may keep it whole for `info errorstack`.
    grow_error_info(guest, ENTRY_COST + command.as_text().len() as u64)?;
    if !guest.interp.is_deleted() {
        guest.interp.log_command(&before, &command);
    }
    Ok(())
}

fn grow_error_info(guest: &Guest, added: u64) -> Call<()> {
    let size = guest.error_info_size.get() + added;
    guest.check_allocation(size)?;
    if size > MAX_ERROR_INFO {
        return Err(Error::limit(
            Limit::Size,
            "the stack trace is longer than 64M: add less to it",
        ));
    }
    guest.error_info_size.set(size);
    guest.check_string_form(&guest.interp.result())
}

fn set_error_line(guest: &Guest, line: i32) -> Call<()> {
    guest.interp.set_error_line(line);
    Ok(())
}

fn set_return_options(guest: &Guest, options: Obj) -> Call<Code> {
    guest.check_return_options(&options)?;
    Ok(guest.interp.set_return_options(&options))
}

/// What a copy of the current result and stack trace would keep alive.
fn state_size(guest: &Guest) -> u64 {
    ENTRY_COST + guest.error_info_size.get() + top_level_size(&guest.interp.result())
}

fn save_state(guest: &Guest, code: Code) -> Call<Handle> {
    let charge = guest.budget.charge(state_size(guest))?;
    Ok(guest.handles.insert(Held::State(guest.interp.save_state(code)), charge))
}

fn restore_state(guest: &Guest, handle: Handle) -> Call<Code> {
    match guest.handles.remove_if(handle, |held| matches!(held, Held::State(_))) {
        Some(Held::State(state)) => Ok(guest.interp.restore_state(state)),
        _ => Err(violation(format!("{handle} is not the handle of a saved state"))),
    }
}

fn wrong_args(guest: &Guest, words: Vec<Obj>, usage: Option<Text>) -> Call<Value> {
    let mut scale = Unpacker::new(guest);
    words
        .iter()
        .chain(usage.as_ref().map(|usage| &usage.0))
        .try_for_each(|word| scale.weigh(word))?;
    guest.interp.wrong_args(&words, usage.as_ref().map(|usage| &usage.0));
    guest.reply(&guest.interp.result())
}

fn background_error(guest: &Guest, code: Code) -> Call<()> {
    if code == OK {
        return Ok(());
    }
    guest.check_string_form(&guest.interp.result())?;
    guest.handles.check_listeners()?;
    // Tcl queues the error until it is idle, and so until just before this timer fires.
    let charge = guest.budget.charge(4 * ENTRY_COST + 2 * state_size(guest))?;
    guest.interp.background_error(code);
    let (handle, instance) = (guest.handles.reserve(1), guest.clone());
    guest.handles.fill(
        handle,
        Held::Timer(tcl::Timer::when_idle(move || _ = instance.handles.remove(handle))),
        charge,
    );
    Ok(())
}
